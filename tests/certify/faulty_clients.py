"""Copies of the example client, each changed in one way. Give the name of one as the argument."""

import sys
import time
from decimal import Decimal
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2] / "examples" / "certify"))

from client import Client
from orders import Orders
from session import Session


class NoHeartbeats(Session):
    def send_heartbeat(self):
        pass


class LateHeartbeats(Session):
    """Not so late that the exchange gives up."""

    interval = 5

    def tick(self):
        if self.socket is not None and time.monotonic() - self.sent_at > 7.3:
            self.send_heartbeat()


class NoTestReqId(Session):
    def on_test_request(self, message):
        self.send("0", [])


class SkipsGaps(Session):
    def on_gap(self, number):
        self.next_in = number


class NoPossDup(Session):
    def duplicate_marks(self, sending_time):
        return []


class BooksDuplicates(Session):
    def on_too_low(self, message):
        super().on_too_low(message)
        if message[35] == "8":
            self.on_report(message | {17: message[17] + "-again"})


class ForgetsNumbers(Session):
    def log_on(self):
        self.reset()
        super().log_on()


class KeepsOldNumbers(Session):
    def reset(self):
        if not hasattr(self, "sent"):
            super().reset()


class IgnoresGapFills(Session):
    """It waits for ever for the lost message, and its Heartbeats go on."""

    def receive(self, message):
        if message[35] != "4":
            super().receive(message)


class UnmarkedGapFills(Session):
    def write(self, kind, number, fields):
        super().write(kind, number, fields[2:] if kind == "4" else fields)


class ResendsOtherTerms(Session):
    def write(self, kind, number, fields):
        changes = {38: 1} if (43, "Y") in fields else {}
        super().write(kind, number, [(tag, changes.get(tag, value)) for tag, value in fields])


class ForgetsWhatItRead(Session):
    def log_on(self):
        self.next_in = 1
        super().log_on()


class DeafNextDay(Session):
    """It resets only its own number, and drops the exchange's messages as too low."""

    def reset(self):
        next_in = getattr(self, "next_in", 1)
        super().reset()
        self.next_in = next_in

    def on_too_low(self, message):
        pass


class Resets(Session):
    """No fault, until a report is missed: each Logon has ResetSeqNumFlag."""

    def send(self, kind, fields):
        if kind == "A":
            self.reset()
        super().send(kind, [*fields, (141, "Y")] if kind == "A" else fields)


class StaleOrigClOrdId(Orders):
    def on_replaced(self, order, report):
        pass


class IgnoresBusts(Orders):
    def on_bust(self, report):
        pass


class AddsCorrections(Orders):
    def on_correction(self, order, report):
        self.on_fill(order, report)


class CancelsAtOnce(Orders):
    """It takes an order as cancelled when it asks, and drops what comes after."""

    def cancel(self, client_id):
        super().cancel(client_id)
        self.orders[client_id].terms["is_cancelled"] = True

    def on_fill(self, order, report):
        if "is_cancelled" not in order.terms:
            super().on_fill(order, report)


class IgnoresLegSides(Orders):
    def on_fill(self, order, report):
        super().on_fill(order, report | {54: "1"} if report.get(442) == "2" else report)


class ReusesIds(Orders):
    def request(self, order, kind, fields):
        if kind != "D" or len(self.orders) != 3:
            return super().request(order, kind, fields)
        self.orders["C1"] = self.orders["spent"] = order
        self.send(kind, [*self.header, (11, "C1"), *fields])
        return "C1"


class Deaf(Session):
    """It logs on, and then does nothing."""

    def receive(self, message):
        pass

    def send(self, kind, fields):
        if kind == "A":
            super().send(kind, fields)

    def tick(self):
        pass


class OwnTerms(Orders):
    """No fault: it sells, on its own terms, under awkward ClOrdIDs and any second MPID."""

    def enter(self, terms):
        self.header = self.header and [(115, "TWO")]
        own = {"price": "-0.35"} if "legs" in terms else {"side": "sell", "price": "7.77"}
        super().enter(terms | own | {"quantity": 37})

    def replace(self, client_id, price):
        super().replace(client_id, str(Decimal(price) + 1))

    def request(self, order, kind, fields):
        client_id = f"%2F/ +?#{len(self.orders)}"
        self.orders[client_id] = order
        self.send(kind, [*self.header, (11, client_id), *fields])
        return client_id


if __name__ == "__main__":
    changed = globals()[sys.argv[1]]
    Client(**{"session_type" if issubclass(changed, Session) else "orders_type": changed}).run()
