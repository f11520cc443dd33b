"""Time zones by the names that people and vendors give them."""

import re
from datetime import timedelta, timezone, tzinfo
from functools import cache, lru_cache
from typing import Final
from zoneinfo import ZoneInfo, available_timezones

# Vendors write EST all year and mean the clock in New York, so standard time is not taken apart.
_NAMES: Final = {
    "UTC": "utc gmt z zulu",
    "America/New_York": "et est edt eastern ny nyc newyork",
    "America/Chicago": "ct cst cdt central chicago",
    "America/Denver": "mt mst mdt mountain",
    "America/Los_Angeles": "pt pst pdt pacific",
    "Europe/London": "london bst",
    "Europe/Paris": "cet cest",
    "Asia/Tokyo": "jst tokyo",
    "Asia/Hong_Kong": "hkt",
    "Asia/Singapore": "sgt",
}
_SHORT: Final = {name: key for key, names in _NAMES.items() for name in names.split()}
_FILLER: Final = re.compile(r"^u\.?s\.? |\b(standard|daylight|time)\b| ")
_OFFSET: Final = re.compile(r"(?:utc|gmt)?([-+])([01]?\d):?([0-5]\d)?", re.ASCII)


@lru_cache(maxsize=256)
def zone_named(text: str) -> tzinfo | None:
    """Return the zone of `CT`, `Central Time`, `UTC+1` or `America/Chicago`, or else None."""
    name = _FILLER.sub("", text.casefold())
    if found := _OFFSET.fullmatch(name):
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(-offset if found[1] == "-" else offset)
    key = _SHORT.get(name) or (_keys().get(name.replace("_", "")) if "/" in name else None)
    return ZoneInfo(key) if key else None


@cache
def _keys() -> dict[str, str]:
    return {key.casefold().replace("_", ""): key for key in available_timezones()}
