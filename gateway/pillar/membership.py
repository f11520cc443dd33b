"""A pillar session's standing: its market, its MPIDs with their ports, and its Logon's choices."""

from __future__ import annotations

from typing import Final, final

from strikebook.engine.model.participants import Port
from strikebook.engine.model.policies import Mic
from strikebook.gateway.pillar.member_terms import MemberTerms
from strikebook.gateway.reports.clients import Client

# RawData's second place.
NO_NOTICES: Final = 0
REFILL_NOTICES: Final = 1
ALL_NOTICES: Final = 2  # Repricings too.

_LONGEST_MMID: Final = 4


@final
class Members:
    """Every pillar session of a venue."""

    def __init__(self) -> None:
        self.by_name: dict[str, Membership] = {}
        self.by_port: dict[int, Membership] = {}  # By the port's index.
        self.drop_copies: list[Membership] = []

    def of(self, port: Port) -> Membership | None:
        return self.by_port.get(port.index)

    def put(self, name: str, membership: Membership | None) -> None:
        """Add a session or replace it, or with None note that it is of another dialect."""
        if membership is None:
            self.by_name.pop(name, None)
        else:
            self.by_name[name] = membership
        every = list(self.by_name.values())
        self.by_port = {port.index: each for each in every for port in each.ports}
        self.drop_copies = [each for each in every if each.drop_copy]


@final
class Membership:
    """It is made anew, with its writer and translator, whenever the session's settings change.

    All the ports report to one writer, which thus hears `day_started` once for each.
    """

    def __init__(
        self,
        client: Client,
        ports: list[Port],
        terms: MemberTerms,
        cancel_level: int,
        drop_copy: bool | str,
        members: Members,
    ) -> None:
        self.client = client
        self.name = client.session.wire_comp_id
        self.members = members
        self.terms = terms
        self.market = terms.market.encode()
        self.is_american = terms.market == Mic.AMXO.value
        self.ports = ports  # With those of MPIDs that it has lost, whose orders may live on.
        self.mpids = [mpid.encode() for mpid in terms.mpids]
        self.clearing_number = b"%d" % terms.clearing_number
        self.client_id = terms.client_id.encode()  # For 109. It may be empty.
        self.directed_to = terms.directed_to.encode()  # The default of 128. It may be empty.
        self.drop_copy: bool | str = drop_copy  # False, True or "fills".
        self.throttled = False  # True while a request that waited is carried out.
        # RawData's four places, as they are in force.
        self.cancel_level = 0
        self.notices = 0
        self.self_trade = b""  # T, N, O or C.
        self.bold = 0
        self.chosen = b""  # What a Logon has made them today, if one has.
        self._least_level = cancel_level
        self._mpids = {port.index: port.firm.name.encode() for port in ports}
        self._ports = {
            port.firm.name.encode(): port for port in ports if port.firm.name in terms.mpids
        }
        self._mmids = {
            mpid.encode(): [mmid.encode() for mmid in mmids] for mpid, mmids in terms.mmids.items()
        }
        self.choose(b"")

    def port_of(self, mpid: bytes) -> Port | None:
        """Return None if the session may not use that MPID."""
        return self._ports.get(mpid)

    def mpid_of(self, port: Port) -> bytes:
        """The port may be another session's."""
        return self._mpids.get(port.index) or port.firm.name.encode()

    def has_mmid(self, mpid: bytes, mmid: bytes) -> bool:
        listed = self._mmids.get(mpid)
        if listed is None:
            return len(mmid) <= _LONGEST_MMID and mmid.isalnum()
        return mmid in listed

    def raw_data(self) -> bytes:
        return b"%d%d%b%d" % (self.cancel_level, self.notices, self.self_trade, self.bold)

    def settled(self, raw_data: bytes) -> bytes:
        """Return what a Logon's RawData comes to. A last 0 leaves BOLD as it is."""
        return raw_data[:3] + b"%d" % self.bold if raw_data.endswith(b"0") else raw_data

    def choose(self, raw_data: bytes) -> None:
        """Put a valid RawData in force, or with none the defaults."""
        terms, raw_data = self.terms, self.settled(raw_data)
        places = raw_data.decode() or f"0{terms.notices}{terms.self_trade}{terms.bold}"
        self.chosen = raw_data
        self.cancel_level = max(self._least_level, int(places[0]))
        self.notices = int(places[1])
        self.self_trade = places[2].encode()
        self.bold = int(places[3])
