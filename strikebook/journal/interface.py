"""What the venue needs of a journal, wherever its records are kept."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

from strikebook.errors import UserError


class JournalError(UserError):
    """The journal cannot be read or written. The message names the place and the cause."""


class Journal(ABC):
    """An ordered list of opaque records, numbered from 1, that become durable in order."""

    @abstractmethod
    def records(self) -> Iterator[bytes]:
        """Yield the stored records. Read them all before calling `start`."""

    @abstractmethod
    def position(self) -> str:
        """Say where the record last yielded is stored, for an error message."""

    @abstractmethod
    def start(
        self, on_durable: Callable[[int], None], on_failure: Callable[[Exception], None]
    ) -> None:
        """Begin accepting records. Both callbacks run on the calling event loop.

        `on_durable` is given how many more of the appended records are now durable.
        """

    @abstractmethod
    def append(self, record: bytes) -> bool:
        """Add a record. Return True if it is durable already; if not, `on_durable` follows."""

    @abstractmethod
    def close(self) -> None:
        """Release the journal. No callback runs afterwards."""
