"""Password hashes: `pbkdf2-sha256$ROUNDS$SALT$DIGEST`, the last two in hexadecimal."""

import hashlib
import hmac
import re
import secrets
from typing import Final

HASH_FORM: Final = re.compile(r"pbkdf2-sha256\$([1-9]\d{0,6})\$((?:[0-9a-f]{2})+)\$([0-9a-f]{64})")
_ROUNDS: Final = 600_000


def hash_password(password: str, rounds: int = _ROUNDS) -> str:
    """Return a value for a session's `password_hash`, with a new salt."""
    salt = secrets.token_bytes(16)
    digest = hashlib.pbkdf2_hmac("sha256", password.encode(), salt, rounds)
    return f"pbkdf2-sha256${rounds}${salt.hex()}${digest.hex()}"


def matches_hash(offered: bytes, password_hash: str) -> bool:
    """Check a password against a hash of `HASH_FORM`. This is slow by design."""
    _, rounds, salt, digest = password_hash.split("$")
    found = hashlib.pbkdf2_hmac("sha256", offered, bytes.fromhex(salt), int(rounds))
    return hmac.compare_digest(found.hex(), digest)
