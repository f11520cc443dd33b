"""Rebuilds a core by replaying a journal, and checks that it sends what it sent before."""

from collections.abc import Callable

from strikebook.journal.batch import COMMAND, BatchReader
from strikebook.journal.interface import Journal, JournalError
from strikebook.venue import records
from strikebook.venue.core import Core


def recover(journal: Journal, new_core: Callable[[str], Core]) -> tuple[Core | None, int]:
    """Return the core, made by `new_core` from the journal's CompID, and the records replayed.

    An empty journal gives no core.
    """
    core, count = None, 0
    for record in journal.records():
        try:
            core = core or new_core(_comp_id(record))
            agrees = core.replay(record)
        except JournalError:
            raise
        except Exception as error:
            raise JournalError(
                f"cannot replay the record at {journal.position()}: {error!r}; "
                "was it written by another version of Strikebook?"
            ) from error
        if not agrees:
            raise JournalError(
                f"replaying the record at {journal.position()} gives other messages than were "
                "sent; was it written by another version of Strikebook?"
            )
        count += 1
    return core, count


def _comp_id(first_record: bytes) -> str:
    reader = BatchReader(first_record)
    found = records.decode(reader.sized()) if reader.kind() == COMMAND else None
    if not isinstance(found, records.Found):
        raise ValueError("the journal does not begin by naming its exchange")
    return found.comp_id
