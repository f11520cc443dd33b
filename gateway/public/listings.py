"""The answers that list series, in fragments, and then any that are listed later."""

from collections.abc import Iterator
from typing import Final

from strikebook.engine import reasons
from strikebook.engine.model.market import Market
from strikebook.engine.model.series import Series
from strikebook.gateway.public import descriptions
from strikebook.gateway.public.inquiries import NOTHING, Inquiry, Step, step, words
from strikebook.gateway.public.line import Line
from strikebook.gateway.public.selection import NO_SYMBOL, Selection
from strikebook.gateway.reports.rejects import RequestError

SERIES_A_FRAGMENT: Final = 25  # Under 8 KiB, which is all that some engines take.
_NOT_FOUND: Final = (reasons.UNKNOWN_SERIES, reasons.WRONG_PARTITION)


class Form:
    """How one kind of answer is written. `head` has its request's identifier and its own."""

    size = SERIES_A_FRAGMENT

    def fragment(self, head: str, some: list[Series], total: int, left: int, notes: str) -> Step:
        """Write some series of one class, with `left` more to come."""
        raise NotImplementedError

    def refusal(self, head: str, error: RequestError) -> Step:
        raise NotImplementedError


class SecurityList(Form):
    """SecurityList or, as `AA`, DerivativeSecurityList."""

    def __init__(self, msg_type: bytes) -> None:
        self._msg_type = msg_type

    def fragment(self, head: str, some: list[Series], total: int, left: int, notes: str) -> Step:
        option_class = some[0].option_class
        shared = descriptions.class_fields(option_class)
        if self._msg_type == b"y":
            head += "560=0\x01"
            shared += descriptions.underlyings(option_class)
        else:
            head += f"560=0\x01311={option_class.underlying.symbol}\x01"
        entries = "".join(
            f"{descriptions.instrument(each, True)}{shared}15=USD\x01"
            f"58={notes} state:{each.state()}\x01"
            for each in some
        )
        counts = f"393={total}\x01893={'N' if left else 'Y'}\x01146={len(some)}\x01"
        return step(self._msg_type, head + counts + entries)

    def refusal(self, head: str, error: RequestError) -> Step:
        """Only an entry can hold Text, so one with no symbol says why, unless 560 says it all."""
        fields = f"{head}560={2 if error.reason in _NOT_FOUND else 1}\x01393=0\x01893=Y\x01"
        if error.reason is not reasons.UNKNOWN_SERIES:
            fields += f"146=1\x0155={NO_SYMBOL.decode()}\x0158={words(error)}\x01"
        return step(self._msg_type, fields)


class Definition(Form):
    """A SecurityDefinition for each series."""

    size = 1

    def __init__(self, is_44: bool) -> None:
        self._is_44 = is_44

    def fragment(self, head: str, some: list[Series], total: int, left: int, notes: str) -> Step:
        (series,) = some
        fields = descriptions.instrument(series, self._is_44)
        fields += descriptions.class_fields(series.option_class)
        notes += f" state:{series.state()}"
        if self._is_44:
            fields += descriptions.underlyings(series.option_class)
            notes += f" left:{left}"
        return step(b"d", f"{head}323=1\x01{self._total(total)}{fields}15=USD\x0158={notes}\x01")

    def refusal(self, head: str, error: RequestError) -> Step:
        code = 6 if error.reason in _NOT_FOUND else 5
        return step(b"d", f"{head}323={code}\x01{self._total(0)}58={words(error)}\x01")

    def _total(self, total: int) -> str:
        return "" if self._is_44 else f"393={total}\x01"


class DefinitionList(Definition):
    """The SecurityDefinition of 4.2 that holds a list."""

    size = SERIES_A_FRAGMENT

    def fragment(self, head: str, some: list[Series], total: int, left: int, notes: str) -> Step:
        option_class = some[0].option_class
        return step(
            b"d",
            f"{head}323=4\x01393={total}\x0155={option_class.root}\x01167=OPT\x01"
            f"{descriptions.class_fields(option_class)}15=USD\x0158={notes}\x01146={len(some)}\x01"
            + "".join(map(descriptions.related, some)),
        )


def head_of(request_id: str, number: int = 1) -> str:
    return f"320={request_id}\x01322={request_id}.{number}\x01"


class Listing(Inquiry):
    """Each list is of the series as they stood when it began, so its total holds."""

    def __init__(
        self, line: Line, request_id: str, market: Market, selection: Selection, form: Form
    ) -> None:
        super().__init__(line, request_id)
        self._market = market
        self._selection = selection
        self._form = form
        self._through = 0  # The last index that a list has covered.
        self._sent = 0

    def snapshot(self) -> Iterator[Step]:
        yield from self.news()
        if not self._sent:
            yield self._form.refusal(self._head(), RequestError(reasons.UNKNOWN_SERIES))

    def has_news(self) -> bool:
        return self._through < self._market.last_index

    def news(self) -> Iterator[Step]:
        selection, form = self._selection, self._form
        extents = selection.extents(self._through)
        self._through = self._market.last_index
        total = 0
        for count in selection.count(extents):
            total += count
            yield NOTHING
        left = total
        for extent in extents:
            for some in selection.walk(extent, form.size):
                if not some:
                    yield NOTHING
                    continue
                left -= len(some)
                notes = descriptions.notes(some[0].option_class, self._market)
                yield form.fragment(self._head(), some, total, left, notes)

    def _head(self) -> str:
        self._sent += 1
        return head_of(self.request_id, self._sent)
