"""Classes and their series: the option chain, and listing more."""

from datetime import date
from http import HTTPStatus
from itertools import islice
from typing import Annotated

from msgspec import Meta, Struct, field, structs

from strikebook import calendar
from strikebook.admin.backend import Backend, Done
from strikebook.admin.inputs import ApiError, Body, Limit, Offset, bad_request
from strikebook.admin.route import Routes
from strikebook.admin.routes.market import SeriesState, as_date, series_state
from strikebook.config.checks import check_class
from strikebook.config.classes import ClassSettings, ParameterSettings, Root, Underlying, list_class
from strikebook.config.partitions.narrowing import OnePartition, closes_late
from strikebook.config.series.reader import checked_symbol
from strikebook.config.simulator import StockPrice, Volatility
from strikebook.config.values import Name, Price
from strikebook.engine.commands import ListSeries, UnderlyingTrade
from strikebook.engine.instruments.osi import parse_osi
from strikebook.engine.model.option_class import OptionClass
from strikebook.venue.records import NoteAddedClass

routes = Routes()


class NewSeries(Body):
    series: Annotated[list[str], Meta(min_length=1, max_length=10_000)]


class StartingQuote(Body):
    bid: Price | None = None
    offer: Price | None = None
    volatility: Annotated[float, Meta(ge=0, le=1e6)] | None = None


class StartingChain(Body):
    """The prices from which the simulator starts."""

    underlying_price: StockPrice | None = None
    quotes: dict[str, StartingQuote] = field(default_factory=dict)


class NewClass(ParameterSettings):
    """A `[[classes]]` table, with `chain` in place of the keys that name a file."""

    root: Root
    underlying: Underlying | None = None
    market_makers: list[Name] = field(default_factory=list)
    lead_market_maker: Name | None = None
    series: Annotated[list[str], Meta(max_length=10_000)] = field(default_factory=list)
    underlying_price: StockPrice | None = None
    volatility: Volatility | None = None
    simulated: bool = True
    chain: StartingChain = field(default_factory=StartingChain)


class ClassState(Struct):
    root: str
    underlying: str
    rules: str
    increments: str
    series: int
    expiries: list[date]
    market_makers: list[str]
    lead_market_maker: str | None
    late_close: bool


class ClassList(Struct):
    total: int
    classes: list[ClassState]


class ChainPage(Struct):
    root: str
    total: int
    expiries: list[date]
    series: list[SeriesState]


class Listed(Done):
    listed: int
    already_listed: int


@routes.get("/v1/classes")
def list_classes(backend: Backend, *, offset: Offset = 0, limit: Limit = 100) -> ClassList:
    """List the classes, in the order of their listing."""
    classes = backend.market.classes
    page = islice(classes.values(), offset, offset + limit)
    return ClassList(len(classes), [_class_state(backend, each) for each in page])


@routes.post("/v1/classes", "class_listed")
def add_class(backend: Backend, body: NewClass) -> Listed:
    """List a new class with its series. If anything is refused, nothing is listed."""
    stock = body.underlying or body.root
    keys = {key: value for key, value in structs.asdict(body).items() if key != "chain"}
    terms = structs.replace(ClassSettings(root=body.root), **keys)
    terms.underlying = stock
    check_class(terms, ())
    _require_room(backend, terms)
    symbols = _checked(backend, body.series, body.root)
    note = _note(backend, body)
    with backend.changing():
        backend.venue.apply(list_class(terms))
        backend.venue.apply(note)
        backend.venue.apply(ListSeries(symbols))
        if body.underlying_price and not backend.market.underlyings[stock].last_sale:
            backend.venue.apply(UnderlyingTrade(stock, body.underlying_price.units, 100))
    return Listed(backend.stamped_time(), len(symbols), 0)


def _note(backend: Backend, body: NewClass) -> NoteAddedClass:
    quotes = {
        _listable(text, body.root, 0): (_units(each.bid), _units(each.offer), each.volatility)
        for text, each in body.chain.quotes.items()
    }
    today = calendar.to_eastern(backend.now_ns()).date()
    price, chain_price = _units(body.underlying_price), _units(body.chain.underlying_price)
    terms = body.simulated, price, body.volatility, chain_price, quotes
    return NoteAddedClass(body.root, today, *terms)


def _units(price: Price | StockPrice | None) -> int | None:
    return None if price is None else price.units


def _require_room(backend: Backend, terms: ClassSettings) -> None:
    settings, others, problem = backend.settings, backend.market.partition, ""
    skips_with_others = settings.clock.skips() and isinstance(settings, OnePartition)
    if terms.root in backend.market.classes:
        problem = f"the class {terms.root} is already listed"
    elif home := others.roots.get(terms.root) or others.underlyings.get(terms.underlying):
        problem = f"partition {home} has the class {terms.root} or its underlying"
    elif terms.late_close and skips_with_others and not closes_late(settings):
        problem = "this partition would skip later than the others: add the class to the settings"
    if problem:
        raise ApiError(HTTPStatus.CONFLICT, problem)


@routes.get("/v1/classes/{root}/series")
def show_chain(
    backend: Backend,
    root: str,
    *,
    expiry: date | None = None,
    offset: Offset = 0,
    limit: Limit = 200,
) -> ChainPage:
    """List a class's series with their quotes and states, by expiry and strike, calls first."""
    chain = backend.chains.of(backend.market.class_named(root))
    total, page = chain.page(None if expiry is None else _number(expiry), offset, limit)
    return ChainPage(root, total, [*map(as_date, chain.expiries())], [*map(series_state, page)])


@routes.post("/v1/classes/{root}/series", "series_listed")
def list_series(backend: Backend, root: str, body: NewSeries) -> Listed:
    """List more series in a class. If one symbol is refused, none is listed."""
    backend.market.class_named(root)
    symbols = _checked(backend, body.series, root)
    new = tuple(each for each in symbols if each.encode() not in backend.market.series)
    return Listed(backend.apply(ListSeries(new)).time, len(new), len(symbols) - len(new))


def _checked(backend: Backend, texts: list[str], root: str) -> tuple[str, ...]:
    yesterday = _number(calendar.to_eastern(backend.now_ns()).date()) - 1
    expired_through = max(backend.market.expired_through, yesterday)
    return tuple(dict.fromkeys(_listable(text, root, expired_through) for text in texts))


def _listable(text: str, root: str, expired_through: int) -> str:
    try:
        symbol = checked_symbol(text, root)
    except ValueError as error:
        raise bad_request(str(error)) from None
    if (expiry := parse_osi(symbol).expiration) <= expired_through:
        raise bad_request(f"{symbol} expired on {as_date(expiry)}")
    return symbol


def _class_state(backend: Backend, option_class: OptionClass) -> ClassState:
    return ClassState(
        option_class.root,
        option_class.underlying.symbol,
        option_class.parameters.rules,
        option_class.parameters.increments,
        len(option_class.series),
        [*map(as_date, backend.chains.of(option_class).expiries())],
        sorted(option_class.market_makers),
        option_class.lead_market_maker or None,
        option_class.late_close,
    )


def _number(day: date) -> int:
    return day.year * 10_000 + day.month * 100 + day.day
