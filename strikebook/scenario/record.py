"""Listens to the core: keeps what expectations ask about, and tells the story in words."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from strikebook.engine import reasons
from strikebook.engine.model.auction_state import Imbalance
from strikebook.engine.model.events import Former, Liquidity, MarketData, Reports, TradeKind
from strikebook.engine.model.order import EXPOSED, MARKET, QUOTE, Order
from strikebook.engine.model.participants import Port
from strikebook.engine.model.risk_state import Breach
from strikebook.engine.model.series import Series
from strikebook.engine.model.strategy import strategy_of
from strikebook.engine.prices import BUY, format_price
from strikebook.engine.reasons import Reason
from strikebook.order_words import QUOTE_SIDES, SIDE_WORDS, expiry, time_in_force
from strikebook.scenario.words import Sized

Narrator = Callable[[int, str], None]  # Takes the venue's time and a sentence.


class Fill(NamedTuple):
    party: str
    side: int
    quantity: int
    price: int
    trade_id: int
    reason: str


class Print(NamedTuple):
    quantity: int
    price: int
    kind: str


@dataclass
class Published:
    """What was published for one series. Each list holds what came since it was last checked."""

    quotes: list[str] = field(default_factory=list)
    prints: list[Print] = field(default_factory=list)
    rfrs: list[str] = field(default_factory=list)
    coas: list[tuple[int, int, bool]] = field(default_factory=list)  # Side, units, started.
    imbalances: list[Imbalance] = field(default_factory=list)
    imbalance: Imbalance | None = None  # The latest, checked or not.


def client_id(name: str, version: int = 0) -> bytes:
    """Return an order's first identifier, or that of a later request about it."""
    return (f"{name}~{version}" if version else name).encode()


def party(order: Order) -> str:
    """Return what a scenario calls an order, or one side of a quote."""
    if order.flags & QUOTE:
        return f"{order.port.name} {QUOTE_SIDES[order.side]}"
    return _name(order.client_id)


def verb(side: int) -> str:
    return "buys" if side == BUY else "sells"


def price_or_none(price: int) -> str:
    return format_price(price) if price else "none"


def quote_text(bid: Sized, offer: Sized, condition: str) -> str:
    return f"{bid} / {offer} {condition}".removesuffix(" regular")


def published_quote(series: Series) -> str:
    bid, offer = (Sized(s.published_price, s.published_size) for s in (series.bids, series.offers))
    return quote_text(bid, offer, series.condition.value)


def rfr_text(side: int, quantity: int, price: int, started: bool) -> str:
    terms = f"{SIDE_WORDS[side]} {quantity} at {format_price(price)}"
    return terms if started else f"{terms} ended"


def imbalance_items(information: Imbalance) -> dict[str, str]:
    """Return the items of 6.64P-O(a)(3), named and spelled as a scenario has them."""
    collars = (information.lower_collar, information.upper_collar)
    side = {0: "", BUY: " to buy", -BUY: " to sell"}[information.side]
    return {
        "collars": " / ".join(map(price_or_none, collars)),
        "price": price_or_none(information.match_price),
        "matched": str(information.matched_volume),
        "total": f"{information.total_imbalance}{side if information.total_imbalance else ''}",
        "market": str(information.market_imbalance),
        "book-clearing": price_or_none(information.book_clearing_price),
        "far-clearing": price_or_none(information.far_clearing_price),
        "indicator": information.indicator.value,
        "auction": "reopening" if information.reopening else "opening",
    }


def _name(identifier: bytes) -> str:
    return identifier.decode().partition("~")[0]


def _terms(order: Order) -> str:
    sign = order.sign()
    price = "market" if order.flags & MARKET else format_price(sign * order.limit)
    lasting = f"{time_in_force(order).word} {expiry(order) or ''}".rstrip()
    return f"{verb(sign * order.side)} {order.quantity} at {price} {lasting}"


