"""How a message names a series: an OSI symbol, or a root with its date, type and strike.

Every identifying field that it gives must agree. One whose meaning is not known is passed over.
"""

import re
from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64

from strikebook.engine import reasons
from strikebook.engine.instruments.osi import OSI_TAIL, THOUSANDTH
from strikebook.engine.model.market import Market
from strikebook.engine.model.option_class import OptionClass
from strikebook.engine.model.series import Series
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Fields
from strikebook.gateway.codec.values import ABSENT, MALFORMED
from strikebook.gateway.codec.writers import write_padded
from strikebook.gateway.reports.fields import write_echo
from strikebook.gateway.reports.rejects import RequestError
from strikebook.gateway.requests.screening import ECHOED, OTHER_NAMES, SERIES_PARTS, field_error

NO_SYMBOL: Final = (b"", b"[N/A]")  # Stock engines must send some symbol.

_MAX_ECHO: Final = 256
_LAST_MONTH: Final = 999_912
_OSI: Final = re.compile(rb"[A-Z0-9]{1,6} {0,5}[0-9]{6}[CP][0-9]{8}")
_OSI_SOURCES: Final = (b"", b"8", b"J")  # None given, the exchange's symbol, and OPRA's.
_OTHER_CATEGORIES: Final = (b"C", b"D", b"E", b"F", b"R", b"S")  # Of a CFI code: not options.
_FILLERS: Final = (b"", b"[NA]", b"NA", b"NONE", b"*", b"0")  # Without their punctuation.
_NOT_LETTER: Final = re.compile(rb"[^A-Za-z]")
_PUNCTUATION: Final = b" ./-^$_"  # Vendors differ on it: BRK.B, BRK/B, ^SPX.


@final
class Spelling:
    """The tags that name a series: a message's own, or a leg's."""

    def __init__(self, is_leg: bool) -> None:
        self.symbol: i64 = tags.LEG_SYMBOL if is_leg else tags.SYMBOL
        self.month: i64 = tags.LEG_MATURITY_MONTH_YEAR if is_leg else tags.MATURITY_MONTH_YEAR
        self.day: i64 = tags.MATURITY_DAY  # No leg has it.
        self.date: i64 = tags.LEG_MATURITY_DATE if is_leg else tags.MATURITY_DATE
        self.type: i64 = tags.LEG_PUT_OR_CALL if is_leg else tags.PUT_OR_CALL
        self.cfi: i64 = tags.LEG_CFI_CODE if is_leg else tags.CFI_CODE
        self.strike: i64 = tags.LEG_STRIKE_PRICE if is_leg else tags.STRIKE_PRICE
        self.multiplier: i64 = tags.LEG_CONTRACT_MULTIPLIER if is_leg else tags.CONTRACT_MULTIPLIER
        self.id: i64 = tags.LEG_SECURITY_ID if is_leg else tags.SECURITY_ID
        self.source: i64 = tags.LEG_SECURITY_ID_SOURCE if is_leg else tags.SECURITY_ID_SOURCE
        self.alts: i64 = tags.NO_LEG_SECURITY_ALT_ID if is_leg else tags.NO_SECURITY_ALT_ID
        self.alt_id: i64 = tags.LEG_SECURITY_ALT_ID if is_leg else tags.SECURITY_ALT_ID
        self.alt_source: i64 = (
            tags.LEG_SECURITY_ALT_ID_SOURCE if is_leg else tags.SECURITY_ALT_ID_SOURCE
        )
        # What to ask for when the type or the day is missing.
        self.usual_type: i64 = self.cfi if is_leg else self.type
        self.usual_day: i64 = self.date if is_leg else self.day


OWN: Final = Spelling(False)
LEG: Final = Spelling(True)


