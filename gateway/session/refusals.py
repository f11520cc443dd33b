"""Every way in which the session layer says no."""

from enum import Enum


class Refusal(Enum):
    """A kind of refusal. Its value labels it in logs and metrics."""

    TOO_MANY_PENDING = "too_many_pending"
    TLS_HANDSHAKE = "tls_handshake"
    LOGON_TIMEOUT = "logon_timeout"
    INVALID_LOGON = "invalid_logon"
    UNKNOWN_SESSION = "unknown_session"
    ALREADY_CONNECTED = "already_connected"
    BAD_CREDENTIALS = "bad_credentials"
    RESET_FORBIDDEN = "reset_forbidden"
    BAD_HEARTBEAT = "bad_heartbeat"
    GARBLED = "garbled"
    MESSAGE_TOO_LARGE = "message_too_large"
    REJECTED = "rejected"
    WRONG_BEGIN_STRING = "wrong_begin_string"
    NUMBER_TOO_LOW = "number_too_low"
    GAP_QUEUE_FULL = "gap_queue_full"
    TOO_MANY_RESENDS = "too_many_resends"
    SLOW_READER = "slow_reader"
    SILENT = "silent"
