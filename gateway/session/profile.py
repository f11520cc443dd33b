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
    # Set `Session.waited` from when the throttle stops the reading until nothing is left to read.
    notes_waiting: bool = False
    # Require Username (553), and answer a faulty Logon with a Reject: see rejecting.py.
    rejects_logons: bool = False
    max_heartbeat_s: int = 3600  # With `rejects_logons`.
    # Keep a message whose number is too high until its turn. Otherwise the number is judged before
    # all else: such a message is discarded, and one that is too low gets a Reject and a close.
    holds_early: bool = True
    # The highest that a SequenceReset may ask for.
    max_number: int = 2_000_000_000
    # Tenths of an interval of silence before a TestRequest, and as many again before the close.
    patience_tenths: int = 12
    # Send a Logout before that close.
    logs_out_silent: bool = False
    # Answer a Logout with SessionStatus 0, and leave the closing to the client.
    client_closes: bool = False
    # Give NextExpectedMsgSeqNum on every Logout and Reject. A Reject then has any reason on any
    # version, and no route.
    tells_expected: bool = False
    # Of the Text of a session-level message; 0 for no limit.
    longest_text: int = 0
    # Lock the session out at this many Logon attempts, or Rejects, in a day; 0 for never.
    lock_out_at: int = 0
    # The dialect recognises a request that is sent again, and does not carry it out.
    knows_repeats: bool = True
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
