"""Fixed binary layouts, read from the annotations of a record's class.

A field is declared as `name: Annotated[Kind, offset]`. Bytes that no field covers are
reserved: zero when written, ignored when read. A field with no kind is a variable tail,
which its format's codec handles.
"""

import functools
import struct
from collections.abc import Callable, Iterator
from typing import Annotated, Any, ClassVar, NamedTuple, Self, TypeVar, get_type_hints

import msgspec

_Message = TypeVar("_Message")


class WireError(ValueError):
    """Bytes that are not a valid packet, or a value that its field cannot carry."""


class Number(NamedTuple):
    """An integer, by its `struct` code."""

    code: str


class Scaled(NamedTuple):
    """An integer price. `scale` is its decimal places, or names where to find them."""

    code: str
    scale: int | str


class Text(NamedTuple):
    """Printable ASCII, filled on the right. `choices` limits a one-character code."""

    size: int
    fill: bytes = b"\0"
    choices: str = ""

    @property
    def code(self) -> str:
        return f"{self.size}s"

    def read(self, raw: bytes) -> str:
        return self._checked(raw.rstrip(self.fill).decode("latin-1"))

    def write(self, text: str) -> bytes:
        if len(self._checked(text)) > self.size:
            raise WireError(f"{text!a} is longer than {self.size} characters")
        return text.encode().ljust(self.size, self.fill)

    def _checked(self, text: str) -> str:
        if not (text.isascii() and text.isprintable()):
            raise WireError(f"{text!a} is not printable ASCII")
        if self.choices and not (text and text in self.choices):
            raise WireError(f"{text!a} is not one of {self.choices!a}")
        return text


U8 = Annotated[int, Number("B")]
U16 = Annotated[int, Number("H")]
U32 = Annotated[int, Number("I")]
U64 = Annotated[int, Number("Q")]
Char = Annotated[str, Text(1)]


class Field(NamedTuple):
    name: str
    kind: Number | Scaled | Text
    offset: int


class Record(msgspec.Struct, kw_only=True):
    """A run of fixed fields. `SIZE` includes reserved bytes and excludes any variable tail."""

    ORDER: ClassVar[str]
    SIZE: ClassVar[int]

    @classmethod
    def unpack(cls, data: bytes, start: int = 0) -> Self:
        """Read the fixed fields at `start`."""
        if len(data) - start < cls.SIZE:
            raise WireError(f"{cls.__name__} is cut short: {len(data) - start} of {cls.SIZE} bytes")
        fields, packer = layout(cls)
        values: dict[str, Any] = {}
        for (name, kind, _), raw in zip(fields, packer.unpack_from(data, start), strict=True):
            try:
                values[name] = kind.read(raw) if isinstance(kind, Text) else raw
            except WireError as error:
                raise WireError(f"{cls.__name__}.{name}: {error}") from None
        return cls(**values)

    def pack(self) -> bytearray:
        """Write the fixed fields, leaving every other byte zero."""
        data = bytearray(self.SIZE)
        for name, kind, offset in layout(type(self))[0]:
            value = getattr(self, name)
            try:
                raw = kind.write(value) if isinstance(kind, Text) else value
                struct.pack_into(self.ORDER + kind.code, data, offset, raw)
            except (WireError, struct.error) as error:
                label = f"{type(self).__name__}.{name}"
                raise WireError(f"{label} cannot carry {value!a}: {error}") from None
        return data


@functools.cache
def layout(record: type[Record]) -> tuple[list[Field], struct.Struct]:
    """Return a record's fixed fields in wire order, and the Struct that reads them all."""
    fields = [
        Field(name, *hint.__metadata__)
        for name, hint in get_type_hints(record, include_extras=True).items()
        if hasattr(hint, "__metadata__")
    ]
    fields.sort(key=lambda field: field.offset)
    codes = record.ORDER
    for field in fields:
        # Overlapping fields give a negative count here, which `struct` refuses.
        codes += f"{field.offset - struct.calcsize(codes)}x{field.kind.code}"
    return fields, struct.Struct(f"{codes}{record.SIZE - struct.calcsize(codes)}x")


def descendants(base: type[Any]) -> Iterator[type[Any]]:
    """Yield every class below `base`, so that declaring a message also registers it."""
    for child in base.__subclasses__():
        yield child
        yield from descendants(child)


def decode_each(
    decode: Callable[[bytes, int], tuple[_Message, int]], data: bytes, at: int, count: int
) -> tuple[tuple[_Message, ...], int]:
    """Read `count` messages from `at`, and say where they end. An error names its message."""
    messages = []
    for number in range(1, count + 1):
        try:
            message, at = decode(data, at)
        except WireError as error:
            raise WireError(f"message {number} of {count}: {error}") from None
        messages.append(message)
    return tuple(messages), at