class Story:
    def __init__(self, narrator: Narrator | None) -> None:
        self._narrator = narrator
        self.now = 0

    def tell(self, event: str, reason: Reason | None = None) -> None:
        if self._narrator is not None:
            why = f": {reason.text} [{f'{reason.name} {reason.rule}'.strip()}]" if reason else ""
            self._narrator(self.now, event + why)


class PrivateRecord(Reports):
    """Each list holds what happened since it was last checked."""

    def __init__(self, story: Story) -> None:
        self._story = story
        self.orders: dict[str, Order] = {}  # The latest accepted under each name.
        self.fills: list[Fill] = []
        self.away_fills: list[Fill] = []
        self.net_fills: list[Fill] = []
        self.busts: list[Fill] = []
        self.corrections: list[Fill] = []
        self.unbusted: dict[str, list[int]] = {}  # Each party's trade ids that were not busted.
        self.leg_fills: list[tuple[str, str, int, int]] = []  # Party, symbol, quantity, price.
        self.cancels: list[str] = []
        self.rejects: list[str] = []
        self.breaches: list[str] = []
        self.conclusions: list[str] = []

    def time(self, now_ns: int) -> None:
        self._story.now = now_ns

    def accepted(self, order: Order) -> None:
        self.orders[party(order)] = order
        self._story.tell(f"{party(order)} accepted: {_terms(order)}")

    def rejected(self, order: Order, reason: Reason) -> None:
        self.refuse(party(order), "rejected", reason)

    def filled(
        self,
        order: Order,
        price: int,
        quantity: int,
        trade_id: int,
        liquidity: Liquidity,
        reason: Reason,
    ) -> None:
        fills = self.away_fills if liquidity is Liquidity.ROUTED else self.fills
        if order.series.strategy is not None:
            fills = self.net_fills
        side, price = order.sign() * order.side, order.sign() * price
        self.unbusted.setdefault(party(order), []).append(trade_id)
        fills.append(Fill(party(order), side, quantity, price, trade_id, reason.name))
        self._story.tell(f"{party(order)} {verb(side)} {quantity} at {format_price(price)}", reason)

    def legs_filled(
        self,
        order: Order,
        prices: list[int],
        units: int,
        trade_id: int,
        liquidity: Liquidity,
        reason: Reason,
    ) -> None:
        strategy = strategy_of(order.series)
        legs = [(leg.series.symbol, leg.ratio) for leg in strategy.legs]
        if strategy.shares:
            legs.append(("", abs(strategy.shares)))
        for (symbol, ratio), price in zip(legs, prices, strict=True):
            self.leg_fills.append((party(order), symbol, units * ratio, price))

    def busted(
        self, order: Order, price: int, quantity: int, trade_id: int, report_id: int
    ) -> None:
        name, reason = party(order), reasons.TRADE_BUSTED
        side, price = order.sign() * order.side, order.sign() * price
        self.unbusted[name].remove(trade_id)
        if self.orders[name].id == order.id:
            self.orders[name] = order
        self.busts.append(Fill(name, side, quantity, price, trade_id, reason.name))
        self._story.tell(
            f"{name} no longer {verb(side)} {quantity} at {format_price(price)}", reason
        )

    def corrected(
        self, order: Order, price: int, quantity: int, trade_id: int, former: Former
    ) -> None:
        name, reason = party(order), reasons.TRADE_CORRECTED
        side, price = order.sign() * order.side, order.sign() * price
        standing = self.unbusted[name]
        standing[standing.index(former.trade_id)] = trade_id
        if self.orders[name].id == order.id:
            self.orders[name] = order
        self.corrections.append(Fill(name, side, quantity, price, trade_id, reason.name))
        self._story.tell(f"{name} instead {verb(side)} {quantity} at {format_price(price)}", reason)

    def cancelled(self, order: Order, request_id: bytes, reason: Reason) -> None:
        balance = order.quantity - order.filled
        if reason is not reasons.QUOTE_REPLACED:
            self.cancels.append(f"{party(order)} {balance} {reason.name}")
        self._story.tell(f"{party(order)} cancelled {balance}", reason)

    def cancel_pending(self, order: Order, request_id: bytes, reason: Reason) -> None:
        self._story.tell(f"{party(order)} cancel pending", reason)

    def replaced(self, order: Order, previous_id: bytes, reason: Reason) -> None:
        self.orders[party(order)] = order
        self._story.tell(f"{party(order)} now {_terms(order)}", reason)

    def cancel_refused(
        self, port: Port, request_id: bytes, client_id: bytes, order: Order | None, reason: Reason
    ) -> None:
        self.refuse(_name(client_id), "cancel refused", reason)

    def replace_refused(
        self, port: Port, request_id: bytes, client_id: bytes, order: Order | None, reason: Reason
    ) -> None:
        self.refuse(_name(client_id), "replace refused", reason)

    def restated(self, order: Order, reason: Reason) -> None:
        prices = f"working {price_or_none(order.working)}, display {price_or_none(order.display)}"
        self._story.tell(f"{party(order)} {prices}", reason)

    def noted(self, order: Order, reason: Reason, price: int, quantity: int) -> None:
        if order.marks & EXPOSED and reason not in (reasons.CUBE_STARTED, reasons.COA_STARTED):
            self.conclusions.append(f"{party(order)} {reason.name}")
        amount = f" {quantity}" if quantity else ""
        where = f" at {format_price(price)}" if price else ""
        self._story.tell(f"{party(order)}{amount}{where}", reason)

    def breached(self, breach: Breach) -> None:
        self.breaches.append(f"{breach.firm.name} {breach.reason.name} {breach.action}")
        self._story.tell(f"{breach.firm.name} breach, {breach.action}", breach.reason)

    def refuse(self, name: str, what: str, reason: Reason) -> None:
        self.rejects.append(f"{name} {reason.name}")
        self._story.tell(f"{name} {what}", reason)


