"""Whether an order is well formed, and may be entered in the series' present phase."""

from typing import Final

from strikebook.engine import reasons
from strikebook.engine.complex import checks as complex_checks
from strikebook.engine.instruments.grid import CENTS
from strikebook.engine.model import order as bits
from strikebook.engine.model.order import Capacity, Order, TimeInForce
from strikebook.engine.model.series import Phase
from strikebook.engine.prices import MAX_PRICE, MAX_QUANTITY
from strikebook.engine.reasons import Reason

_DAY: Final = (TimeInForce.DAY,)
_RESTING: Final = (TimeInForce.DAY, TimeInForce.GTC)
_CANCEL_CHOICES: Final = bits.CANCEL_IF_REPRICED | bits.CANCEL_AFTER_REPRICE
_NOT_FOR_SIMPLE_ORDERS: Final = (
    bits.CUBE | bits.AUTO_MATCH | bits.COMPLEX | bits.COMPLEX_ONLY | bits.START_AUCTION
)
_FREE: Final = bits.SELF_TRADE | bits.DIRECTED  # These go with anything.

# Each instruction, those that may accompany it, and its times in force. Arca 6.62P-O.
_COMBINATIONS: Final[list[tuple[int, int, tuple[TimeInForce, ...]]]] = [
    (bits.MARKET, bits.STOP | bits.ROUTABLE, (*_RESTING, TimeInForce.OPENING)),
    (bits.STOP, bits.MARKET | bits.ROUTABLE, _RESTING),
    (bits.IMBALANCE_OFFSET, 0, (TimeInForce.OPENING,)),
    (
        bits.RESERVE,
        bits.ROUTABLE | bits.ROUTE_IF_LOCKED | bits.NON_ROUTABLE | bits.REPRICING | _CANCEL_CHOICES,
        _RESTING,
    ),
    (bits.NON_DISPLAYED, bits.NON_ROUTABLE | bits.ALL_OR_NONE, _RESTING),
    (bits.ALL_OR_NONE, bits.NON_ROUTABLE | bits.NON_DISPLAYED, _RESTING),
    (bits.ALO, bits.QUOTE | bits.NON_ROUTABLE | bits.ISO | _CANCEL_CHOICES, _RESTING),
    (
        bits.ISO,
        bits.NON_ROUTABLE | bits.ALO | bits.MINIMUM_SIZE | _CANCEL_CHOICES,
        (*_DAY, TimeInForce.IOC),
    ),
    (
        bits.ROUTABLE,
        bits.MARKET | bits.STOP | bits.RESERVE | bits.ROUTE_IF_LOCKED,
        (*_RESTING, TimeInForce.IOC),
    ),
    (bits.ROUTE_IF_LOCKED, bits.ROUTABLE | bits.RESERVE, _RESTING),
    (bits.NON_ROUTABLE, ~0, (*_RESTING, TimeInForce.IOC, TimeInForce.FOK)),
    (bits.REPRICING, bits.QUOTE | bits.NON_ROUTABLE | bits.RESERVE, _DAY),
    (bits.LIGHT_ONLY, bits.QUOTE, _DAY),
    (bits.CANCEL_IF_REPRICED, ~bits.CANCEL_AFTER_REPRICE, _RESTING),
    (bits.CANCEL_AFTER_REPRICE, ~bits.QUOTE, _RESTING),
]


def screen(order: Order) -> Reason | None:
    """Return why an order or quote cannot be entered now, before any price check."""
    return check_format(order) or _check_phase(order)


def check_format(order: Order) -> Reason | None:
    if order.series.phase is Phase.COMPLEX:
        return complex_checks.check_format(order)
    if order.time_in_force is TimeInForce.GTX:
        return _check_response(order)
    reason = check_basics(order)
    if reason is None and order.flags & ~(bits.QUOTE | bits.SELF_TRADE):
        return _check_combination(order) or _check_terms(order)
    return reason


