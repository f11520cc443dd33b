"""Drives a FIX port as fast as it answers: a blocking socket, and messages encoded beforehand.

Nothing is parsed while the clock runs, so that the figures are the exchange's and not ours.
"""

import bisect
import functools
import itertools
import re
import time
import zlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Final, Self

from strikebook.client import pillar, reports
from strikebook.client.account import Account, Member
from strikebook.client.flow import Step
from strikebook.client.logon import PATIENCE_S, log_on, session_ended
from strikebook.client.wire import ClientError, Field, FrameReader, Received
from strikebook.engine.prices import BUY, format_price
from strikebook.gateway.codec import tags

# Each round is encoded just before it is sent, which keeps SendingTime fresh and memory flat.
_ROUND: Final = 20_000
_ANSWER: Final = re.compile(rb"\x01(?:150=[048]|35=[39j])\x01")
_REPORT: Final = re.compile(rb"\x0135=[389j]\x01")
_REFUSAL: Final = re.compile(rb"\x01(?:150=8|35=[39j])\x01")
_LAST_QUANTITY: Final = re.compile(rb"\x0132=(\d+)")
_FRAME_START: Final = b"8=FIX.4."
_TRAILER: Final = len(b"\x0110=000\x01")
_ORDER_ID: Final = (11, "{prefix}-{number}")
_CANCEL_IDS: Final = ((11, "{prefix}c{number}"), (41, "{prefix}-{number}"))
_LIMIT: Final = ((40, 2), (44, "{price}"))
_format_price: Final = functools.lru_cache(4096)(format_price)


@dataclass
class Outcome:
    messages: int = 0
    elapsed_ns: int = 0
    filled: int = 0  # Contracts over all fills: a trade between two of our orders counts twice.
    refusals: Counter[str] = field(default_factory=Counter)
    latencies_us: Counter[int] = field(default_factory=Counter)

    @property
    def rate(self) -> float:
        return self.messages * 1e9 / self.elapsed_ns

    def latency_us(self, percentile: float) -> int:
        values = sorted(self.latencies_us)
        ranks = list(itertools.accumulate(self.latencies_us[value] for value in values))
        return values[bisect.bisect_left(ranks, ranks[-1] * percentile / 100)]


