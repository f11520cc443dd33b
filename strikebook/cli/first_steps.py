"""What `init` tells a user to type next, down to a fill."""

import shlex
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Final

from strikebook.config import ClassSettings, Settings
from strikebook.config.series.chain import ChainQuote, read_chain
from strikebook.engine.instruments.osi import parse_osi
from strikebook.engine.prices import CENT, DOLLAR, format_price

_DIME: Final = 10 * CENT  # It is on every grid.


def next_steps(settings: Settings, path: Path | None) -> str:
    """The commands name the settings' `path`, unless they will find the file by themselves."""
    if settings.clock.mode == "wall":
        return (
            "It keeps real market hours, and opens only on stock data and quotes that you supply.\n"
            "To trade at any hour, remove the file and use `strikebook init --simulate`."
        )
    option_class = settings.classes[0]
    series, price = _featured(option_class, settings.clock.start or datetime.now(UTC))
    commands = [f"send buy 1 {series} --market --wait 30"]
    lead = "Then, in another terminal in this folder, for a fill:"
    if not settings.simulator.enabled:
        offer = max(-(-price // _DIME), 2) * _DIME
        quote = f"--bid {format_price(offer - _DIME)} --offer {format_price(offer)}"
        commands[:0] = [f"send quote {series} {quote}", f"ctl open {option_class.root}"]
        if settings.sessions[0].market_name():  # It cannot quote.
            at = f"{series} --price {format_price(offer)}"
            commands[0] = f"send sell 10 {at} --comp-id {settings.sessions[0].comp_id}"
            commands[-1] = f"send buy 1 {at} --wait 30"
        lead = f"Nobody else trades in it: --simulate changes that.\n{lead}"
    option = f" --config {shlex.quote(str(path))}" if path else ""
    return "\n".join([lead, "", *(f"  strikebook {each}{option}" for each in commands)])


def _featured(option_class: ClassSettings, start: datetime) -> tuple[str, int]:
    """Return a call near the money that has a while to run, and about what it is worth."""
    chain = read_chain(option_class)
    contracts = {symbol: parse_osi(symbol) for symbol in option_class.series}
    strikes = sorted(each.strike for each in contracts.values())
    given = option_class.underlying_price
    stock = given.units if given else strikes[len(strikes) // 2]
    today, next_week = (int(f"{start + timedelta(days=n):%Y%m%d}") for n in (0, 7))

    def rank(symbol: str) -> tuple[int, ...]:
        each, quote = contracts[symbol], chain.quotes.get(symbol, ChainQuote())
        flaws = (each.expiration < today, not (quote.bid and quote.offer), not each.is_call)
        return *flaws, each.expiration < next_week, abs(each.strike - stock), each.expiration

    series = min(contracts, key=rank)
    contract, quote = contracts[series], chain.quotes.get(series, ChainQuote())
    in_the_money = (stock - contract.strike) * (1 if contract.is_call else -1)
    return series, quote.offer or max(in_the_money, 0) + min(DOLLAR, stock // 20)
