"""Drop copies across dialects: a second writer hears a session's events, and writes for them."""

from collections.abc import Callable
from typing import Final, final

from strikebook.engine.model.events import Former, Liquidity, Reports
from strikebook.engine.model.order import MARKET, Order, TimeInForce
from strikebook.engine.model.participants import Port
from strikebook.engine.model.risk_state import Breach
from strikebook.engine.prices import BUY, MAX_PRICE, MAX_QUANTITY, SELL
from strikebook.engine.reasons import Reason
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Fields, Message
from strikebook.gateway.pillar import codes
from strikebook.gateway.pillar.drop_copies import may_take
from strikebook.gateway.pillar.events import PillarEvents
from strikebook.gateway.pillar.membership import Members
from strikebook.gateway.pillar.reports import PillarReports
from strikebook.gateway.reports.clients import Client, Onlooker
from strikebook.gateway.reports.rejects import RequestError
from strikebook.gateway.reports.router import ReportRouter
from strikebook.gateway.reports.standard import StandardReports
from strikebook.gateway.requests.naming import Naming
from strikebook.gateway.requests.screening import SERIES_PARTS, field_kinds

_TIMES_IN_FORCE: Final = {
    b"1": TimeInForce.GTC,
    b"2": TimeInForce.OPENING,
    b"3": TimeInForce.IOC,
    b"5": TimeInForce.GTX,
}


def with_copies(
    writer: Reports, client: Client, clients: list[Client], members: Members, router: ReportRouter
) -> Reports:
    """Return what hears a session's events: its writer, unless another dialect copies them."""
    client.onlooker = None
    if isinstance(writer, PillarReports):
        writer.standard_copies = {}
        for port in [] if writer.membership.drop_copy else writer.membership.ports:
            copying = [each.drop_copy for each in clients if each.port.firm is port.firm]
            if any(copying):
                stand_in = Client(client.session, port, client.capacity)
                stand_in.copies = [each for each in copying if each is not None]
                stand_in.is_stand_in = True
                writer.standard_copies[port.firm.name.encode()] = StandardReports(stand_in, router)
        copiers = writer.standard_copies
        if not copiers:
            return writer
        return _Both(writer, lambda port: copiers.get(port.firm.name.encode()), None, router)
    name, firm = client.session.comp_id, client.port.firm.name
    if client.drop_copy or not any(may_take(each, name, firm) for each in members.drop_copies):
        return writer
    copier = PillarEvents(client, None, members, router)
    client.onlooker = _Refusals(copier)
    return _Both(writer, lambda port: copier, copier, router)


def _again(router: ReportRouter, first_id: int, write: Callable[[], None]) -> None:
    """Write a copy, which has the ExecIDs that follow `first_id` and is not counted."""
    counters = router.counters
    last_id, sent, refused = (
        router.last_exec_id,
        counters.execution_reports,
        counters.cancel_rejects,
    )
    router.last_exec_id = first_id
    write()
    router.last_exec_id = max(last_id, router.last_exec_id)
    counters.execution_reports, counters.cancel_rejects = sent, refused


@final
class _Refusals(Onlooker):
    """Copies what a translator refuses, if it names a listed series."""

    def __init__(self, copier: PillarEvents) -> None:
        self._copier = copier

    def rejected(self, fields: Fields, reason: Reason, detail: str) -> None:
        copier, router = self._copier, self._copier.router
        kinds = field_kinds(fields) if isinstance(fields, Message) else SERIES_PARTS
        try:
            naming = Naming(router.known_market())
            series = naming.series(fields, fields.value(tags.SYMBOL), kinds)
        except RequestError:
            return
        price, quantity = fields.decimal(tags.PRICE), fields.quantity(tags.ORDER_QTY)
        order = Order(
            copier.client.port,
            fields.value(tags.CL_ORD_ID) or b"NONE",
            series,
            SELL if fields.equals(tags.SIDE, b"2") else BUY,
            quantity if 0 < quantity <= MAX_QUANTITY else 0,
            price,
            0 if 0 < price <= MAX_PRICE else MARKET,
            _TIMES_IN_FORCE.get(fields.value(tags.TIME_IN_FORCE), TimeInForce.DAY),
            copier.client.capacity,
        )
        error = codes.error_for(reason, detail)
        _again(router, router.last_exec_id - 1, lambda: copier.reject_order(order, error))

    def refused(
        self, request: int, request_id: bytes, order: Order, reason: Reason, detail: str
    ) -> None:
        copier, error = self._copier, codes.error_for(reason, detail)
        _again(
            copier.router,
            copier.router.last_exec_id,
            lambda: copier.refuse(request, order.port, request_id, order.client_id, order, error),
        )