class PublicRecord(MarketData):
    def __init__(self, story: Story) -> None:
        self._story = story
        self.names: dict[str, str] = {}  # What the scenario calls each OSI symbol.
        self._published: dict[str, Published] = {}

    def published(self, series: Series) -> Published:
        return self._published.setdefault(series.symbol, Published())

    def day_started(self, date: int) -> None:
        self._story.tell(f"trading day {date} starts")

    def day_ended(self, date: int) -> None:
        self._story.tell(f"trading day {date} ends")

    def delisted(self, series: Series) -> None:
        self._tell(series, "delisted", reasons.SERIES_EXPIRED)

    def status(self, series: Series, reason: Reason) -> None:
        self._tell(series, f"phase {series.phase.value}", reason)

    def quote(self, series: Series) -> None:
        self.published(series).quotes.append(published_quote(series))
        self._tell(series, f"quote {published_quote(series)}")

    def trade(
        self, series: Series, trade_id: int, price: int, quantity: int, kind: TradeKind
    ) -> None:
        self.published(series).prints.append(Print(quantity, price, kind.value))
        self._tell(series, f"print {quantity} at {format_price(price)} {kind.value}")

    def imbalance(self, series: Series, information: Imbalance) -> None:
        published = self.published(series)
        published.imbalance = information
        published.imbalances.append(information)
        items = ", ".join(f"{name} {value}" for name, value in imbalance_items(information).items())
        self._tell(series, f"imbalance {items} [6.64P-O(c)]")

    def request_for_responses(
        self, series: Series, auction_id: int, side: int, quantity: int, price: int, started: bool
    ) -> None:
        if series.strategy is not None:
            self.published(series).coas.append((side, quantity, started))
            state = "" if started else " ended"
            self._story.tell(f"RFR {auction_id}: {verb(side)} {quantity} of {series.symbol}{state}")
            return
        text = rfr_text(side, quantity, price, started)
        self.published(series).rfrs.append(text)
        self._tell(series, f"RFR {auction_id}: {text}")

    def _tell(self, series: Series, event: str, reason: Reason | None = None) -> None:
        prefix = f"{self.names[series.symbol]} " if len(self.names) > 1 else ""
        self._story.tell(prefix + event, reason)
