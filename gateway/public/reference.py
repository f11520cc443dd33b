"""Reference data: which series are listed, and what each is."""

from collections.abc import Iterator
from typing import Final

from strikebook.engine import reasons
from strikebook.engine.model.market import Market
from strikebook.engine.model.series import Series
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Message
from strikebook.gateway.codec.values import ABSENT
from strikebook.gateway.public.inquiries import Inquiries, Inquiry, Step, step, text_of, words
from strikebook.gateway.public.line import Line
from strikebook.gateway.public.listings import (
    Definition,
    DefinitionList,
    Form,
    Listing,
    SecurityList,
    head_of,
)
from strikebook.gateway.public.selection import NO_SYMBOL, check_product, check_session, select
from strikebook.gateway.public.strategy_definitions import define_strategy, has_legs
from strikebook.gateway.reports.rejects import RequestError
from strikebook.gateway.requests.screening import field_error

_LISTS: Final = {b"x": SecurityList(b"y"), b"z": SecurityList(b"AA")}

# SecurityRequestType.
_FOR_ONE: Final = (ABSENT, 0, 1)
_FOR_TYPES: Final = 2
_FOR_LIST: Final = 3

# SecurityListRequestType: one of these must come with it. Type 0 needs any name.
_BY_SYMBOL: Final = 0
_NEEDED: Final[dict[int, tuple[int, ...]]] = {
    ABSENT: (),
    _BY_SYMBOL: (),
    1: (tags.SECURITY_TYPE, tags.CFI_CODE, tags.UNDERLYING_SECURITY_TYPE, tags.UNDERLYING_CFI_CODE),
    2: (tags.PRODUCT, tags.UNDERLYING_PRODUCT),
    3: (tags.TRADING_SESSION_ID,),
    4: (),
}


class _Ready(Inquiry):
    """An answer of one message, which never changes."""

    def __init__(self, line: Line, request_id: str, answer: Step) -> None:
        super().__init__(line, request_id)
        self._answer = answer

    def snapshot(self) -> Iterator[Step]:
        yield self._answer


class ReferenceData(Inquiries[Inquiry]):
    def __init__(self, market: Market) -> None:
        super().__init__(market, tags.SECURITY_REQ_ID)
        self._has_listed = False

    def msg_types(self) -> list[bytes]:
        return [b"c", b"v", *_LISTS]

    def read(self, line: Line, message: Message, request_id: str) -> Inquiry:
        if message.msg_type == b"v":
            return _Ready(line, request_id, _security_types(message, head_of(request_id)))
        if message.msg_type == b"c":
            return self._definition(line, message, request_id)
        kind = message.integer(tags.SECURITY_LIST_REQUEST_TYPE)
        if kind not in _NEEDED:
            raise field_error(reasons.BAD_FIELD, tags.SECURITY_LIST_REQUEST_TYPE)
        selection = select(message, self.market)
        is_derivative = message.msg_type == b"z"
        if kind == _BY_SYMBOL and selection.is_whole_market():
            blamed = tags.UNDERLYING_SYMBOL if is_derivative else tags.SYMBOL
            raise field_error(reasons.BAD_FIELD, blamed)
        needed = _NEEDED[kind]
        if needed and not any(map(message.has, needed)):
            raise field_error(reasons.BAD_FIELD, needed[len(needed) // 2 if is_derivative else 0])
        return Listing(line, request_id, self.market, selection, _LISTS[message.msg_type])

    def refusal(self, line: Line, message: Message, error: RequestError) -> Step:
        head = head_of(text_of(message, self.id_tag))
        if message.msg_type == b"v":
            code = 6 if error.reason is reasons.UNKNOWN_SERIES else 5
            return step(b"w", f"{head}323={code}\x01557=0\x01893=Y\x0158={words(error)}\x01")
        form = _LISTS.get(message.msg_type) or Definition(not line.speaks_42)
        return form.refusal(head, error)

    def listed(self, series: Series) -> None:
        self._has_listed = True

    def end_batch(self) -> None:
        if self._has_listed:
            self._has_listed = False
            for inquiry in self.subscribed.values():
                inquiry.line.wake(inquiry)

    def _definition(self, line: Line, message: Message, request_id: str) -> Inquiry:
        kind, is_44 = message.integer(tags.SECURITY_REQUEST_TYPE), not line.speaks_42
        head = head_of(request_id)
        if kind == _FOR_TYPES:
            check_session(message)
            return _Ready(line, request_id, _types_as_definition(head, is_44))
        if kind != _FOR_LIST and kind not in _FOR_ONE:
            raise field_error(reasons.BAD_FIELD, tags.SECURITY_REQUEST_TYPE)
        if kind != _FOR_LIST and has_legs(message):
            return _Ready(line, request_id, define_strategy(message, self.market, head, is_44))
        selection = select(message, self.market)
        if kind != _FOR_LIST and selection.is_whole_market():
            raise field_error(reasons.BAD_FIELD, tags.SYMBOL)
        is_list = kind == _FOR_LIST or not selection.names_one()
        form: Form = DefinitionList(is_44) if is_list and not is_44 else Definition(is_44)
        return Listing(line, request_id, self.market, selection, form)


def _types_as_definition(head: str, is_44: bool) -> Step:
    if is_44:
        return step(b"d", f"{head}323=1\x0155={NO_SYMBOL.decode()}\x01167=OPT\x01")
    entry = f"311={NO_SYMBOL.decode()}\x01310=OPT\x01"
    return step(b"d", f"{head}323=3\x01393=1\x01146=1\x01{entry}")


def _security_types(message: Message, head: str) -> Step:
    check_session(message)
    check_product(message, tags.PRODUCT)
    if message.has(tags.SECURITY_SUB_TYPE):
        raise field_error(reasons.UNSUPPORTED_FIELD, tags.SECURITY_SUB_TYPE)
    kinds = [each for each in ("OPT", "MLEG") if text_of(message, tags.SECURITY_TYPE) in ("", each)]
    if not kinds:
        raise field_error(reasons.UNKNOWN_SERIES, tags.SECURITY_TYPE)
    entries = "".join(f"167={kind}\x01" for kind in kinds)
    return step(b"w", f"{head}323=1\x01557={len(kinds)}\x01893=Y\x01558={len(kinds)}\x01{entries}")
