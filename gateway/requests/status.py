"""OrderStatusRequest and OrderMassStatusRequest."""

from typing import final

from strikebook.engine import reasons
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import Order
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Message
from strikebook.gateway.reports.fields import repeated
from strikebook.gateway.reports.ports import session_of
from strikebook.gateway.reports.rejects import RequestError
from strikebook.gateway.reports.standard import StandardReports
from strikebook.gateway.requests import targets
from strikebook.gateway.requests.naming import Naming
from strikebook.gateway.requests.scope import choose_orders, is_for_many
from strikebook.gateway.requests.screening import LONGEST_TEXT, check_identifier, field_error


@final
class OrderStatus:
    def __init__(self, market: Market, reports: StandardReports, naming: Naming) -> None:
        self._market = market
        self._reports = reports
        self._client = reports.client
        self._naming = naming

    def answer(self, message: Message) -> None:
        if is_for_many(message):
            self._answer_many(message)
            return
        try:
            order = targets.asked_order(self._client, message)
        except RequestError as error:
            self.refuse(message, error)
            return
        self._reports.status(order, _request_id(message))

    def answer_mass(self, message: Message) -> None:
        try:
            if len(message.value(tags.MASS_STATUS_REQ_ID)) > LONGEST_TEXT:
                raise field_error(reasons.BAD_FIELD, tags.MASS_STATUS_REQ_ID)
            orders = choose_orders(
                message, tags.MASS_STATUS_REQ_TYPE, self._client.port, self._market, self._naming
            )
        except RequestError as error:
            self.refuse(message, error)
            return
        if not orders:
            self.refuse(message, RequestError(reasons.NO_OPEN_ORDERS))
        request_id = _request_id(message)
        for order in orders:
            self._report(order, request_id + _place(len(orders), last=order is orders[-1]))

    def _answer_many(self, message: Message) -> None:
        """Stock 4.2 cannot mark the last report, so one for the request itself ends the answer."""
        try:
            check_identifier(message.value(tags.CL_ORD_ID), tags.CL_ORD_ID)
            orders = choose_orders(message, 0, self._client.port, self._market, self._naming)
        except RequestError as error:
            self.refuse(message, error)
            return
        request_id = b"584=%b\x01" % (message.value(tags.CL_ORD_ID) or b"NONE")
        for order in orders:
            self._report(order, request_id + _place(len(orders), last=False))
        ending = request_id + _place(len(orders), last=True)
        self._reports.status_ended(message, len(orders), ending)

    def _report(self, order: Order, place: bytes) -> None:
        self._reports.status(order, b"%b20025=%b\x01" % (place, session_of(order.port).encode()))

    def refuse(self, message: Message, error: RequestError) -> None:
        place = _place(0, last=True) if message.has(tags.MASS_STATUS_REQ_ID) else b""
        self._reports.no_status(message, error, _request_id(message) + place)


def _request_id(message: Message) -> bytes:
    return repeated(message, tags.MASS_STATUS_REQ_ID, tags.ORD_STATUS_REQ_ID)


def _place(total: int, *, last: bool) -> bytes:
    return b"911=%d\x01912=%b\x01" % (total, b"Y" if last else b"N")
