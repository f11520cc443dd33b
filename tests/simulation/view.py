"""What the clients know from their reports alone."""

from collections import Counter

_FILLS = frozenset("12F")


class Ledger:
    """What all the clients have been told, put together."""

    def __init__(self, tally):
        self.tally = tally
        self.exec_ids = set()
        self.order_ids = set()
        self.bought = Counter()  # Contracts traded here, by series.
        self.balance = Counter()  # Bought less sold, by series and price.
        self.plain_fills = Counter()  # By ClOrdID, side, price, and whether it was routed.
        self.last_mixed_trade = 0


class View:
    """One session's open orders: by ClOrdID, the OrderID and the filled and open quantities."""

    def __init__(self, ledger, plain):
        self.ledger, self.plain = ledger, plain
        self.orders = {}
        self.unanswered = set()  # New orders.
        self.executions = []  # The ExecIDs of fills, busts and corrections.
        self.fills = {}  # By ExecID, the size and price that a correction takes back.

    def read(self, kind, fields):
        if kind != "8":
            assert kind != "j", "a business reject"
            return
        event, amended = fields["150"], fields.get("20")
        if event == "I" or amended == "3" or fields["37"] == "0":
            return  # A status, or the end of a bulk cancel.
        ledger, name = self.ledger, fields["11"]
        assert fields["17"] not in ledger.exec_ids, "an ExecID was used twice"
        ledger.exec_ids.add(fields["17"])
        traded = 0
        is_change = event in "GH" or amended in ("1", "2")
        if event == "H" or amended == "1":
            traded = -int(fields["32"])
        elif is_change or event in _FILLS:
            traded = int(fields["32"])
            self.fills[fields["17"]] = traded, fields["31"]
        elif event in "08" and name[0] != "Q":
            assert name in self.unanswered, "an order was answered twice"
            self.unanswered.remove(name)
        if traded:
            self.executions.append(fields["17"])
            change = "corrected fills" if traded > 0 else "busted fills"
            ledger.tally[change if is_change else f"fills {fields.get('9730')}"] += 1
            self._count(fields, traded)
        if is_change and traded > 0:
            size, price = self.fills.pop(fields["19"])
            self._count(fields | {"31": price}, -size)
            traded -= size
        if name[0] != "Q" and event != "8" and fields.get("442") != "2":
            self._follow(event, name, fields, traded, is_change)

    def _follow(self, event, name, fields, traded, is_change):
        known = self.orders.pop(fields.get("41", name), None)
        order_id, filled, leaves = int(fields["37"]), int(fields["14"]), int(fields["151"])
        if known is None:
            assert is_change or (event, filled) == ("0", 0), "a report of an order that is not open"
        else:
            assert filled == known[1] + traded, "a fill was lost or repeated"
        if not is_change and (known is None or known[0] != order_id):
            assert order_id not in self.ledger.order_ids, "an OrderID was used twice"
            self.ledger.order_ids.add(order_id)
        if leaves:
            # An order keeps its name while a cancel is pending.
            self.orders[fields.get("41", name) if event == "6" else name] = order_id, filled, leaves

    def _count(self, fields, traded):
        ledger, liquidity, bought = self.ledger, fields.get("9730"), fields["54"] == "1"
        if fields.get("442") == "3":
            ledger.tally["complex fills"] += 1
            return
        price = round(float(fields["31"]) * 100)
        if self.plain:
            ledger.plain_fills[fields["11"], 1 if bought else -1, price, liquidity == "X"] += traded
        if liquidity != "X":
            ledger.balance[fields["55"], price] += traded if bought else -traded
            ledger.bought[fields["55"]] += traded * bought
            if not self.plain:
                ledger.last_mixed_trade = int(fields["9483"])


class DropCopy:
    def __init__(self):
        self.executions = []

    def read(self, kind, fields):
        if kind == "8":
            self.executions.append(fields["17"])
