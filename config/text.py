"""Reads text files however an editor or a spreadsheet saved them."""

import codecs
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Final

from strikebook.config.archives import Member, label
from strikebook.config.compressed import Tracker
from strikebook.config.compressed import open_binary as open_binary
from strikebook.config.errors import SettingsError

_MARKS: Final = (  # UTF-32 comes first: its little-endian mark starts with that of UTF-16.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE_BYTES: Final = 512
_NOT_TEXT: Final = "not a text file; save it as plain text or CSV, in UTF-8"
GUESSED_ENCODING: Final = "cp1252"  # No file declares its code page; this is the commonest.
_OR_GUESSED: Final = "strikebook.code_page"


def _as_code_page(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode(GUESSED_ENCODING, "replace"), error.end


codecs.register_error(_OR_GUESSED, _as_code_page)


def read_text(path: Path) -> str:
    """Return a file's text, with no byte-order mark and with every line ending as a line feed."""
    return read_text_and_encoding(path)[0]


def read_text_and_encoding(path: Path) -> tuple[str, str]:
    """Return what `read_text` does, and the encoding that was used."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise SettingsError(f"{path}: cannot read the file: {error.strerror}") from None
    encoding = _encoding(data)
    try:
        text = data.decode(encoding, "replace" if encoding == GUESSED_ENCODING else "strict")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise SettingsError(
            f"{path}, line {line}: not valid {encoding.upper()}; save the file as UTF-8"
        ) from None
    if "\0" in text:
        raise SettingsError(f"{path}: {_NOT_TEXT}")
    # Joined files have a mark at each seam, and old DOS tools end a file with Ctrl-Z.
    text = re.sub("(?m)^\ufeff+", "", re.sub("\r*\n|\r", "\n", text))
    return text.removesuffix("\x1a"), encoding


def read_lines(
    path: Path, track: Tracker | None = None, member: Member | None = None
) -> Iterator[str]:
    """Yield the lines of what `read_text` would return, a few at a time. It may be compressed."""
    try:
        with open_binary(path, track, member) as file:
            encoding = _encoding(file.peek(_SAMPLE_BYTES)[:_SAMPLE_BYTES])
            # Only the start has been seen, so a code page may yet show itself in some comment.
            wide = encoding.startswith(("utf-16", "utf-32"))
            codec = (encoding, "replace") if wide else ("utf-8", _OR_GUESSED)
            with io.TextIOWrapper(file, *codec) as lines:
                for line in lines:
                    if "\0" in line:
                        raise SettingsError(f"{label(path, member)}: {_NOT_TEXT}")
                    yield line.lstrip("\ufeff").removesuffix("\x1a")
    except OSError as error:
        raise SettingsError(f"{path}: cannot read the file: {error.strerror}") from None


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE_BYTES]
    even_zeros, odd_zeros = sample[0::2].count(0), sample[1::2].count(0)
    if abs(even_zeros - odd_zeros) > len(sample) // 4:  # In UTF-16, half of a Latin letter is zero.
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return GUESSED_ENCODING
    return "utf-8"
