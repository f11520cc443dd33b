"""Cancels that answer no request of their own: bulk cancels, disconnects and risk breaches."""

from collections.abc import Sequence

from strikebook.engine import reasons
from strikebook.engine.matching.lifecycle import cancel
from strikebook.engine.model import order as bits
from strikebook.engine.model.auction_state import Held, auction_of
from strikebook.engine.model.market import Market
from strikebook.engine.model.option_class import OptionClass
from strikebook.engine.model.order import Order, TimeInForce, by_entry
from strikebook.engine.model.participants import Firm
from strikebook.engine.model.series import Phase
from strikebook.engine.reasons import Reason


def withdraw_all(market: Market, chosen: Sequence[Order], reason: Reason) -> None:
    for order in sorted(chosen, key=by_entry):
        if order.marks & bits.EXPOSED:
            order.more_terms().cancel_reason = reason  # For any balance that its auction leaves.
        elif order.leaves:
            order.series.inputs += 1
            withdraw(market, order, reason)


def withdraw(market: Market, order: Order, reason: Reason) -> None:
    """During an Auction Processing Period it is held, and overrides a held replacement."""
    if not must_wait(order):
        cancel(market, order, reason)
        return
    if not order.marks & bits.INSTRUCTED:
        hold_instruction(market, Held(order, None, b"", reason), order)
        return
    for held in auction_of(order.series).held:
        replacement = held.arrival
        if held.target is not order or replacement is None:
            continue
        if order.flags & bits.QUOTE:
            if replacement.leaves:
                cancel(market, replacement, reason)
        else:
            market.reports.replace_refused(
                order.port, held.request_id, order.client_id, order, reasons.TOO_LATE_TO_REPLACE
            )
        held.arrival = None
        held.request_id = b""
        held.reason = reason


def must_wait(order: Order) -> bool:
    """Only what was received before the Auction Processing Period waits. 6.64P-O(e)(1), (2)."""
    return order.series.phase is Phase.AUCTION_PROCESSING and not order.marks & bits.HELD


def hold_instruction(market: Market, held: Held, order: Order) -> None:
    """Arca 6.64P-O(e)(1)."""
    order.marks |= bits.INSTRUCTED
    auction_of(order.series).held.append(held)
    market.reports.noted(order, reasons.INSTRUCTION_HELD, 0, order.leaves)


def is_spared(order: Order) -> bool:
    return order.time_in_force is TimeInForce.GTC or order.time_in_force is TimeInForce.OPENING


def open_interest(firm: Firm, option_class: OptionClass | None) -> list[Order]:
    """Return a firm's open orders and quotes in one class, or in all."""
    return [
        order
        for port in firm.ports
        for order in port.open_orders() + port.open_quotes()
        if option_class is None or order.series.option_class is option_class
    ]