@final
class Naming:
    """Finds series, and keeps the words that their reports repeat."""

    def __init__(self, market: Market) -> None:
        self._market = market
        self._out = BytesWriter()

    def series(self, fields: Fields, symbol: bytes, kinds: i64) -> Series:
        """Return the series named. Whatever is given beside an OSI symbol must agree with it."""
        if kinds & (SERIES_PARTS | OTHER_NAMES):
            return self.spelled(fields, symbol, kinds, OWN)
        return self._listed(symbol, tags.SYMBOL)

    def spelled(self, fields: Fields, symbol: bytes, kinds: i64, how: Spelling) -> Series:
        ids = osi_ids(fields, how) if kinds & OTHER_NAMES else None
        if len(symbol) <= OSI_TAIL and ids:
            series = self._listed(ids[0][1], ids[0][0])
            if symbol not in NO_SYMBOL and not is_class_of(symbol, series.option_class):
                raise field_error(reasons.UNKNOWN_SERIES, how.symbol)
        elif 0 < len(symbol) <= OSI_TAIL and kinds & SERIES_PARTS:
            series = self._by_parts(fields, symbol, how)
        else:
            series = self._listed(symbol, how.symbol)
        tag = _disagreeing_term(fields, series, how)
        if not tag and kinds & OTHER_NAMES:
            tag = _disagreeing_name(fields, series, how)
        if tag:
            raise field_error(reasons.UNKNOWN_SERIES, tag)
        return series

    def echo(self, fields: Fields, symbol: bytes, series: Series, kinds: i64) -> bytes:
        """Return the fields for reports to repeat, or nothing if the series' symbol says it all."""
        if kinds & ECHOED == 0 and len(symbol) == len(series.symbol):
            return b""
        if kinds & OTHER_NAMES and len(symbol) <= OSI_TAIL and not _has_parts(fields, symbol):
            symbol = series.symbol.encode()  # Reports have no SecurityID to say which it is.
        self._out.truncate(0)
        write_echo(self._out, fields, symbol)
        if len(self._out) > _MAX_ECHO:
            blamed = tags.ACCOUNT if fields.has(tags.ACCOUNT) else tags.STRIKE_PRICE
            raise field_error(reasons.BAD_FIELD, blamed)
        return self._out.getvalue()

    def _listed(self, symbol: bytes, tag: i64) -> Series:
        series = self._market.find_series(symbol)
        if series is not None:
            return series
        if not symbol:
            raise field_error(reasons.BAD_FIELD, tag)
        raise unknown_series(self._market, symbol, tag)

    def _by_parts(self, fields: Fields, root: bytes, how: Spelling) -> Series:
        """A month or a week with no day will do where only one series fits it."""
        date = _expiration(fields, how)
        is_call = put_or_call(fields, how.type, how.cfi)
        if is_call != 0 and is_call != 1:
            raise field_error(reasons.BAD_FIELD, how.usual_type)
        strike = fields.decimal(how.strike)
        if strike <= 0:
            raise field_error(reasons.BAD_FIELD, how.strike)
        if date > _LAST_MONTH:
            return self._listed(self.osi_symbol(root, date, is_call, strike), how.symbol)
        found: Series | None = None
        for day in range(1, 32):
            symbol = self.osi_symbol(root, date * 100 + day, is_call, strike)
            series = self._market.find_series(symbol)
            if series is not None and _fits_month(fields, how.month, series.expiration):
                if found is not None:
                    raise field_error(reasons.BAD_FIELD, how.usual_day)
                found = series
        if found is None:
            raise unknown_series(self._market, root, how.symbol)
        return found

    def osi_symbol(self, root: bytes, date: i64, is_call: i64, strike: i64) -> bytes:
        """Digits that do not fit are dropped, so the series found must be checked again."""
        out = self._out
        out.truncate(0)
        out.write(root)
        write_padded(out, date // 10_000 % 100, 2)
        write_padded(out, date % 10_000, 4)
        out.write(b"C" if is_call else b"P")
        thousandths = strike // THOUSANDTH
        write_padded(out, thousandths // 10_000 % 10_000, 4)
        write_padded(out, thousandths % 10_000, 4)
        return out.getvalue()


def unknown_series(market: Market, symbol: bytes, tag: int) -> RequestError:
    """Refuse a series or a root, with the name of its partition if another has it."""
    return _unknown(market.partition.holder(symbol.decode("latin-1")), tag)


def unknown_underlying(market: Market, symbol: bytes, tag: int) -> RequestError:
    return _unknown(market.partition.underlyings.get(symbol.decode("latin-1"), ""), tag)


def _unknown(partition: str, tag: int) -> RequestError:
    if partition:
        return RequestError(reasons.WRONG_PARTITION, f"send it to partition {partition}")
    return field_error(reasons.UNKNOWN_SERIES, tag)


def is_name_of(symbol: bytes, series: Series) -> bool:
    """Tell whether a symbol is the series' OSI symbol, padded or not, its root or underlying."""
    if len(symbol) > OSI_TAIL:
        return symbol.replace(b" ", b"") == series.symbol.encode()
    return is_class_of(symbol, series.option_class)


def is_class_of(symbol: bytes, option_class: OptionClass) -> bool:
    name = _bare(symbol)
    root, underlying = option_class.root.encode(), option_class.underlying.symbol.encode()
    return name == root or name == _bare(underlying)


def _bare(symbol: bytes) -> bytes:
    return symbol.translate(None, _PUNCTUATION).upper()


def osi_ids(fields: Fields, how: Spelling = OWN) -> list[tuple[int, bytes]]:
    """Return the tag and value of each SecurityID or alternative that is an OSI symbol."""
    given = [(int(how.id), fields.value(how.id), fields.value(how.source))]
    for entry in fields.group(how.alts):
        given.append((int(how.alt_id), entry.value(how.alt_id), entry.value(how.alt_source)))
    return [
        (tag, value)
        for tag, value, source in given
        if source in _OSI_SOURCES and _OSI.fullmatch(value)
    ]


def disagreeing_part(fields: Fields, series: Series) -> i64:
    """Return the first tag among the date, type and strike that is not this series', or 0."""
    return _disagreeing_term(fields, series, OWN)


def disagreeing_field(fields: Fields, series: Series) -> i64:
    """Return the first identifying tag other than Symbol that is not this series', or 0."""
    return _disagreeing_term(fields, series, OWN) or _disagreeing_name(fields, series, OWN)


def has_other_underlying(fields: Fields, option_class: OptionClass) -> bool:
    """Tell whether UnderlyingSymbol is given, in its group or not, and is never this class's."""
    given = [entry.value(tags.UNDERLYING_SYMBOL) for entry in fields.group(tags.NO_UNDERLYINGS)]
    given.append(fields.value(tags.UNDERLYING_SYMBOL))
    given = [symbol for symbol in given if symbol not in NO_SYMBOL]
    return len(given) > 0 and not any(may_be_underlying(symbol, option_class) for symbol in given)


def may_be_underlying(symbol: bytes, option_class: OptionClass) -> bool:
    """UnderlyingSymbol is required in a quote set, and so may be a filler or a vendor's name."""
    if is_class_of(symbol, option_class) or _bare(symbol) in _FILLERS:
        return True
    names = (symbol.partition(b" ")[0], _NOT_LETTER.split(symbol, 1)[0])  # XYZ US, XYZ.N
    return any(is_class_of(name, option_class) for name in names)


def has_other_multiplier(fields: Fields, option_class: OptionClass, how: Spelling = OWN) -> bool:
    given = fields.quantity(how.multiplier)
    return given != 0 and _differs(given, option_class.parameters.contract_multiplier)


def _disagreeing_name(fields: Fields, series: Series, how: Spelling) -> i64:
    for tag, symbol in osi_ids(fields, how):
        if not is_name_of(symbol, series):
            return tag
    if has_other_multiplier(fields, series.option_class, how):
        return how.multiplier
    return tags.UNDERLYING_SYMBOL if has_other_underlying(fields, series.option_class) else 0


def _disagreeing_term(fields: Fields, series: Series, how: Spelling) -> i64:
    expiration: i64 = series.expiration
    is_call: i64 = 1 if series.is_call else 0
    if not _fits_month(fields, how.month, expiration):
        return how.month
    if _differs(fields.integer(how.day), expiration % 100):
        return how.day
    if _differs(fields.integer(how.date), expiration):
        return how.date
    if _differs(fields.integer(how.type), is_call):
        return how.type
    if fields.has(how.cfi) and (
        _differs(type_by_cfi_code(fields, how.cfi), is_call)
        or _is_other_category(fields.value(how.cfi))
    ):
        return how.cfi
    return how.strike if _differs(fields.decimal(how.strike), series.strike) else 0


def _is_other_category(code: bytes) -> bool:
    return code[:1] in _OTHER_CATEGORIES and not b"CALL".startswith(code.upper())


def _fits_month(fields: Fields, tag: i64, expiration: i64) -> bool:
    """It may be YYYYMM, YYYYMMDD or YYYYMMwN, where days 1 to 7 are the first week."""
    month = fields.integer(tag)
    if month == MALFORMED:
        week = (expiration % 100 + 6) // 7
        return fields.equals(tag, b"%dw%d" % (expiration // 100, week))
    return month == expiration // 100 or not _differs(month, expiration)


def _differs(given: i64, actual: i64) -> bool:
    return given != ABSENT and given != actual


def _has_parts(fields: Fields, symbol: bytes) -> bool:
    return (
        symbol not in NO_SYMBOL
        and fields.has(tags.STRIKE_PRICE)
        and (fields.has(tags.MATURITY_DATE) or fields.has(tags.MATURITY_MONTH_YEAR))
        and put_or_call(fields, tags.PUT_OR_CALL, tags.CFI_CODE) != ABSENT
    )


def put_or_call(fields: Fields, tag: i64, cfi_tag: i64) -> i64:
    return fields.integer(tag) if fields.has(tag) else type_by_cfi_code(fields, cfi_tag)


def type_by_cfi_code(fields: Fields, tag: i64) -> i64:
    """Return PutOrCall as a CFICode gives it, which is how stock 4.4 clients say it."""
    if not fields.has(tag):
        return ABSENT
    code = fields.value(tag)
    return 1 if code.startswith(b"OC") else 0 if code.startswith(b"OP") else ABSENT


def _expiration(fields: Fields, how: Spelling) -> i64:
    """Return YYYYMMDD, or YYYYMM if no day is given."""
    date = fields.integer(how.date)
    if date > 0:
        return date
    month = fields.integer(how.month)
    if month == MALFORMED and fields.value(how.month)[:6].isdigit():
        month = int(fields.value(how.month)[:6])
    if month <= 0:
        raise field_error(reasons.BAD_FIELD, how.month if how is OWN else how.date)
    day = fields.integer(how.day)
    if month > _LAST_MONTH or day == ABSENT:
        return month
    if day <= 0:
        raise field_error(reasons.BAD_FIELD, how.day)
    return month * 100 + day
