"""A pillar session's own settings. Journals and snapshots hold them, so never rename a field."""

from msgspec import Struct


class MemberTerms(Struct, frozen=True, omit_defaults=True):
    market: str
    mpids: tuple[str, ...]  # The first is the session's firm.
    clearing_number: int
    mmids: dict[str, tuple[str, ...]] = {}  # By MPID. One that is left out may use any.
    client_id: str = ""
    directed_to: str = ""
    # The defaults for the last three places of RawData (96).
    notices: int = 0
    self_trade: str = "T"
    bold: int = 0
    # What a drop copy selects by. With none of these, it is its own MPIDs.
    copy_sessions: tuple[str, ...] = ()
    copy_mpids: tuple[str, ...] = ()
    copy_mmids: tuple[str, ...] = ()
    copy_clearing_numbers: tuple[int, ...] = ()
