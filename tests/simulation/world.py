"""One seed's run: turns of trading, with a misfortune now and then, and audits in between."""

import asyncio
from collections import Counter
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory

from simulation import audit, disk, listing, night
from simulation.chance import Chance, weighted
from simulation.client import Client
from simulation.host import Host
from simulation.network import Network
from simulation.outside import Outside
from simulation.pillar import PillarClient, PillarTrader, PillarView
from simulation.shadow import Shadow
from simulation.subscriber import Subscriber
from simulation.traders import MixedTrader, PlainTrader
from simulation.view import DropCopy, Ledger, View
from strikebook.engine.prices import MILLISECOND, SECOND

# One seed in this many decodes every feed, and is sure of a snapshot, a crash and a night.
THOROUGH_EVERY = 100
_MEMORY = Path("/dev/shm")  # Where syncing a snapshot costs nothing.


@dataclass
class Outcome:
    seed: int
    events: int
    digest: str
    tally: Counter


class SimulationError(Exception):
    """A check failed. The cause is chained, and the message says how to replay it."""


def simulate(seed, events):
    """Run one seed for at least this many events."""
    with TemporaryDirectory(dir=_MEMORY if _MEMORY.is_dir() else None) as path:
        return asyncio.run(_run(seed, events, Path(path)))


async def _run(seed, events, path):
    """The pump wants an event loop. This never yields to it, so none of its timers fire."""
    world = World(seed, path)
    try:
        world.run(events)
    except Exception as error:
        raise SimulationError(
            f"seed {seed} failed by event {world.host.events()}: {error!r}\nReplay it with: "
            f'make simulate ARGS="--seed {seed} --events {events} --events-per-seed {events}"'
        ) from error
    finally:
        world.host.close()
    return Outcome(seed, world.host.events(), world.digest.hexdigest(), world.tally)


