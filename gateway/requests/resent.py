"""Whether a request with PossDupFlag or PossResend repeats an earlier one.

Identifiers are reused, most of all from day to day. So a repeat must have the same terms too,
and one that was first sent today cannot repeat an earlier day's.
"""

from strikebook.engine import reasons
from strikebook.engine.model.order import Order
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Message
from strikebook.gateway.reports.clients import Client, known_order, terms_of
from strikebook.gateway.reports.rejects import RequestError
from strikebook.gateway.requests.screening import request_key
from strikebook.gateway.requests.targets import contradiction


def repeated_order(client: Client, message: Message, resent: Order) -> Order | None:
    """Return what has become of the order that this one repeats, or None if it is new.

    Raise RequestError if it repeats one that is no longer known.
    """
    name, terms = resent.client_id, terms_of(resent, resent.quantity)
    after = client.earlier_ids if _is_from_today(client, message) else 0
    latest = client.port.find(name)
    former = client.former.get(name) or []
    if latest is not None and latest.id > after and terms_of(latest, latest.quantity) == terms:
        return latest
    ids = [former[at + 1] for at in range(0, len(former), 2) if former[at] == terms]
    # A snapshot of release 0.1.0 has a replaced order's name, and not its terms.
    is_unjudged = not former and not after and client.renamed.get(name) is not None
    if is_unjudged or (ids and ids[-1] > after):
        order = (client.port.find_by_id(ids[-1]) if ids else None) or known_order(client, name)
        if order is None:
            raise RequestError(reasons.ALREADY_RECEIVED)
        return order
    alike = client.port.finished.alike(client.port, resent)
    # Some clients resend an order as a replace has left it.
    for order in (*alike, known_order(client, name) if former else None):
        if order is not None and order.id > after and terms_of(order, order.quantity) == terms:
            return order
    return None


def delisted_order(client: Client, message: Message, error: RequestError) -> Order | None:
    """Return the order that a message repeats, if only its series' expiry makes it unreadable."""
    if error.reason is not reasons.UNKNOWN_SERIES or _is_from_today(client, message):
        return None
    order = known_order(client, message.value(tags.CL_ORD_ID))
    is_same = order is not None and not order.leaves and not contradiction(message, order)
    return order if is_same else None


def is_new_replace(client: Client, message: Message) -> bool:
    """Tell whether it names an open order that it is not known to have replaced before."""
    name = message.value(tags.ORIG_CL_ORD_ID)
    return name in client.port.orders and client.renamed.get(name) != message.value(tags.CL_ORD_ID)


def repeated_cancel(client: Client, message: Message) -> Order | None:
    """Return the finished order that a cancel was meant for, lest it reach a later namesake."""
    order_id = client.cancels.get(message.value(tags.CL_ORD_ID))
    if order_id is None or (order_id <= client.earlier_ids and _is_from_today(client, message)):
        return None
    order = client.port.finished.numbered(client.port, order_id)
    if order is None or not message.equals(tags.ORIG_CL_ORD_ID, order.client_id):
        return None
    is_other = message.integer(tags.ORDER_ID) > order_id or contradiction(message, order)
    return None if is_other else order


def check_order(client: Client, message: Message) -> None:
    """Refuse an order that repeats no known one, if it may repeat a forgotten one."""
    _check_doubt(message, client.renamed.has_forgotten or client.port.finished.may_have_forgotten())


def check_request(client: Client, message: Message) -> None:
    """Refuse a quote message or a bulk cancel that is, or may be, a repeat."""
    key = request_key(message)
    # Release 0.1.0 kept the identifier alone.
    days = (client.requests.get(key), client.requests.get(key.partition(b"\x01")[0]))
    if client.day in days or (days != (None, None) and not _is_from_today(client, message)):
        raise RequestError(reasons.ALREADY_RECEIVED)
    _check_doubt(message, client.requests.has_forgotten)


def _check_doubt(message: Message, has_forgotten: bool) -> None:
    """With PossDupFlag alone, its unused sequence number shows that it is new."""
    if has_forgotten and message.flag(tags.POSS_RESEND):
        raise RequestError(reasons.RESENT_TOO_LATE)


def _is_from_today(client: Client, message: Message) -> bool:
    """PossResend may follow any earlier sending, whatever its OrigSendingTime.

    An OrigSendingTime that equals SendingTime is the standard's way to say that it is not known.
    """
    if not client.day or message.flag(tags.POSS_RESEND):
        return False
    first_sent = message.timestamp_ms(tags.ORIG_SENDING_TIME)
    return int(client.day) < first_sent < message.timestamp_ms(tags.SENDING_TIME)
