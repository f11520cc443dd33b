"""The journal on real NATS servers: order, fencing, unknown outcomes, snapshots and outages."""

import asyncio
import random
import secrets
from contextlib import ExitStack, closing
from itertools import count

import pytest
from structlog.testing import capture_logs

from strikebook.cluster import messages
from strikebook.cluster.appender import MAX_IN_FLIGHT, DeposedError
from strikebook.cluster.messages import FellBehindError
from strikebook.journal.interface import DamageError, JournalError
from support.nats import NatsCluster
from support.streams import Node, settings_for, until


@pytest.fixture(scope="module")
def nats(tmp_path_factory):
    with NatsCluster(tmp_path_factory.mktemp("one"), extra="max_payload: 65536") as nats:
        yield nats


@pytest.fixture
def three(tmp_path):
    with NatsCluster(tmp_path, 3) as nats:
        yield nats


@pytest.fixture
def join(request, tmp_path):
    """Return a function that adds a node, with an empty data folder, to this test's stream."""
    servers = request.getfixturevalue("three" if "three" in request.fixturenames else "nats")
    settings, numbers = settings_for(servers, secrets.token_hex(6)), count()
    with ExitStack() as stack:

        def join():
            node = stack.enter_context(closing(Node(settings, tmp_path / str(next(numbers)))))
            node.journal.open()
            return node

        yield join


@pytest.fixture
async def leader(join):
    node = join()
    await node.lead()
    return node


def numbered(first, last):
    return [b"record %d" % number for number in range(first, last + 1)]


def stored_messages(node):
    return node.link.call(node.journal.stream.state()).messages


def put_raw(node, message):
    node.link.call(node.link.js.publish(node.journal.stream.subject, message))


def intercept(node, handler):
    """Pass each append through `handler(its index, a coroutine function that sends it)`."""
    publish, indexes = node.link.nc.publish, count()

    async def intercepted(subject, payload=b"", reply="", headers=None):
        async def send(reply=reply):
            await publish(subject, payload, reply, headers)

        await (handler(next(indexes), send) if subject == node.journal.stream.subject else send())

    node.link.nc.publish = intercepted


async def test_each_record_is_one_message_and_reads_back_in_order(leader, join):
    await leader.store(*numbered(1, 2000))
    assert join().read() == numbered(1, 2000)
    assert stored_messages(leader) == 2001
    assert sum(leader.journal.sync_times().counts) == 2000


async def test_a_record_above_the_payload_limit_is_split(leader, join):
    records = [b"a", random.Random(1).randbytes(300_000), b"b"]
    await leader.store(*records)
    assert join().read() == records
    assert stored_messages(leader) == 8


async def test_half_a_record_is_never_read(join):
    dead = join()
    put_raw(dead, messages.fence(7))
    put_raw(dead, messages.split(7, 1, b"x" * 100, 80)[0])
    heir = join()
    assert heir.read() == []
    assert await heir.lead() == []
    await heir.store(b"whole")
    assert join().read() == [b"whole"]


async def test_a_follower_gets_every_record_once_and_then_leads(leader, join):
    await leader.store(*numbered(1, 3))
    standby = join()
    seen = standby.read()
    await leader.store(*numbered(4, 1500))
    seen += await standby.journal.follow()
    assert 0 < standby.journal.lag == 1500 - len(seen)
    seen += await standby.lead()
    assert seen == numbered(1, 1500)
    await standby.store(b"next")
    assert standby.journal.last_number() == 1501


async def check_deposition(leader, join):
    await leader.store(b"first")
    heir = join()
    assert await heir.lead() == [b"first"]
    leader.append(*numbered(1, 50))  # The second expects the very sequence of the fence.
    await until(lambda: leader.failure)
    assert isinstance(leader.failure, DeposedError)
    assert "another leader has taken over" in str(leader.failure)
    assert leader.durable == 1
    await heir.store(*numbered(101, 200))
    assert join().read() == [b"first", *numbered(101, 200)]


async def test_a_deposed_leader_commits_nothing_even_pipelined(leader, join):
    await check_deposition(leader, join)


@pytest.mark.parametrize("lost", ["append", "answer"])
@pytest.mark.parametrize("which", [3, 9])
async def test_an_unknown_outcome_is_settled_without_a_duplicate(leader, join, lost, which):
    async def lose(index, send):
        if index != which:
            await send()
        elif lost == "answer":
            await send(reply="")

    intercept(leader, lose)
    await leader.store(*numbered(1, 10))
    assert join().read() == numbered(1, 10)
    assert stored_messages(leader) == 11


async def test_a_stall_is_bounded_explained_and_recovered_from(leader, join):
    held, blocked = [], True

    async def hold(_index, send):
        if blocked:
            held.append(send)
        else:
            await send()

    intercept(leader, hold)
    with capture_logs() as logs:
        leader.append(*numbered(1, 1000))
        await until(lambda: leader.journal.stalled)
        assert "no quorum" in leader.journal.stalled
        assert leader.durable == 0
        assert MAX_IN_FLIGHT <= len(held) < MAX_IN_FLIGHT + 5
        blocked = False
        for send in held[:100]:  # They arrive late, among the retries.
            await leader.link.run(send())
        await leader.store()
    assert leader.journal.stalled == ""
    assert [entry["event"] for entry in logs] == ["journal_stalled", "journal_resumed"]
    assert join().read() == numbered(1, 1000)


