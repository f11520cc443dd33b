"""The end of a Good Till Date order: ExpireDate, ExpireTime, or both."""

from datetime import UTC, datetime
from typing import Final
from zoneinfo import ZoneInfo

from strikebook.engine import reasons
from strikebook.engine.model.order import Order
from strikebook.engine.prices import MILLISECOND
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Fields
from strikebook.gateway.codec.values import is_value, read_date
from strikebook.gateway.reports.rejects import RequestError
from strikebook.gateway.requests.screening import field_error

_YEAR_2100_MS: Final = 4_102_444_800_000  # The venue's clock goes no further.
_UP_TO_MILLISECONDS: Final = len("20270104-15:00:00.000")


def add_expiry(order: Order, fields: Fields) -> None:
    """The core judges whether it has passed."""
    terms = order.more_terms()
    if date := fields.value(tags.EXPIRE_DATE):
        if not is_value(read_date(date, 0, len(date))):
            raise field_error(reasons.BAD_FIELD, tags.EXPIRE_DATE)
        terms.expire_date = int(date)
    if fields.has(tags.EXPIRE_TIME):
        time_ms = _time_ms(fields)
        if date and terms.expire_date not in _dates_of(time_ms):
            raise RequestError(reasons.EXPIRY_MISMATCH)
        terms.expires_at = time_ms * MILLISECOND


def _time_ms(fields: Fields) -> int:
    """Reports give it to the millisecond, and it is rounded up so that no order ends early."""
    time_ms = fields.timestamp_ms(tags.EXPIRE_TIME)
    if not is_value(time_ms):
        raise field_error(reasons.BAD_FIELD, tags.EXPIRE_TIME)
    if time_ms <= 0:
        raise RequestError(reasons.EXPIRY_PASSED)
    if time_ms >= _YEAR_2100_MS:
        raise RequestError(reasons.BAD_FIELD, "ExpireTime (126) is after the year 2099")
    return time_ms + bool(fields.value(tags.EXPIRE_TIME)[_UP_TO_MILLISECONDS:].strip(b"0"))


def _dates_of(time_ms: int) -> list[int]:
    """ExpireDate is the market's date, but some engines copy it from the UTC time."""
    zones = (ZoneInfo("America/New_York"), UTC)
    return [int(f"{datetime.fromtimestamp(time_ms // 1000, zone):%Y%m%d}") for zone in zones]