class World:
    def __init__(self, seed, path):
        self.chance = chance = Chance(seed)
        self.digest, self.tally = sha256(), Counter()
        self.ledger, self.shadow = Ledger(self.tally), Shadow()
        self.thorough = seed % THOROUGH_EVERY == 0
        self.subscriber = Subscriber(self.digest, self.thorough)
        self.host = Host(path, chance, self.tally, self._on_record, self.subscriber.read)
        self.network = Network(self.host, chance, self.digest)
        self.parameters = listing.mixed_parameters(chance)
        self.outside = Outside(self.host, chance, self.parameters, self.ledger)
        self.admissions = listing.admissions(seed)
        self.clients = []
        self.away = []  # Those that will not come back before the morning.
        self.traders = [
            MixedTrader(self._client(each, View(self.ledger, False)), chance, self.parameters)
            for each in listing.MIXED_SESSIONS
        ] + [
            PlainTrader(self._client(each, View(self.ledger, True)), chance)
            for each in listing.PLAIN_SESSIONS
        ]
        self._client(listing.DROP_COPY, DropCopy())
        for each in listing.PILLAR_SESSIONS:
            client = self._client(each, PillarView(self.ledger, False), PillarClient)
            self.traders.append(PillarTrader(client, chance, self.parameters))
        self.misfortunes = weighted(
            {
                self.cut_link: 14,
                self.disturb_session: 12,
                self.jump_clocks: 12,
                self.take_snapshot: 3,
                self.crash: 1,
                self.lose_segments: 1,
                self.fill_disk: 3,
                self.step_wall: 2,
                self.end_day: 1,
                self.check_books: 5,
                self.audit: 2,
            }
        )

    def run(self, events):
        host, chance = self.host, self.chance
        host.found(listing.first_commands(self.parameters, self.admissions.values()))
        while host.events() < events:
            self.turn()
            if chance.roll() < 0.06:
                chance.pick(self.misfortunes)()
            if not host.market.in_session and chance.roll() < 0.1:
                self.pass_night()
        if self.thorough:
            for misfortune in (self.take_snapshot, self.crash, self.pass_night):
                misfortune()
                self.turn()
        self.audit()

    def turn(self):
        """One turn of the exchange's loop."""
        host, network, chance = self.host, self.network, self.chance
        host.pass_time(chance.between(0, 40 * MILLISECOND))
        for _ in range(2):
            trader = chance.pick(self.traders)
            for _ in range(0 if trader.client in self.away else chance.between(1, 14)):
                trader.act()
        if chance.roll() < 0.7:
            self.outside.act()
        if chance.roll() < 0.3:
            network.notice_cuts()
            host.venue.gateway.tick()
            self._reconnect()
        self._read_and_flush()
        if chance.roll() < 0.7:
            host.sync(chance.between(0, len(host.journal.unsynced)))
        self._deliver()

    def cut_link(self):
        if link := self.chance.pick(self.clients).link:
            self.network.cut(link)
            self.tally["links cut"] += 1

    def disturb_session(self):
        client, roll = self.chance.pick(self.clients), self.chance.roll()
        gateway = self.host.venue.gateway
        if roll < 0.15:
            gateway.log_out(gateway.sessions[client.name], "Operator")
        elif roll < 0.3:
            gateway.cut_off(gateway.sessions[client.name])
        elif client.logged_on and roll < 0.5:
            client.log_out()
        elif client.logged_on:
            client.ask_again()

    def jump_clocks(self):
        """The wall's steps stay within what a message in flight may be off by."""
        host = self.host
        host.machine.true_ns += self.chance.between(-10, 5) * SECOND
        host.move_clock(host.venue_ns + self.chance.pick((1, 1, 2, 30, 100)) * SECOND)

    def take_snapshot(self):
        for part in self.host.draft_snapshot():
            self.digest.update(part)
        if self.chance.roll() < 0.15:
            self.crash()
        else:
            self.host.keep_snapshot()

    def crash(self, downtime_ns=0, meanwhile=None):
        """What had been sent may still arrive."""
        for client in self.clients:
            client.may_get_repeats = True
            if client.link:
                self.network.carry_down(client.link)
                client.lose_link()
        self.network.soon.clear()
        self.network.half_open.clear()
        self.host.crash(downtime_ns, meanwhile)

    def end_day(self):
        if self.host.market.in_session and self.chance.roll() < 0.5:
            self.host.move_clock(self.host.market.days[0].close_ns - 100 * MILLISECOND)
        else:
            self.pass_night()

    def pass_night(self):
        night.pass_night(self)

    def step_wall(self):
        """The machine's clock is wrong by days for a while, which must change nothing."""
        host, chance = self.host, self.chance
        host.machine.error_ns = chance.pick((-1, 1)) * chance.between(1, 40) * night.DAY
        for _ in range(chance.between(1, 6)):
            self.turn()
        if chance.roll() < 0.2:
            self.crash()
        assert host.pump.clock.step_ns() == host.machine.error_ns, "a step is not reported"
        host.machine.error_ns = 0
        assert host.pump.clock.step_ns() == 0, "a step that has ended is still reported"
        self.tally["steps of the wall by days"] += 1

    def lose_segments(self):
        self.crash(meanwhile=self.host.lose_segments)

    def fill_disk(self):
        host, kind = self.host, self.chance.pick(list(disk.CALLS))
        with disk.full(kind, self.chance.between(0, 9000)), disk.may_refuse(kind) as refusals:
            if kind == "snapshot":
                host.draft_snapshot()
            for _ in range(40):
                self.turn()
        assert refusals or kind == "resend", "a full disk went unnoticed"
        self.tally[f"full disks for a {kind} file"] += len(refusals)
        if kind == "snapshot":
            host.journal.discard_snapshot(host.journal.last_number())
        elif refusals:
            self.crash(meanwhile=host.recover_on_a_full_disk)

    def check_books(self):
        audit.check_invariants(self.host.market)

    def audit(self):
        self.settle()
        market = self.host.market
        audit.check_invariants(market)
        audit.check_every_report_seen(self.host.venue, self.clients)
        audit.check_clients(market, self.clients)
        audit.check_feeds(market, self.ledger, self.subscriber)
        audit.check_reference(market, self.ledger, self.shadow)

    def settle(self):
        """Let everyone reconnect and catch up, with no further mishap."""
        self.network.calm = True
        self.network.notice_cuts()
        for _ in range(200):
            self._reconnect()
            self.round()
            if not self.network.soon and all(map(self._is_caught_up, self.clients)):
                self.network.calm = False
                return
        behind = [each.name for each in self.clients if not self._is_caught_up(each)]
        raise AssertionError(f"sessions never caught up: {behind}")

    def _is_caught_up(self, client):
        session = self.host.venue.gateway.sessions[client.name]
        if client in self.away:
            return client.link is None and not session.logged_on
        numbers = (client.next_in, client.next_out) == (session.next_out, session.next_in)
        return numbers and client.logged_on and session.logged_on and not client.link.up

    def round(self):
        self.host.stamp()
        self.round_of_one_step()

    def round_of_one_step(self):
        self.host.pump.stamp()
        self._read_and_flush()
        self.host.sync()
        self._deliver()

    def _reconnect(self):
        for client in self.clients:
            if client.link is None and client not in self.away:
                self.network.connect(client)

    def _read_and_flush(self):
        self.network.run_soon()
        for client in self.clients:
            if (link := client.link) and link.up:
                self.network.carry_up(link)
        self.host.flush()

    def _deliver(self):
        for client in self.clients:
            if (link := client.link) and (link.down or link.closed):
                self.network.carry_down(link)

    def _client(self, admission, view, kind=Client):
        admission = self.admissions[admission.comp_id]
        self.clients.append(kind(admission, self.host, self.chance, view))
        return self.clients[-1]

    def _on_record(self, record):
        self.digest.update(record)
        self.shadow.read(record)
