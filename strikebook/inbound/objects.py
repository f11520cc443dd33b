"""Streams the objects of JSON lines, of a JSON array, or of a DBN file, flattened into rows."""

import io
import json
import re
from collections.abc import Iterable, Iterator
from typing import IO, Any, Final

from strikebook.config import SettingsError
from strikebook.config.csv_rows import plain

Entries = Iterator[tuple[int, Any]]  # Each with its line, or its number in a DBN file.

_DECODER: Final = json.JSONDecoder(parse_float=str, parse_int=str)
_BETWEEN: Final = re.compile(r"[\s,\[\]\ufeff\x1a]*")
REMARKS: Final = ("#", "//", "```")
_CHUNK: Final = 1 << 16
_TOKEN_ROOM: Final = 64  # An error this near a chunk's end may be only a word cut in two.


def from_lines(lines: Iterable[str], name: str) -> Entries:
    for line, text in enumerate(map(str.strip, lines), start=1):
        if text and not text.startswith(REMARKS):
            try:
                yield line, _DECODER.decode(text.removesuffix(","))
            except (ValueError, RecursionError) as error:
                raise _invalid(name, line, error) from None


def from_document(file: IO[bytes], encoding: str, name: str) -> Entries:
    """Yield an array's items one at a time, though the whole may be on one line."""
    reader = io.TextIOWrapper(file, encoding, "replace")
    text, at, line, depth, ended = "", 0, 1, 0, False
    while True:
        gap = _BETWEEN.match(text, at)
        assert gap is not None
        line += gap[0].count("\n")
        depth += gap[0].count("[") - gap[0].count("]")
        at = gap.end()
        if ended and at == len(text):
            if depth:
                raise SettingsError(f"{name}, line {line}: the JSON array is cut short")
            return
        if text.startswith(REMARKS, at) and (ended or text.find("\n", at) > 0):
            at = end if (end := text.find("\n", at)) > 0 else len(text)
            continue
        try:
            entry, end = _DECODER.raw_decode(text, at)
        except json.JSONDecodeError as error:
            cut = error.pos > len(text) - _TOKEN_ROOM or error.msg.startswith("Unterminated")
            cut |= text.startswith(REMARKS, at)
            if ended or not cut:
                raise _invalid(name, line + text.count("\n", at, error.pos), error) from None
            more = reader.read(max(_CHUNK, len(text) - at))
            text, at, ended = text[at:] + more, 0, not more
        except RecursionError as error:
            raise _invalid(name, line, error) from None
        else:
            yield line, entry
            line, at = line + text.count("\n", at, end), end


def from_dbn(file: IO[bytes], name: str) -> Entries:
    """Databento's own library writes each record as the JSON that its service would send."""
    try:
        import databento_dbn as dbn
    except ImportError:
        raise SettingsError(
            f"{name}: reading DBN needs databento-dbn: pip install 'strikebook[dbn]'"
        ) from None
    written, number = io.BytesIO(), 0
    try:
        transcoder = dbn.Transcoder(written, dbn.Encoding("json"), dbn.Compression("none"))
        while chunk := file.read(_CHUNK):
            transcoder.write(chunk)
            transcoder.flush()
            for line in written.getvalue().decode().splitlines():
                number += 1
                yield number, _DECODER.decode(line)
            written.seek(0)
            written.truncate()
        if transcoder.buffer():
            raise SettingsError(f"{name}: record {number + 1} is cut short")
    except (dbn.DBNError, ValueError) as error:
        raise SettingsError(f"{name}: not valid DBN after {number} records: {error}") from None


def flattened(entry: dict[str, Any], outer: dict[str, str]) -> Iterator[dict[str, str]]:
    """Yield an object's cells; or, if it wraps lists of objects, theirs with its own added."""
    cells: dict[str, str] = {}
    inner: list[dict[str, Any]] = []
    _gather(_named_lists(entry), cells, inner)
    cells = outer | cells
    if not inner or any(key.casefold() in ("time", "timestamp", "ts_recv") for key in cells):
        yield cells
    else:
        for each in inner:
            yield from flattened(each, cells)


def _named_lists(entry: dict[str, Any]) -> dict[str, Any]:
    """ThetaData, and pandas if asked, give the names once and each row as a list."""
    header = entry.get("header")
    names = header.get("format") if isinstance(header, dict) else entry.get("columns")
    rows = entry.get("response", entry.get("data"))
    if isinstance(names, list) and isinstance(rows, list) and all(type(r) is list for r in rows):
        return {"rows": [dict(zip(map(str, names), row, strict=False)) for row in rows]}
    return entry


def _gather(entry: dict[str, Any], cells: dict[str, str], inner: list[dict[str, Any]]) -> None:
    nested = []
    for key, value in entry.items():
        if isinstance(value, dict):
            nested.append(value)
        elif not (isinstance(value, list) and value and isinstance(value[0], dict)):
            cells.setdefault(key, "" if value is None else plain(str(value)))
        elif key == "levels":  # Databento's book, best first.
            nested.append(value[0])
        else:
            inner += [each for each in value if isinstance(each, dict)]
    for each in nested:
        _gather(each, cells, inner)


def _invalid(name: str, line: int, error: Exception) -> SettingsError:
    cause = getattr(error, "msg", "it is nested too deeply")
    return SettingsError(f"{name}, line {line}: not valid JSON: {cause}")
