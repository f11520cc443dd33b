"""From the settings of a whole exchange to those of one partition."""

from ipaddress import IPv4Address
from typing import Any, Final, TypeVar

from msgspec import field, structs

from strikebook.config.address import Address
from strikebook.config.cluster import ClusterSettings
from strikebook.config.errors import SettingsError, suggest
from strikebook.config.inbound import InboundSettings
from strikebook.config.schema import (
    FeedSettings,
    FeedsSettings,
    OpraDestinations,
    PartitionSettings,
    Settings,
)

FOLDER: Final = "partitions"  # In venue.data_dir, with a data folder for each.
_LISTENER_STEP: Final = 10
_FEED_STEP: Final = 300  # A feed's answers go 100 and 200 ports above it.
_GROUP_STEP: Final = 256

F = TypeVar("F", bound=FeedSettings)


class OnePartition(Settings, kw_only=True):
    """What one partition runs on: its own classes and addresses, and where the others' are."""

    own: PartitionSettings
    other_roots: dict[str, str] = field(default_factory=dict)  # To their partitions' names.
    other_underlyings: dict[str, str] = field(default_factory=dict)
    others_close_late: bool = False


def closes_late(settings: Settings) -> bool:
    """Say whether the file has a late class, in this partition or in another."""
    elsewhere = isinstance(settings, OnePartition) and settings.others_close_late
    return elsewhere or any(each.late_close for each in settings.classes)


def named(settings: Settings, name: str) -> OnePartition:
    """Return the settings of the partition that `--partition` names."""
    for partition in settings.partitions:
        if partition.name == name:
            return narrow(settings, partition)
    names = [partition.name for partition in settings.partitions]
    hint = suggest(name, names) if names else "the settings have no [[partitions]]"
    raise SettingsError(f"there is no partition {name!r}; {hint}")


def every(settings: Settings) -> list[OnePartition]:
    return [narrow(settings, partition) for partition in settings.partitions]


def processes(settings: Settings) -> list[Settings]:
    """Return the settings of each process that the file describes, partitioned or not."""
    return [*every(settings)] or [settings]


def narrow(settings: Settings, own: PartitionSettings) -> OnePartition:
    steps = own.number - 1
    homes = {root: each.name for each in settings.partitions for root in each.classes}
    others = [each for each in settings.classes if homes[each.root] != own.name]
    other_roots = {each.root: homes[each.root] for each in others}
    data_dir = own.data_dir or settings.venue.data_dir / FOLDER / own.name
    fix_at = own.listen or _listener(settings.gateway.listen, steps)
    admin_at = own.admin_listen or _listener(settings.admin.listen, steps)
    log_dir = settings.gateway.log_dir and settings.gateway.log_dir / own.name
    changed: dict[str, Any] = {
        "venue": structs.replace(settings.venue, data_dir=data_dir),
        "gateway": structs.replace(settings.gateway, listen=fix_at, log_dir=log_dir),
        "admin": structs.replace(settings.admin, listen=admin_at),
        "feeds": _feeds(settings.feeds, own),
        "inbound": _inbound(settings.inbound, own),
        "cluster": _cluster(settings.cluster, own),
        "classes": [each for each in settings.classes if each.root not in other_roots],
        "firms": [
            structs.replace(firm, activity=[a for a in firm.activity if a.root not in other_roots])
            for firm in settings.firms
        ],
        "partitions": [],
    }
    return OnePartition(
        **structs.asdict(settings) | changed,
        own=own,
        other_roots=other_roots,
        other_underlyings={each.underlying: homes[each.root] for each in others},
        others_close_late=any(each.late_close for each in others),
    )


def _cluster(cluster: ClusterSettings | None, own: PartitionSettings) -> ClusterSettings | None:
    if cluster is None:
        return None
    return structs.replace(cluster, name=own.stream or f"{cluster.name}-{own.name}")


def _listener(first: Address, steps: int) -> Address:
    return Address(first.host, first.port and first.port + steps * _LISTENER_STEP)


def _feeds(feeds: FeedsSettings, own: PartitionSettings) -> FeedsSettings:
    steps = own.number - 1
    tables = {
        name: _feed(feed, getattr(own.feeds, name), steps) for name, feed in feeds.by_name().items()
    }
    at = own.requests_listen or _listener(feeds.requests.listen, steps)
    return structs.replace(feeds, **tables, requests=structs.replace(feeds.requests, listen=at))


def _feed(feed: F, own: OpraDestinations, steps: int) -> F:
    addresses = {
        key: getattr(own, key) or _destination(getattr(feed, key), steps)
        for key in own.__struct_fields__
    }
    return structs.replace(feed, **addresses)


def _destination(first: Address | None, steps: int) -> Address | None:
    """A group of its own lets the network keep a partition's traffic from those who want none."""
    if first is None:
        return None
    host = IPv4Address(first.host) + steps * _GROUP_STEP if first.is_multicast else first.host
    return Address(str(host), first.port + steps * _FEED_STEP)


def _inbound(inbound: InboundSettings, own: PartitionSettings) -> InboundSettings:
    """All can join one group, but a unicast port has one reader."""
    at = inbound.away.listen
    if at is not None and not at.is_multicast:
        at = _listener(at, own.number - 1)
    return structs.replace(
        inbound, away=structs.replace(inbound.away, listen=own.away_listen or at)
    )
