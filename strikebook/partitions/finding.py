"""Which partitions a client should turn to, by what the settings say."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import count

from strikebook.client.admin import AdminClient
from strikebook.config import ClassSettings, Settings
from strikebook.config.partitions import narrowing
from strikebook.config.partitions.narrowing import OnePartition
from strikebook.engine.model.partition import number_of, root_of
from strikebook.errors import UserError


def candidates(settings: Settings | None, name: str | None) -> list[OnePartition]:
    """Return the partition named, or else all. An exchange that is one process has none."""
    if name is None:
        return narrowing.every(settings) if settings else []
    if settings is None:
        raise UserError("--partition needs --config")
    return [narrowing.named(settings, name)]


def learn_added(
    partitions: list[OnePartition], symbol: str, client_in: Callable[[Settings], AdminClient]
) -> None:
    """If the settings lack a root, series or underlying, note the classes added since the start."""
    stocks = {each.underlying for partition in partitions for each in partition.classes}
    if len(partitions) < 2 or symbol in stocks or any(trades(each, symbol) for each in partitions):
        return
    for partition in partitions:
        with suppress(UserError):  # One that is down must hold up no other.
            for root, underlying in listed_classes(client_in(partition)).items():
                if root not in partition.own.classes:
                    partition.own.classes.append(root)
                    partition.classes.append(ClassSettings(root=root, underlying=underlying))


def listed_classes(client: AdminClient) -> dict[str, str]:
    """Return the underlying of each root that a running process lists."""
    found: dict[str, str] = {}
    for offset in count(0, 1000):
        page = client.get("/v1/classes", offset=offset, limit=1000)
        found |= {each["root"]: each["underlying"] for each in page["classes"]}
        if offset + 1000 >= page["total"]:
            break
    return found


def trading(partitions: list[OnePartition], symbol: str) -> OnePartition:
    """Return the partition of a root or series. If none has it, the first will say so."""
    return next((each for each in partitions if trades(each, symbol)), partitions[0])


def trades(partition: OnePartition, symbol: str) -> bool:
    return root_of(symbol.strip().upper()) in partition.own.classes


def following(partitions: list[OnePartition], underlying: str) -> OnePartition:
    having = (p for p in partitions if any(each.underlying == underlying for each in p.classes))
    return next(having, partitions[0])


def issuing(partitions: list[OnePartition], identifier: int) -> OnePartition:
    """Return the partition that gave out an order's or a trade's id."""
    number = number_of(identifier)
    return next((each for each in partitions if each.own.number == number), partitions[0])


def trading_any(partitions: list[OnePartition], symbols: Iterable[str]) -> list[OnePartition]:
    """Return those of the partitions that the symbols belong to. No symbols means all."""
    names = {trading(partitions, symbol).own.name for symbol in symbols if partitions}
    return [each for each in partitions if each.own.name in names or not names]


def only(partitions: list[OnePartition], why: str) -> OnePartition:
    if len(partitions) > 1:
        names = ", ".join(each.own.name for each in partitions)
        raise UserError(f"{why}: give --partition with one of {names}")
    return partitions[0]
