"""What the answers about a session's own quotes and trades share."""

from collections.abc import Callable
from typing import Final

from strikebook.engine import reasons
from strikebook.engine.model.participants import Port
from strikebook.engine.model.series import Series
from strikebook.engine.prices import format_price
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Message
from strikebook.gateway.reports.clients import Client
from strikebook.gateway.reports.rejects import RequestError
from strikebook.gateway.requests.screening import LONGEST_TEXT, field_error
from strikebook.gateway.session.session import Session

Clients = Callable[[Session], Client]
Step = tuple[bytes, bytes]  # MsgType and body.

PAUSE: Final[Step] = (b"", b"")


def check_sender(message: Message, port: Port, *identifiers: int) -> None:
    """The identifiers are repeated in every answer."""
    if message.value(tags.ON_BEHALF_OF_COMP_ID) not in (b"", port.firm.name.encode()):
        raise field_error(reasons.OTHER_FIRM, tags.ON_BEHALF_OF_COMP_ID)
    for tag in identifiers:
        if len(message.value(tag)) > LONGEST_TEXT:
            raise field_error(reasons.BAD_FIELD, tag)


def series_fields(series: Series, speaks_42: bool) -> bytes:
    date = series.expiration
    expiry = b"200=%d\x01205=%d" % divmod(date, 100) if speaks_42 else b"541=%d" % date
    return b"55=%b\x01167=OPT\x01%b\x01201=%d\x01202=%b\x01" % (
        series.symbol.encode(),
        expiry,
        series.is_call,
        format_price(series.strike).encode(),
    )


def text(error: RequestError) -> bytes:
    """Return Text alone, since stock FIX has no RuleRef."""
    return error.fields().partition(b"\x01")[0] + b"\x01"
