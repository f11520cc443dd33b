"""Outcomes on demand for a client's orders: a fill, a cancel or a reject."""

from http import HTTPStatus
from typing import Annotated

from msgspec import Meta, Struct

from strikebook.admin import contra
from strikebook.admin.backend import Backend
from strikebook.admin.inputs import ApiError, Body, bad_request
from strikebook.admin.route import Routes
from strikebook.admin.routes.books import OrderState, find_order, order_state
from strikebook.admin.routes.console import send_from_ticket
from strikebook.engine.commands import UnknownNameError
from strikebook.engine.model.order import Order
from strikebook.engine.prices import MAX_QUANTITY
from strikebook.gateway.reports.ports import ports_of, session_of
from strikebook.venue.records import CancelOrder, RejectNext

routes = Routes()


class NamedOrder(Body):
    """`session` is needed only if several have used the identifier."""

    client_id: Annotated[str, Meta(min_length=1)]
    session: str | None = None
    mpid: str | None = None


class WantedFill(NamedOrder):
    """With no quantity, all that is left."""

    quantity: Annotated[int, Meta(ge=1, le=MAX_QUANTITY)] | None = None


class Rejects(Body):
    """It replaces any earlier count, so 0 ends it."""

    count: Annotated[int, Meta(ge=0, le=1_000_000_000)] = 1


class RejectsDue(Struct):
    session: str
    count: int


@routes.post("/v1/orders/fill", "order_filled")
def fill_order(backend: Backend, body: WantedFill) -> OrderState:
    """Trade with a resting order at its price, unless the rules would give the trade to another."""
    with backend.changing():
        order = _open_order(backend, body)
        quantity = body.quantity or order.leaves
        if quantity > order.leaves:
            raise bad_request(f"order {body.client_id!r} has only {order.leaves} left to fill")
        if cause := contra.obstacle(backend.venue, order, quantity):
            raise ApiError(HTTPStatus.CONFLICT, f"cannot fill order {body.client_id!r}. {cause}")
        kind, fields = contra.message(order, quantity)
        for report in send_from_ticket(backend.venue, kind, None, fields, "contra-").reports:
            if report.refused:
                raise ApiError(HTTPStatus.CONFLICT, f"the contra order was {report.text}")
    return order_state(order)


@routes.post("/v1/orders/exchange-cancel", "order_cancelled")
def cancel_by_exchange(backend: Backend, body: NamedOrder) -> OrderState:
    """Cancel any session's order, unasked by its owner."""
    with backend.changing():
        order = _open_order(backend, body)
        backend.venue.apply(CancelOrder(order.port.name, order.client_id))
    return order_state(order)


@routes.post("/v1/sessions/{session}/reject-next", "rejects_set")
def reject_next(backend: Backend, session: str, body: Rejects) -> RejectsDue:
    """Reject a session's next new orders."""
    backend.session_named(session)
    if backend.venue.admitted[session].drop_copy:
        raise bad_request(f"{session} is a drop-copy session, which sends no orders")
    backend.apply(RejectNext(session, body.count))
    return RejectsDue(session, body.count)


def _open_order(backend: Backend, named: NamedOrder) -> Order:
    backend.venue.record_time()  # A timer may end the order.
    market, name = backend.market, named.client_id
    ports = market.ports.values() if named.session is None else ports_of(market, named.session)
    ports = [port for port in ports if named.mpid in (None, port.firm.name)]
    found = [order for port in ports if (order := find_order(backend, port, name, None))]
    if not found:
        sender = f" from {named.session}" if named.session else ""
        raise UnknownNameError(f"no order {name!r}{sender} has been accepted")
    senders = {session_of(order.port) for order in found}
    if len(senders) == 1:  # A name is an MPID's own, so a session may have used it under several.
        found = [order for order in found if order.leaves] or found[:1]
    if len(senders) == 1 and len(found) > 1:
        mpids = " and ".join(order.port.firm.name for order in found)
        raise ApiError(HTTPStatus.CONFLICT, f"{mpids} have each used {name!r}: name the mpid")
    if len(found) > 1:
        sessions = " and ".join(sorted(senders))
        raise ApiError(HTTPStatus.CONFLICT, f"{sessions} have each used {name!r}: name the session")
    if not found[0].leaves:
        raise ApiError(HTTPStatus.CONFLICT, f"order {name!r} is {order_state(found[0]).status}")
    return found[0]
