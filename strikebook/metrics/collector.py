"""Reads, when scraped, the plain integers that the hot path keeps."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Final

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, InfoMetricFamily, Metric
from prometheus_client.registry import Collector

import strikebook
from engine.prices import SECOND
from feeds.publish.publisher import CHANNEL_NAMES
from strikebook.venue.pump import Pump

_STATES: Final = ("closed", "pre_open", "auction", "continuous", "halted")


def build_registry(pump: Pump) -> CollectorRegistry:
    registry = CollectorRegistry()
    registry.register(_VenueCollector(pump))
    ProcessCollector(registry=registry)
    return registry


class _VenueCollector(Collector):
    def __init__(self, pump: Pump) -> None:
        self._pump = pump

    def collect(self) -> Iterator[Metric]:
        build = "compiled" if strikebook.is_compiled() else "interpreted"
        labels = {"version": strikebook.__version__, "build": build}
        yield InfoMetricFamily("strikebook_build", "What is running.", value=labels)
        yield from self._market()
        yield from self._gateway()
        yield from self._order_entry()
        yield from self._risk()
        yield from self._journal()
        yield from self._feeds()

    def _market(self) -> Iterator[Metric]:
        core = self._pump.core
        market = core.sequencer.market
        yield _counter("inputs", "Inputs sequenced, timers included.", market.inputs)
        yield _counter("orders", "Orders and quote sides accepted.", market.last_order_id)
        yield _counter("trades", "Executions, here and by routing.", market.last_trade_id)
        yield _gauge("venue_time_seconds", "The venue's clock.", core.venue_ns / SECOND)
        states = Counter(series.state() for series in market.series.values())
        series = GaugeMetricFamily("strikebook_series", "Series listed.", labels=["state"])
        for state in _STATES:
            series.add_metric([state], states[state])
        yield series
        yield _gauge("strategies", "Strategies of complex orders.", len(market.strategies))
        retests = market.strategy_evaluations
        yield _counter("strategy_evaluations", "Strategies retested as a leg moved.", retests)

    def _gateway(self) -> Iterator[Metric]:
        gateway = self._pump.core.gateway
        totals = gateway.counters
        logged_on = sum(session.logged_on for session in gateway.sessions.values())
        yield _gauge("fix_sessions_logged_on", "Sessions logged on.", logged_on)
        yield _counter("fix_connections", "Connections accepted.", totals.connections)
        yield _counter("fix_logons", "Logons accepted.", totals.logons)
        yield _counter("fix_sequence_gaps", "Gaps in clients' numbers.", totals.gaps)
        yield _counter("fix_resent_messages", "Messages resent.", totals.messages_resent)
        messages = {"in": totals.messages_in, "out": totals.messages_out}
        yield _counters("fix_messages", "FIX messages.", "direction", messages)
        sizes = {"in": totals.bytes_in, "out": totals.bytes_out}
        yield _counters("fix_bytes", "Bytes of FIX.", "direction", sizes)
        refusals = {refusal.value: count for refusal, count in totals.refusals.items()}
        yield _counters("fix_refusals", "Refusals by the session layer.", "kind", refusals)

    def _order_entry(self) -> Iterator[Metric]:
        totals = self._pump.core.reports.counters
        yield _counters("requests", "Application messages taken.", "type", totals.received())
        yield _counters("reports", "Application messages made.", "type", totals.sent())
        yield _counters("rejects", "Requests rejected.", "reason", totals.rejected())
        yield _counter("fills", "Fills reported, one for each side here.", totals.fills)

    def _risk(self) -> Iterator[Metric]:
        core = self._pump.core
        breaches = CounterMetricFamily(
            "strikebook_risk_breaches", "Risk limits reached.", labels=["reason", "action"]
        )
        for labels, count in core.breach_log.totals.items():
            breaches.add_metric(labels, count)
        yield breaches
        blocked = sum(
            bool(risk.killed or risk.blocked_everywhere or risk.blocked or risk.quotes_blocked)
            for firm in core.sequencer.market.firms.values()
            if (risk := firm.risk) is not None
        )
        yield _gauge("risk_blocked_firms", "Firms blocked in one class or more.", blocked)

    def _journal(self) -> Iterator[Metric]:
        pump = self._pump
        yield _counter("journal_records", "Batches journaled.", pump.records)
        yield _counter("journal_bytes", "Bytes of those batches.", pump.record_bytes)
        yield _counter("journal_pauses", "Times that reading waited for the disk.", pump.pauses)
        yield _gauge("journal_waiting_batches", "Batches not yet released.", len(pump.waiting))

    def _feeds(self) -> Iterator[Metric]:
        named = zip(CHANNEL_NAMES, self._pump.senders, strict=True)
        named_b = zip((f"{name}_b" for name in CHANNEL_NAMES), self._pump.senders_b, strict=True)
        senders = {name: sender for name, sender in (*named, *named_b) if sender is not None}
        sent = {name: sender.sent for name, sender in senders.items()}
        yield _counters("feed_packets", "Datagrams sent.", "feed", sent)
        sizes = {name: sender.sent_bytes for name, sender in senders.items()}
        yield _counters("feed_bytes", "Bytes of those datagrams.", "feed", sizes)
        lost = {name: sender.dropped + sender.failed for name, sender in senders.items()}
        yield _counters("feed_dropped_packets", "Datagrams that could not be sent.", "feed", lost)


def _counter(name: str, text: str, value: int) -> Metric:
    return CounterMetricFamily(f"strikebook_{name}", text, value=value)


def _gauge(name: str, text: str, value: float) -> Metric:
    return GaugeMetricFamily(f"strikebook_{name}", text, value=value)


def _counters(name: str, text: str, label: str, values: Mapping[str, int]) -> Metric:
    family = CounterMetricFamily(f"strikebook_{name}", text, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family
