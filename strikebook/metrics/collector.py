"""Reads, when scraped, the plain integers that the hot path keeps. Nothing visits a series."""

from collections.abc import Iterator
from typing import Final

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import CounterMetricFamily, InfoMetricFamily, Metric
from prometheus_client.registry import Collector

import strikebook
from strikebook.engine.model import phase_counts
from strikebook.engine.model.market import Market
from strikebook.engine.prices import SECOND
from strikebook.feeds.publish.publisher import CHANNEL_NAMES
from strikebook.gateway.session.hooks import Refusal
from strikebook.metrics.families import counter, counters, gauge, gauges, histogram
from strikebook.venue.pump import Pump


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
        yield from market_metrics(self._pump.venue.sequencer.market)
        yield from self._timing()
        yield from self._gateway()
        yield from self._order_entry()
        yield from self._risk()
        yield from self._journal()
        yield from self._feeds()

    def _timing(self) -> Iterator[Metric]:
        pump = self._pump
        yield gauge("venue_time_seconds", "The venue's clock.", pump.venue.venue_ns / SECOND)
        text = "A step of the wall clock that is not followed until it is confirmed."
        yield gauge("clock_step_seconds", text, pump.clock.step_ns() / SECOND)
        text = "How long venue time will wait for a wall clock that is behind it."
        yield gauge("clock_wait_seconds", text, pump.clock.wait_ns() / SECOND)
        text = "From reading a FIX message to writing the answers of its batch."
        yield histogram("report_latency_seconds", text, pump.latencies)
        yield histogram("journal_sync_seconds", "Syncs of the journal.", pump.sync_times)
        yield histogram("event_loop_lag_seconds", "How late a timer ran.", pump.lag_probe.lags)

    def _gateway(self) -> Iterator[Metric]:
        gateway = self._pump.venue.gateway
        totals = gateway.counters
        logged_on = sum(session.logged_on for session in gateway.sessions.values())
        yield gauge("fix_sessions_logged_on", "Sessions logged on.", logged_on)
        yield counter("fix_connections", "Connections accepted.", totals.connections)
        yield counter("fix_logons", "Logons accepted.", totals.logons)
        yield counter("fix_sequence_gaps", "Gaps in clients' numbers.", totals.gaps)
        yield counter("fix_resent_messages", "Messages resent.", totals.messages_resent)
        outboxes = [connection.outbox for connection in gateway.connections]
        unsent = sum(outbox.transport.unsent() for outbox in outboxes if not outbox.closing)
        yield gauge("fix_unsent_bytes", "Bytes waiting for clients to read.", unsent)
        messages = {"in": totals.messages_in, "out": totals.messages_out}
        yield counters("fix_messages", "FIX messages.", "direction", messages)
        sizes = {"in": totals.bytes_in, "out": totals.bytes_out}
        yield counters("fix_bytes", "Bytes of FIX.", "direction", sizes)
        refusals = {refusal.value: totals.refusals.get(refusal, 0) for refusal in Refusal}
        yield counters("fix_refusals", "Refusals by the session layer.", "kind", refusals)
        public = self._pump.venue.public
        subscriptions = sum(line.subscriptions for line in public.lines)
        yield gauge("fix_subscriptions", "Subscriptions to public information.", subscriptions)
        yield counter("fix_subscription_faults", "Internal errors that ended some.", public.faults)

    def _order_entry(self) -> Iterator[Metric]:
        totals = self._pump.venue.reports.counters
        yield counters("requests", "Application messages taken.", "type", totals.received())
        yield counters("reports", "Application messages made.", "type", totals.sent())
        yield counters("rejects", "Requests rejected.", "reason", totals.rejected())
        yield counter("fills", "Fills reported, one for each side here.", totals.fills)

    def _risk(self) -> Iterator[Metric]:
        venue = self._pump.venue
        breaches = CounterMetricFamily(
            "strikebook_risk_breaches", "Risk limits reached.", labels=["reason", "action"]
        )
        for labels, count in venue.breach_log.totals.items():
            breaches.add_metric(labels, count)
        yield breaches
        blocked = sum(
            any(one.is_blocked() for one in risk.every())
            for firm in venue.sequencer.market.firms.values()
            if (risk := firm.risk) is not None
        )
        yield gauge("risk_blocked_firms", "Firms blocked in one class or more.", blocked)

    def _journal(self) -> Iterator[Metric]:
        pump = self._pump
        yield counter("journal_records", "Batches journaled.", pump.records)
        yield counter("journal_bytes", "Bytes of those batches.", pump.record_bytes)
        yield counter("journal_pauses", "Times that reading waited for the disk.", pump.pauses)
        yield gauge("journal_waiting_batches", "Batches not yet released.", len(pump.waiting))
        yield gauge("journal_waiting_bytes", "Bytes of those batches.", pump.waiting_bytes)

    def _feeds(self) -> Iterator[Metric]:
        named = zip(CHANNEL_NAMES, self._pump.lines.a, strict=True)
        named_b = zip((f"{name}_b" for name in CHANNEL_NAMES), self._pump.lines.b, strict=True)
        senders = {name: sender for name, sender in (*named, *named_b) if sender is not None}
        sent = {name: sender.sent for name, sender in senders.items()}
        yield counters("feed_packets", "Datagrams sent.", "feed", sent)
        sizes = {name: sender.sent_bytes for name, sender in senders.items()}
        yield counters("feed_bytes", "Bytes of those datagrams.", "feed", sizes)
        lost = {name: sender.dropped + sender.failed for name, sender in senders.items()}
        yield counters("feed_dropped_packets", "Datagrams that could not be sent.", "feed", lost)


