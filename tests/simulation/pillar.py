"""Clients of the pillar dialect: their session layer, what they send, and what they make of it."""

from simulation.chance import weighted
from simulation.client import Client
from simulation.listing import MIXED, VALUES
from simulation.traders import MixedTrader
from simulation.view import View
from strikebook.engine.rulesets import market_of

_EITHER = {"59=0|": 12, "59=1|": 3, "59=3|": 3, "59=2|": 1, "59=2|9416=8|": 1, "59=3|18=f|": 1}
_EITHER |= {"59=0|111=2|": 2, "59=0|9303=N|": 2, "59=0|7928=C|": 1, "59=4|": 1}
_INSTRUCTIONS = {
    "ARCO": weighted(_EITHER | {"59=0|9416=N|": 2, "59=0|9303=N|20003=4|": 1}),
    "AMXO": weighted(_EITHER | {"59=5|": 3}),
}
_COMPLEX = ("59=0|", "59=0|", "59=1|", "59=3|", "59=5|", "59=0|9416=C|", "59=0|9303=C|")
# The first leg's ratio is 1, so that its fills count the strategy's.
_STRATEGIES = (((0, 1), (1, -1)), ((0, -1), (1, 1)), ((0, 1), (2, 1)), ((0, 1), (1, -2)))
_TAILS = tuple(VALUES.items())
_SIZES = (1, 2, 3, 5, 10, 17, 30, 60)
_SESSIONS = "386=1|336=2|"


class PillarClient(Client):
    expected_logouts = (*Client.expected_logouts, "Nothing received")

    def log_on(self, link):
        self.link, self._asked, self._leaving = link, False, False
        asked = f"95=4|96={self.raw_data}|" if self.chance.roll() < 0.5 else ""
        self.send_session("A", f"98=0|108=30|{asked}553={self.name}|554=secret|")

    @property
    def raw_data(self):
        return "11N0" if self.admission.cancel_on_disconnect else "02T0"

    def log_out(self):
        super().log_out()
        self._leaving = True

    def _serve(self, kind, fields):
        super()._serve(kind, fields)
        if kind == "2" and self._leaving:
            self.send_session("5")  # One that came too soon was discarded.
        elif kind == "5" and fields["1409"] == "0":
            self.link.close()

    def _take(self, kind, fields):
        super()._take(kind, fields)
        if fields.get("654") == "1" and "9483" in fields and "." not in fields["17"]:
            self.exec_ids.add(str(int(fields["17"]) - 1))  # The strategy's, which only copies have.

    def _now(self):
        return super()._now() + ".000"


def _series(root, tail):
    call = int(tail[6] == "C")
    return f"167=OPT|55={root}|200=20{tail[:4]}|205={tail[4:6]}|201={call}|202={int(tail[7:12])}|"


