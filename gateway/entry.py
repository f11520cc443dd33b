"""Joins each session to its port in the core, through its dialect's translator and writer."""

from typing import Any, final

from strikebook.engine.commands import AddPort
from strikebook.engine.model.events import Reports
from strikebook.engine.model.order import Capacity
from strikebook.engine.model.participants import Port
from strikebook.engine.sequencer import Sequencer
from strikebook.gateway.codec.message import Message
from strikebook.gateway.dialects import Dialect
from strikebook.gateway.dictionary.faults import Fault
from strikebook.gateway.pillar import logons
from strikebook.gateway.pillar.across import with_copies
from strikebook.gateway.pillar.member_terms import MemberTerms
from strikebook.gateway.pillar.membership import Members, Membership
from strikebook.gateway.reports.clients import Client
from strikebook.gateway.reports.drop_copy import DropCopy
from strikebook.gateway.reports.ports import port_name, ports_of
from strikebook.gateway.reports.router import ReportRouter
from strikebook.gateway.requests.translator import Translator
from strikebook.gateway.session.hooks import Application
from strikebook.gateway.session.session import Session


@final
class OrderEntry(Application):
    """Sessions must first be attached in the order of their indexes."""

    def __init__(self, sequencer: Sequencer, router: ReportRouter) -> None:
        self._sequencer = sequencer
        self._router = router
        self.clients: list[Client] = []
        self.members = Members()
        self._translators: list[Translator] = []
        self._writers: dict[int, Reports] = {}  # By the session's index.
        router.market = sequencer.market

    def add_ports(
        self, name: str, firm: str, terms: MemberTerms | None, client_id: str = ""
    ) -> None:
        """Give a session the ports that it lacks. A restored market has them all."""
        firms = {name: firm}
        if terms is not None:
            firms.update({port_name(name, mpid): mpid for mpid in terms.mpids[1:]})
            client_id = terms.client_id
        for each, owner in firms.items():
            port = self._sequencer.market.ports.get(each)
            if port is None or port.self_trade_id != client_id:
                self._sequencer.apply(AddPort(each, owner, client_id))

    def attach(
        self,
        session: Session,
        port: Port,
        dialect: Dialect[Any],
        capacity: Capacity,
        drop_copy: bool | str,
        terms: MemberTerms | None = None,
        cancel_level: int = 0,
    ) -> None:
        """Join a session to its port, or change its settings. `drop_copy` may be "fills"."""
        if session.index == len(self.clients):
            self.clients.append(Client(session, port, capacity))
            self._translators.append(Translator())
        client = self.client(session)
        client.capacity = capacity
        earlier = self.membership(session)
        was_copy = client.drop_copy is not None or (earlier is not None and earlier.drop_copy)
        is_copy = drop_copy and terms is None  # A member's copies are its dialect's business.
        client.drop_copy = DropCopy(session, drop_copy == "fills") if is_copy else None
        membership = None if terms is None else self._enrol(client, terms, cancel_level, drop_copy)
        self.members.put(session.comp_id, membership)
        writer = dialect.writer(membership or client, self._router)
        self._writers[session.index] = writer
        self._translators[session.index] = dialect.translator(self._sequencer, writer)
        colleagues = [each for each in self.clients if each.port.firm is port.firm]
        copies = [each.drop_copy for each in colleagues if each.drop_copy is not None]
        for colleague in colleagues:
            colleague.copies = copies if colleague.drop_copy is None else []
        if drop_copy or was_copy:
            for each in self.clients:
                self._listen(each)
        else:
            self._listen(client)

    def _listen(self, client: Client) -> None:
        """Give a session's events to its writer, and to that of any copies in another dialect."""
        writer = self._writers[client.session.index]
        writer = with_copies(writer, client, self.clients, self.members, self._router)
        for port in ports_of(self._sequencer.market, client.session.comp_id):
            self._router.attach(port, writer)

    def _enrol(
        self, client: Client, terms: MemberTerms, cancel_level: int, drop_copy: bool | str
    ) -> Membership:
        name, market = client.session.comp_id, self._sequencer.market
        ports = ports_of(market, name)
        membership = Membership(client, ports, terms, cancel_level, drop_copy, self.members)
        earlier = self.members.by_name.get(name)
        if earlier is not None:
            membership.choose(earlier.chosen)
        return membership

    def client(self, session: Session) -> Client:
        return self.clients[session.index]

    def translator(self, session: Session) -> Translator:
        return self._translators[session.index]

    def membership(self, session: Session) -> Membership | None:
        return self.members.by_name.get(session.comp_id)

    def object_to_logon(self, session: Session, logon: Message) -> Fault | None:
        membership = self.membership(session)
        return None if membership is None else logons.object_to_raw_data(membership, logon)

    def logon_fields(self, session: Session, logon: Message) -> bytes:
        membership = self.membership(session)
        return b"" if membership is None else logons.reply_fields(membership, logon)

    def on_message(self, session: Session, message: Message) -> None:
        self.translator(session).on_message(message)
