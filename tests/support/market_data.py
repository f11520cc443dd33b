"""A client's books, built from W and X alone, and a venue with no clock for it to watch."""

from decimal import Decimal

from strikebook.engine.commands import AddPort
from strikebook.feeds.publish.publisher import CHANNEL_NAMES
from strikebook.feeds.subscribe.handler import FeedHandler
from strikebook.gateway.codec.message import Message
from strikebook.gateway.session.hooks import Authenticator
from strikebook.journal.resend import ResendStores
from strikebook.venue import snapshot
from strikebook.venue.records import AdmitSession, SwitchFeeds
from strikebook.venue.venue import Venue
from support import stock
from support.fix import take_frame
from support.sans_io import START_NS, Pipe, PipedConversation
from support.walk.inputs import Inputs


def request(name, *scope, kind=1, depth=0, update=1, types="012", extra=""):
    """Return the body of a V. Each part of the scope is a symbol, or an entry's fields."""
    entries = "|".join(each if "=" in each else f"55={each}" for each in scope)
    wanted = "|".join(f"269={each}" for each in types)
    terms = f"262={name}|263={kind}|264={depth}|265={update}|{extra}"
    return f"{terms}267={len(types)}|{wanted}|146={len(scope)}|{entries}"


def entries(message):
    """Return the entries of a W or an X, each as a dictionary by tag."""
    tags = [tag for tag, _ in message.pairs]
    pairs, found = message.pairs[tags.index(268) + 1 : -1], []
    for tag, value in pairs:
        if tag == pairs[0][0]:
            found.append({})
        found[-1][tag] = value
    return found


class Picture:
    """What one subscription has said of one series."""

    def __init__(self):
        self.sides = {"0": {}, "1": {}}
        self.figures = {}
        self.volume = 0
        self.passed_over = 0

    def levels(self, side):
        return sorted(self.sides[side].items(), reverse=side == "0")

    def refresh(self, message, is_first):
        self.sides, self.figures = {"0": {}, "1": {}}, {}
        for entry in entries(message):
            if not (is_first and entry[269] == "2"):  # That is the last sale, from before.
                self.apply(entry)

    def apply(self, entry):
        """It is strict: nothing is added twice, and nothing absent is changed or deleted."""
        kind, action = entry[269], entry.get(279, "0")
        if kind == "2":
            self.volume += int(entry[271]) * (-1 if action == "2" else 1)
            self.passed_over += int(entry.get(58, "0").split()[-1])
            return
        if kind in self.sides:
            table, key, value = self.sides[kind], Decimal(entry[270]), int(entry[271])
        else:
            table, key, value = self.figures, kind, Decimal(entry.get(270) or entry[271])
        assert (key in table) == (action != "0"), entry
        table[key] = value
        if action == "2":
            del table[key]


class Watcher(PipedConversation):
    """It checks every message's number, and all market data by the stock dictionary and ours."""

    def __init__(self, rig, comp_id, version):
        session = rig.gateway.sessions[comp_id]
        super().__init__(comp_id, version, next_number=session.next_in)
        self.pictures = {}  # By MDReqID and symbol.
        self._validator, self._message = session.validator, Message()
        self.pipe = Pipe(rig)
        self.expected = int(self.logon()[34]) + 1

    def sending_time(self):
        return "20270104-14:00:00.000"

    def tell(self, kind, body=""):
        self.send(kind, body)
        return self.hear()

    def hear(self):
        self._buffer += self.read()
        messages = list(iter(lambda: take_frame(self._buffer), None))
        for message in messages:
            if message.get(43) != "Y":
                assert int(message[34]) == self.expected
                self.expected += 1
            if message[35] in "WXYj":
                stock.check(message)
                assert self._message.load(message.raw)
                assert self._validator.check(self._message, False) is None, message
            if message[35] == "W":
                key = message.pick(262, 55)
                is_first = key not in self.pictures
                self.pictures.setdefault(key, Picture()).refresh(message, is_first)
            elif message[35] == "X":
                for entry in entries(message):
                    self.pictures[message[262], entry[55]].apply(entry)
        return messages


class WalkedVenue:
    """A seeded walk drives its core directly, and each `settle` ends a batch."""

    def __init__(self, seed=0, feeds=("deep", "summary")):
        self.inputs, self.soon, self.feeds = Inputs(seed), [], FeedHandler()
        self.batches = []
        self._take(_new_venue("STRK"))
        self.venue.apply(SwitchFeeds(feeds))
        for step in self.inputs.opening():
            port = getattr(step, "command", None)
            if isinstance(port, AddPort):
                self.venue.admit(AdmitSession(port.name, port.firm, "4.2", "firm", False, True))
            else:
                self.send(step)

    def watcher(self, name, version="4.4", **terms):
        self.venue.admit(AdmitSession(name, name, version, "customer", False, True, **terms))
        return Watcher(self, name, version)

    def send(self, *steps):
        for step in steps:
            step.send(self.venue.sequencer)
        self.settle()

    def walk(self, steps):
        """Make one batch of so many inputs."""
        for _ in range(steps):
            self.inputs.next(self.market).send(self.venue.sequencer)
        self.settle()

    def turn(self):
        calls, self.soon = self.soon, []
        for call in calls:
            call()
        for number, datagram in self.venue.publisher.take(self.market.now):
            self.feeds.receive(CHANNEL_NAMES[number], datagram, 0)
        for _ in iter(self.feeds.next_event, None):
            pass
        if batch := self.venue.seal():
            self.batches.append(batch)
            self.gateway.release(batch.outputs)

    def settle(self):
        self.turn()
        while self.soon:
            self.turn()

    def restart(self):
        self.venue.stores.seal()
        self._take(snapshot.load(iter(list(snapshot.save(self.venue))), _new_venue))
        for session in self.venue.connected.copy():
            self.venue.on_disconnect(session)

    def _take(self, venue):
        self.venue, self.gateway, self.market = venue, venue.gateway, venue.sequencer.market
        self.gateway.set_time(START_NS)


def _new_venue(comp_id):
    return Venue(comp_id, ResendStores(None), Authenticator())
