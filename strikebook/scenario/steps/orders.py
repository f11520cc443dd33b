"""Lines that send orders, quotes and instructions."""

from functools import partial
from typing import Final

from strikebook.engine.commands import Disconnect
from strikebook.engine.complex.definition import StrategyError
from strikebook.engine.crosses.immediate import CrossKind
from strikebook.engine.model.order import MARKET, STOP, Order
from strikebook.engine.prices import BUY, SELL
from strikebook.engine.sequencer import UNCHANGED
from strikebook.scenario.record import client_id
from strikebook.scenario.stage import Action, Stage, known
from strikebook.scenario.ticket import QUOTE_TERMS, Ticket, read_ticket
from strikebook.scenario.words import Sized, StepError, Words

_CROSSES: Final = {each.value: each for each in CrossKind if each is not CrossKind.CUBE}


def order(side: int, words: Words) -> Action:
    return send_order(_subject(words), read_priced(words), side)


def read_priced(words: Words) -> Ticket:
    ticket = read_ticket(words)
    if ticket.limit is None and not ticket.net:
        if not ticket.flags & (MARKET | STOP):
            raise StepError('the order has no price; add "at 1.20" or "at market"')
        ticket.flags |= MARKET
    return ticket


def send_order(name: str, ticket: Ticket, side: int) -> Action:
    if ticket.net:
        return lambda stage: _send_complex(stage, name, ticket, side)
    return lambda stage: stage.sequencer.submit(_new_order(stage, name, ticket, side))


def _send_complex(stage: Stage, name: str, ticket: Ticket, side: int) -> None:
    try:
        stage.sequencer.strategy(stage.legs())
    except StrategyError as error:
        stage.private.refuse(name, "rejected", error.reason)
    else:
        stage.sequencer.submit(_new_order(stage, name, ticket, side))


def cross(words: Words) -> Action:
    """Read the originating order, then each order of the other side after `with`."""
    kind = words.choice(_CROSSES, "a kind of cross")
    sides: list[tuple[str, Ticket, int]] = []
    while not sides or words.accept("with"):
        sides.append(read_order(words))
    price, net = sides[0][1].limit, sides[0][1].net
    if (price is None and not net) or len(sides) < 2:
        raise StepError('write a cross as in "cross qcc B1 buys 1000 at 1.20 with S1 sells 1000"')
    for _, ticket, _ in sides:
        if (ticket.limit is not None) if net else ticket.net:
            raise StepError(
                'price every side of a complex cross with "net", and any other with "at"'
            )
        if ticket.limit is None:
            ticket.limit, ticket.net = price, ticket.net or net
    return partial(_send_complex_cross, kind, sides) if net else send_cross(kind, sides)


def _send_complex_cross(
    kind: CrossKind, sides: list[tuple[str, Ticket, int]], stage: Stage
) -> None:
    try:
        book, _ = stage.sequencer.strategy(stage.legs(), any_ratio=kind is CrossKind.QCC)
    except StrategyError as error:
        for name, _ticket, _side in sides:
            stage.private.refuse(name, "rejected", error.reason)
        return
    origin, *contras = (_new_order(stage, *side) for side in sides)
    for each in (origin, *contras):
        each.series = book  # Until a strategy is listed, each look-up makes its own book.
    stage.sequencer.cross(kind, origin, contras)


def read_order(words: Words) -> tuple[str, Ticket, int]:
    """Read one order of a cross, as far as the next `with`."""
    name, side = words.name(), words.choice({"buys": BUY, "sells": SELL}, "a side")
    return name, read_ticket(words, until="with"), side


def send_cross(kind: CrossKind, sides: list[tuple[str, Ticket, int]]) -> Action:
    def submit(stage: Stage) -> None:
        origin, *contras = (_new_order(stage, *side) for side in sides)
        stage.sequencer.cross(kind, origin, contras)

    return submit


def _new_order(stage: Stage, name: str, ticket: Ticket, side: int) -> Order:
    identifier, port = client_id(name), stage.port(ticket.port or name)
    ticket = ticket.sent_at(stage.market.now)
    if ticket.net:
        sent = ticket.complex_order(port, identifier, *stage.book(), side)
    else:
        sent = ticket.order(port, identifier, stage.listed_series(), side)
    earlier = stage.private.orders.get(name)
    if earlier is None or not earlier.leaves:
        stage.tickets[identifier] = (ticket, sent)
    elif earlier.port is not port or earlier.client_id != identifier:
        raise StepError(f"{name} is still open; give this order another name")
    return sent


def cancel(words: Words) -> Action:
    name = words.name()
    via = words.name("a port's name") if words.accept("via") else ""

    def send(stage: Stage) -> None:
        if via:
            live = stage.private.orders.get(name)
            port, identifier = stage.port(via), live.client_id if live else client_id(name)
        else:
            _, target = _sent(stage, name)
            port, identifier = target.port, target.client_id
        stage.sequencer.cancel(port, _request(stage, name), identifier)

    return send


def replace(words: Words) -> Action:
    name = words.name()
    words.require("with")
    changes = read_ticket(words)

    def send(stage: Stage) -> None:
        earlier, target = _sent(stage, name)
        ticket = earlier.amended(changes.sent_at(stage.market.now))
        identifier = _request(stage, name)
        port = stage.port(changes.port) if changes.port else target.port
        if (changes.limit is not None) if earlier.net else changes.net:
            raise StepError('price a complex order with "net", and any other with "at"')
        if earlier.net:
            sign = target.sign()
            book = stage.book() if stage.line_series else (target.series, sign)
            replacement = ticket.complex_order(port, identifier, *book, sign * target.side)
        else:
            series = stage.series() if stage.line_series else target.series
            replacement = ticket.order(port, identifier, series, target.side)
        stage.tickets[identifier] = (ticket, replacement)
        stage.sequencer.replace(target.client_id, replacement)

    return send


def quote(words: Words) -> Action:
    port = _subject(words)
    return _quote(port, *words.two_sided(words.sized), words)


def quote_side(side: int, words: Words) -> Action:
    port, sized, unchanged = _subject(words), words.sized(), Sized(0, UNCHANGED)
    bid, offer = (sized, unchanged) if side == BUY else (unchanged, sized)
    return _quote(port, bid, offer, words)


def disconnect(words: Words) -> Action:
    command = Disconnect(words.name("a port's name"), all_orders=words.accept("all"))
    return lambda stage: stage.sequencer.apply(command)


def _subject(words: Words) -> str:
    name = words.name()
    words.take("a verb")
    return name


def _quote(name: str, bid: Sized, offer: Sized, words: Words) -> Action:
    flags = 0
    while words.peek():
        flags |= words.choice(QUOTE_TERMS, "a quote term")

    def send(stage: Stage) -> None:
        port, series = stage.port(name), stage.listed_series()
        stage.sequencer.quote(port, _request(stage, name), series, *bid, *offer, flags)

    return send


def _request(stage: Stage, name: str) -> bytes:
    stage.requests += 1
    return client_id(name, stage.requests)


def _sent(stage: Stage, name: str) -> tuple[Ticket, Order]:
    """Return an order as it now stands, with the ticket that last changed it."""
    live = stage.private.orders.get(name)
    if live is not None:
        return stage.tickets[live.client_id][0], live
    sent = {key.decode(): entry for key, entry in stage.tickets.items() if b"~" not in key}
    return known(name, sent, "order")
