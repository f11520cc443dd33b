"""Read a pillar order's terms, refusing each bad value with its own field's code."""

from typing import Final, final

from mypy_extensions import i64

from strikebook.engine import reasons
from strikebook.engine.instruments.osi import LONGEST_ROOT, OSI_TAIL
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import (
    ALO,
    CANCEL_IF_REPRICED,
    COMPLEX,
    DIRECTED,
    MARKET,
    MIRRORED,
    RESERVE,
    STOP,
    Capacity,
    Order,
    TimeInForce,
)
from strikebook.engine.model.participants import Port
from strikebook.engine.model.policies import Mic
from strikebook.engine.model.series import Series
from strikebook.engine.prices import BUY, CENT, DOLLAR, MAX_PRICE, MAX_QUANTITY, SELL
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Fields, Message
from strikebook.gateway.codec.values import TOO_PRECISE, ZERO, is_value, read_digits
from strikebook.gateway.pillar import codes
from strikebook.gateway.pillar.codes import PillarError, field_error
from strikebook.gateway.pillar.combinations import (
    COMPLEX_CHOICES,
    NOT_OFFERED,
    SINGLE_CHOICES,
    SINGLE_TIMES,
    go_together,
    times_mask,
)
from strikebook.gateway.pillar.membership import Membership
from strikebook.gateway.pillar.tables import TAGS
from strikebook.gateway.requests.instructions import SELF_TRADE_TYPES, leaves_self_trade_open
from strikebook.gateway.requests.naming import Naming
from strikebook.gateway.requests.terms import CAPACITIES, TIMES_IN_FORCE, TYPE_FLAGS

TARGET_SUB_ID: Final = 57
NO_TRADING_SESSIONS: Final = 386
BADGE: Final = 9448
BILL_TO: Final = 9449

_OPEN: Final = 79
_CLOSE: Final = 67
_CORE_SESSION: Final = ZERO + 2
_STRIKE_LIMIT: Final = 1_000_000_000 * DOLLAR
_FIRST_PRIVATE_TAG: Final = 5000


