"""A small order manager. Its requests have the pillar dialect's form, which all dialects take."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from session import Fields, Message

SIDES = {"buy": 1, "sell": 2}
TIMES_IN_FORCE = {"day": 0, "gtc": 1, "ioc": 3}


@dataclass
class Order:
    client_id: str  # The latest that the exchange has accepted.
    terms: dict  # As in the step that asked for it.
    open: int = 0


class Fill(NamedTuple):
    order: Order
    series: str
    signed_quantity: int
    price: Decimal


class Orders:
    def __init__(self, send: Callable[[str, Fields], None], mpid: str | None) -> None:
        self.send = send
        self.header: Fields = [(115, mpid)] if mpid else []
        self.orders: dict[str, Order] = {}  # By every ClOrdID that has been used for each.
        self.fills: dict[str, Fill] = {}  # By ExecID.

    def enter(self, terms: dict) -> None:
        order = Order("", terms, terms["quantity"])
        order.client_id = self.request(order, "AB" if "legs" in terms else "D", describe(terms))

    def replace(self, client_id: str, price: str) -> None:
        """OrderQty stays the whole order's, what has been filled included."""
        order = self.orders[client_id]
        self.request(order, "G", [(41, order.client_id), *describe(order.terms | {"price": price})])

    def cancel(self, client_id: str) -> None:
        order = self.orders[client_id]
        fields: Fields = [(41, order.client_id)]
        if "legs" not in order.terms:
            fields += [(54, SIDES[order.terms["side"]]), (55, order.terms["series"][:-15])]
        self.request(order, "F", fields)

    def request(self, order: Order, kind: str, fields: Fields) -> str:
        client_id = f"C{len(self.orders) + 1}"
        self.orders[client_id] = order
        self.send(kind, [*self.header, (11, client_id), *fields])
        return client_id

    def on_report(self, report: Message) -> None:
        order = self.orders.get(report.get(11, ""))
        if order is None or report[35] != "8":
            return  # A cancel reject changes nothing, whatever its OrdStatus (39) says.
        kind = report[150]
        if kind == "H" or report.get(20) == "1":
            self.on_bust(report)
        elif kind == "G" or report.get(20) == "2":
            self.on_correction(order, report)
        elif kind in ("1", "2", "F") and report.get(20) != "3":
            self.on_fill(order, report)
        elif kind == "5":
            self.on_replaced(order, report)
        if report.get(442) != "2" or kind in ("1", "2", "F"):
            order.open = int(report[151])  # The legs of these spreads are one to one.

    def on_fill(self, order: Order, report: Message) -> None:
        if report.get(442) != "3":  # A spread's contracts are in its legs' reports.
            quantity = int(report[32]) * (1 if report[54] == "1" else -1)
            self.fills[report[17]] = Fill(order, series_of(report), quantity, Decimal(report[31]))

    def on_bust(self, report: Message) -> None:
        self.fills.pop(report[19], None)

    def on_correction(self, order: Order, report: Message) -> None:
        self.fills.pop(report[19], None)
        self.on_fill(order, report)

    def on_replaced(self, order: Order, report: Message) -> None:
        order.client_id = report[11]

    def position(self, series: str) -> int:
        return sum(fill.signed_quantity for fill in self.fills.values() if fill.series == series)

    def figures(self, client_id: str) -> dict[str, object]:
        order = self.orders[client_id]
        fills = [fill for fill in self.fills.values() if fill.order is order]
        filled = sum(abs(fill.signed_quantity) for fill in fills)
        value = sum(abs(fill.signed_quantity) * fill.price for fill in fills)
        return {"open": order.open, "filled": filled, "average_price": filled and value / filled}


def describe(terms: dict) -> Fields:
    fields: Fields = [(38, terms["quantity"]), (40, 2), (44, terms["price"])]
    fields += [(59, TIMES_IN_FORCE[terms["time_in_force"]]), (204, 0), (386, 1), (336, 2)]
    if "legs" not in terms:
        root, date, kind, strike = parts_of(terms["series"])
        fields += [(54, SIDES[terms["side"]]), (77, "O"), (167, "OPT"), (55, root)]
        return [*fields, (200, date[:6]), (205, date[6:]), (201, int(kind == "C")), (202, strike)]
    fields += [(167, "MLEG"), (555, len(terms["legs"]))]
    for number, leg in enumerate(terms["legs"], 1):
        root, date, kind, strike = parts_of(leg["series"])
        fields += [(600, root), (608, f"O{kind}"), (611, date), (612, strike), (623, 1)]
        fields += [(624, SIDES[leg["side"]]), (564, "O"), (654, number)]
    return fields


def parts_of(series: str) -> tuple[str, str, str, Decimal]:
    return series[:-15], f"20{series[-15:-9]}", series[-9], Decimal(series[-8:]) / 1000


def series_of(report: Message) -> str:
    """Return the OSI symbol. A report has that in 55, or the root with its other parts."""
    if len(report[55]) > 15:
        return report[55].replace(" ", "")
    date = report.get(541) or report[200] + report[205].zfill(2)
    kind = "C" if report[201] == "1" else "P"
    return f"{report[55]}{date[2:]}{kind}{int(Decimal(report[202]) * 1000):08}"
