"""The pillar session layer's choices, what its Logon may ask for, and cancel on disconnect."""

from typing import Final

from strikebook.engine.model.order import CROSSING, Order, TimeInForce
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Message
from strikebook.gateway.dictionary.faults import OUT_OF_RANGE, REQUIRED_MISSING, Fault
from strikebook.gateway.pillar import tables
from strikebook.gateway.pillar.membership import Membership
from strikebook.gateway.session.profile import Profile

PROFILE: Final = Profile(
    allow_reset=False,
    ignore_private_tags=False,
    throttle=500,
    notes_waiting=True,
    rejects_logons=True,
    max_heartbeat_s=60,
    holds_early=False,
    max_number=9 * 10**17,  # The codec reads 18 digits.
    patience_tenths=10,
    logs_out_silent=True,
    client_closes=True,
    tells_expected=True,
    longest_text=tables.LONGEST_TEXT,
    lock_out_at=100,
    knows_repeats=False,
)

_RAW_DATA_LENGTH: Final = 95
_PLACES: Final = (b"012", b"012", b"TNOC")
_BOLD: Final = {False: b"0", True: b"045678"}  # By whether the market is American.
# By level. An IOC order may be open while it is routed or held, and a cross is one.
_ALWAYS_SPARED: Final = (TimeInForce.GTC, TimeInForce.IOC)
_SPARED: Final = {1: (*_ALWAYS_SPARED, TimeInForce.OPENING, TimeInForce.GTX), 2: _ALWAYS_SPARED}


def object_to_raw_data(membership: Membership, logon: Message) -> Fault | None:
    if not logon.has(tags.RAW_DATA):
        return Fault(REQUIRED_MISSING, tags.RAW_DATA) if logon.has(_RAW_DATA_LENGTH) else None
    if not logon.has(_RAW_DATA_LENGTH):
        return Fault(REQUIRED_MISSING, _RAW_DATA_LENGTH)
    asked, places = logon.value(tags.RAW_DATA), (*_PLACES, _BOLD[membership.is_american])
    if len(asked) != len(places) or logon.integer(_RAW_DATA_LENGTH) != len(places):
        return Fault(OUT_OF_RANGE, tags.RAW_DATA, "RawData must have four characters")
    for at, allowed in enumerate(places):
        if asked[at] not in allowed:
            choices = " ".join(allowed.decode())
            return Fault(OUT_OF_RANGE, tags.RAW_DATA, f"RawData place {at + 1} takes {choices}")
    if int(asked[:1]) < membership.cancel_level:
        text = f"Cancel level cannot go below {membership.cancel_level}"
        return Fault(OUT_OF_RANGE, tags.RAW_DATA, text)
    return None


def reply_fields(membership: Membership, logon: Message) -> bytes:
    raw_data = membership.settled(logon.value(tags.RAW_DATA)) or membership.raw_data()
    return b"95=4\x0196=%b\x01553=%b\x01" % (raw_data, membership.name)


def cancelled_on_disconnect(membership: Membership) -> list[Order]:
    if not membership.cancel_level:
        return []
    spared = _SPARED[membership.cancel_level]
    return [
        order
        for port in membership.ports
        for order in port.open_orders()
        if order.time_in_force not in spared and not order.marks & CROSSING
    ]