class PillarTrader(MixedTrader):
    def __init__(self, client, chance, parameters):
        super().__init__(client, chance, parameters)
        self._member = member = client.admission.member
        self._roots = [r for r, rules in MIXED.items() if market_of(rules).value == member.market]
        weights = {self.order: 80, self.cancel: 55, self.replace: 20, self.complex_order: 7}
        self.actions = weighted(weights | {self.cross: 4, self.bulk_cancel: 1})

    def _owner(self):
        return f"115={self.pick(self._member.mpids)}|{self.pick(('', '116=D1|', '116=D2|'))}"

    def enter(self, kind, fixed, terms, *details):
        name, owner = self.new_name(), self._owner()
        self.client.send(kind, f"{owner}11={name}|{fixed}{terms}")
        self._recent.append((name, kind, fixed, *details, owner))

    def order(self):
        root, (tail, value), side = self.pick(self._roots), self.pick(_TAILS), self.pick("12")
        fixed = f"54={side}|{_series(root, tail)}77=O|204={self.pick('00128')}|{_SESSIONS}"
        terms = self._terms(root, value, side)
        self.enter("D", fixed, terms, root, value, side, terms)

    def _terms(self, root, value, side):
        size, price, roll = self.pick(_SIZES), self.price(root, value, side), self.roll()
        if roll < 0.9:
            return f"38={size}|40=2|44={price}|{self.pick(_INSTRUCTIONS[self._member.market])}"
        if roll < 0.96:
            return f"38={size}|40=1|59={self.pick('0012')}|"
        return f"38={size}|40=3|99={self.price(root, value, '2' if side == '1' else '1')}|59=0|"

    def cancel(self):
        if order := self.take_recent():
            name, kind, _, root, _, side, _, owner = order
            single = f"54={side}|55={root}|" if kind == "D" else ""
            self.client.send("F", f"{owner}11={self.name()}|41={name}|{single}")

    def replace(self):
        if order := self.take_recent():
            old, kind, fixed, root, value, side, terms, owner = order
            if kind == "D" and self.roll() < 0.6:
                terms = self._terms(root, value, side)
            else:
                terms = f"38={self.pick((0, *_SIZES))}{terms[terms.index('|') :]}"
            name = self.name()
            body = f"{owner}11={name}|41={old}|{fixed}{terms}"
            self.client.send("G" if kind == "D" else "AC", body)
            self._recent.append((name, *order[1:6], terms, owner))

    def bulk_cancel(self):
        terms = f"37=0|20025={self.client.name}|20027={self.pick('123')}|"
        self.client.send("F", f"{self._owner()}11={self.name()}|{terms}")

    def complex_order(self):
        root, strategy = self.pick(self._roots), self.pick(_STRATEGIES)
        legs = "".join(
            f"600={root}|564=O|608=O{tail[6]}|611=20{tail[:6]}|612={int(tail[7:12])}|"
            f"623={abs(ratio)}|624={1 if ratio > 0 else 2}|654={number}|"
            for number, (tail, ratio) in enumerate(((_TAILS[at][0], r) for at, r in strategy), 1)
        )
        net = sum(_TAILS[at][1] * ratio for at, ratio in strategy) + self.between(-12, 12)
        fixed = f"167=MLEG|204={self.pick('012')}|{_SESSIONS}555=2|{legs}"
        terms = f"38={self.between(1, 12)}|40=2|44={net / 100}|{self.pick(_COMPLEX)}"
        self.enter("AB", fixed, terms, root, net, "", terms)

    def cross(self):
        root, (tail, value) = self.pick(self._roots), self.pick(_TAILS)
        kind, size, capacity = self.pick((("Q", 1000, 1), ("C", 7, 0), ("P", 60, 1)))
        terms, (first, second) = (
            f"77=O|40=2|44={self.price(root, value, '1')}|",
            self.pick(("12", "21")),
        )
        self.client.send(
            "s",
            f"{self._owner()}548={self.name()}|9202={kind}|38={size}|59=3|{_SESSIONS}"
            f"{_series(root, tail)}552=2|54={first}|11={self.new_name()}|203=E|204=0|{terms}"
            f"54={second}|11={self.new_name()}|203=C|204={capacity}|{terms}",
        )


class PillarView(View):
    """It puts each report as the standard dialect would have, where the two differ."""

    def read(self, kind, fields):
        if kind != "8" or "20027" in fields:
            return
        if fields["150"] == "8" and fields["11"] in self.unanswered:
            self.unanswered.remove(fields["11"])
            return
        if "20007" in fields:
            self.orders[fields["11"]] = int(fields["37"]), *self.orders[fields["11"]][1:]
            return
        if fields["150"] in "EM" or fields.get("378") == "3":
            return
        fields = dict(fields)
        if "9483" in fields:
            fields["9483"] = str(int(fields["9483"]) >> 32)
        if "202" in fields:
            kind_letter, strike = "PC"[int(fields["201"])], round(float(fields["202"]) * 1000)
            fields["55"] += f"{fields['200'][2:]}{fields['205']}{kind_letter}{strike:08d}"
        is_trade = fields["20"] != "0" or fields["150"] in "12"
        if fields["442"] == "2":
            if not is_trade:
                return
            if fields["654"] == "1":
                fields["442"] = "1"  # It stands for the strategy, which gets no fill.
        if fields["150"] == "3" and fields["59"] == "1":  # It lives on.
            assert fields["11"] in self.orders, "done for day, for an order that is not open"
            return
        self.ledger.tally["pillar fills"] += is_trade
        super().read(kind, fields)
