"""A FIX dictionary as plain tables with components flattened, and as QuickFIX's XML."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from string import ascii_letters, ascii_uppercase
from typing import Final
from xml.etree.ElementTree import Element, SubElement, indent, tostring

# Every application MsgType of FIX 4.4, which includes those of 4.2.
STANDARD_TYPES: Final = frozenset(
    [
        *"6789",
        *(letter for letter in ascii_letters if letter not in "AIOUn"),
        *(f"A{letter}" for letter in ascii_uppercase),
        *(f"B{letter}" for letter in "ABCDEFGH"),
    ]
)


@dataclass(frozen=True)
class Field:
    """A tag. `type` is its FIX type in capitals, such as `PRICE` or `NUMINGROUP`.

    `values` maps each allowed value to its name; when it is empty, any value will do. `longest`
    bounds its length, unless it is 0, and `form` names a narrower form than its type's.
    """

    tag: int
    name: str
    type: str
    values: Mapping[str, str] = field(default_factory=dict)
    longest: int = 0
    form: str = ""


@dataclass(frozen=True)
class Member:
    """A field's place in a message. With `members` it counts a group that the first one starts."""

    tag: int
    required: bool = False
    members: tuple["Member", ...] = ()


@dataclass(frozen=True)
class MessageType:
    """The body of the messages that carry `msg_type` in tag 35."""

    msg_type: str
    name: str
    members: tuple[Member, ...]
    admin: bool = False


@dataclass(frozen=True)
class Strictness:
    """What a strict dialect takes from a client, by MsgType, in place of all its messages.

    Of a type's two forms, the second holds if the message has a tag that only it has, and none
    that only the first has. A group's count is left for the application to judge.
    """

    taken: Mapping[str, Sequence[tuple[Member, ...]]]
    not_in_header: Mapping[str, frozenset[int]]
    shorter: Mapping[str, Mapping[int, int]]  # Lengths, by tag, below the field's own.
    wordings: Mapping[int, str]  # Texts that replace the usual, by reason.


@dataclass(frozen=True, eq=False)  # Hashed by identity, so that sessions share a validator.
class Dictionary:
    """One FIX version or dialect: fields by tag and messages by MsgType.

    A type in `recognised` but not in `messages` has only its header checked, so that the
    application can say that it is unsupported. Any other type is invalid. The header fields in
    `also_in_body` may stand among those of the body. `passed_over` gives, by MsgType, tags that may
    stand anywhere unchecked. The entries of a group in `any_start` may all start with any one of
    their fields.
    """

    begin_string: str
    fields: Mapping[int, Field]
    header: tuple[Member, ...]
    trailer: tuple[Member, ...]
    messages: Mapping[str, MessageType]
    recognised: frozenset[str] = frozenset()
    also_in_body: frozenset[int] = frozenset()
    passed_over: Mapping[str, frozenset[int]] = field(default_factory=dict)
    any_start: frozenset[int] = frozenset()
    strictness: Strictness | None = None


def tags_within(members: tuple[Member, ...]) -> set[int]:
    """Return the tags of some members, with those of their groups."""
    tags = {member.tag for member in members}
    for member in members:
        tags |= tags_within(member.members)
    return tags


def to_xml(dictionary: Dictionary) -> str:
    kind, major, minor = dictionary.begin_string.split(".")
    root = Element("fix", type=kind, major=major, minor=minor, servicepack="0")
    _add_members(SubElement(root, "header"), dictionary.header, dictionary)
    messages = SubElement(root, "messages")
    for message in dictionary.messages.values():
        category = "admin" if message.admin else "app"
        element = SubElement(
            messages, "message", name=message.name, msgtype=message.msg_type, msgcat=category
        )
        _add_members(element, message.members, dictionary)
    _add_members(SubElement(root, "trailer"), dictionary.trailer, dictionary)
    SubElement(root, "components")
    fields = SubElement(root, "fields")
    for each in dictionary.fields.values():
        element = SubElement(fields, "field", number=str(each.tag), name=each.name, type=each.type)
        for value, description in each.values.items():
            SubElement(element, "value", enum=value, description=description)
    indent(root)
    return tostring(root, encoding="unicode")


def _add_members(parent: Element, members: tuple[Member, ...], dictionary: Dictionary) -> None:
    for member in members:
        element = SubElement(
            parent,
            "group" if member.members else "field",
            name=dictionary.fields[member.tag].name,
            required="Y" if member.required else "N",
        )
        _add_members(element, member.members, dictionary)