@final
class TermsReader:
    """Each method raises PillarError. What the market's state decides is left to the core."""

    def __init__(self, market: Market, membership: Membership) -> None:
        self.market = market
        self.membership = membership
        self.mic = Mic(membership.market.decode())
        self._naming = Naming(market)
        self._mpid = b""  # The last that was asked for, with its port.
        self._port: Port | None = None
        self._choices = SINGLE_CHOICES[self.mic]
        self._times: i64 = times_mask(SINGLE_TIMES[self.mic])

    def port(self, message: Message) -> Port:
        """Check the header of any request, and return the port of its MPID."""
        if not message.equals(tags.ON_BEHALF_OF_COMP_ID, self._mpid):
            self._mpid = message.value(tags.ON_BEHALF_OF_COMP_ID)
            self._port = self.membership.port_of(self._mpid)
        mpid, port = self._mpid, self._port
        if port is None:
            raise PillarError(codes.UNKNOWN_MPID) if mpid else missing(tags.ON_BEHALF_OF_COMP_ID)
        if message.has(TARGET_SUB_ID):
            raise field_error(TARGET_SUB_ID, "TargetSubID is not allowed")
        if message.has(tags.DELIVER_TO_COMP_ID) and not self.membership.is_american:
            raise field_error(tags.DELIVER_TO_COMP_ID, "Orders are directed only on AMXO")
        return port

    def single(self, message: Message, port: Port, least_quantity: i64) -> Order:
        """Read a `D` or a `G`."""
        series = self.series(message)
        order_type = message.char(tags.ORD_TYPE) - ZERO
        if order_type < 1 or order_type > 4:
            raise field_error(tags.ORD_TYPE)
        flags: i64 = TYPE_FLAGS[order_type - 1]
        check_open_close(message, tags.OPEN_CLOSE)
        order = Order(
            port,
            message.value(tags.CL_ORD_ID),
            series,
            read_side(message, tags.SIDE),
            read_quantity(message, least_quantity),
            read_price(message, tags.PRICE, flags & MARKET == 0),
            flags,
            read_time_in_force(message, self._times),
            read_capacity(message),
        )
        stop_price = read_price(message, tags.STOP_PX, flags & STOP != 0)
        if stop_price:
            order.more_terms().stop_price = stop_price
        if message.has(tags.MAX_FLOOR):
            order.flags |= RESERVE
            order.more_terms().display_size = read_size(message, tags.MAX_FLOOR, 1, MAX_QUANTITY)
        self.finish(order, message)
        return order

    def finish(self, order: Order, message: Message) -> None:
        """Add what single and complex orders share, and judge the whole."""
        check_trading_session(message)
        has_more = _has_instructions(message)
        if has_more:
            self._add_instructions(order, message)
        flags: i64 = order.flags
        if not go_together(flags & ~MIRRORED, 1 << (message.char(tags.TIME_IN_FORCE) - ZERO)):
            raise PillarError(codes.COMBINATION)
        if has_more:
            _fit_to_class(order)
        mode = self.membership.self_trade
        if not leaves_self_trade_open(message):
            mode = message.value(tags.SELF_TRADE_TYPE)
        self_trade = SELF_TRADE_TYPES.get(mode)
        if self_trade is None:
            raise field_error(tags.SELF_TRADE_TYPE)
        order.flags |= self_trade
        order.identify(
            self._mmid(message, order.capacity),
            message.value(tags.ON_BEHALF_OF_SUB_ID),
            message.char(tags.SUB_ID_INDICATOR) == ZERO + 1,
        )
        if self.membership.is_american:
            firm = self.directed_to(message, order.series)
            if firm and order.time_in_force is not TimeInForce.GTX:
                order.flags |= DIRECTED
                order.more_terms().directed_to = firm

    def directed_to(self, message: Message, series: Series) -> str:
        """Return the MPID that an order is directed to, or nothing."""
        if not message.has(tags.DELIVER_TO_COMP_ID):
            return self.membership.directed_to.decode()
        firm = message.value(tags.DELIVER_TO_COMP_ID).decode()
        if firm == "0":
            return ""
        if firm not in series.option_class.market_makers and firm not in self.market.firms:
            raise field_error(tags.DELIVER_TO_COMP_ID, "DeliverToCompID is no known MPID")
        return firm

    def series(self, message: Message) -> Series:
        """Return the series that a message names by its root and parts."""
        if not message.equals(tags.SECURITY_TYPE, b"OPT"):
            raise field_error(tags.SECURITY_TYPE)
        month = _digits(message, tags.MATURITY_MONTH_YEAR, 6)
        if month % 100 < 1 or month % 100 > 12:
            raise field_error(tags.MATURITY_MONTH_YEAR)
        day = _digits(message, tags.MATURITY_DAY, 2)
        if day < 1 or day > 31:
            raise field_error(tags.MATURITY_DAY)
        is_call = message.char(tags.PUT_OR_CALL) - ZERO
        if is_call != 0 and is_call != 1:
            raise field_error(tags.PUT_OR_CALL)
        strike = read_strike(message, tags.STRIKE_PRICE)
        return self.listed(message.value(tags.SYMBOL), month * 100 + day, is_call, strike)

    def listed(self, root: bytes, date: i64, is_call: i64, strike: i64) -> Series:
        """A session knows only the classes of its own market."""
        series = self.market.find_series(self._naming.osi_symbol(root, date, is_call, strike))
        if series is None:
            partition = self.market.partition.roots.get(root.decode(), "")
            if len(root) > LONGEST_ROOT:
                raise PillarError(codes.UNKNOWN_SERIES, "Symbol must be the root alone")
            raise elsewhere(partition) if partition else PillarError(codes.UNKNOWN_SERIES)
        is_exact = series.expiration == date and series.strike == strike
        if not is_exact or len(series.symbol) != len(root) + OSI_TAIL:
            raise PillarError(codes.UNKNOWN_SERIES)
        if series.option_class.rules.mic is not self.mic:
            raise PillarError(codes.UNKNOWN_SERIES, f"Series is not listed on {self.mic.value}")
        return series

    def _add_instructions(self, order: Order, message: Message) -> None:
        for tag, choices in (COMPLEX_CHOICES if order.flags & COMPLEX else self._choices).items():
            if message.has(tag):
                value = message.value(tag)
                flags = choices.get(value)
                if flags is None:
                    raise field_error(tag, NOT_OFFERED.get((self.mic, tag, value), _invalid(tag)))
                order.flags |= flags
        check_names(message)
        if message.has(tags.AUCTION_ID):
            auction_id = message.value(tags.AUCTION_ID)
            is_response = self.membership.is_american and order.time_in_force is TimeInForce.GTX
            if not is_response or not auction_id.isdigit() or int(auction_id) == 0:
                raise field_error(tags.AUCTION_ID)
            order.more_terms().auction_id = int(auction_id)

    def _mmid(self, message: Message, capacity: Capacity) -> bytes:
        if not is_market_maker(capacity):
            if message.has(tags.SENDER_SUB_ID):
                raise field_error(tags.SENDER_SUB_ID, "SenderSubID needs 204=3 or 4")
            return b""
        mmid = message.value(tags.SENDER_SUB_ID)
        if not mmid:
            raise missing(tags.SENDER_SUB_ID)
        if not self.membership.has_mmid(message.value(tags.ON_BEHALF_OF_COMP_ID), mmid):
            raise PillarError(codes.UNKNOWN_MMID)
        return mmid


def _has_instructions(message: Message) -> bool:
    """One pass spares a plain order the search for each tag that it lacks."""
    given = message.tags
    at: i64 = 3
    while at < message.count:
        if given[at] >= _FIRST_PRIVATE_TAG:
            return True
        at += 1
    return message.has(tags.EXEC_INST) or message.has(tags.MIN_QTY)


