"""What happens beside the inputs: the session layer's own doings, and breaches of risk limits."""

from collections import Counter
from time import monotonic
from typing import Final, final

import structlog

from strikebook.engine.model.risk_state import Breach, describe
from strikebook.gateway.session.hooks import Refusal, SessionLog
from strikebook.gateway.session.session import Session
from strikebook.journal import batch
from strikebook.journal.batch import BatchWriter
from strikebook.venue import records

_REFUSALS_LOGGED_A_SECOND: Final = 20
log: Final = structlog.get_logger()


@final
class SessionRecorder(SessionLog):
    def __init__(self, writer: BatchWriter) -> None:
        self._writer = writer
        self._second = 0
        self._logged: dict[Refusal, int] = {}

    def on_numbers(self, session: Session) -> None:
        if not self._writer.numbers_implied:
            self._writer.numbers(session.index, session.next_in, session.next_out)

    def on_reset(self, session: Session) -> None:
        if not self._writer.numbers_implied:
            self._writer.event(batch.RESET, session.index)
            log.info("numbers_reset", session=session.comp_id)

    def on_unread(self, session: Session) -> None:
        self._writer.unread(session.index, session.first_unread)

    def on_logouts_ahead(self, session: Session) -> None:
        note = records.NoteLogouts(session.comp_id, session.logouts_ahead)
        self._writer.command(records.encode(note))

    def on_logon(self, session: Session) -> None:
        self._writer.event(batch.LOGON, session.index)
        peer = session.outbox.peer if session.outbox is not None else ""
        log.info("logon", session=session.comp_id, peer=peer)

    def on_disconnect(self, session: Session) -> None:
        self._writer.event(batch.DISCONNECT, session.index)
        log.info("disconnect", session=session.comp_id)

    def on_refusal(self, refusal: Refusal, peer: str, comp_id: str, detail: str) -> None:
        """Log the first few of each kind in any second, so that a flood cannot fill the disk."""
        if (second := int(monotonic())) != self._second:
            self._second = second
            self._logged.clear()
        count = self._logged[refusal] = self._logged.get(refusal, 0) + 1
        if count <= _REFUSALS_LOGGED_A_SECOND:
            log.warning("refused", kind=refusal.value, session=comp_id, peer=peer, detail=detail)


_NOTICES_LOGGED_A_SECOND: Final = 20


@final
class BreachLog:
    def __init__(self) -> None:
        self.totals: Counter[tuple[str, str]] = Counter()  # By reason and action.
        self._second = 0
        self._notices = 0

    def add(self, breach: Breach) -> None:
        self.totals[breach.reason.name, breach.action] += 1
        if breach.action != "notify" or self._may_log_notice():
            log.warning(
                "risk_breach",
                firm=breach.firm.name,
                within=describe(breach.key) or None,
                root=breach.option_class.root if breach.option_class else None,
                reason=breach.reason.name,
                rule=breach.reason.rule,
                action=breach.action,
            )

    def _may_log_notice(self) -> bool:
        """A firm that is only notified trades on, and could fill the disk with its breaches."""
        if (second := int(monotonic())) != self._second:
            self._second, self._notices = second, 0
        self._notices += 1
        return self._notices <= _NOTICES_LOGGED_A_SECOND