@final
class _Both(Reports):
    def __init__(
        self,
        own: Reports,
        copier_of: Callable[[Port], Reports | None],
        pillar_copier: PillarEvents | None,
        router: ReportRouter,
    ) -> None:
        self._own = own
        self._copier_of = copier_of
        self._router = router
        self._pillar = pillar_copier or own  # Only its reports are held back.
        self._copies_refusals = pillar_copier is not None  # A standard drop copy has no `9`.

    def _tell(self, port: Port, event: Callable[[Reports], None]) -> None:
        first_id, copier = self._router.last_exec_id, self._copier_of(port)
        event(self._own)
        if copier is not None:
            _again(self._router, first_id, lambda: event(copier))

    def day_started(self, date: int) -> None:
        self._own.day_started(date)

    def breached(self, breach: Breach) -> None:
        self._own.breached(breach)
        if self._pillar is not self._own:
            self._pillar.breached(breach)

    def day_ended(self) -> None:
        self._pillar.day_ended()

    def holds_back(self) -> bool:
        return self._pillar.holds_back()

    def release_some(self) -> None:
        self._pillar.release_some()

    def accepted(self, order: Order) -> None:
        self._tell(order.port, lambda writer: writer.accepted(order))

    def rejected(self, order: Order, reason: Reason) -> None:
        self._tell(order.port, lambda writer: writer.rejected(order, reason))

    def filled(
        self,
        order: Order,
        price: int,
        quantity: int,
        trade_id: int,
        liquidity: Liquidity,
        reason: Reason,
    ) -> None:
        terms = (order, price, quantity, trade_id, liquidity, reason)
        self._tell(order.port, lambda writer: writer.filled(*terms))

    def legs_filled(
        self,
        order: Order,
        prices: list[int],
        units: int,
        trade_id: int,
        liquidity: Liquidity,
        reason: Reason,
    ) -> None:
        terms = (order, prices, units, trade_id, liquidity, reason)
        self._tell(order.port, lambda writer: writer.legs_filled(*terms))

    def busted(
        self, order: Order, price: int, quantity: int, trade_id: int, report_id: int
    ) -> None:
        terms = (order, price, quantity, trade_id, report_id)
        self._tell(order.port, lambda writer: writer.busted(*terms))

    def legs_busted(
        self, order: Order, prices: list[int], units: int, trade_id: int, report_id: int
    ) -> None:
        terms = (order, prices, units, trade_id, report_id)
        self._tell(order.port, lambda writer: writer.legs_busted(*terms))

    def corrected(
        self, order: Order, price: int, quantity: int, trade_id: int, former: Former
    ) -> None:
        terms = (order, price, quantity, trade_id, former)
        self._tell(order.port, lambda writer: writer.corrected(*terms))

    def legs_corrected(
        self, order: Order, prices: list[int], units: int, trade_id: int, former: Former
    ) -> None:
        terms = (order, prices, units, trade_id, former)
        self._tell(order.port, lambda writer: writer.legs_corrected(*terms))

    def cancelled(self, order: Order, request_id: bytes, reason: Reason) -> None:
        self._tell(order.port, lambda writer: writer.cancelled(order, request_id, reason))

    def cancel_pending(self, order: Order, request_id: bytes, reason: Reason) -> None:
        self._tell(order.port, lambda writer: writer.cancel_pending(order, request_id, reason))

    def replaced(self, order: Order, previous_id: bytes, reason: Reason) -> None:
        self._tell(order.port, lambda writer: writer.replaced(order, previous_id, reason))

    def restated(self, order: Order, reason: Reason) -> None:
        self._tell(order.port, lambda writer: writer.restated(order, reason))

    def noted(self, order: Order, reason: Reason, price: int, quantity: int) -> None:
        self._tell(order.port, lambda writer: writer.noted(order, reason, price, quantity))

    def cancel_refused(
        self, port: Port, request_id: bytes, client_id: bytes, order: Order | None, reason: Reason
    ) -> None:
        terms = (port, request_id, client_id, order, reason)
        self._tell_refusal(port, lambda writer: writer.cancel_refused(*terms))

    def replace_refused(
        self, port: Port, request_id: bytes, client_id: bytes, order: Order | None, reason: Reason
    ) -> None:
        terms = (port, request_id, client_id, order, reason)
        self._tell_refusal(port, lambda writer: writer.replace_refused(*terms))

    def _tell_refusal(self, port: Port, event: Callable[[Reports], None]) -> None:
        if self._copies_refusals:
            self._tell(port, event)
        else:
            event(self._own)
