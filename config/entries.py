"""Streams the objects of JSON lines, of a JSON array, or of a DBN file."""

import io
import json
import re
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any, Final

from strikebook.config.errors import SettingsError

Entries = Iterator[tuple[int, Any]]  # Each with its line, or its number in a DBN file.

DECODER: Final = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
_BETWEEN: Final = re.compile(r"[\s,\[\]\ufeff\x1a]*")
REMARKS: Final = ("#", "//", "```")
_CHUNK: Final = 1 << 16
_SYMBOLOGIES: Final = (slice(58, 60), slice(50, 52))  # In DBN's version 1, and in later ones.
_TOKEN_ROOM: Final = 64  # An error this near a chunk's end may be only a word cut in two.


def from_lines(lines: Iterable[str], name: str) -> Entries:
    for line, text in enumerate(map(str.strip, lines), start=1):
        if text and not text.startswith(REMARKS):
            try:
                yield line, DECODER.decode(text.removesuffix(","))
            except (ValueError, RecursionError) as error:
                raise _invalid(name, line, error) from None


def from_binary(file: IO[bytes], encoding: str | None, name: str) -> Entries:
    """Yield the entries of a JSON document, or with no encoding, of DBN."""
    return _from_document(file, encoding, name) if encoding else _from_dbn(file, name)


def _from_document(file: IO[bytes], encoding: str, name: str) -> Entries:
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
            entry, end = DECODER.raw_decode(text, at)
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


def _from_dbn(file: IO[bytes], name: str) -> Entries:
    """Databento's own library writes each record as the JSON that its service would send."""
    try:
        import databento_dbn as dbn
    except ImportError:
        raise SettingsError(
            f"{name}: reading DBN needs databento-dbn: pip install 'strikebook[dbn]'"
        ) from None
    written, number = io.BytesIO(), 0
    try:
        chunk = file.read(_CHUNK)
        # Symbols can be mapped only if the metadata has instrument ids on one side.
        is_mapped = 0 in chunk[_SYMBOLOGIES[chunk[3] > 1]]
        form = dbn.Encoding("json"), dbn.Compression("none")
        transcoder = dbn.Transcoder(written, *form, map_symbols=is_mapped)
        while chunk:
            transcoder.write(chunk)
            transcoder.flush()
            for line in written.getvalue().decode().splitlines():
                number += 1
                yield number, DECODER.decode(line)
            written.seek(0)
            written.truncate()
            chunk = file.read(_CHUNK)
        if transcoder.buffer():
            raise SettingsError(f"{name}: record {number + 1} is cut short")
    except (dbn.DBNError, ValueError) as error:
        raise SettingsError(f"{name}: not valid DBN after {number} records: {error}") from None


def is_dbn(start: bytes) -> bool:
    return re.match(rb"DBN[\x01-\x08]", start) is not None


def opening(start: bytes) -> tuple[str, str]:
    """Return the encoding that JSON with these first bytes has, and their text after remarks."""
    encoding = json.detect_encoding(start)
    lines = start.decode(encoding, "replace").lstrip("\ufeff").splitlines(keepends=True)
    return encoding, "".join(each for each in lines if not each.startswith(REMARKS)).lstrip()


def named(names: list[Any], row: Any) -> dict[str, Any]:
    if isinstance(row, list):
        return dict(zip(map(str, names), row, strict=False))
    return row if isinstance(row, dict) else {}


def _ticks(names: list[Any], row: Any) -> list[dict[str, Any]]:
    """ThetaData gives a contract once, with its quotes under it."""
    if not isinstance(row, dict) or not isinstance(row.get("contract"), dict):
        return [named(names, row)]
    ticks = row.get("ticks", row.get("data"))
    listed = ticks if isinstance(ticks, list) and ticks else [{}]
    return [named(names, tick) | row["contract"] for tick in listed]


def by_rows(value: dict[str, Any], is_table: Callable[[list[str]], bool]) -> dict[str, Any]:
    """Turn a table that is written by columns, or with a header of its own, into objects."""
    header = value.get("header")
    names = header.get("format") if isinstance(header, dict) else value.get("columns")
    rows = value.get("response", value.get("data"))
    if isinstance(names, list) and isinstance(rows, list):  # ThetaData's, and pandas' "split".
        return {"rows": [each for row in rows for each in _ticks(names, row)]}
    if isinstance(value.get("contract"), dict) and isinstance(value.get("data"), list):
        return {"rows": _ticks([], value)}
    columns = {
        name: list(each.values()) if isinstance(each, dict) else each
        for name, each in value.items()
        if isinstance(each, list) or (isinstance(each, dict) and "".join(each).isdigit())
    }
    if (
        len({len(each) for each in columns.values()}) != 1
        or any(isinstance(cell, dict | list) for each in columns.values() for cell in each)
        or not is_table(list(columns))
    ):
        return value
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return {name: each for name, each in value.items() if name not in columns} | {"rows": rows}


def _invalid(name: str, line: int, error: Exception) -> SettingsError:
    cause = getattr(error, "msg", "it is nested too deeply")
    return SettingsError(f"{name}, line {line}: not valid JSON: {cause}")
