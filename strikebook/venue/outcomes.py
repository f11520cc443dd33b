"""Cancels and rejects that an operator asks for. They are journaled, so replay repeats them."""

from collections.abc import Iterable
from typing import Final

from strikebook.engine import reasons
from strikebook.engine.commands import UnknownNameError
from strikebook.engine.model.participants import Port
from strikebook.engine.reasons import Reason
from strikebook.engine.sequencer import Sequencer
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Message
from strikebook.gateway.reports.clients import Client, known_order
from strikebook.venue.records import CancelOrder, RejectNext

_NEW_ORDERS: Final = (b"D", b"AB", b"s", b"As")


def cancel(sequencer: Sequencer, command: CancelOrder) -> None:
    order = sequencer.market.port_named(command.comp_id).orders.get(command.client_id)
    if order is None:
        raise UnknownNameError(f"{command.comp_id} has no such open order")
    sequencer.cancel_all([order], reasons.EXCHANGE_CANCEL)


def cancel_everything(sequencer: Sequencer, ports: Iterable[Port], reason: Reason) -> None:
    chosen = [order for port in ports for order in port.open_orders() + port.open_quotes()]
    sequencer.cancel_all(chosen, reason)


def brings_interest(message: Message) -> bool:
    return message.msg_type in (*_NEW_ORDERS, b"S", b"i")


def set_rejects(due: dict[str, int], command: RejectNext) -> None:
    due[command.comp_id] = command.count
    if not command.count:
        del due[command.comp_id]


def take_reject(due: dict[str, int], client: Client, message: Message) -> bool:
    """Say whether to reject a message, and count it if so."""
    name = client.port.name
    if name not in due or message.msg_type not in _NEW_ORDERS:
        return False
    is_resent = message.flag(tags.POSS_RESEND) or message.flag(tags.POSS_DUP_FLAG)
    is_resent = is_resent and client.session.profile.knows_repeats
    if is_resent and known_order(client, message.value(tags.CL_ORD_ID)) is not None:
        return False  # A reject would disown an order that was accepted.
    set_rejects(due, RejectNext(name, due[name] - 1))
    return True
