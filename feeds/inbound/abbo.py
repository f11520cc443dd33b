"""Consolidates the quotes of OPRA's participants into each series' ABBO."""

from collections import Counter, OrderedDict
from collections.abc import Collection, Iterator
from typing import Final, NamedTuple

from strikebook.engine.commands import AwayQuote, AwayTrade
from strikebook.engine.model.market import Market
from strikebook.engine.model.series import Series
from strikebook.engine.prices import DOLLAR, MAX_PRICE
from strikebook.feeds.publish.packets import participant_id
from strikebook.feeds.wire.opra import Block
from strikebook.feeds.wire.opra_messages import (
    CALL_MONTHS,
    DENOMINATORS,
    PUT_MONTHS,
    LastSale,
    LongQuote,
    ShortQuote,
)

_FIRM_BID: Final = frozenset(" ABOCX")
_FIRM_OFFER: Final = frozenset(" ABOCY")
# Cancels, reports out of order, and trades that leave the last price alone.
_NOT_LAST_SALES: Final = frozenset("ACEGBFuv")
_MAX_SIZE: Final = 999_999_999
_BLOCKS_REMEMBERED: Final = 65_536


class Quote(NamedTuple):
    """What counts of one participant's quote. A side that does not count has price 0."""

    time_ns: int
    bid: int
    bid_size: int
    offer: int
    offer_size: int


class Consolidator:
    """Turns blocks into commands. It reads the market's listings, and changes nothing there."""

    def __init__(
        self, market: Market, excluded: Collection[str] | None, counts: Counter[str]
    ) -> None:
        """With `excluded` None, a series leaves out the id under which the venue publishes it."""
        self._market = market
        self._excluded = excluded
        self._counts = counts
        self._quotes: dict[str, dict[str, Quote]] = {}  # By series, then by participant.
        self._sent: dict[str, AwayQuote] = {}
        self._recent: OrderedDict[tuple[int, int, int], None] = OrderedDict()

    def start_day(self) -> None:
        self._quotes.clear()
        self._sent.clear()

    def forget_sent(self) -> None:
        """Judge each series' next change against the market, which has not had what was yielded."""
        self._sent.clear()

    def take(self, block: Block, checksum: int) -> Iterator[AwayQuote | AwayTrade]:
        """Yield what a block changes. Its checksum tells it from another line's with its number."""
        if block.retransmission or self._is_copy((block.sequence, block.time_ns, checksum)):
            self._counts["repeated_blocks"] += 1
            return
        for message in block.messages:
            if not isinstance(message, LongQuote | ShortQuote | LastSale):
                continue
            symbol = osi_symbol(message)
            if (series := self._wanted(symbol, message.participant)) is None:
                continue
            if isinstance(message, LastSale):
                price = message.price * DOLLAR // _scale(message.denominator)
                yield from self._sale(symbol, 0 if message.type in _NOT_LAST_SALES else price)
            else:
                quote = _firm(message, block.time_ns)
                yield from self._quote(symbol, series, message.participant, quote)

    def take_quote(self, symbol: str, participant: str, quote: Quote) -> Iterator[AwayQuote]:
        """Yield what a quote from a file's row changes."""
        if (series := self._wanted(symbol, participant)) is not None:
            yield from self._quote(symbol, series, participant, quote)

    def take_sale(self, symbol: str, participant: str, price: int) -> Iterator[AwayTrade]:
        if self._wanted(symbol, participant) is not None:
            yield from self._sale(symbol, price)

    def _wanted(self, symbol: str, participant: str) -> Series | None:
        series = self._market.series.get(symbol.encode())
        if series is None:
            self._counts["not_listed"] += 1
        elif self._is_excluded(series, participant):
            self._counts["excluded"] += 1
            return None
        return series

    def _is_copy(self, key: tuple[int, int, int]) -> bool:
        """Lines A and B carry every block twice."""
        if key in self._recent:
            return True
        self._recent[key] = None
        if len(self._recent) > _BLOCKS_REMEMBERED:
            self._recent.popitem(last=False)
        return False

    def _is_excluded(self, series: Series, participant: str) -> bool:
        if self._excluded is None:
            return participant == participant_id(series.option_class)
        return participant in self._excluded

    def _sale(self, symbol: str, price: int) -> Iterator[AwayTrade]:
        self._counts["sales"] += 1
        if 0 < price <= MAX_PRICE:
            yield AwayTrade(symbol, price)

    def _quote(
        self, symbol: str, series: Series, participant: str, quote: Quote
    ) -> Iterator[AwayQuote]:
        quotes = self._quotes.setdefault(symbol, {})
        held = quotes.get(participant)
        if held is not None and held.time_ns > quote.time_ns:
            self._counts["overtaken"] += 1
            return
        self._counts["quotes"] += 1
        quotes[participant] = _counted(series, quote)
        abbo = _best(symbol, quotes.values())
        before = self._sent.get(symbol) or _in_force(symbol, series)
        self._sent[symbol] = abbo
        if abbo != before:
            yield abbo


def osi_symbol(message: LongQuote | ShortQuote | LastSale) -> str:
    """Return a message's series, or "" if its strike is finer than an OSI symbol's."""
    scale = 10 if isinstance(message, ShortQuote) else _scale(message.strike_denominator)
    strike, rest = divmod(message.strike * 1000, scale)
    puts, month = divmod((CALL_MONTHS + PUT_MONTHS).index(message.month), 12)
    expiry = f"{message.year:02d}{month + 1:02d}{message.day:02d}"
    return "" if rest else f"{message.symbol}{expiry}{'CP'[puts]}{strike:08d}"


def _scale(denominator: str) -> int:
    return int(10 ** DENOMINATORS.index(denominator))


def _firm(quote: LongQuote | ShortQuote, time_ns: int) -> Quote:
    scale = 100 if isinstance(quote, ShortQuote) else _scale(quote.denominator)
    bid = quote.bid * DOLLAR // scale if quote.type in _FIRM_BID else 0
    offer = -(-quote.offer * DOLLAR // scale) if quote.type in _FIRM_OFFER else 0
    return Quote(time_ns, bid, quote.bid_size, offer, quote.offer_size)


def _counted(series: Series, quote: Quote) -> Quote:
    """Round a bid down and an offer up, so that neither seems better than it is."""
    grid = series.option_class.grid
    bid = grid.round_down(min(quote.bid, grid.highest)) if quote.bid > 0 else 0
    offer = grid.round_up(quote.offer) if quote.offer > 0 else 0
    if not (quote.bid_size and grid.contains(bid)):
        bid = 0
    if not (quote.offer_size and grid.contains(offer)):
        offer = 0
    return Quote(quote.time_ns, bid, quote.bid_size, offer, quote.offer_size)


def _best(symbol: str, quotes: Collection[Quote]) -> AwayQuote:
    bid = max(quote.bid for quote in quotes)
    offer = min((quote.offer for quote in quotes if quote.offer), default=0)
    bid_size = sum(quote.bid_size for quote in quotes if quote.bid == bid != 0)
    offer_size = sum(quote.offer_size for quote in quotes if quote.offer == offer != 0)
    return AwayQuote(symbol, bid, min(bid_size, _MAX_SIZE), offer, min(offer_size, _MAX_SIZE))


def _in_force(symbol: str, series: Series) -> AwayQuote:
    bids, offers = series.bids, series.offers
    return AwayQuote(symbol, bids.away_price, bids.away_size, offers.away_price, offers.away_size)
