"""Checks a frame against a QuickFIX XML dictionary, as that engine's default validation would.

`check(frame)` uses the stock FIX42.xml or FIX44.xml. It shares no code with the gateway, and is as
strict as the strictest common engine: a group's fields must be in the dictionary's order.
"""

import re
import xml.etree.ElementTree as ET
from functools import cache, lru_cache
from typing import NamedTuple

from support.shared import shared_path

_DECIMAL = r"-?(\d+\.?\d*|\.\d+)"
_DATE = r"\d{4}(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])"
_TIME = r"([01]\d|2[0-3]):[0-5]\d:([0-5]\d|60)(\.\d{3})?"
_FORMS = {
    kind: re.compile(form)
    for kinds, form in {
        "INT": r"-?\d+",
        "LENGTH SEQNUM NUMINGROUP": r"\d+",
        "FLOAT QTY PRICE PRICEOFFSET AMT PERCENTAGE": _DECIMAL,
        "CHAR": r"[!-~]",
        "BOOLEAN": "[YN]",
        "DAYOFMONTH": r"0?[1-9]|[12]\d|3[01]",
        "MONTHYEAR": r"\d{6}(\d\d|w\d)?",
        "LOCALMKTDATE UTCDATE UTCDATEONLY": _DATE,
        "UTCTIMEONLY": _TIME,
        "UTCTIMESTAMP": f"{_DATE}-{_TIME}",
    }.items()
    for kind in kinds.split()
}


class Member(NamedTuple):
    required: bool
    group: dict  # A group's members by tag, in order.


class InvalidError(Exception):
    pass


