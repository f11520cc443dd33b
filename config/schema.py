"""The settings as typed tables. Every field has a default, except the names of things."""

import hmac
from datetime import date, datetime, time
from pathlib import Path
from typing import Annotated, Final, Literal

from msgspec import Meta, field

from strikebook.config.address import Address
from strikebook.config.classes import ClassSettings
from strikebook.config.closures import ClosureSettings
from strikebook.config.cluster import ClusterSettings
from strikebook.config.inbound import InboundSettings
from strikebook.config.membership import DEFAULT_MARKET, MemberKeys
from strikebook.config.passwords import matches_hash
from strikebook.config.risk import FirmSettings, RiskRuleSettings
from strikebook.config.simulator import SimulatorSettings
from strikebook.config.values import Megabytes, Name, Secret, Table
from strikebook.engine.limits import SessionLimits

SHIPPED_SECRET: Final = "change-me"

DialectName = Literal["standard", "plain", "pillar"]
_OF_A_MARKET: Final = ("pillar",)  # The dialects whose sessions have `MemberKeys`.
Capacity = Literal[
    "customer", "professional-customer", "firm", "broker", "market-maker", "away-market-maker"
]
Throttle = Annotated[int, Meta(ge=0, le=1_000_000)]  # Messages in any 100 ms; 0 is off.
_Count = Annotated[int, Meta(ge=0, le=1_000_000_000)]
_LIMITS: Final = SessionLimits()
MOST_PARTITIONS: Final = 99  # Each takes two of Pillar's one-byte Channel IDs.

PartitionName = Annotated[
    str,
    Meta(
        pattern=r"\A[A-Za-z0-9][A-Za-z0-9_-]{0,31}\Z",
        description="a name in quotes: 1 to 32 letters, digits, - or _, with no - or _ first",
    ),
]
StreamName = Annotated[
    str,
    Meta(
        pattern=r"\A[A-Za-z0-9_-]{1,64}\Z",
        description="a name in quotes: 1 to 64 letters, digits, - or _",
    ),
]


class VenueSettings(Table):
    comp_id: Name = "STRK"
    data_dir: Path = Path("data")  # The loader makes it absolute.
    durability: Literal["fsync", "os"] = "fsync"
    snapshot_interval_mb: Megabytes = 256.0
    segment_size_mb: Megabytes = 64.0
    snapshots_kept: Annotated[int, Meta(ge=2, le=1_000_000)] = 2


class ClockSettings(Table):
    mode: Literal["wall", "shifted", "manual", "held"] = "wall"
    start: Annotated[datetime, Meta(tz=True)] | None = None
    follow_steps: bool = False
    skip_closed_hours: bool = False

    def skips(self) -> bool:
        return self.skip_closed_hours and self.mode == "shifted"


class ListenerSettings(Table):
    listen: Address = Address("127.0.0.1", 0)
    tls_certificate: Path | None = None  # The loader makes both absolute.
    tls_key: Path | None = None


class GatewaySettings(ListenerSettings):
    listen: Address = Address("127.0.0.1", 9878)
    max_message_bytes: Annotated[int, Meta(ge=4096, le=16 << 20)] = 1 << 20
    max_group_entries: Annotated[int, Meta(ge=1, le=1_000_000)] = 10_000
    max_pending_connections: Annotated[int, Meta(ge=1, le=100_000)] = 512
    logon_timeout_ms: Annotated[int, Meta(ge=100, le=600_000)] = 10_000
    max_gap_messages: Annotated[int, Meta(ge=1, le=10_000_000)] = 10_000
    max_gap_bytes: Annotated[int, Meta(ge=4096, le=1 << 32)] = 8 << 20
    max_unsent_bytes: Annotated[int, Meta(ge=1 << 17, le=1 << 32)] = 32 << 20
    logged_messages: Annotated[int, Meta(ge=512, le=1 << 24)] = 512
    log_dir: Path | None = None  # The loader makes it absolute.
    log_file_mb: Megabytes = 16.0
    log_backups: Annotated[int, Meta(ge=0, le=1000)] = 4


class AdminSettings(ListenerSettings):
    listen: Address = Address("127.0.0.1", 9880)
    token: Secret = SHIPPED_SECRET  # The loader fills it from `token_env`, if that is given.
    token_env: Name | None = None
    allow_reset: bool = False
    max_connections: Annotated[int, Meta(ge=8, le=100_000)] = 512
    request_timeout_ms: Annotated[int, Meta(ge=100, le=86_400_000)] = 10_000
    idle_timeout_ms: Annotated[int, Meta(ge=100, le=86_400_000)] = 30_000


