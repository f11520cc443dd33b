"""Append fields to a message. A `prefix` is the tag with its equals sign, such as `b"38="`."""

from time import gmtime
from typing import Final, final

from librt.strings import BytesWriter, write_u32_le
from mypy_extensions import i64, u8, u32

from strikebook.gateway.codec.values import COMPILED, MINUS, POINT, SOH, ZERO, checksum

_CONTROLS_TO_SPACES: Final = bytes(
    [32 if byte < 32 or byte == 127 else byte for byte in range(256)]
)


def put(out: BytesWriter, prefix: bytes, value: bytes) -> None:
    """Write a value that is known to hold no SOH, such as one read from a text field."""
    out.write(prefix)
    out.write(value)
    out.append(SOH)


def put_text(out: BytesWriter, prefix: bytes, text: bytes) -> None:
    """Write text of any origin. Control bytes become spaces, so it cannot add a field."""
    put(out, prefix, text.translate(_CONTROLS_TO_SPACES))


def put_char(out: BytesWriter, prefix: bytes, code: i64) -> None:
    out.write(prefix)
    out.append(u8(code))
    out.append(SOH)


def put_int(out: BytesWriter, prefix: bytes, number: i64) -> None:
    if not COMPILED:
        out.write(b"%b%d\x01" % (prefix, number))
        return
    out.write(prefix)
    if number < 0:
        out.append(MINUS)
        number = -number
    write_digits(out, number)
    out.append(SOH)


def put_decimal(out: BytesWriter, prefix: bytes, number: i64) -> None:
    """Write units of 1/10,000 with two places, or as many more as are needed."""
    out.write(prefix)
    if number < 0:
        out.append(MINUS)
        number = -number
    write_digits(out, number // 10_000)
    out.append(POINT)
    fraction = number % 10_000
    if fraction % 100 == 0:
        write_padded(out, fraction // 100, 2)
    elif fraction % 10 == 0:
        write_padded(out, fraction // 10, 3)
    else:
        write_padded(out, fraction, 4)
    out.append(SOH)


def write_digits(out: BytesWriter, number: i64) -> None:
    """Write a number that is not negative, with no tag or SOH."""
    if not COMPILED:
        out.write(b"%d" % number)
    elif number < 10:
        out.append(u8(ZERO + number))
    elif number < 10_000:
        write_padded(out, number, 2 if number < 100 else 3 if number < 1000 else 4)
    else:
        write_digits(out, number // 10_000)
        write_padded(out, number % 10_000, 4)


def write_padded(out: BytesWriter, number: i64, width: i64) -> None:
    """Write a number in exactly two, three or four digits."""
    if not COMPILED:
        out.write(str(number).zfill(width).encode())
        return
    small = u32(number)
    if width > 3:
        out.append(u8(small // 1000 + ZERO))
    if width > 2:
        out.append(u8(small // 100 % 10 + ZERO))
    out.append(u8(small // 10 % 10 + ZERO))
    out.append(u8(small % 10 + ZERO))


def write_trailer(out: BytesWriter) -> None:
    """End the one message in `out` with its checksum."""
    total = u32(checksum(out.getvalue(), 0, len(out)))
    out.write(b"10=")
    write_u32_le(out, 0x01303030 + total // 100 + (total // 10 % 10 << 8) + (total % 10 << 16))


def frame(begin_string: bytes, fields: bytes) -> bytes:
    """Put tags 8 and 9 before `fields`, which start with 35, and tag 10 after them."""
    out = BytesWriter()
    put(out, b"8=", begin_string)
    put_int(out, b"9=", len(fields))
    out.write(fields)
    write_trailer(out)
    return out.getvalue()


@final
class Timestamps:
    """Formats UTC timestamps to the millisecond, reusing the last answer where it can."""

    def __init__(self) -> None:
        self._millisecond: i64 = -1
        self._text = b""
        self._second: i64 = -1
        self._second_text = b""
        self._out = BytesWriter()

    def format(self, time_ns: i64) -> bytes:
        millisecond = time_ns // 1_000_000
        if millisecond != self._millisecond:
            second = millisecond // 1000
            if second != self._second:
                self._second = second
                parts = tuple(gmtime(second))[:6]
                self._second_text = ("%04d%02d%02d-%02d:%02d:%02d." % parts).encode()  # noqa: UP031
            self._out.truncate(0)
            self._out.write(self._second_text)
            write_padded(self._out, millisecond % 1000, 3)
            self._millisecond = millisecond
            self._text = self._out.getvalue()
        return self._text
