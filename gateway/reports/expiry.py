"""A colleague's Good Till Date order, for a reader whose dictionary may be that of 0.1.0."""

import re
from typing import Final

from strikebook.gateway.codec.notes import note, with_notes

_EXPIRY: Final = re.compile(rb"\x0159=6\x01(?:432=(\d+)\x01)?(?:126=([^\x01]+)\x01)?")
_EXPIRED: Final = re.compile(rb"(\x01(?:150|39)=)C(?=\x01)")
_TEXT: Final = re.compile(rb"\x0158=([^\x01]*)")


def without_expiry(body: bytes) -> bytes:
    """Put an ExecutionReport's expiry in its Text, and call an expired order cancelled."""
    expiry = _EXPIRY.search(body)
    if expiry is None:
        return body
    given = zip((b"ExpireDate", b"ExpireTime"), expiry.groups(), strict=True)
    notes = [note(name, value) for name, value in given if value]
    body = _EXPIRED.sub(rb"\g<1>4", body.replace(expiry[0], b"\x0159=6\x01"))
    text = _TEXT.search(body)
    if text is None:
        return b"%b58=%b\x01" % (body, with_notes(b"", notes))
    return body[: text.start(1)] + with_notes(text[1], notes) + body[text.end(1) :]
