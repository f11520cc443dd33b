"""A FIX initiator's session layer, which shares no code with the gateway's."""

import re
from datetime import UTC, datetime
from functools import lru_cache

from simulation.dictionaries import as_standard, validating
from simulation.listing import COMP_ID

_FRAME_END = re.compile(r"(?<=\x0110=\d{3}\x01)")
_SESSION_LEVEL = frozenset("012345A")


@lru_cache(maxsize=4)
def _timestamp(second):
    return datetime.fromtimestamp(second, UTC).strftime("%Y%m%d-%H:%M:%S")


def parse(text):
    """Return a message's fields by tag. Of a repeated tag, the last value stays."""
    parts = iter(text.replace("=", "\x01").split("\x01"))
    return dict(zip(parts, parts))  # noqa: B905


class Client:
    """Messages are numbered and kept even while it is away, and go out when they are asked for."""

    expected_logouts = ("A new trading day", "Operator")

    def __init__(self, admission, host, chance, view):
        self.name, self.admission = admission.comp_id, admission
        self.host, self.chance, self.view = host, chance, view
        self._begin = f"8=FIX.{admission.fix}\x019="
        target = admission.member.market if admission.member else COMP_ID
        self._names = f"49={self.name}|56={target}|52="
        self._is_plain = admission.dialect_name == "plain"
        self._dictionary, dictionary_name = validating(admission.dialect_name, admission.fix)
        self._validated = f"messages valid by {dictionary_name}"
        self.exec_ids = set()
        self.may_get_repeats = False  # The exchange cannot know how far it has read.
        self.lose_link()
        self.start_day()

    def start_day(self):
        self.next_in = self.next_out = 1
        self._sent = {}
        self._received = {}  # The ExecID, if any, of each application message.

    def log_on(self, link):
        self.link = link
        self._asked = self.chance.roll() < 0.3
        expected = f"789={self.next_in}|" if self._asked else ""
        self.send_session("A", f"98=0|108=30|554=secret|{expected}")

    def log_out(self):
        self.send_session("5")
        self.logged_on = False

    def lose_link(self):
        self.link, self.logged_on, self._unread = None, False, ""

    def send(self, kind, body):
        self._sent[self.next_out] = (kind, body)
        if self.logged_on:
            self._write(kind, self.next_out, body)
        self.next_out += 1

    def send_session(self, kind, body=""):
        self._write(kind, self.next_out, body)
        self.next_out += 1

    def ask_again(self):
        """Ask for messages that have already arrived, which must come back the same."""
        self.send_session("2", f"7={max(1, self.next_in - 30)}|16=0|")

    def receive(self, data):
        *frames, self._unread = _FRAME_END.split(self._unread + data.decode())
        for frame in frames:
            fields = parse(frame[frame.index("\x0135=") + 1 :])
            try:
                self._validate(frame)
                self._sequence(as_standard(fields) if self._is_plain else fields)
            except Exception as error:
                error.add_note(f"{self.name} was reading {frame.replace(chr(1), '|')}")
                raise

    def _validate(self, frame):
        if self._dictionary is not None:
            fault = self._dictionary.fault(frame.encode())
            assert fault is None, f"a message is not valid: {fault}"
            self.host.tally[self._validated] += 1

    def _sequence(self, fields):
        kind, number = fields["35"], int(fields["34"])
        if number < self.next_in:
            self._check_repeat(kind, number, fields)
            return
        if kind in _SESSION_LEVEL:
            self._serve(kind, fields)
        if number > self.next_in:
            if not self._asked:
                self._asked = True
                self.send_session("2", f"7={self.next_in}|16=0|")
            return
        self.next_in = int(fields["36"]) if kind == "4" else number + 1
        if kind not in _SESSION_LEVEL:
            self._received[number] = fields.get("17")
            self._take(kind, fields)

    def _take(self, kind, fields):
        exec_id = fields.get("17", "0")
        if fields.get("97") == "Y" and exec_id != "0" and exec_id in self.exec_ids:
            assert self.may_get_repeats, "a report that had been read was carried over"
            return
        self.exec_ids.add(exec_id)
        self.host.tally["reports carried over"] += fields.get("97") == "Y"
        self.view.read(kind, fields)

    def _check_repeat(self, kind, number, fields):
        assert fields.get("43") == "Y", "a sequence number was used twice"
        if kind == "4":
            skipped = range(number, int(fields["36"]))
            assert self._received.keys().isdisjoint(skipped), "a resend left a report out"
            self.next_in = max(self.next_in, skipped.stop)
        else:
            assert self._received.get(number, "") == fields.get("17"), "a resend differs"

    def _serve(self, kind, fields):
        assert kind != "3", "a session-level Reject"
        if kind == "A":
            self.logged_on = True
            self.send_session("0")  # It shows the gap left by what was numbered since the Logon.
        elif kind == "1":
            self.send_session("0", f"112={fields['112']}|")
        elif kind == "2":
            self._resend(int(fields["7"]))
        elif kind == "5":
            text = fields.get("58", "")
            assert not text or text.startswith(self.expected_logouts), "an unexpected Logout"
            self.send_session("5")
            self.logged_on = False

    def _resend(self, first):
        again = f"43=Y|122={self._now()}|"
        for number in range(first, self.next_out):
            kind, body = self._sent.get(number) or ("4", f"123=Y|36={number + 1}|")
            self._write(kind, number, again + body)

    def _now(self):
        return _timestamp(self.host.machine.true_ns // 10**9)

    def _write(self, kind, number, body):
        text = f"35={kind}|34={number}|{self._names}{self._now()}|{body}".replace("|", "\x01")
        data = f"{self._begin}{len(text)}\x01{text}".encode()
        self.link.up += b"%b10=%03d\x01" % (data, sum(data) & 255)
