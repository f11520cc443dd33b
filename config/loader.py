"""Reads a settings file: parse, convert, fill in what depends on the outside, cross-check."""

import os
import re
import tomllib
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from strikebook.config import cluster
from strikebook.config.address import Address
from strikebook.config.checks import cross_check
from strikebook.config.classes import ClassSettings
from strikebook.config.convert import build
from strikebook.config.errors import BadKeyError, Key, SettingsError, line_of
from strikebook.config.inbound import complete_inbound
from strikebook.config.members import spell_out_firms
from strikebook.config.partitions.checks import check_partitions
from strikebook.config.schema import FeedsSettings, Settings
from strikebook.config.series.reader import checked_symbol
from strikebook.config.text import GUESSED_ENCODING, read_text_and_encoding


def load(path: Path | str) -> Settings:
    """Return the settings in a TOML file, or raise SettingsError with one plain message."""
    path = Path(path)
    text, encoding = read_text_and_encoding(path)
    return loads(text, path, ascii_only=encoding == GUESSED_ENCODING)


def loads(text: str, path: Path = Path("settings"), *, ascii_only: bool = False) -> Settings:
    """Like `load`, for text that stands for the file `path`, beside which other paths start."""
    document = _parse(text, path)
    try:
        if ascii_only:
            _require_ascii(document, ())
        settings = build(Settings, document)
        _read_secrets(settings, document)
        _complete(settings, path.parent)
        _settle_feeds(settings.feeds, document.get("feeds", {}))
        cross_check(settings)
        check_partitions(settings)
    except BadKeyError as error:
        line = line_of(error.key, text)
        raise SettingsError(f"{path}{f', line {line}' if line else ''}: {error}") from None
    except OSError as error:
        raise SettingsError(f"{path}: cannot use {error.filename}: {error.strerror}") from None
    return settings