class Driver:
    """One logged-on session. Use it in a `with` block.

    A request is in flight until its first answer. With `alone`, nobody else trades in the books,
    so every report is known beforehand and a request is in flight until its last one.
    """

    def __init__(self, account: Account, series: Sequence[str], *, alone: bool = False) -> None:
        member = account.member
        self._forms = [_pillar_forms(member, each) if member else _forms(each) for each in series]
        self._account = account
        self._alone = alone
        self._prefix = f"{time.time_ns() // 10**6 % 16**7:x}"  # No clash with an earlier run's ids.
        self.endpoint, self._next_number = log_on(account)
        self._partial = self._latest = b""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.endpoint.close()

    def run(self, steps: Iterable[Step], in_flight: int) -> Outcome:
        outcome = Outcome()
        remaining = iter(steps)
        try:
            while batch := list(itertools.islice(remaining, _ROUND)):
                chunks = self._round(batch, in_flight, outcome)
                tally(b"".join(chunks) + self.catch_up(), outcome)
        except TimeoutError:
            raise ClientError(f"the exchange did not answer within {PATIENCE_S} seconds") from None
        except OSError as error:
            raise ClientError(f"the connection failed: {error.strerror or error}") from None
        return outcome

    def catch_up(self) -> bytes:
        """Return all that arrives before the answer to a TestRequest."""
        return self._until_answered("1", "112=end\x01", b"\x01112=end\x01")

    def log_out(self) -> None:
        self._until_answered("5", "", b"\x0135=5\x01")

    def _round(self, steps: list[Step], in_flight: int, outcome: Outcome) -> list[bytes]:
        frames = self.encode(steps)
        marker = _REPORT if self._alone else _ANSWER
        due = list(itertools.accumulate(step.reports if self._alone else 1 for step in steps))
        sent_at: list[int] = []
        done_at: list[int] = []
        chunks: list[bytes] = []
        heard = 0
        while len(done_at) < len(frames):
            if fresh := frames[len(sent_at) : len(done_at) + in_flight]:
                data = b"".join(fresh)
                sent_at += [time.perf_counter_ns()] * len(fresh)
                self.endpoint.sendall(data)
            chunks.append(self.receive())
            now = time.perf_counter_ns()
            heard += len(marker.findall(chunks[-1]))
            done_at += [now] * (min(bisect.bisect(due, heard), len(sent_at)) - len(done_at))
        outcome.messages += len(frames)
        outcome.elapsed_ns += done_at[-1] - sent_at[0]
        pairs = zip(sent_at, done_at, strict=True)
        outcome.latencies_us.update((done - sent + 500) // 1000 for sent, done in pairs)
        return chunks

    def receive(self) -> bytes:
        """Read once, and return the messages that are now whole."""
        data = self.endpoint.recv(1 << 18)
        if not data:
            last = FrameReader().feed(self._latest)
            raise session_ended(last[-1] if last and last[-1][tags.MSG_TYPE] == "5" else None)
        data = self._partial + data
        last_trailer = data.rfind(b"\x0110=", 0, max(0, len(data) - len(b"000\x01")))
        end = last_trailer + _TRAILER if last_trailer >= 0 else 0
        self._latest, self._partial = data[:end], data[end:]
        return self._latest

    def _until_answered(self, kind: str, terms: str, answer: bytes) -> bytes:
        self.endpoint.sendall(self.frame(kind, terms))
        chunks = [self.receive()]
        while answer not in chunks[-1]:
            chunks.append(self.receive())
        return b"".join(chunks)

    def encode(self, steps: Iterable[Step]) -> list[bytes]:
        """Write the requests, which must all be sent."""
        prefix, now = self._prefix, _now()
        frames = []
        for step in steps:
            order, cancel = self._forms[step.book]
            kind, terms = ("F", cancel) if step.is_cancel else ("D", order)
            terms = terms.format(
                prefix=prefix,
                number=step.order,
                price="" if step.is_cancel else _format_price(step.price),
                side=1 if step.side == BUY else 2,
                quantity=step.quantity,
                now=now,
            )
            frames.append(self.frame(kind, terms, now))
        return frames

    def frame(self, kind: str, terms: str, now: str = "") -> bytes:
        """Return the session's next message, with `terms` as its body. simplefix is too slow."""
        account = self._account
        body = (
            f"35={kind}\x0149={account.comp_id}\x0156={account.target}\x01"
            f"34={self._next_number}\x0152={now or _now()}\x01{terms}"
        ).encode()
        self._next_number += 1
        frame = b"8=FIX.%b\x019=%d\x01%b" % (account.fix.encode(), len(body), body)
        # Adler-32's low half is one more than the sum of the bytes, until that passes 65,520.
        total = (zlib.adler32(frame) & 0xFFFF) - 1 if len(frame) <= 256 else sum(frame)
        return b"%b10=%03d\x01" % (frame, total % 256)


def _forms(series: str) -> tuple[str, str]:
    """Return an order and a cancel to fill in, in plain FIX 4.2, which other engines take too."""
    symbol = series.replace("{", "{{").replace("}", "}}")
    rest = [(55, symbol), (54, "{side}"), (38, "{quantity}"), (60, "{now}")]
    return _form([_ORDER_ID, (21, 1), *_LIMIT, *rest]), _form([*_CANCEL_IDS, *rest])


def _pillar_forms(member: Member, series: str) -> tuple[str, str]:
    rest: list[Field] = [(54, "{side}"), (60, "{now}")]
    terms: list[Field] = [_ORDER_ID, *_LIMIT, (55, series), (38, "{quantity}"), (59, 0), *rest]
    order = pillar.reword(member, "D", terms)
    cancel = pillar.reword(member, "F", [*_CANCEL_IDS, (55, dict(order)[55]), *rest])
    return _form(order), _form(cancel)


def _form(fields: Iterable[Field]) -> str:
    return "".join(f"{tag}={value}\x01" for tag, value in fields)


def _now() -> str:
    return datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]


def tally(received: bytes, outcome: Outcome) -> None:
    """Add the fills and refusals among whole messages to `outcome`."""
    outcome.filled += sum(map(int, _LAST_QUANTITY.findall(received)))
    for found in _REFUSAL.finditer(received):
        start = received.rfind(_FRAME_START, 0, found.start())
        end = received.find(b"\x0110=", found.start())
        outcome.refusals[reports.cause(Received(received[start:end]))] += 1
