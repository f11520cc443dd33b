"""Logs on standard error: readable on a terminal, one JSON object a line anywhere else."""

import logging
import sys

import structlog
from structlog.typing import EventDict, Processor, WrappedLogger


def configure(
    level: int | str = logging.INFO, style: str = "auto", partition: str | None = None
) -> None:
    """Send our logs and the libraries' through one renderer: `json`, `console` or `auto`."""
    readable = style == "console" or (style == "auto" and sys.stderr.isatty())
    renderers = _console() if readable else _json()
    stamps: list[Processor] = [
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso", utc=True),
        _decode_bytes,
    ]
    if partition is not None:
        stamps.append(lambda _logger, _method, event: {**event, "partition": partition})
    formatter = structlog.stdlib.ProcessorFormatter(
        foreign_pre_chain=stamps,
        processors=[structlog.stdlib.ProcessorFormatter.remove_processors_meta, *renderers],
    )
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(formatter)
    logging.basicConfig(handlers=[handler], level=level, force=True)
    # Its complaints about a malformed request quote the request, which may hold the token.
    logging.getLogger("aiohttp.server").disabled = True
    structlog.configure(
        processors=[*stamps, structlog.stdlib.ProcessorFormatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
        wrapper_class=structlog.make_filtering_bound_logger(logging.getLogger().level),
    )


def _json() -> list[Processor]:
    return [structlog.processors.format_exc_info, structlog.processors.JSONRenderer()]


def _console() -> list[Processor]:
    # The default traceback prints local variables, among which may be a password.
    console = structlog.dev.ConsoleRenderer(
        colors=sys.stderr.isatty(), exception_formatter=structlog.dev.plain_traceback
    )
    return [_escape_controls, console]


def _decode_bytes(_logger: WrappedLogger, _method: str, event: EventDict) -> EventDict:
    return {
        key: value.decode(errors="backslashreplace") if isinstance(value, bytes) else value
        for key, value in event.items()
    }


def _escape_controls(_logger: WrappedLogger, _method: str, event: EventDict) -> EventDict:
    """Keep a client's text from adding lines or steering the terminal."""
    return {
        key: repr(value)[1:-1] if isinstance(value, str) and not value.isprintable() else value
        for key, value in event.items()
    }