def check_basics(order: Order, in_cents: bool = False) -> Reason | None:
    """Test its size, its price and its capacity. Quoting needs an appointment: 925.1NY(a)."""
    option_class = order.series.option_class
    if not 0 < order.quantity <= MAX_QUANTITY:
        return reasons.BAD_QUANTITY
    grid = CENTS if in_cents else option_class.grid
    if not order.flags & bits.MARKET and not grid.contains(order.limit):
        return reasons.OFF_GRID if 0 < order.limit <= MAX_PRICE else reasons.BAD_PRICE
    if (
        order.capacity is Capacity.MARKET_MAKER
        and order.port.firm.name not in option_class.market_makers
    ):
        return reasons.NOT_MARKET_MAKER
    return None


def _check_response(order: Order) -> Reason | None:
    """A GTX Order needs a running auction on its other side. American 971.1NY(c)(2)(C)(i)."""
    if not order.series.option_class.rules.instructions & bits.CUBE:
        return reasons.UNSUPPORTED_INSTRUCTION
    if order.flags & ~(bits.SELF_TRADE | bits.NON_ROUTABLE):
        return reasons.BAD_COMBINATION
    return check_basics(order, True) or check_auction_named(order)


def check_auction_named(order: Order) -> Reason | None:
    exposure = order.series.exposure()
    named = 0 if order.terms is None else order.terms.auction_id
    if exposure is None or named not in (0, exposure.auction_id):
        return reasons.NO_AUCTION
    return reasons.GTX_SAME_SIDE if order.side == exposure.order.side else None


def _check_combination(order: Order) -> Reason | None:
    flags = order.flags
    if flags & (~order.series.option_class.rules.instructions | _NOT_FOR_SIMPLE_ORDERS):
        return reasons.UNSUPPORTED_INSTRUCTION
    for flag, companions, times in _COMBINATIONS:
        if not flags & flag:
            continue
        if flags & ~(flag | companions | _FREE):
            return reasons.BAD_COMBINATION
        if order.time_in_force not in times:
            return reasons.BAD_TIME_IN_FORCE
    if flags & _CANCEL_CHOICES and not flags & (bits.NON_ROUTABLE | bits.ALO | bits.QUOTE):
        return reasons.BAD_COMBINATION
    if flags & bits.LIGHT_ONLY and not flags & bits.QUOTE:
        return reasons.BAD_COMBINATION
    return None


def _check_terms(order: Order) -> Reason | None:
    flags = order.flags
    if not flags & (bits.STOP | bits.RESERVE | bits.MINIMUM_SIZE):
        return None
    terms = order.more_terms()
    if flags & bits.STOP and not order.series.option_class.grid.contains(terms.stop_price):
        return reasons.BAD_STOP_PRICE
    if flags & bits.RESERVE and not 0 < terms.display_size < order.quantity:
        return reasons.BAD_DISPLAY_SIZE
    if flags & bits.MINIMUM_SIZE and not (
        order.time_in_force is TimeInForce.IOC and 0 < terms.minimum_size <= order.quantity
    ):
        return reasons.BAD_MINIMUM_SIZE
    return None


def _check_phase(order: Order) -> Reason | None:
    """Arca 6.64P-O(a)(12), (e), (g)(4), 6.62P-O(c) and 6.65A-O."""
    series = order.series
    phase = series.phase
    if (
        order.flags & bits.MARKET
        and series.option_class.underlying.limit_state
        and not order.flags & bits.STOP
    ):
        return reasons.LIMIT_STATE
    if phase is Phase.CONTINUOUS:
        if order.time_in_force is TimeInForce.OPENING:
            return reasons.AUCTION_ONLY_WHILE_OPEN
    elif phase is Phase.COMPLEX:
        return complex_checks.check_phase(order)
    elif phase is Phase.CLOSED:
        return reasons.MARKET_CLOSED
    elif phase is not Phase.AUCTION_PROCESSING and (
        order.is_immediate() or order.flags & series.option_class.rules.immediate
    ):
        if series.option_class.underlying.breaker.halting() and order.is_immediate():
            return reasons.MARKET_WIDE_HALT
        halted = series.auction is not None and series.auction.reopening
        return reasons.HALTED_IOC if halted and order.is_immediate() else reasons.NOT_OPEN
    return None
