"""The `[inbound]` tables: where away quotes and the underlyings' data come from."""

import datetime as dt
from pathlib import Path
from typing import Annotated, Literal, get_args

from msgspec import Meta, field

from strikebook.config.address import Address, require_ipv4
from strikebook.config.errors import BadKeyError
from strikebook.config.series.dates import DateOrder
from strikebook.config.values import Table
from strikebook.config.zones import zone_named

Participant = Annotated[
    str, Meta(pattern=r"\A[A-Z]\Z", description='an OPRA participant id in quotes, such as "N"')
]
Meaning = Literal[
    "time", "date", "symbol", "event", "state", "exchange",
    "bid", "offer", "bid_size", "offer_size", "price", "size",
    "open", "high", "low", "close", "root", "expiry", "strike", "right",
]  # fmt: skip
Columns = Annotated[
    dict[Meaning, str | int],
    Meta(description=f"a name or number for each of some of {', '.join(get_args(Meaning))}"),
]
PriceUnit = Literal["dollars", "cents", "thousandths", "ten-thousandths", "billionths"]
TimeUnit = Literal["s", "ms", "us", "ns"]


class FileSettings(Table):
    """A file of rows, and what it may fail to say about itself."""

    file: Path | None = None
    files: list[Path] = field(default_factory=list)
    onto_venue_date: bool = False
    dates: DateOrder | None = None
    columns: Columns = field(default_factory=dict)
    symbol: str | None = None
    date: Annotated[dt.date, Meta(description="a date such as 2027-01-04")] | None = None
    time_zone: str | None = None
    time_unit: TimeUnit | None = None
    price_unit: PriceUnit | None = None
    bar_seconds: Annotated[int, Meta(ge=1, le=86_400)] | None = None
    bar_time: Literal["start", "end"] | None = None

    def paths(self) -> list[Path]:
        return [self.file, *self.files] if self.file else self.files


class AwaySettings(FileSettings):
    listen: Address | None = None
    interface: str = "127.0.0.1"
    capture: Path | None = None
    exclude_participants: list[Participant] | None = None  # None stands for the venue's own.


class UnderlyingsSettings(FileSettings):
    exchange: str | None = None
    fill_in: bool = False


class InboundSettings(Table):
    away: AwaySettings = field(default_factory=AwaySettings)
    underlyings: UnderlyingsSettings = field(default_factory=UnderlyingsSettings)


def complete_inbound(inbound: InboundSettings, folder: Path) -> None:
    """Find the files from the settings' folder, or raise BadKeyError for the first fault."""
    away, underlyings = inbound.away, inbound.underlyings
    check_away(away)
    away.capture = away.capture and _found(folder, away.capture, "away", "capture")
    for name, table in (("away", away), ("underlyings", underlyings)):
        table.file = table.file and _found(folder, table.file, name, "file")
        table.files = [_found(folder, path, name, "files") for path in table.files]
        if table.files and not table.file:
            table.file = table.files.pop(0)
        if table.time_zone is not None and zone_named(table.time_zone) is None:
            cause = f'"{table.time_zone}" is not a time zone such as "UTC" or "America/Chicago"'
            raise BadKeyError(("inbound", name, "time_zone"), cause)


def check_away(away: AwaySettings) -> None:
    if away.listen and away.capture:
        raise BadKeyError(("inbound", "away", "capture"), "give either listen or capture, not both")
    if away.paths() and (away.listen or away.capture):
        key = "file" if away.file else "files"
        raise BadKeyError(("inbound", "away", key), f"give only one of listen, capture and {key}")
    if away.listen:
        require_ipv4(away.listen.host, ("inbound", "away", "listen"))
        require_ipv4(away.interface, ("inbound", "away", "interface"))


def _found(folder: Path, path: Path, table: str, name: str) -> Path:
    path = folder / (path.expanduser() if path.parts[:1] == ("~",) else path)
    if not path.is_file():
        raise BadKeyError(("inbound", table, name), f"there is no file {path}")
    return path
