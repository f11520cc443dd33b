"""The lease that says which node leads: one key, only ever changed by compare-and-set.

Each node times it on its own monotonic clock. The holder counts from before it sent a renewal, and
a standby from after it saw one, so the holder gives up first. Coroutines run on the link's loop.
"""

import asyncio
import secrets
from collections.abc import Callable
from contextlib import suppress
from time import monotonic, process_time
from typing import Final

import msgspec
from msgspec import Struct
from nats.js.api import KeyValueConfig
from nats.js.errors import KeyNotFoundError, KeyWrongLastSequenceError, NotFoundError
from nats.js.kv import KeyValue

from strikebook.cluster.link import FAULTS, Link, describe
from strikebook.errors import UserError

_KEY: Final = "leader"
_PROBE_KEY: Final = "standby"
# In lease periods.
_TRUSTED: Final = 0.9  # The rest allows for clocks that run at different rates.
_RENEWAL: Final = 0.2
_PATIENCE: Final = 0.5
_POLL: Final = 0.1
_LONGEST_POLL_S: Final = 0.1


class LeaseError(UserError):
    """This node may lead no longer, or cannot tell who does."""


class Claim(Struct, frozen=True):
    """The key's value. Without a token, the lease is free."""

    node: str = ""
    token: str = ""  # Names one process, whatever its node is called.
    lease_ms: int = 0
    sent: int = 0  # The feeds have had the datagrams of every record up to this one.


def open_bucket(link: Link) -> KeyValue:
    name = f"{link.settings.name}-lease"

    async def attempt() -> KeyValue:
        with suppress(NotFoundError):
            return await link.js.key_value(name)
        return await link.js.create_key_value(KeyValueConfig(name, replicas=link.settings.replicas))

    return link.patiently(f"open the bucket {name}", attempt)


class Lease:
    """Any thread may read `claim` and `held`, and set `sent`."""

    def __init__(self, bucket: KeyValue, node: str, lease_ms: int) -> None:
        self.claim = Claim()  # As last seen.
        self.sent: Callable[[], int] = lambda: self.claim.sent
        self.fault = ""  # Why the last write failed, if it did.
        self.period_s = lease_ms / 1000
        self.poll_s = min(self.period_s * _POLL, _LONGEST_POLL_S)
        self._bucket = bucket
        self._own = Claim(node, secrets.token_hex(8), lease_ms)
        self._revision = 0
        self._held_until = 0.0
        self._given_up = False
        self._unchanged_since: float | None = None

    def held(self) -> bool:
        return monotonic() < self._held_until and not self._given_up

    async def try_to_take(self) -> bool:
        """Take the lease if it is free, or has gone a whole period without being renewed.

        Only time with a quorum counts, so a leader that lacked one has its chance to renew.
        """
        try:
            async with asyncio.timeout(self.period_s * _PATIENCE):
                await self._bucket.put(_PROBE_KEY, self._own.node.encode())
                asked_at = monotonic()
                if await self._read() or self._unchanged_since is None:
                    self._unchanged_since = monotonic()
                self.fault = ""
                lapsed = asked_at - self._unchanged_since >= self.claim.lease_ms / 1000
                is_open = lapsed or self.claim.token in ("", self._own.token)
                return is_open and not self._given_up and await self._renew()
        except FAULTS as error:
            self.fault, self._unchanged_since = _describe(error), None
            return False

    async def take(self) -> None:
        while not (self._given_up or await self.try_to_take()):  # noqa: ASYNC110
            await asyncio.sleep(self.poll_s)

    async def keep(self) -> None:
        """Renew the lease, through any loss of quorum, until LeaseError says why it is lost."""
        while not self._given_up:
            await asyncio.sleep(self.poll_s if self.fault else self.period_s * _RENEWAL)
            try:
                async with asyncio.timeout(self.period_s * _PATIENCE):
                    while not (self._given_up or await self._renew()):
                        await self._check_still_ours()
                self.fault = ""
            except FAULTS as error:
                self.fault = _describe(error)

    async def watch_for_pause(self) -> None:
        """Raise LeaseError once the process has stood still for longer than the lease."""
        paused_s = 0.0
        while paused_s <= self.period_s:
            began, worked = monotonic(), process_time()
            await asyncio.sleep(self.poll_s)
            # Work that keeps this thread waiting is no pause.
            paused_s = monotonic() - began - (process_time() - worked)
        self._given_up = True
        raise LeaseError(
            f"node {self._own.node} was paused for {paused_s:.1f} s, past its lease of "
            f"{self._own.lease_ms} ms, and counts as deposed"
        )

    async def release(self) -> None:
        """Let a standby take over at once. If this fails, it does so when the lease lapses."""
        self._given_up = True
        with suppress(LeaseError, *FAULTS):
            async with asyncio.timeout(self.period_s * _PATIENCE):
                await self._check_still_ours()
                while not await self._write(Claim(sent=self.sent())):
                    await self._check_still_ours()

    async def _check_still_ours(self) -> None:
        """A write whose answer never came may have been stored, and changed the revision."""
        await self._read()
        if self.claim.token != self._own.token:
            self._given_up = True
            raise LeaseError(
                f"node {self._own.node} was deposed: "
                f"{self.claim.node or 'another node'} has taken the lease"
            )

    async def _renew(self) -> bool:
        began = monotonic()
        if not await self._write(msgspec.structs.replace(self._own, sent=self.sent())):
            return False
        self._held_until = began + self.period_s * _TRUSTED
        return True

    async def _write(self, claim: Claim) -> bool:
        try:
            encoded = msgspec.json.encode(claim)
            self._revision = await self._bucket.update(_KEY, encoded, self._revision)
        except KeyWrongLastSequenceError:
            return False
        self.claim = claim
        return True

    async def _read(self) -> bool:
        """Return whether the key has changed. An answer from a replica that lags is ignored."""
        try:
            entry = await self._bucket.get(_KEY)
            revision, value = entry.revision or 0, entry.value
        except KeyNotFoundError as error:  # Deleting a key leaves a marker, with a revision.
            revision, value = (error.entry.revision if error.entry else 0), None
        if revision <= self._revision:
            return False
        try:
            # Whoever held a key that was deleted may trust it for a period yet.
            unknown = Claim("", "unknown", self._own.lease_ms, self.claim.sent)
            self.claim = msgspec.json.decode(value, type=Claim) if value else unknown
        except msgspec.DecodeError as error:
            raise LeaseError(f"the key {_KEY} holds no lease ({error}): delete it") from error
        self._revision = revision
        return True


def _describe(error: Exception) -> str:
    return f"the lease's bucket takes no writes: {describe(error)}"
