"""The choices that a session's owner makes, and the limits that all sessions share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Final

LOGGED_MESSAGES: Final = 512  # The usual, and the least. A power of two.


@dataclass(frozen=True)
class Profile:
    """How one session behaves. The defaults are those of a trading session."""

    # Our CompID on this session, if it is not the venue's.
    comp_id: bytes = b""
    # Honour ResetSeqNumFlag (141=Y).
    allow_reset: bool = True
    # Restart both numbers on every Logon, asked or not.
    reset_on_logon: bool = False
    # Pass over tags from 5000 up that the dictionary does not define.
    ignore_private_tags: bool = True
    # Send NextExpectedMsgSeqNum (789) and SessionStatus (1409) on Logon and Logout.
    send_status: bool = True
    # Serve a Logout or ResendRequest whose number is too low; the standard makes that fatal.
    serve_low_requests: bool = False
    # Messages read in any 100 ms, the rest waiting their turn; 0 for no limit.
    throttle: int = 0
    # The client's dictionary has Good Till Date, even if it sends no such order itself.
    knows_expiry: bool = False
    # Puts a frame into the dialect's words, when it is made and again when it is resent.
    rewrite: Callable[[bytes], bytes] | None = None


@dataclass(frozen=True)
class Limits:
    """Bounds on what a client can make the gateway hold or wait for."""

    message_bytes: int = 1 << 20
    logon_bytes: int = 4096
    group_entries: int = 10_000
    pending_connections: int = 512
    logon_timeout_ms: int = 10_000
    logout_timeout_ms: int = 2000
    linger_ms: int = 5000
    min_heartbeat_s: int = 1
    max_heartbeat_s: int = 3600
    clock_skew_ms: int = 120_000
    gap_messages: int = 10_000
    gap_bytes: int = 8 << 20
    queued_resends: int = 64
    unsent_bytes: int = 32 << 20
    logged_messages: int = LOGGED_MESSAGES
    # Hold back the refusal of an address that keeps giving wrong CompIDs or passwords.
    slow_failures: bool = False
