"""What reference data and status share: a request is answered once, subscribes or unsubscribes."""

from collections.abc import Callable, Iterator
from typing import Final, Generic, TypeVar

from strikebook.engine import reasons
from strikebook.engine.model.market import Market
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Message
from strikebook.gateway.public.line import MOST_SERIES, MOST_SUBSCRIPTIONS, Line, Source
from strikebook.gateway.public.service import Service
from strikebook.gateway.reports.rejects import RequestError
from strikebook.gateway.requests.screening import check_identifier, field_error

Step = tuple[bytes, bytes]  # A MsgType and a body.
NOTHING: Final[Step] = (b"", b"")  # A little work that has sent nothing yet.

_SNAPSHOT: Final = (b"", b"0")
_SUBSCRIBE: Final = b"1"
_UNSUBSCRIBE: Final = b"2"


def step(msg_type: bytes, fields: str) -> Step:
    return msg_type, fields.encode("latin-1")


def text_of(message: Message, tag: int) -> str:
    return message.value(tag).decode("latin-1")


def words(error: RequestError) -> str:
    detail = f": {error.detail}" if error.detail else ""
    return f"R{error.reason.code:03d} {error.reason.text}{detail}"


def business_reject(message: Message, id_tag: int, code: int, error: RequestError) -> Step:
    return step(
        b"j",
        f"45={message.integer(tags.MSG_SEQ_NUM)}\x01372={message.msg_type.decode()}\x01"
        f"379={text_of(message, id_tag)}\x01380={code}\x0158={words(error)}\x01",
    )


class Inquiry(Source):
    """One request: its snapshot and then, if it subscribes, whatever changes."""

    def __init__(self, line: Line, request_id: str) -> None:
        self.line = line
        self.request_id = request_id
        self.is_44 = not line.speaks_42
        self.is_subscribed = False
        self.size = 0  # The series that it would remember.
        self.unsubscribe: Callable[[], None] = lambda: None
        self._steps: Iterator[Step] = iter(())

    def snapshot(self) -> Iterator[Step]:
        raise NotImplementedError

    def has_news(self) -> bool:
        return False

    def news(self) -> Iterator[Step]:
        return iter(())

    def subscribe(self) -> None:
        self.is_subscribed = True
        self._steps = self.snapshot()
        self.line.wake(self)

    def write(self, line: Line) -> bool:
        while self.is_subscribed and line.has_room():
            taken = next(self._steps, None)
            if taken is None:
                if not self.has_news():
                    return True
                self._steps = self.news()
            elif taken is NOTHING:
                line.count_step()
            else:
                line.send(*taken)
        return not self.is_subscribed


_Inquiry = TypeVar("_Inquiry", bound=Inquiry)


class Inquiries(Service, Generic[_Inquiry]):
    """Keeps the subscriptions, each by its line and the identifier in `id_tag`."""

    def __init__(self, market: Market, id_tag: int) -> None:
        super().__init__(market)
        self.id_tag = id_tag
        self.subscribed: dict[tuple[Line, str], _Inquiry] = {}

    def read(self, line: Line, message: Message, request_id: str) -> _Inquiry:
        """Return what a request asks for, or raise RequestError."""
        raise NotImplementedError

    def refusal(self, line: Line, message: Message, error: RequestError) -> Step:
        raise NotImplementedError

    def subscriptions(self) -> int:
        return len(self.subscribed)

    def on_request(self, line: Line, message: Message) -> None:
        key = line, text_of(message, self.id_tag)
        kind = message.value(tags.SUBSCRIPTION_REQUEST_TYPE)
        if kind == _UNSUBSCRIBE:
            if key in self.subscribed:
                self.remove(self.subscribed[key])
            else:
                self._reject(line, message, 1, RequestError(reasons.UNKNOWN_SUBSCRIPTION))
        elif key in self.subscribed:
            self._reject(line, message, 0, RequestError(reasons.DUPLICATE_SUBSCRIPTION))
        else:
            try:
                check_identifier(message.value(self.id_tag), self.id_tag)
                if kind != _SUBSCRIBE and kind not in _SNAPSHOT:
                    raise field_error(reasons.BAD_FIELD, tags.SUBSCRIPTION_REQUEST_TYPE)
                inquiry = self.read(line, message, key[1])
            except RequestError as error:
                line.send(*self.refusal(line, message, error))
            else:
                self._begin(inquiry, message, kind == _SUBSCRIBE)

    def on_end(self, line: Line) -> None:
        for inquiry in [each for each in self.subscribed.values() if each.line is line]:
            self.remove(inquiry)

    def add(self, inquiry: _Inquiry) -> None:
        self.subscribed[inquiry.line, inquiry.request_id] = inquiry
        inquiry.line.subscriptions += 1
        inquiry.line.series += inquiry.size
        inquiry.unsubscribe = lambda: self.remove(inquiry)
        inquiry.subscribe()

    def remove(self, inquiry: _Inquiry) -> None:
        del self.subscribed[inquiry.line, inquiry.request_id]
        inquiry.line.subscriptions -= 1
        inquiry.line.series -= inquiry.size
        inquiry.is_subscribed = False

    def _begin(self, inquiry: _Inquiry, message: Message, subscribes: bool) -> None:
        line = inquiry.line
        if not subscribes:
            if not line.answer(inquiry.snapshot()):
                self._reject(line, message, 0, RequestError(reasons.TOO_MUCH_WORK))
        elif line.subscriptions >= MOST_SUBSCRIPTIONS or line.series + inquiry.size > MOST_SERIES:
            limit = f"{MOST_SUBSCRIPTIONS}, which may cover {MOST_SERIES} series"
            self._reject(line, message, 0, RequestError(reasons.TOO_MANY_SUBSCRIPTIONS, limit))
        else:
            self.add(inquiry)

    def _reject(self, line: Line, message: Message, code: int, error: RequestError) -> None:
        """These are not answered in kind, which would read as news of a live subscription."""
        line.send(*business_reject(message, self.id_tag, code, error))
