"""What a stock dictionary lacks, said at the end of Text: `words [Name: value; Name: value]`."""

import re
from typing import Final
from urllib.parse import unquote

_RESERVED: Final = re.compile(rb"[%;\[\]]")
_NOTES: Final = re.compile(r"(?:^| )\[(\w+: [^;\[\]]*(?:; \w+: [^;\[\]]*)*)\]\Z")


def note(name: bytes, value: bytes) -> bytes:
    """A client's own value may be among them, so what separates notes is escaped as in a URL."""
    if _RESERVED.search(value) is not None:
        value = _RESERVED.sub(_escaped, value)
    return name + b": " + value


def with_notes(text: bytes, notes: list[bytes]) -> bytes:
    if not notes:
        return text
    return text + (b" [" if text else b"[") + b"; ".join(notes) + b"]"


def read_notes(text: str) -> tuple[str, list[tuple[str, str]]]:
    """Return the words, and each note's name and value."""
    found = _NOTES.search(text)
    if found is None:
        return text, []
    parts = [each.partition(": ") for each in found[1].split("; ")]
    return text[: found.start()], [(name, unquote(value)) for name, _, value in parts]


def _escaped(found: re.Match[bytes]) -> bytes:
    return b"%%%02X" % ord(found[0])
