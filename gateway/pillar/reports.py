"""The pillar dialect's report writer, with the answers that its translator gives.

The translator carries out each message between `begin` and `end`, and gives each order an echo
from `echo.py` before the core sees it.
"""

import re
from typing import Final, final

from librt.strings import BytesWriter

from strikebook.engine.model.order import Order
from strikebook.gateway.codec.message import Fields, Message, Overlay
from strikebook.gateway.codec.writers import put, put_int
from strikebook.gateway.pillar import codes, echo
from strikebook.gateway.pillar.codes import PillarError
from strikebook.gateway.pillar.composer import NO_FILL, PENDING_CANCEL, REJECTED
from strikebook.gateway.pillar.events import CANCEL, REPLACE, PillarEvents
from strikebook.gateway.pillar.membership import Membership
from strikebook.gateway.reports.fields import repeated
from strikebook.gateway.reports.rejects import RequestError
from strikebook.gateway.reports.router import ReportRouter
from strikebook.gateway.reports.standard import StandardReports

_SESSIONS: Final = re.compile(rb"\x01386=\d(\x01336=.)+")


@final
class PillarReports(PillarEvents):
    """Answers have `20005=1` while the membership is `throttled`."""

    def __init__(self, membership: Membership, router: ReportRouter) -> None:
        super().__init__(membership.client, membership, membership.members, router)
        self.membership = membership
        self.standard_copies: dict[bytes, StandardReports] = {}  # By MPID.

    def begin(self, request: Message) -> None:
        self._request = request

    def end(self) -> None:
        if self._unanswered is not None:
            self._answer_now()
        self._request = None

    def reject(self, message: Message, error: PillarError) -> None:
        """Reject a `D` or an `AB`, or each side of an `s` or an `As`."""
        member, sides = self.membership, message.group(552)
        self.router.counters.count_reject(error.reason)
        for side in sides:
            fields = Overlay(side, message)
            self._reject(message, fields, echo.side_echo(member, message, side), error)
        if sides:
            return
        if message.has(555) or message.msg_type == b"As":
            self._reject(message, message, echo.strategy_echo(member, message), error)
        else:
            self._reject(message, message, echo.order_echo(member, message), error)

    def cancel_reject(self, message: Message, order: Order | None, error: PillarError) -> None:
        """Refuse an `F`, a bulk cancel, a `G` or an `AC` that never reached the core."""
        self.router.counters.count_reject(error.reason)
        kind = CANCEL if message.msg_type == b"F" else REPLACE
        request, self._request = self._request, message
        self.refuse(kind, self.client.port, message.value(11), message.value(41), order, error)
        self._request = request

    def bulk_accepted(self, message: Message) -> None:
        """Acknowledge a bulk cancel, before its orders are cancelled."""
        header = BytesWriter()
        echo.write_header(header, self.membership, message)
        out = self._begin_answer(header.getvalue(), message.value(11), PENDING_CANCEL)
        out.write(b"38=0\x01" + repeated(message, 54, 55, 65, 20025, 20026, 20027))
        out.write(codes.text_field(codes.BULK_CANCEL_ACCEPTED))
        self._outlet.finish_report(out, True)

    def _reject(self, message: Message, fields: Fields, own: bytes, error: PillarError) -> None:
        # A wrong count, if repeated, would have the client's engine reject the answer.
        own = _SESSIONS.sub(b"\x01386=1\\1", own)
        if error.code == codes.UNKNOWN_SERIES:
            own = own[: -len(echo.SINGLE)]
        first_id = self.router.last_exec_id
        out = self._begin_answer(own, fields.value(11) or message.value(548), REJECTED)
        put(out, b"38=", message.value(38))
        out.write(codes.text_field(error.code, error.text))
        self._outlet.finish_report(out, True)
        copier = self.standard_copies.get(message.value(115))
        if copier is not None:
            self.router.last_exec_id = first_id
            copier.write_reject(fields, RequestError(error.reason, error.text))
            self.router.counters.execution_reports -= 1

    def _begin_answer(self, own: bytes, client_id: bytes, kind: bytes) -> BytesWriter:
        self._answer_now()
        out = self._outlet.begin(b"8", self.membership.market, own)
        put(out, own + b"37=0\x0111=", client_id)
        put_int(out, kind + b"17=", self.router.next_exec_id())
        out.write(b"14=0\x01151=0\x01" + NO_FILL)
        return out