class FaultsSettings(Table):
    enabled: bool = False
    allow_reset: bool = False  # The same switch as the admin table's: either allows it.


class FeedSettings(Table):
    enabled: bool = True
    destination: Address = Address("239.192.0.1", 31001)
    destination_b: Address | None = None
    retransmit_destination: Address | None = None
    interface: str = "127.0.0.1"
    ttl: Annotated[int, Meta(ge=0, le=255)] = 0

    @property
    def retransmit_to(self) -> Address:
        return self.retransmit_destination or self._ports_above(100)

    @property
    def refresh_to(self) -> Address:
        """OPRA's refreshes share the destination of its retransmissions."""
        return self.retransmit_to

    def _ports_above(self, ports: int) -> Address:
        return Address(self.destination.host, self.destination.port + ports)


class PillarFeedSettings(FeedSettings):
    refresh_destination: Address | None = None

    @property
    def refresh_to(self) -> Address:
        return self.refresh_destination or self._ports_above(200)


class ImbalanceFeedSettings(PillarFeedSettings):
    destination: Address = Address("239.192.0.2", 31002)


class ComplexFeedSettings(PillarFeedSettings):
    destination: Address = Address("239.192.0.3", 31003)


class TopFeedSettings(PillarFeedSettings):
    destination: Address = Address("239.192.0.4", 31004)


class TradesFeedSettings(PillarFeedSettings):
    destination: Address = Address("239.192.0.5", 31005)


class SummaryFeedSettings(PillarFeedSettings):
    destination: Address = Address("239.192.0.6", 31006)


class DeepFeedSettings(PillarFeedSettings):
    destination: Address = Address("239.192.0.7", 31007)


class RequestsSettings(Table):
    """The request server. The limits are each client's, and all but the first are a day's."""

    enabled: bool = True
    listen: Address = Address("127.0.0.1", 9881)
    source_ids: list[str] | None = None  # None admits any.
    max_messages: Annotated[int, Meta(ge=1, le=1_000_000)] = 1000
    max_retransmissions: _Count = 10_000
    max_refreshes: _Count = 5000
    max_full_refreshes: _Count = 500
    max_full_mappings: _Count = 500
    max_logins: Annotated[int, Meta(ge=1, le=1_000_000_000)] = 100
    max_refusals: Annotated[int, Meta(ge=1, le=1_000_000_000)] = 100
    lockout_ms: Annotated[int, Meta(ge=0, le=86_400_000)] = 60_000
    heartbeat_interval_ms: Annotated[int, Meta(ge=100, le=86_400_000)] = 60_000
    heartbeat_timeout_ms: Annotated[int, Meta(ge=100, le=86_400_000)] = 5000
    max_connections: Annotated[int, Meta(ge=1, le=10_000)] = 64
    store_mb: Megabytes = 64.0  # For each channel.
    packets_per_second: Annotated[int, Meta(ge=10, le=1_000_000)] = 10_000


class FeedsSettings(Table):
    """The last five are off until the file has their table."""

    opra: FeedSettings = field(default_factory=FeedSettings)
    imbalance: ImbalanceFeedSettings = field(default_factory=ImbalanceFeedSettings)
    complex: ComplexFeedSettings = field(default_factory=ComplexFeedSettings)
    top: TopFeedSettings = field(default_factory=lambda: TopFeedSettings(enabled=False))
    trades: TradesFeedSettings = field(default_factory=lambda: TradesFeedSettings(enabled=False))
    summary: SummaryFeedSettings = field(default_factory=lambda: SummaryFeedSettings(enabled=False))
    deep: DeepFeedSettings = field(default_factory=lambda: DeepFeedSettings(enabled=False))
    requests: RequestsSettings = field(default_factory=lambda: RequestsSettings(enabled=False))

    def by_name(self) -> dict[str, FeedSettings]:
        """Return every feed, on or off."""
        tables = {name: getattr(self, name) for name in self.__struct_fields__}
        return {name: table for name, table in tables.items() if isinstance(table, FeedSettings)}

    def switched_on(self) -> list[FeedSettings]:
        return [feed for feed in self.by_name().values() if feed.enabled]


