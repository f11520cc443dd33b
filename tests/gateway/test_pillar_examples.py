"""The six exchanges of ../shared/fix/pillar-examples.md, on one connection, tag by tag."""

import re

import pytest

from support.fix import SELL, Fields
from support.pillar import START_NS, Floor, order
from support.sans_io import Pipe
from support.shared import shared_path

SECTIONS = range(1, 7)
# What the page says is its writer's own, and what counts time, reports, orders or trades.
OURS = {9, 10, 52, 60, 20009, 20010, 17}
PLACED = {9730, 20004, 20006}  # Conditional: the page chooses to leave them off a modify.
LEGS = "600=XYZ|564=O|608=OC|611=20270115|612={}|623=1|624={}|654={}"


def exchanges():
    text = shared_path("fix/pillar-examples.md").read_text()
    return [
        [Fields(line.replace("|", "\x01").encode()) for line in re.findall(r"(?m)^8=FIX.*", part)]
        for part in text.split("\n## ")[1:]
    ]


class Play:
    def __init__(self):
        self.floor = floor = Floor().open()
        self.firm = floor.member(connect=False, clearing_number=123)
        self.maker = floor.member("MAKER01", mpids=["WXYZ"], clearing_number=456)
        self.order_ids = {"0": "0"}
        floor.wait((35 * 60 * 10**9 + START_NS - floor.now_ns) // 10**6, step=35 * 60_000)
        self.firm.pipe = Pipe(floor)

    def run(self, section, messages):
        contra = "50=MM01|204=3|439=789"
        if section == 4:
            legs = f"555=2|{LEGS.format(55, 2, 1)}|{LEGS.format(60, 1, 2)}"
            terms = f"{contra}|11=M2|167=MLEG|38=5|40=2|44=-0.40|59=0|386=1|336=2|9303=C"
            assert self.maker.ask("AB", f"{terms}|{legs}")[0][39] == "0"
        for message in messages:
            if message[49] == "FIRM01":
                self.floor.away("1.15", "1.20")  # Its orders are behind the NBBO, as 9730 says.
                self.firm.write(message.raw)
            else:
                if section == 2 and message[150] == "1":
                    self.floor.away("1.00", "1.20")
                    self.maker.ask("D", order("M1", SELL, 4, "1.10", contra))
                yield self._comparable(self.firm.receive(), message), self._comparable(message)
        assert self.firm.drain() == []

    def _comparable(self, message, example=None):
        fields = {tag: "" if tag in OURS else value for tag, value in message.pairs}
        assert len(fields) == len(message.pairs), f"a tag is repeated in {message}"
        if example is not None and 37 in fields:  # The same order must keep the same id.
            fields[37] = self.order_ids.setdefault(fields[37], example.get(37))
            assert len(set(self.order_ids.values())) == len(self.order_ids)
        if example is not None and example.get(150) == "5":
            fields = {tag: fields[tag] for tag in fields if tag in example or tag not in PLACED}
        if 58 in fields:
            fields[58] = "".join(re.findall(r"^R\d{3}: ", fields[58]))
        if 9483 in fields:  # Its low half names the market and the system.
            fields[9483], fields[9730] = int(fields[9483]) % 2**32, ""
        return fields


@pytest.mark.parametrize("section", SECTIONS)
def test_the_exchange_is_answered_as_the_page_shows(section):
    play, examples = Play(), exchanges()
    assert len(examples) == len(SECTIONS)
    for earlier in range(1, section):
        list(play.run(earlier, examples[earlier - 1]))

    pairs = list(play.run(section, examples[section - 1]))

    assert pairs
    for ours, theirs in pairs:
        assert ours == theirs
