"""The request server's metrics, which exist only while it is on."""

from collections.abc import Iterator

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from strikebook.venue.requests import RequestService


class RequestCollector(Collector):
    def __init__(self, service: RequestService) -> None:
        self._service = service

    def collect(self) -> Iterator[Metric]:
        yield from self._server()
        yield from self._channels()

    def _server(self) -> Iterator[Metric]:
        server = self._service.server
        requests = _counter("requests", "Requests answered.", "type", "status")
        for (kind, status), count in server.requests.items():
            requests.add_metric([kind.name.lower(), status.name.lower()], count)
        closures = _counter("request_disconnects", "Request connections ended.", "reason")
        for reason, count in server.closures.items():
            closures.add_metric([reason], count)
        connections = _gauge("request_connections", "Connections to the request server.")
        connections.add_metric([], len(server.connections))
        yield from (requests, closures, connections)

    def _channels(self) -> Iterator[Metric]:
        sent = _counter("recovery_packets", "Datagrams sent on request.", "feed", "type")
        lost = _counter("recovery_dropped_packets", "Those that could not be.", "feed", "type")
        waiting = _gauge("waiting_requests", "Requests not yet fully answered.", "feed", "type")
        stored = _gauge("stored_bytes", "Bytes kept for retransmission.", "feed")
        for channel in self._service.channels:
            stored.add_metric([channel.name], channel.store.size())
            for kind, lane in (("retransmission", channel.resends), ("refresh", channel.refreshes)):
                labels, sender = [channel.name, kind], self._service.senders[lane]
                sent.add_metric(labels, sender.sent)
                lost.add_metric(labels, sender.dropped + sender.failed)
                waiting.add_metric(labels, len(lane.jobs))
        yield from (sent, lost, waiting, stored)


def _counter(name: str, text: str, *labels: str) -> CounterMetricFamily:
    return CounterMetricFamily(f"strikebook_feed_{name}", text, labels=labels)


def _gauge(name: str, text: str, *labels: str) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"strikebook_feed_{name}", text, labels=labels)