def _parse(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except InvalidOperation:
        raise SettingsError(f"{path}: a number has an exponent that is out of range") from None
    except ValueError as error:
        problem, _, place = str(error).partition(" (at ")
        lines = text.removesuffix("\n").split("\n")
        found = re.match(r"line (\d+)", place)
        number = min(int(found[1]), len(lines)) if found else len(lines)
        hint = _syntax_hint(lines[number - 1])
        raise SettingsError(f"{path}, line {number}: not valid TOML: {problem}{hint}") from None


def _syntax_hint(line: str) -> str:
    if re.search("[\u2018\u2019\u201c\u201d\u201e]", line):
        return '; replace the curly quotes with straight ones (")'
    if re.search("[\u00a0\u2000-\u200d\u202f\u3000\ufeff]", line):
        return "; the line has a no-break or invisible space, so type it again"
    if re.search(r'"[^"]*\\', line):
        return "; write a path with / or in single quotes"
    if re.search(r"=\s*[0-9]{1,2}:[0-9]{2}", line):
        return '; write a time of day in quotes, as in "13:00"'
    if re.search(r"=\s*[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}\s*(#|$)", line):
        return "; write a real date, year first, as in 2027-01-08"
    if re.search(r"=\s*[A-Za-z]", line):
        return "; text needs quotes, and true and false are in lower case"
    return ""


def _require_ascii(value: object, key: Key) -> None:
    """A guessed code page will do for comments, but must not change a password or a path."""
    if isinstance(value, str) and not value.isascii():
        raise BadKeyError(key, "cannot tell the encoding of this value; save the file as UTF-8")
    if isinstance(value, dict | list):
        for part, item in value.items() if isinstance(value, dict) else enumerate(value):
            _require_ascii(item, (*key, part))


def _read_secrets(settings: Settings, document: dict[str, Any]) -> None:
    _allow_one(document.get("admin", {}), ("admin",), "token", "token_env")
    if settings.admin.token_env:
        settings.admin.token = _environment(settings.admin.token_env, ("admin", "token_env"))
    for index, session in enumerate(settings.sessions):
        key = ("sessions", index)
        _allow_one(document["sessions"][index], key, "password", "password_env", "password_hash")
        if session.password_env:
            session.password = _environment(session.password_env, (*key, "password_env"))
        elif session.password_hash:
            session.password = ""


def _allow_one(table: dict[str, Any], key: Key, *names: str) -> None:
    given = [name for name in names if name in table]
    if len(given) > 1:
        raise BadKeyError((*key, given[1]), f"give either {given[0]} or {given[1]}, not both")


def _environment(variable: str, key: Key) -> str:
    if not os.environ.get(variable):
        raise BadKeyError(key, f"the environment variable {variable} is not set, or is empty")
    return os.environ[variable]


def _complete(settings: Settings, folder: Path) -> None:
    """Fill in the defaults that depend on other keys, and read the series."""
    settings.venue.data_dir = _beside(folder, settings.venue.data_dir).absolute()
    for listener in (settings.gateway, settings.admin):
        if listener.tls_certificate:
            listener.tls_certificate = _beside(folder, listener.tls_certificate).absolute()
        if listener.tls_key:
            listener.tls_key = _beside(folder, listener.tls_key).absolute()
    if settings.gateway.log_dir:
        settings.gateway.log_dir = _beside(folder, settings.gateway.log_dir).absolute()
    complete_inbound(settings.inbound, folder)
    if settings.cluster is not None:
        cluster.complete(settings.cluster, folder, settings.venue.comp_id)
    for session in settings.sessions:
        session.firm = session.firm or session.comp_id
    spell_out_firms(settings)
    _list_series(settings.classes, folder)
    for position, partition in enumerate(settings.partitions, start=1):
        partition.number = partition.number or position
        if partition.data_dir:
            partition.data_dir = _beside(folder, partition.data_dir).absolute()


def _settle_feeds(feeds: FeedsSettings, mentioned: dict[str, Any]) -> None:
    """A file that keeps OPRA and the imbalances off multicast gets none from the other feeds."""
    first = {"opra": feeds.opra, "imbalance": feeds.imbalance}
    destinations = [feed.destination for feed in first.values() if feed.enabled]
    if destinations and all(each.is_multicast for each in destinations):
        return
    for name, feed in feeds.by_name().items():
        if name not in first and name not in mentioned:
            feed.enabled = False


def _beside(folder: Path, path: Path) -> Path:
    return folder / os.path.expanduser(path)  # noqa: PTH111 (Path's own raises on an unknown user)


def _list_series(classes: list[ClassSettings], folder: Path) -> None:
    """Give each class every series once, as an unpadded OSI symbol, in the order given."""
    for index, each in enumerate(classes):
        each.underlying = each.underlying or each.root
        each.series = _own_series(each, ("classes", index, "series"))
        if each.series_file:
            each.series_file = path = _beside(folder, each.series_file)
            if not path.exists():
                raise BadKeyError(("classes", index, "series_file"), f"there is no file {path}")
    if not any(each.series_file for each in classes):
        return
    from strikebook.config.series.chain import read_chain, read_chains  # Slow to import.

    read_chains(classes)
    for each in classes:
        each.series = list(dict.fromkeys([*each.series, *read_chain(each).series]))


def _own_series(option_class: ClassSettings, key: Key) -> list[str]:
    symbols: dict[str, None] = {}
    for index, text in enumerate(option_class.series):
        try:
            symbol = checked_symbol(text, option_class.root)
        except ValueError as error:
            raise BadKeyError((*key, index), str(error)) from None
        if symbol in symbols:
            raise BadKeyError((*key, index), f"{symbol} is listed twice")
        symbols[symbol] = None
    return list(symbols)


@dataclass(frozen=True)
class Overrides:
    """What the command line may say instead of the file, so that processes can share one."""

    node: str | None = None
    data_dir: Path | None = None
    listen: str | None = None
    admin_listen: str | None = None
    requests_listen: str | None = None

    def apply(self, settings: Settings) -> None:
        """Change the settings, which must then pass the same checks as a file."""
        if self == Overrides():
            return
        try:
            self._change(settings)
            cross_check(settings)
        except BadKeyError as error:
            raise SettingsError(f"with these options, {error}") from None

    def _change(self, settings: Settings) -> None:
        if self.node is not None:
            if settings.cluster is None:
                raise SettingsError("--node: the settings have no [cluster] table")
            named = build(type(settings.cluster), {"node": self.node}, ("cluster",))
            settings.cluster.node = named.node
        if self.data_dir is not None:
            settings.venue.data_dir = self.data_dir.absolute()
        if self.listen is not None:
            settings.gateway.listen = _address("--listen", self.listen)
        if self.admin_listen is not None:
            settings.admin.listen = _address("--admin-listen", self.admin_listen)
        if self.requests_listen is not None:
            settings.feeds.requests.listen = _address("--requests-listen", self.requests_listen)


def _address(option: str, text: str) -> Address:
    try:
        return Address.parse(text)
    except ValueError as error:
        raise SettingsError(f"{option}: {error}") from None
