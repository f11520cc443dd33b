"""Adding a class to a running exchange."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Final

import typer

from strikebook.cli.ctl.arguments import Price
from strikebook.cli.ctl.link import ask_home
from strikebook.cli.ctl.output import Json, cell, group
from strikebook.client.admin import AdminClient
from strikebook.config import ClassSettings, Settings
from strikebook.config.series.chain import Chain, read_chain, survey_chain
from strikebook.engine.instruments.osi import parse_osi
from strikebook.engine.prices import MAX_PRICE, format_price
from strikebook.errors import UserError

_SERIES_AT_ONCE: Final = 10_000
_STRIKES_QUOTED: Final = 2_500  # With the series, their quotes fit one request.

commands = group()


@commands.command()
def add_class(
    ctx: typer.Context,
    root: Annotated[str, typer.Argument(metavar="ROOT")],
    series: Annotated[
        list[str] | None, typer.Argument(metavar="[SERIES...]", show_default=False)
    ] = None,
    chain: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Take its series from an option chain.")
    ] = None,
    underlying: Annotated[
        str | None, typer.Option(metavar="SYMBOL", help="Default: the chain's, or the root.")
    ] = None,
    underlying_price: Price = None,
    rules: Annotated[str | None, typer.Option(metavar="NAME", help="Default: arca-pillar.")] = None,
    increments: Annotated[
        str | None, typer.Option(metavar="NAME", help="non-penny, penny or all-penny.")
    ] = None,
    market_makers: Annotated[
        list[str] | None,
        typer.Option("--market-maker", metavar="FIRM", help="Appoint a firm. May be repeated."),
    ] = None,
    lead_market_maker: Annotated[str | None, typer.Option(metavar="FIRM")] = None,
    late_close: Annotated[bool, typer.Option("--late-close", help="Trade to 16:15.")] = False,
    volatility: Annotated[
        float | None, typer.Option(metavar="FRACTION", help="For the simulator, such as 0.45.")
    ] = None,
    simulated: Annotated[
        bool, typer.Option("--simulated/--not-simulated", help="Whether the simulator trades it.")
    ] = True,
) -> None:
    """List a new class, which outlasts a restart.

    \b
    strikebook ctl add-class ABC ABC270115C00020000 ABC270115P00020000 --market-maker MM1
    strikebook ctl add-class ABC --chain abc_quotedata.csv
    """
    root = root.upper()
    said: list[str] = []
    body: Json = {
        "root": root,
        "underlying": root,
        "simulated": simulated,
        "volatility": volatility,
    }
    found = Chain()
    if chain is not None:
        inferred, found, said = _from_chain(chain, root, underlying)
        body |= inferred
    given = {
        "underlying": underlying,
        "underlying_price": underlying_price,
        "rules": rules,
        "increments": increments,
        "market_makers": market_makers,
        "lead_market_maker": lead_market_maker,
        "late_close": late_close,
    }
    body |= {key: value for key, value in given.items() if value}

    def call(client: AdminClient, _settings: Settings | None) -> Any:
        alive = _alive(found.series, client) if found.series else []
        if passed_over := len(found.series) - len(alive):
            said.append(f"passed over {passed_over:,} series that have expired")
        symbols = [*(series or ()), *alive]
        first = {"series": symbols[:_SERIES_AT_ONCE], "chain": _prices(found, alive)}
        answer = client.post("/v1/classes", body | first)
        for start in range(_SERIES_AT_ONCE, len(symbols), _SERIES_AT_ONCE):
            more = {"series": symbols[start : start + _SERIES_AT_ONCE]}
            answer["listed"] += client.post(f"/v1/classes/{root}/series", more)["listed"]
        return answer

    def view(answer: Json) -> Iterator[str]:
        yield from map(cell, said)
        yield f"listed {root} with {answer['listed']:,} series at {answer['time']}"

    ask_home(ctx, root, body["underlying"], call, view)


def _from_chain(path: Path, root: str, underlying: str | None) -> tuple[Json, Chain, list[str]]:
    """Return the class's keys, its chain and what was inferred. The exchange opens no file."""
    guesses = {each.root: each for each in survey_chain(path)}
    if root not in guesses:
        raise UserError(f"{path} has no series of {root}, only of {', '.join(guesses)}")
    guess = guesses[root]
    keys: Json = {"underlying": underlying or guess.underlying, "increments": guess.increments}
    found = read_chain(ClassSettings(root=root, underlying=keys["underlying"], series_file=path))
    if guess.underlying_price:
        keys["underlying_price"] = format_price(guess.underlying_price)
    return keys, found, [*guess.said, *(each for each in found.notes if each not in guess.said)]


def _prices(chain: Chain, alive: list[str]) -> Json:
    """A large chain is thinned by whole strikes, which the simulator's smile joins up again."""
    strikes: dict[tuple[int, int], list[str]] = {}
    for symbol in filter(chain.quotes.__contains__, alive):
        contract = parse_osi(symbol)
        strikes.setdefault((contract.expiration, contract.strike), []).append(symbol)
    kept = sorted(strikes)[:: len(strikes) // _STRIKES_QUOTED + 1]
    quotes = {
        symbol: {"bid": _spelt(one.bid), "offer": _spelt(one.offer), "volatility": one.volatility}
        for symbol in (each for strike in kept for each in strikes[strike])
        for one in [chain.quotes[symbol]]
        if max(one.bid or 0, one.offer or 0) <= MAX_PRICE
    }
    return {"underlying_price": _spelt(chain.underlying_price), "quotes": quotes}


def _spelt(price: int | None) -> str | None:
    return format_price(price) if price else None


def _alive(symbols: list[str], client: AdminClient) -> list[str]:
    day = client.get("/v1/market")["date"]
    first = int(day.replace("-", ""))
    if alive := [each for each in symbols if parse_osi(each).expiration >= first]:
        return alive
    raise UserError(f"every series in the chain has expired: the venue's trading day is {day}")
