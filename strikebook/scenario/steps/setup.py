"""Lines that say what is listed, and who sends through which port."""

import re
from datetime import date

from strikebook.engine.commands import AddPort
from strikebook.engine.instruments.osi import Contract, parse_osi
from strikebook.scenario.stage import DEFAULT_CONTRACT, DEFAULT_ROOT, Action, Stage, read_setting
from strikebook.scenario.words import StepError, Words


def option_class(words: Words) -> Action:
    root = words.take("a root such as XYZ")
    read_setting("root", f"'{root}'")
    return lambda stage: stage.choose_class(root)


def setting(words: Words) -> Action:
    match = re.fullmatch(r"\w+ ([\w-]+)(?: ?= ?| )(.+)", words.text)
    if match is None:
        raise StepError('expected a key and a value, as in "set increments = non-penny"')
    key = match[1].lower().replace("-", "_")
    if key == "root" or key.startswith("series"):
        raise StepError(f'{key} cannot be set here; use a "class" or "series" line')
    value = read_setting(key, match[2])
    words.skip_rest()
    return lambda stage: stage.configure(key, value)


def series(words: Words) -> Action:
    name = words.name("a name for the series, such as A")
    words.accept("=")
    if words.peek() not in ("call", "put"):
        symbol = _contract(words.take('"call", "put" or an OSI symbol').upper()).symbol()
        return lambda stage: stage.declare_series(name, symbol)
    is_call = words.choice({"call": True, "put": False}, "a kind of option")
    strike = words.fixed_price()
    if not 0 < strike < 10**9 or strike % 10:
        raise StepError("a strike is from 0.001 to 99999.999, with at most three decimal places")
    expiration = parse_osi(DEFAULT_ROOT + DEFAULT_CONTRACT).expiration
    if words.peek():
        expiration = int(f"{read_date(words):%Y%m%d}")

    def declare(stage: Stage) -> None:
        stage.declare_series(name, Contract(stage.root(), expiration, is_call, strike).symbol())

    return declare


def use(words: Words) -> Action:
    name = words.name("the name of a series")

    def choose(stage: Stage) -> None:
        stage.series_called(name)
        stage.default_series = name

    return choose


def port(words: Words) -> Action:
    name = words.name("a name for the port")
    words.require("of")
    firm = words.name("a firm's name")
    command = AddPort(name, firm, words.take("an identifier") if words.accept("client-id") else "")

    def add(stage: Stage) -> None:
        if name in stage.market.ports:
            raise StepError(f"the port {name} already exists; declare it once, before it is used")
        stage.sequencer.apply(command)

    return add


def read_date(words: Words) -> date:
    word = words.take("a date such as 2027-01-15")
    try:
        day = date.fromisoformat(word)
    except ValueError:
        raise StepError(f'expected a date such as 2027-01-15, not "{word}"') from None
    if not 2000 <= day.year <= 2099:
        raise StepError(f"{word} is not in the years 2000 to 2099")
    return day


def _contract(symbol: str) -> Contract:
    try:
        return parse_osi(symbol)
    except ValueError as error:
        raise StepError(f'{error}; or write the series as in "series A call 50"') from None