def _fit_to_class(order: Order) -> None:
    """The rules from before Pillar lack some of its instructions."""
    lacking = order.flags & ~order.series.option_class.rules.instructions
    if lacking & ALO:
        raise field_error(tags.EXTENDED_EXEC_INST, "ALO is not offered in this class")
    if lacking & ~CANCEL_IF_REPRICED:
        raise field_error(tags.CANCEL_INSTEAD_OF_REPRICE, "20003=4 not offered in this class")
    order.flags &= ~lacking  # Their non-routable order is always cancelled instead of repriced.


def _invalid(tag: int) -> str:
    """A field with no code of its own must be named in the text."""
    return "" if tag in codes.FIELD_CODES else f"{TAGS[tag].name} is not valid"


def missing(tag: int) -> PillarError:
    """Refuse the lack of a conditional field."""
    return field_error(tag, f"{TAGS[tag].name} is missing")


def elsewhere(partition: str) -> PillarError:
    text = f"Send it to partition {partition}"
    return PillarError(codes.UNKNOWN_SERIES, text, reasons.WRONG_PARTITION)


def is_market_maker(capacity: Capacity) -> bool:
    return capacity is Capacity.MARKET_MAKER or capacity is Capacity.AWAY_MARKET_MAKER


def read_side(fields: Fields, tag: i64) -> int:
    side = fields.char(tag) - ZERO
    if side != 1 and side != 2:
        raise field_error(tag) if fields.has(tag) else missing(tag)
    return BUY if side == 1 else SELL


def read_size(fields: Fields, tag: i64, least: i64, most: i64) -> i64:
    size = fields.integer(tag)
    if size < least or size > most:
        raise field_error(tag)
    return size


def read_quantity(fields: Fields, least: i64) -> i64:
    return read_size(fields, tags.ORDER_QTY, least, MAX_QUANTITY)


def read_price(fields: Fields, tag: i64, is_needed: bool) -> i64:
    """Return 0 for a price that the order's type does not have."""
    if not is_needed:
        if fields.has(tag):
            raise PillarError(codes.COMBINATION, f"This OrdType has no {TAGS[tag].name}")
        return 0
    price = fields.decimal(tag)
    if price < CENT or price > MAX_PRICE:
        raise field_error(tag) if fields.has(tag) else missing(tag)
    return price


def read_strike(fields: Fields, tag: i64) -> i64:
    """Return 0 for a valid strike that is too fine for any series to have."""
    strike = fields.decimal(tag)
    if strike == TOO_PRECISE:
        whole, _, places = fields.value(tag).partition(b".")
        if len(places.rstrip(b"0")) <= 6 and not whole.startswith(b"-"):
            return 0
    if not is_value(strike) or strike <= 0 or strike >= _STRIKE_LIMIT:
        raise field_error(tag)
    return strike


def read_time_in_force(fields: Fields, allowed: i64) -> TimeInForce:
    """`allowed` has a bit for each value."""
    index = fields.char(tags.TIME_IN_FORCE) - ZERO
    if index < 0 or index > 9 or allowed >> index & 1 == 0:
        raise field_error(tags.TIME_IN_FORCE)
    return TIMES_IN_FORCE[index]


def read_capacity(fields: Fields) -> Capacity:
    capacity = CAPACITIES.get(fields.char(tags.CUSTOMER_OR_FIRM) - ZERO)
    if capacity is None:
        raise field_error(tags.CUSTOMER_OR_FIRM)
    return capacity


def check_open_close(fields: Fields, tag: i64) -> None:
    code = fields.char(tag)
    if code != 0 and code != _OPEN and code != _CLOSE:
        raise field_error(tag)


def check_trading_session(message: Message) -> None:
    """The group has one entry, of one field, and is read in place."""
    counter = message.find(NO_TRADING_SESSIONS)
    if message.char(NO_TRADING_SESSIONS) != ZERO + 1 or message.nexts[counter] != counter + 2:
        raise field_error(NO_TRADING_SESSIONS)
    if message.raw[message.starts[counter + 1]] != _CORE_SESSION:
        raise field_error(tags.TRADING_SESSION_ID)


def check_names(fields: Fields) -> None:
    """Check the badge and the MPID to bill, which reports only repeat."""
    if fields.has(BADGE) and not fields.value(BADGE).isdigit():
        raise field_error(BADGE)
    if fields.has(BILL_TO) and not fields.value(BILL_TO).isalnum():
        raise field_error(BILL_TO)


def _digits(fields: Fields, tag: i64, width: i64) -> i64:
    at = fields.find(tag)
    number = read_digits(fields.raw, fields.starts[at], fields.ends[at])
    if number < 0 or fields.ends[at] - fields.starts[at] != width:
        raise field_error(tag)
    return number
