"""Begins and ends one session's pillar messages, and sends them to it and to its drop copies."""

from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64, u8

from strikebook.gateway.codec.values import SOH, ZERO
from strikebook.gateway.codec.writers import put
from strikebook.gateway.pillar.drop_copies import send_copies
from strikebook.gateway.pillar.echo import field_of
from strikebook.gateway.pillar.membership import Members, Membership
from strikebook.gateway.reports.clients import Client
from strikebook.gateway.reports.router import ReportRouter

_NOT_THROTTLED: Final = b"20005=0\x01"


@final
class Outlet:
    """With no `member` the session is of another dialect, and only drop copies are sent to."""

    def __init__(
        self, client: Client, member: Membership | None, members: Members, router: ReportRouter
    ) -> None:
        self._client = client
        self._session = client.session
        self._member = member
        self._members = members
        self._router = router
        self._draft = BytesWriter()
        self._is_direct = False
        self._kind = b""
        self._echo = b""
        self._market = b""
        self._now: i64 = -1
        self._wall_ms: i64 = -1
        self._times = b""
        self._clock = BytesWriter()

    def begin(self, kind: bytes, market: bytes, echo: bytes) -> BytesWriter:
        """Start a message about the order that has this echo."""
        self._is_direct = self._member is not None and len(self._members.drop_copies) == 0
        if self._is_direct:
            return self._session.begin(kind)
        self._kind, self._market, self._echo = kind, market, echo
        self._draft.truncate(0)
        return self._draft

    def finish_report(self, out: BytesWriter, is_answer: bool) -> None:
        member = self._member
        waited = is_answer and member is not None and member.throttled
        out.write(b"20005=1\x01" if waited else _NOT_THROTTLED)
        self.finish(out)

    def finish(self, out: BytesWriter) -> None:
        if self._now != self._router.now or self._wall_ms != self._session.context.wall_ms:
            self._read_clocks()
        out.write(self._times)
        if self._is_direct:
            self._session.finish()
            return
        body, member, client = out.getvalue(), self._member, self._client
        firm = client.port.firm.name
        if member is not None:
            client.send_in_turn(self._kind, body)
            if member.drop_copy:
                return
            port = member.port_of(field_of(body, b"\x01128="))  # A refused one may be another's.
            firm = firm if port is None else port.firm.name
        name = self._session.comp_id
        send_copies(self._members, name, firm, self._market, self._echo, self._kind, body)

    def _read_clocks(self) -> None:
        now = self._now = self._router.now
        context = self._session.context
        self._wall_ms = context.wall_ms
        event, out = self._router.transact_time(), self._clock
        out.truncate(0)
        put(out, b"60=", event)
        out.write(b"20009=")
        out.write(context.sending_time())
        out.write(b"000000\x0120010=")
        out.write(event)
        unit: i64 = 100_000
        while unit:
            out.append(u8(ZERO + now // unit % 10))
            unit //= 10
        out.append(SOH)
        self._times = out.getvalue()
