"""The keys that only a session of a market has: those of the pillar dialect."""

from typing import Annotated, Final, Literal

from msgspec import Meta

from strikebook.config.values import Name, Table

DEFAULT_MARKET: Final = "ARCO"
DEFAULT_CLEARING_NUMBER: Final = 123

MarketName = Literal["ARCO", "AMXO"]
Notices = Literal["none", "refills", "all"]
SelfTrade = Literal["none", "cancel-newest", "cancel-oldest", "cancel-both"]
ShortId = Annotated[
    str,
    Meta(pattern=r"\A[A-Za-z0-9]{1,4}\Z", description="1 to 4 letters or digits, in quotes"),
]
ClearingNumber = Annotated[int, Meta(ge=1, le=99_999)]


class MemberKeys(Table, kw_only=True):
    """Each is None unless it is given, so that another dialect can refuse all but `client_id`."""

    market: MarketName | None = None
    mpids: list[ShortId] | None = None
    mmids: dict[ShortId, list[ShortId]] | None = None
    clearing_number: ClearingNumber | None = None
    client_id: ShortId | None = None
    directed_to: ShortId | None = None
    notices: Notices | None = None
    self_trade: SelfTrade | None = None
    bold: Literal[0, 4, 5, 6, 7, 8] | None = None
    copy_sessions: list[Name] | None = None
    copy_mpids: list[ShortId] | None = None
    copy_mmids: list[ShortId] | None = None
    copy_clearing_numbers: list[ClearingNumber] | None = None