_CAUSES: Final = {
    "trigger": phase_counts.PRE_OPEN,
    "halt": phase_counts.HALTED,
    "rotation": phase_counts.ROTATION,
    "legal_width_quote": phase_counts.NO_LEGAL_WIDTH_QUOTE,
    "market_maker_quote": phase_counts.NO_MARKET_MAKER_QUOTE,
    "delay": phase_counts.DELAYED,
}


def market_metrics(market: Market) -> Iterator[Metric]:
    ids_after = market.partition.ids_after()
    yield counter("inputs", "Inputs sequenced, timers included.", market.inputs)
    yield counter("orders", "Orders and quote sides accepted.", market.last_order_id - ids_after)
    yield counter("trades", "Executions, here and by routing.", market.last_trade_id - ids_after)
    yield gauge("pending_timers", "Timers set and not yet due.", market.timers.size())
    yield gauges("series", "Series listed.", "state", series_by_state(market))
    waiting = {cause: market.bucket_sizes[bucket] for cause, bucket in _CAUSES.items()}
    yield gauges("series_waiting", "Series waiting to open or reopen.", "cause", waiting)
    yield _auctions(market)
    yield gauge("strategies", "Strategies of complex orders.", len(market.strategies))
    retests = market.strategy_evaluations
    yield counter("strategy_evaluations", "Strategies retested as a leg moved.", retests)


def series_by_state(market: Market) -> dict[str, int]:
    counts = market.bucket_sizes
    states = {
        "pre_open": counts[phase_counts.PRE_OPEN],
        "auction": sum(counts[phase_counts.ROTATION : phase_counts.PROCESSING + 1]),
        "continuous": counts[phase_counts.CONTINUOUS],
        "halted": counts[phase_counts.HALTED],
    }
    return {"closed": len(market.series) - sum(states.values()), **states}


def _auctions(market: Market) -> Metric:
    text = "Auctions that have ended."
    family = CounterMetricFamily("strikebook_auctions", text, labels=["kind", "outcome"])
    for kind, outcomes in phase_counts.AUCTION_OUTCOMES.items():
        for outcome in outcomes:
            ended = market.auctions.get(phase_counts.auction_key(kind, outcome), 0)
            family.add_metric([kind, outcome], ended)
    return family
