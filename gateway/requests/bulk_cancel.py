"""Cancel many orders at once: OrderCancelRequest with OrderID 0, ALL or FIRM, or its 4.4 form."""

from typing import final

from strikebook.engine import reasons
from strikebook.engine.model.order import CANCELLING, EXPOSED
from strikebook.engine.sequencer import Sequencer
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Message
from strikebook.gateway.reports.rejects import RequestError
from strikebook.gateway.reports.standard import CANCEL, StandardReports
from strikebook.gateway.requests.naming import Naming
from strikebook.gateway.requests.scope import choose_orders, is_for_many
from strikebook.gateway.requests.screening import check_identifier, field_error, request_key


def is_bulk_cancel(message: Message) -> bool:
    """Some engines send OrderID 0 when they know none, so that alone does not outweigh tag 41."""
    if is_for_many(message):
        return True
    scoped = any(map(message.has, (tags.SESSION_NAME, tags.FIRM_NAME, tags.BULK_CANCEL_TYPE)))
    return message.equals(tags.ORDER_ID, b"0") and (scoped or not message.has(tags.ORIG_CL_ORD_ID))


@final
class BulkCancel:
    """Each order is reported to its own session, and then the request gets its one answer."""

    def __init__(self, sequencer: Sequencer, reports: StandardReports, naming: Naming) -> None:
        self._sequencer = sequencer
        self._reports = reports
        self._client = reports.client
        self._naming = naming

    def cancel(self, message: Message) -> None:
        standard = message.msg_type == b"q"
        market, type_tag = self._sequencer.market, tags.MASS_CANCEL_REQUEST_TYPE if standard else 0
        request_id = message.value(tags.CL_ORD_ID)
        self._client.requests.add(request_key(message), self._client.day)
        try:
            check_identifier(request_id, tags.CL_ORD_ID)
            if request_id in self._client.port.orders:
                raise field_error(reasons.DUPLICATE_CLIENT_ID, tags.CL_ORD_ID)
            named = choose_orders(message, type_tag, self._client.port, market, self._naming)
        except RequestError as error:
            self.refuse(message, error)
            return
        # An order that is pending cancel already owes its answer to that request, and one
        # that is being auctioned stays.
        chosen = [order for order in named if not order.marks & (CANCELLING | EXPOSED)]
        self._sequencer.cancel_all(chosen, reasons.BULK_CANCEL)
        if standard:
            self._report(message, b"531=%b\x01533=%d\x01" % (message.value(type_tag), len(chosen)))
        else:
            self._reports.bulk_cancelled(message, len(chosen))

    def refuse(self, message: Message, error: RequestError) -> None:
        if message.msg_type == b"F":
            self._reports.refuse(CANCEL, message, None, error)
            return
        self._reports.router.counters.count_reject(error.reason)
        code = b"0"
        if error.reason in (reasons.UNKNOWN_SERIES, reasons.WRONG_PARTITION):
            code = b"2" if message.equals(tags.MASS_CANCEL_REQUEST_TYPE, b"2") else b"1"
        self._report(message, b"531=0\x01532=%b\x01%b" % (code, error.fields()))

    def _report(self, message: Message, outcome: bytes) -> None:
        self._reports.router.counters.mass_cancel_reports += 1
        request_id = message.value(tags.CL_ORD_ID)
        kind = message.value(tags.MASS_CANCEL_REQUEST_TYPE)
        self._client.send(b"r", b"11=%b\x0137=0\x01530=%b\x01%b" % (request_id, kind, outcome))
