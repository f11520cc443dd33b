"""What became of the away and underlying data that came from feeds and files."""

from collections.abc import Iterator, Mapping
from typing import Final

from prometheus_client.core import Metric
from prometheus_client.registry import Collector

from strikebook.metrics.families import counters

# A counter that is first seen at 1 shows no increase, so those that alert start at 0.
_FROM_ZERO: Final = {"sequenced": 0, "refused": 0, "damaged_blocks": 0}


class InboundCollector(Collector):
    def __init__(self, counts: Mapping[str, int]) -> None:
        self._counts = counts

    def collect(self) -> Iterator[Metric]:
        counts = {**_FROM_ZERO, **self._counts}
        yield counters("inbound_events", "Inbound market data.", "outcome", counts)