async def test_snapshots_upload_only_new_reports_and_old_data_goes(leader, join):
    behind, reports = join(), b""
    for turn in range(1, 5):
        await leader.store(*numbered(10 * turn - 9, 10 * turn))
        reports += bytes([turn]) * 100_000
        (leader.resend / "0-0.sent").write_bytes(reports)
        leader.snapshot([b"state", b"%d" % turn], "0-0.sent", "1-0.sent")
    await leader.store(b"tail")
    heir = join()
    (heir.resend / "0-0.sent").write_bytes(reports[:150_000] + b"never committed" * 30_000)
    (heir.resend / "0-1.sent").write_bytes(b"never committed")
    assert heir.journal.snapshots() == [30, 40]
    assert [heir.journal.reaches(each) for each in (0, 30, 40)] == [False, True, True]
    assert list(heir.journal.read_snapshot(40)) == [b"state", b"4"]
    assert (heir.resend / "0-0.sent").read_bytes() == reports
    assert not (heir.resend / "0-1.sent").exists()
    assert heir.read(40) == [b"tail"]
    assert stored_messages(leader) == 12
    bucket = heir.link.call(heir.link.js.stream_info(f"OBJ_{heir.journal.objects.bucket}"))
    assert len(reports) < bucket.state.bytes < len(reports) + 20_000
    with pytest.raises(FellBehindError, match="no longer kept"):
        await behind.journal.follow()


async def test_a_snapshot_drafted_ahead_of_the_acknowledgments(leader, join):
    leader.append(*numbered(1, 500))
    leader.journal.draft_snapshot([b"state"], [])
    await leader.store(b"after")
    leader.journal.keep_snapshot(500)
    assert join().read(500) == [b"after"]


async def test_a_lost_slice_is_named_and_the_next_snapshot_does_without_it(leader, join):
    (leader.resend / "0-0.sent").write_bytes(b"reports")
    await leader.store(b"one")
    leader.snapshot([b"state"], "0-0.sent")
    for name in leader.journal.objects.names("slice/"):
        leader.journal.objects.remove(name)
    heir = join()
    with pytest.raises(DamageError, match=r"slice/.* is lost or damaged"):
        list(heir.journal.read_snapshot(1))
    await leader.store(b"two")
    leader.snapshot([b"later"], "0-0.sent")
    assert list(heir.journal.read_snapshot(2)) == [b"later"]
    assert (heir.resend / "0-0.sent").read_bytes() == b"reports"


def begin_upload(node):
    """Store a chunk that no object names, and return a function that tells if it is there."""
    bucket, link = node.journal.objects.bucket, node.link
    subject = f"$O.{bucket}.C.unfinished"
    link.call(link.js.publish(subject, b"chunk"))
    return lambda: bool(link.call(link.js.stream_info(f"OBJ_{bucket}", subject)).state.subjects)


async def test_the_chunks_of_an_unfinished_upload_go_with_the_next_snapshot(leader, join):
    await leader.store(b"one")
    is_there = begin_upload(leader)
    assert is_there()
    leader.snapshot([b"state"])
    assert not is_there()
    assert list(join().journal.read_snapshot(1)) == [b"state"]


async def test_a_deposed_leader_leaves_its_heirs_upload_alone(leader, join):
    await leader.store(b"one")
    heir = join()
    await heir.lead()
    is_there = begin_upload(heir)
    leader.snapshot([b"state"])
    assert is_there()


def test_an_object_whose_chunks_were_swept_counts_as_damaged(join):
    node = join()
    objects = node.journal.objects
    objects.put("late", b"from a deposed leader")
    chunks = f"$O.{objects.bucket}.C.>"
    node.link.call(node.link.js.purge_stream(f"OBJ_{objects.bucket}", subject=chunks))
    assert objects.get("late") is None


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (b"hello", "is not part of a journal"),
        (b"\x03" + bytes(40), "has format 3"),
        (messages.split(1, 1, b"record", 99)[0][:-1], "fails its checksum"),
    ],
    ids=["short", "newer", "damaged"],
)
def test_a_foreign_message_is_named(join, message, cause):
    node = join()
    put_raw(node, message)
    with pytest.raises(JournalError, match=f"message 1 of the stream .* {cause}"):
        node.read()


def test_password_hashes_reach_the_heir_and_a_deposed_leader_cannot_change_them(join):
    old, heir = join().journal.sessions, join()
    assert old.read() == b"[]"
    old.write(b"[1]")
    assert heir.journal.sessions.read() == b"[1]"
    with pytest.raises(DeposedError):
        old.write(b"[1,2]")
    heir.journal.sessions.write(b"[1,3]")
    assert old.peek() == b"[1,3]"
    assert stored_messages(heir) == 0


@pytest.mark.long
async def test_deposition_on_three_servers(three, leader, join):
    await check_deposition(leader, join)


@pytest.mark.long
@pytest.mark.parametrize("fault", ["kill", "pause"])
async def test_losing_the_streams_leader_under_load(three, leader, join, fault):
    victim = three.stream_leader(leader.journal.stream.name)
    for turn in range(100):
        leader.append(*numbered(50 * turn + 1, 50 * turn + 50))
        if turn == 30:
            getattr(victim, fault)()
        await asyncio.sleep(0.005)
    await leader.store()
    leader.snapshot([b"state"])
    heir = join()
    assert heir.read() == numbered(1, 5000)
    assert list(heir.journal.read_snapshot(5000)) == [b"state"]


@pytest.mark.long
async def test_without_a_quorum_nothing_is_acknowledged_until_it_returns(three, leader, join):
    await leader.store(*numbered(1, 10))
    survivor = three.stream_leader(leader.journal.stream.name)
    victims = [node for node in three.nodes if node is not survivor]
    for node in victims:
        node.kill()
    leader.append(*numbered(11, 500))
    await until(lambda: leader.journal.stalled)
    await asyncio.sleep(2)
    assert leader.durable == 10
    victims[0].start()
    await leader.store()
    assert leader.journal.stalled == ""
    assert join().read() == numbered(1, 500)
