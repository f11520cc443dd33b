"""Says why bytes are not a FIX message. A cause quotes no value that could be a secret."""

import re
from typing import Final, NamedTuple

from strikebook.gateway.codec.message import data_tag_after

_SHOWN_OF_JUNK: Final = 256
_NEXT_FRAME: Final = re.compile(rb"(?<![0-9])8=FIX")
_HTTP: Final = re.compile(rb"(?:GET|HEAD|POST|PUT|DELETE|OPTIONS|PATCH|CONNECT|PRI) [^\s?@]*")
_TLS: Final = b"\x16\x03"
_VERSION: Final = re.compile(rb"8=FIXT?\.[0-9]\.[0-9]")
_SEPARATOR: Final = re.compile(rb"([^\x01=]{0,8}?)9=")
_LENGTH: Final = re.compile(rb"8=[^\x01=]*\x019=([0-9]{1,18})\x01")
_TRAILER: Final = re.compile(rb"\x0110=([0-9]{0,9})")
_ENDING: Final = re.compile(rb"\x0110=[0-9]{3}\x01\s*\Z")
_TAG: Final = re.compile(rb"(0|-?[1-9][0-9]{0,8})=")
_STRAY: Final = re.compile(rb"\x01(?![0-9]+=|\s*\Z)[^\x01]+")
_SENDER: Final = re.compile(rb"(?:[^0-9]|\\x01|\\001|\\u0001)49=([!-~]{1,80})")


class Garbled(NamedTuple):
    """What may be kept of the bytes, once masked, and what is wrong with them."""

    shown: bytes
    cause: str


def examine(data: bytes, start: int, max_bytes: int) -> Garbled:
    """Judge the bytes from `start`, which the framer or the parser has refused."""
    following = _NEXT_FRAME.search(data, start + 1, start + max_bytes)
    piece = data[start : following.start() if following else start + max_bytes]
    if piece.startswith(_TLS):
        return Garbled(b"", "a TLS handshake, but this port expects FIX without TLS")
    if request := _HTTP.match(piece):  # Its query and headers may hold a token.
        return Garbled(request[0][:_SHOWN_OF_JUNK], "an HTTP request, but this port expects FIX")
    if not piece.startswith(b"8=FIX"):
        cause = f"a message must begin with 8=FIX, but this begins with {piece[:2]!r}"
        # Masking goes by FIX's tags, and would miss the password in another protocol's login.
        shown = piece[:_SHOWN_OF_JUNK] if b"35=" in piece else piece[:8].partition(b"=")[0]
        return Garbled(shown, cause.replace("with b", "with "))
    return Garbled(piece, _separator_fault(piece) or _frame_fault(piece, max_bytes))


def without_strays(piece: bytes) -> bytes:
    """Hide each field whose tag is spoilt, since it may have been the password's."""
    return _STRAY.sub(b"\x01***", piece)


def has_ended(data: bytes) -> bool:
    """Tell whether bytes end as a message does, whatever their BodyLength says."""
    return _ENDING.search(data) is not None


def senders(data: bytes) -> list[str]:
    """Return what SenderCompID may be, longest first, since the separator is not known."""
    found = _SENDER.search(data)
    text = found[1].decode() if found else ""
    ends = [at for at in range(len(text), 0, -1) if at == len(text) or text[at] in "|^\\<;,"]
    return [text[:at] for at in ends]


def _separator_fault(piece: bytes) -> str:
    version = _VERSION.match(piece)
    used = _SEPARATOR.match(piece, version.end()) if version else None
    if used is None:
        return ""
    actual = repr(used[1])[1:] if used[1] else "nothing"
    return f"fields are separated by {actual}, expected SOH (the byte 0x01)"


def _frame_fault(piece: bytes, max_bytes: int) -> str:
    length = _LENGTH.match(piece)
    if length is None:
        return "the second field must be BodyLength (9), a whole number"
    stated, body = int(length[1]), length.end()
    trailer = _TRAILER.match(piece, body + stated - 1)
    if trailer is None:
        if (actual := piece.find(b"\x0110=", body - 1)) >= 0:
            return f"BodyLength (9) is {stated}, expected {actual + 1 - body}"
        if body + stated >= max_bytes:
            return f"BodyLength (9) is {stated}, but at most {max_bytes} bytes are allowed"
        return f"BodyLength (9) is {stated}, but no CheckSum (10) comes after that many bytes"
    checksum = b"%03d" % (sum(piece[: body + stated]) % 256)
    if trailer[1] != checksum:
        return (
            f"CheckSum (10) is {trailer[1].decode() or 'no number'}, expected {checksum.decode()}"
        )
    if piece[trailer.end() : trailer.end() + 1] != b"\x01":
        return "CheckSum (10) must end with SOH (the byte 0x01)"
    if trailer.end() >= max_bytes:
        return f"BodyLength (9) is {stated}, but at most {max_bytes} bytes are allowed"
    return _field_fault(piece[body : body + stated])


def _field_fault(body: bytes) -> str:
    if not body.startswith(b"35="):
        first = _TAG.match(body)
        return f"the third field is {first[1].decode() if first else 'no tag'}, expected 35"
    at, last, value = 0, 9, b""
    while at < len(body):
        field = _TAG.match(body, at)
        if field is None:
            return f"the field after tag {last} does not begin with a tag number and ="
        tag, end = int(field[1]), body.find(b"\x01", field.end())
        if tag == data_tag_after(last):
            end = field.end() + int(value) if value.isdigit() and len(value) < 10 else len(body)
            if body[end : end + 1] != b"\x01":
                return f"tag {last} does not give the length of tag {tag}"
        at, last, value = end + 1, tag, body[field.end() : end]
    return "a field is malformed"