class LogSettings(Table):
    level: Literal["debug", "info", "warning", "error"] = "info"
    format: Literal["auto", "json", "console"] = "auto"


class SessionTerms(MemberKeys, kw_only=True):
    """The keys that the settings file and the admin API take alike."""

    fix: Literal["4.2", "4.4"] = "4.2"
    dialect: DialectName = "standard"
    capacity: Capacity = "firm"
    cancel_on_disconnect: bool | Literal["all"] = False
    drop_copy: bool | Literal["fills"] = False
    throttle: Throttle = 0
    reject_unknown_tags: bool = False
    password_required: bool = True
    allow_from: list[str] | None = None  # None admits any address.
    reset_on_logon: bool = True
    max_open_orders: _Count = _LIMITS.max_open_orders
    max_stops: _Count = _LIMITS.max_stops
    max_strategies: _Count = _LIMITS.max_strategies
    max_held: _Count = _LIMITS.max_held

    def market_name(self) -> str:
        """Return the market that it belongs to, or nothing if its dialect has none."""
        return (self.market or DEFAULT_MARKET) if self.dialect in _OF_A_MARKET else ""


class SessionSettings(SessionTerms):
    comp_id: Name
    firm: Name = ""  # The loader makes it the comp_id, if left out.
    password: Secret = SHIPPED_SECRET  # The loader fills it from `password_env`, if that is given.
    password_env: Name | None = None
    password_hash: Secret | None = None

    def firms(self) -> list[str]:
        """Return the firms that it trades for, as the core knows them."""
        return self.mpids or [self.firm or self.comp_id]

    def accepts(self, password: bytes) -> bool:
        """Check a Logon's password, in constant time."""
        if self.password_hash is not None:
            return matches_hash(password, self.password_hash)
        return hmac.compare_digest(password, self.password.encode())


class OpraDestinations(Table):
    destination: Address | None = None
    destination_b: Address | None = None
    retransmit_destination: Address | None = None


class PillarDestinations(OpraDestinations):
    refresh_destination: Address | None = None


class PartitionFeeds(Table):
    opra: OpraDestinations = field(default_factory=OpraDestinations)
    imbalance: PillarDestinations = field(default_factory=PillarDestinations)
    complex: PillarDestinations = field(default_factory=PillarDestinations)
    top: PillarDestinations = field(default_factory=PillarDestinations)
    trades: PillarDestinations = field(default_factory=PillarDestinations)
    summary: PillarDestinations = field(default_factory=PillarDestinations)
    deep: PillarDestinations = field(default_factory=PillarDestinations)


class PartitionSettings(Table):
    """What a partition says for itself. Whatever it leaves out follows from the rest."""

    name: PartitionName
    classes: list[str]
    number: Annotated[int, Meta(ge=1, le=MOST_PARTITIONS)] = 0  # The loader makes it the position.
    moved_in: list[str] = field(default_factory=list)
    data_dir: Path | None = None  # The loader makes it absolute.
    stream: StreamName | None = None
    listen: Address | None = None
    admin_listen: Address | None = None
    requests_listen: Address | None = None
    away_listen: Address | None = None
    feeds: PartitionFeeds = field(default_factory=PartitionFeeds)


class Settings(Table):
    venue: VenueSettings = field(default_factory=VenueSettings)
    clock: ClockSettings = field(default_factory=ClockSettings)
    gateway: GatewaySettings = field(default_factory=GatewaySettings)
    admin: AdminSettings = field(default_factory=AdminSettings)
    feeds: FeedsSettings = field(default_factory=FeedsSettings)
    inbound: InboundSettings = field(default_factory=InboundSettings)
    faults: FaultsSettings = field(default_factory=FaultsSettings)
    simulator: SimulatorSettings = field(default_factory=SimulatorSettings)
    risk: RiskRuleSettings = field(default_factory=RiskRuleSettings)
    log: LogSettings = field(default_factory=LogSettings)
    cluster: ClusterSettings | None = None
    closures: list[ClosureSettings] = field(default_factory=list)
    classes: list[ClassSettings] = field(default_factory=list)
    sessions: list[SessionSettings] = field(default_factory=list)
    firms: list[FirmSettings] = field(default_factory=list)
    partitions: list[PartitionSettings] = field(default_factory=list)

    def closes(self) -> dict[date, time | None]:
        """Return the closures as the calendar takes them."""
        return {closure.date: closure.close for closure in self.closures}