class XmlDictionary:
    def __init__(self, text):
        root = ET.fromstring(text)
        self.begin_string = "{type}.{major}.{minor}".format(**root.attrib)
        fields = {int(each.get("number")): each for each in root.find("fields")}
        self.names = {tag: each.get("name") for tag, each in fields.items()}
        self.types = {tag: each.get("type") for tag, each in fields.items()}
        self.values = {tag: {value.get("enum") for value in each} for tag, each in fields.items()}
        self._tags = {name: tag for tag, name in self.names.items()}
        self._components = {each.get("name"): each for each in root.find("components")}
        self._counters = {self._tags[each.get("name")] for each in root.iter("group")}
        self.header = self._members(root.find("header"))
        self.trailer = self._members(root.find("trailer"))
        self.messages = {each.get("msgtype"): self._members(each) for each in root.find("messages")}
        self._shapes = set()  # Of frames that have passed.
        self._part_of_shape = lru_cache(10_000)(self._shape_part)

    def fault(self, frame):
        """Say what is wrong with a frame, or return None."""
        shape = tuple(map(self._part_of_shape, frame.split(b"\x01")[:-1]))
        try:
            if shape not in self._shapes:
                self._check(frame)
            _check_envelope(frame)
        except InvalidError as error:
            return str(error)
        if None not in shape:
            self._shapes.add(shape)
        return None

    def _shape_part(self, field):
        """Return all that a field's place can depend on, or None if it needs the whole check."""
        name, _, value = field.decode("latin-1").partition("=")
        if not name.isdigit() or self.types.get(tag := int(name)) == "DATA":
            return None
        try:
            self._check_value(tag, value)
        except InvalidError:
            return None
        return field if tag in (8, 35) or tag in self._counters else tag

    def _members(self, element, required=True):
        members = {}
        for child in element:
            needed = required and child.get("required") == "Y"
            if child.tag == "component":
                members |= self._members(self._components[child.get("name")], needed)
            else:
                members[self._tags[child.get("name")]] = Member(needed, self._members(child))
        return members

    def _check(self, frame):
        pairs = self._split(frame.decode("latin-1"))
        if [tag for tag, _ in pairs[:3]] != [8, 9, 35] or pairs[-1][0] != 10:
            raise InvalidError("it does not start with 8, 9 and 35, and end with 10")
        if pairs[0][1] != self.begin_string:
            raise InvalidError(f"it is not {self.begin_string}")
        if pairs[2][1] not in self.messages:
            raise InvalidError(f"there is no message {pairs[2][1]}")
        for tag, value in pairs:
            self._check_value(tag, value)
        at, parts = 0, (self.header, self.messages[pairs[2][1]], self.trailer)
        missing = []
        for members in parts:
            at = self._read(pairs, at, members, missing, in_group=False)
        if at < len(pairs):
            raise InvalidError(f"tag {pairs[at][0]} is not in this message, or is out of order")
        if missing:
            raise InvalidError(f"required tag {missing[0]} is missing")

    def _split(self, text):
        pairs, at = [], 0
        while at < len(text):
            equals = text.find("=", at)
            if equals < 0 or not text[at:equals].isdigit():
                raise InvalidError(f"there is no tag at byte {at}")
            tag, end = int(text[at:equals]), text.find("\x01", equals)
            if self.types.get(tag) == "DATA" and pairs and pairs[-1][1].isdigit():
                end = equals + 1 + int(pairs[-1][1])
            if end < 0 or text[end : end + 1] != "\x01":
                raise InvalidError(f"tag {tag} does not end")
            pairs.append((tag, text[equals + 1 : end]))
            at = end + 1
        return pairs

    def _check_value(self, tag, value):
        if tag not in self.types:
            raise InvalidError(f"there is no tag {tag}")
        if not value:
            raise InvalidError(f"tag {tag} has no value")
        kind, allowed = self.types[tag], self.values[tag]
        if kind in _FORMS and not _FORMS[kind].fullmatch(value):
            raise InvalidError(f"{tag}={value} is not a {kind}")
        parts = value.split(" ") if kind.startswith("MULTIPLE") else [value]
        if allowed and not allowed.issuperset(parts):
            raise InvalidError(f"{tag}={value} is out of range")

    def _read(self, pairs, at, members, missing, in_group):
        """Read the header, the body or one entry of a group, and return where it ends."""
        seen, order = [], list(members) if in_group else []
        while at < len(pairs) and (tag := pairs[at][0]) in members:
            if in_group and seen and tag == order[0]:
                break
            if tag in seen:
                raise InvalidError(f"tag {tag} is repeated")
            if in_group and seen and order.index(tag) < order.index(seen[-1]):
                raise InvalidError(f"tag {tag} is out of order in its group")
            seen.append(tag)
            stated, at = pairs[at][1], at + 1
            if group := members[tag].group:
                count = 0
                while at < len(pairs) and pairs[at][0] == next(iter(group)):
                    at, count = self._read(pairs, at, group, missing, in_group=True), count + 1
                if count != int(stated):
                    raise InvalidError(f"group {tag} has {count} entries, not {stated}")
        missing += [tag for tag, member in members.items() if member.required and tag not in seen]
        return at


def _check_envelope(frame):
    start = frame.index(b"\x0135=") + 1
    length, trailer = int(frame[:start].split(b"=")[2][:-1]), b"10=%03d\x01"
    if frame[start + length :] != trailer % (sum(frame[:-7]) % 256):
        raise InvalidError("its length or checksum is wrong")


def path(version):
    """Return the stock dictionary's file for `4.2` or `4.4`."""
    return shared_path(f"fix/dictionaries/FIX{version.replace('.', '')}.xml")


@cache
def dictionary(version):
    return XmlDictionary(path(version).read_bytes())


def fault(frame):
    """Say what the stock dictionary finds wrong with a frame, given as bytes or `Fields`."""
    raw = getattr(frame, "raw", frame)
    return dictionary(raw[6:9].decode()).fault(raw)


def check(frame):
    raw = getattr(frame, "raw", frame)
    found = fault(raw)
    assert found is None, (found, raw.replace(b"\x01", b"|"))
