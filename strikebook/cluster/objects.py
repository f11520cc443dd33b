"""The journal's object store, through calls that block and outlast an election."""

from base64 import urlsafe_b64decode, urlsafe_b64encode
from contextlib import suppress
from typing import Final

from nats.js.api import ObjectMeta, ObjectMetaOptions, ObjectStoreConfig, StorageType
from nats.js.errors import DigestMismatchError, NotFoundError
from nats.js.object_store import ObjectStore

from strikebook.cluster.link import Link

_CHUNK_BYTES: Final = 256 << 10


class Objects:
    _store: ObjectStore

    def __init__(self, link: Link) -> None:
        self.bucket = f"{link.settings.name}-snapshots"
        self._link = link

    def open(self) -> None:
        async def attempt() -> ObjectStore:
            js, replicas = self._link.js, self._link.settings.replicas
            with suppress(NotFoundError):
                return await js.object_store(self.bucket)
            config = ObjectStoreConfig(storage=StorageType.FILE, replicas=replicas)
            return await js.create_object_store(self.bucket, config)

        self._store = self._link.patiently(f"open the object store {self.bucket}", attempt)

    def names(self, prefix: str = "") -> list[str]:
        """List by asking the store's leader, since a replica may lack the newest."""
        start = f"$O.{self.bucket}.M."

        async def attempt() -> list[str]:
            info = await self._link.js.stream_info(f"OBJ_{self.bucket}", f"{start}>")
            if info.cluster is not None and not info.cluster.leader:
                raise TimeoutError
            return list(info.state.subjects or ())

        subjects = self._link.patiently(f"list the object store {self.bucket}", attempt)
        names = (urlsafe_b64decode(each.removeprefix(start)).decode() for each in subjects)
        return sorted(name for name in names if name.startswith(prefix))

    def get(self, name: str) -> bytes | None:
        """Return None for an object that is missing or damaged."""

        async def attempt() -> bytes | None:
            with suppress(NotFoundError, DigestMismatchError):
                return (await self._store.get(name)).data or b""
            return None

        return self._link.patiently(f"read {name} from {self.bucket}", attempt)

    def put(self, name: str, data: bytes) -> None:
        size = min(self._link.nc.max_payload, _CHUNK_BYTES)
        meta = ObjectMeta(name=name, options=ObjectMetaOptions(max_chunk_size=size))
        self._link.patiently(
            f"store {name} in {self.bucket}", lambda: self._store.put(name, data, meta)
        )

    def remove(self, name: str) -> None:
        """Purge the entry too: the marks that deletion leaves would pile up for ever."""

        async def attempt() -> None:
            with suppress(NotFoundError):
                await self._store.delete(name)
            entry = f"$O.{self.bucket}.M.{urlsafe_b64encode(name.encode()).decode()}"
            await self._link.js.purge_stream(f"OBJ_{self.bucket}", subject=entry)

        self._link.patiently(f"remove {name} from {self.bucket}", attempt)
