"""What order entry keeps in a snapshot. Snapshots hold these, so never rename a field."""

from typing import Generic, TypeVar

from msgspec import UNSET, Struct, UnsetType, msgpack

from strikebook.gateway.pillar.membership import Members
from strikebook.gateway.reports.clients import Client, Recent

_Value = TypeVar("_Value")


class _Memory(Struct, Generic[_Value]):
    newer: dict[bytes, _Value]
    older: dict[bytes, _Value]
    has_forgotten: bool


class _Client(Struct):
    cancel_level: int
    renamed: _Memory[bytes]
    requests: _Memory[bytes]
    self_trade: int = 0
    former: _Memory[list[int]] | UnsetType = UNSET
    cancels: _Memory[int] | UnsetType = UNSET
    day: tuple[bytes, int] | UnsetType = UNSET
    raw_data: bytes | UnsetType = UNSET
    held_back: list[tuple[bytes, bytes, bytes]] | UnsetType = UNSET
    breaches: dict[str, dict[str, int]] | UnsetType = UNSET


def save_clients(clients: list[Client], members: Members) -> bytes:
    return msgpack.encode({each.port.name: _record(each, members) for each in clients})


def restore_clients(clients: list[Client], members: Members, state: bytes) -> None:
    by_name = {client.port.name: client for client in clients}
    for name, record in msgpack.decode(state, type=dict[str, _Client]).items():
        client = by_name[name]
        client.cancel_level = record.cancel_level
        client.self_trade = record.self_trade
        client.renamed = _load(record.renamed)
        client.requests = _load(record.requests)
        client.former = _load(record.former)
        client.cancels = _load(record.cancels)
        client.day, client.earlier_ids = (b"", 0) if record.day is UNSET else record.day
        client.held_back.extend(record.held_back or [])
        client.breaches = record.breaches or {}
        if record.raw_data:
            members.by_name[name].choose(record.raw_data)


def _record(client: Client, members: Members) -> _Client:
    membership = members.by_name.get(client.port.name)
    return _Client(
        client.cancel_level,
        _save(client.renamed),
        _save(client.requests),
        client.self_trade,
        _save(client.former) if client.former.newer else UNSET,
        _save(client.cancels) if client.cancels.newer else UNSET,
        (client.day, client.earlier_ids) if client.day else UNSET,
        membership.chosen if membership and membership.chosen else UNSET,
        list(client.held_back) or UNSET,
        client.breaches or UNSET,
    )


def _save(recent: Recent[_Value]) -> _Memory[_Value]:
    return _Memory(recent.newer, recent.older, recent.has_forgotten)


def _load(memory: _Memory[_Value] | UnsetType) -> Recent[_Value]:
    recent: Recent[_Value] = Recent()
    if memory is not UNSET:
        recent.newer, recent.older = memory.newer, memory.older
        recent.has_forgotten = memory.has_forgotten
    return recent
