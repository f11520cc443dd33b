"""Listing classes, series and trading days."""

import re

from msgspec import structs

from strikebook.engine import commands, reasons
from strikebook.engine.commands import CommandError, UnknownNameError
from strikebook.engine.control import day
from strikebook.engine.instruments.osi import Contract, parse_osi
from strikebook.engine.matching.withdrawal import withdraw_all
from strikebook.engine.model.directions import SCOPE_UNKNOWN
from strikebook.engine.model.market import Market
from strikebook.engine.model.option_class import OptionClass, Underlying
from strikebook.engine.model.policies import RuleSet
from strikebook.engine.model.series import Phase, Series
from strikebook.engine.rulesets import compose

_ROOT = re.compile(r"[A-Z0-9]{1,5}")
_UNDERLYING = re.compile(r"[!-~][ -~]{0,9}")
_MAX_MULTIPLIER = 65_535


def list_class(market: Market, listing: commands.ListClass) -> None:
    _check_publishable(listing)
    rules = compose(listing.parameters)
    if listing.root in market.classes:
        _change_class(market, listing, rules)
        return
    if listing.underlying not in market.underlyings:
        market.last_index += 1
        market.underlyings[listing.underlying] = Underlying(
            market.last_index, listing.underlying, market.breaker
        )
    add_class(market, listing, rules)
    if market.trading_late and market.classes[listing.root].late_close:
        market.trading_late.append(listing.root)


def _check_publishable(listing: commands.ListClass) -> None:
    """Refuse what a feed could not carry, even one that is off: it may be switched on later."""
    if not _ROOT.fullmatch(listing.root):
        raise CommandError(
            f"the root {listing.root!r} is not 1 to 5 capital letters or digits, as OPRA requires"
        )
    if not _UNDERLYING.fullmatch(listing.underlying):
        raise CommandError(
            f"the underlying {listing.underlying!r} is not 1 to 10 printable ASCII characters, "
            "as Pillar requires"
        )
    multiplier = listing.parameters.contract_multiplier
    if not 0 < multiplier <= _MAX_MULTIPLIER:
        raise CommandError(
            f"the contract multiplier {multiplier} is not from 1 to {_MAX_MULTIPLIER:,}, "
            "as Pillar requires"
        )


def add_class(market: Market, listing: commands.ListClass, rules: RuleSet) -> None:
    underlying = market.underlyings[listing.underlying]
    option_class = OptionClass(underlying, listing, rules)
    underlying.classes.append(option_class)
    market.classes[listing.root] = option_class


def _change_class(market: Market, listing: commands.ListClass, rules: RuleSet) -> None:
    option_class = market.classes[listing.root]
    old, new = option_class.parameters, listing.parameters
    if listing.underlying != option_class.underlying.symbol:
        raise CommandError(
            f"class {listing.root} has the underlying {option_class.underlying.symbol}, "
            "which cannot change"
        )
    regridded = old.increments != new.increments
    recomposed = (
        old.rules != new.rules or old.trade_collar_protection != new.trade_collar_protection
    )
    if (regridded or recomposed) and _has_open_interest(market, option_class):
        raise CommandError(
            f"class {listing.root} has open orders or quotes, so its rules, collar and "
            "increments cannot change: cancel them first"
        )
    option_class.configure(listing, rules)
    for series in option_class.series:
        market.touch(series)
        if regridded:
            for book in (series.bids, series.offers):
                book.away_price = book.away_size = 0
        for quote in series.quotes:
            if quote.port.firm.name not in option_class.market_makers:
                withdraw_all(market, quote.open_sides(), reasons.NOT_MARKET_MAKER)


def _has_open_interest(market: Market, option_class: OptionClass) -> bool:
    return any(
        order.series.option_class.underlying is option_class.underlying
        and (order.series.option_class is option_class or order.series.strategy is not None)
        for port in market.ports.values()
        for order in port.open_orders() + port.open_quotes()
    )


def list_series(market: Market, command: commands.ListSeries) -> None:
    contracts = [_listable(market, symbol) for symbol in command.symbols]
    roots = dict.fromkeys(contract.root for contract in contracts)
    shared = {root: _shared_directions(market, root) for root in roots}
    for symbol, contract in zip(command.symbols, contracts, strict=True):
        known = contract.symbol().encode() in market.series
        if known or contract.expiration <= market.expired_through:
            continue
        market.last_index += 1
        series = add_series(market, market.last_index, contract)
        if series.symbol == symbol:
            series.symbol = symbol  # One copy of the text, shared with the settings.
        for kind, value in shared[contract.root].items():
            market.directions.give(series.symbol, kind, value, SCOPE_UNKNOWN, [])
        market.directions.apply(series, market.now)
        market.market_data.listed(series)
        if market.is_in_session(series.option_class):
            day.enter_pre_open(market, series)
        elif market.in_session:
            market.set_phase(series, Phase.CLOSED, reasons.CORE_TRADING_ENDED)


def _shared_directions(market: Market, root: str) -> dict[str, int]:
    """What a snapshot had on every series of a class, or of the market, covers a new one too."""
    if not market.directions.given:
        return {}
    return market.directions.shared(market.classes[root].series or list(market.series.values()))


def add_series(market: Market, index: int, contract: Contract) -> Series:
    option_class = market.classes[contract.root]
    symbol = contract.symbol()
    series = Series(
        index, symbol, option_class, contract.expiration, contract.is_call, contract.strike
    )
    series.bids.noted = series.offers.noted = market.noted
    option_class.series.append(series)
    market.series[symbol.encode()] = series
    return series


def _listable(market: Market, symbol: str) -> Contract:
    try:
        contract = parse_osi(symbol)
    except ValueError as error:
        raise CommandError(str(error)) from None
    if contract.root not in market.classes:
        raise UnknownNameError(f"series {symbol!r} has the root {contract.root}, which is no class")
    return contract


def schedule_day(market: Market, next_day: commands.ScheduleDay) -> None:
    _check_times(market.scheduled_until, next_day)
    day.schedule(market, next_day)


def reschedule(market: Market, command: commands.Reschedule) -> None:
    """A close that is already past takes effect at once."""
    days = list(command.days)
    if not days:
        raise CommandError("a schedule needs a day")
    begun = bool(market.days) and market.days[0].start_ns <= market.now
    if begun:
        today = market.days[0]
        close_ns = today.close_ns if market.trading_late else days[0].close_ns
        if days[0] != structs.replace(today, close_ns=close_ns) or close_ns < today.start_ns:
            raise CommandError(f"{today.date} has begun, so only a close that is ahead can change")
    previous_ns = days[0].close_ns if begun else 0
    for later in days[1:] if begun else days:
        _check_times(previous_ns, later)
        previous_ns = later.close_ns
    day.reschedule(market, days, begun)


def _check_times(previous_ns: int, each: commands.ScheduleDay) -> None:
    times = [
        previous_ns,
        each.start_ns,
        each.pre_open_ns,
        each.imbalance_ns,
        each.open_ns,
        each.close_ns,
    ]
    if times != sorted(times):
        raise CommandError(f"the times of {each.date} are out of order, or already scheduled")
