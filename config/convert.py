"""Turns parsed TOML or JSON into the schema's tables, and explains what does not fit."""

import json
from datetime import date, time
from decimal import Decimal
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Final, Literal, TypeVar, Union, get_args, get_origin

import msgspec
from msgspec import inspect, structs

from strikebook.config.address import Address
from strikebook.config.closures import TimeOfDay, with_seconds
from strikebook.config.errors import BadKeyError, Key, suggest
from strikebook.config.values import Megabytes, Quantity, Table, is_secret

T = TypeVar("T", bound=Table)

_EXPECTED: Final[dict[type, str]] = {
    inspect.BoolType: "true or false, without quotes",
    inspect.StrType: "text in quotes",
    inspect.DateTimeType: "a date and time with its offset, such as 2027-01-04T09:00:00-05:00",
    inspect.ListType: "a list in square brackets",
    inspect.DictType: "a table in curly brackets",
}
_EXPECTED_CUSTOM: Final[dict[type, str]] = {
    Address: 'an address and port in quotes, such as "127.0.0.1:9878"',
    Path: "a path in quotes",
}


def build(kind: type[T], table: object, key: Key = ()) -> T:
    """Return `table` as a `kind`, or raise BadKeyError for its first fault."""
    if not isinstance(table, dict):
        raise BadKeyError(key, f"expected a table with keys such as {kind.__struct_fields__[0]}")
    fields = _fields(kind)
    values = {}
    for name, value in table.items():
        if name not in fields:
            raise BadKeyError((*key, name), f"unknown key; {suggest(name, fields)}")
        values[name] = _convert(value, fields[name].type, (*key, name))
    for name, declared in fields.items():
        if declared.required and name not in values:
            raise BadKeyError((*key, name), "this key is required")
    return kind(**values)


@cache
def _fields(kind: type[Table]) -> dict[str, structs.FieldInfo]:
    return {declared.name: declared for declared in structs.fields(kind)}


def _is_table(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, Table)


def _header(key: Key) -> str:
    return ".".join(part for part in key if isinstance(part, str))


def _convert(value: object, kind: Any, key: Key) -> object:
    if get_origin(kind) in (Union, UnionType) and {NoneType, msgspec.UnsetType} & {*get_args(kind)}:
        if value is None:  # JSON's null.
            return None if NoneType in get_args(kind) else msgspec.UNSET
        kind = get_args(kind)[0]
    if kind is Megabytes and isinstance(value, Decimal):
        value = float(value)
    if kind == TimeOfDay and isinstance(value, str):
        value = with_seconds(value)
    if get_origin(kind) is Literal and isinstance(value, str):
        choices = {str(choice).casefold(): choice for choice in get_args(kind)}
        value = choices.get(value.casefold(), value)
    if _is_table(kind):
        return build(kind, value, key)
    if get_origin(kind) is list:
        (item_kind,) = get_args(kind)
        if _is_table(item_kind):
            if not isinstance(value, list):
                raise BadKeyError(key, f"expected a list of tables, each under [[{_header(key)}]]")
            return [build(item_kind, item, (*key, index)) for index, item in enumerate(value)]
    if kind is Address and isinstance(value, str):
        try:
            return Address.parse(value)
        except ValueError as error:
            raise BadKeyError(key, str(error)) from None
    try:
        return msgspec.convert(value, kind, dec_hook=_decode)
    except msgspec.ValidationError:
        _blame_part(value, kind, key)
        raise BadKeyError(key, _complaint(value, inspect.type_info(kind), key)) from None


def _blame_part(value: object, kind: Any, key: Key) -> None:
    if get_origin(kind) is list and isinstance(value, list):
        for index, item in enumerate(value):
            _convert(item, get_args(kind)[0], (*key, index))
    if get_origin(kind) is dict and isinstance(value, dict):
        for name, item in value.items():
            _convert(name, get_args(kind)[0], key)
            _convert(item, get_args(kind)[1], (*key, name))


def _decode(kind: type, value: object) -> object:
    if issubclass(kind, Quantity):
        return kind.parse(value)
    if kind is Path and isinstance(value, str) and value and "\0" not in value:
        return Path(value)
    raise TypeError


def _complaint(value: object, info: inspect.Type, key: Key) -> str:
    if isinstance(info, inspect.LiteralType) and {type(value), type(info.values[0])} == {str}:
        return f'"{value}" is not a choice; {suggest(str(value), map(str, info.values))}'
    found = "" if is_secret(str(key[-1])) else f", not {_as_toml(value)}"
    return f"expected {_expected(info)}{found}"


def _expected(info: inspect.Type) -> str:
    match info:
        case inspect.Metadata(extra_json_schema={"description": description}):
            return str(description)
        case inspect.LiteralType(values=(int(), *_) as values):
            return " or ".join(map(str, values)) + ", without quotes"
        case inspect.LiteralType(values=values):
            return " or ".join(f'"{value}"' for value in values) + ", in quotes"
        case inspect.UnionType(types=(inspect.BoolType(), inspect.LiteralType() as words)):
            return f"true or false, without quotes, or {_expected(words)}"
        case inspect.IntType(ge=low, le=high):
            return f"a whole number from {low} to {high}"
        case inspect.CustomType(cls=kind):
            return kind.EXPECTED if issubclass(kind, Quantity) else _EXPECTED_CUSTOM[kind]
    return _EXPECTED[type(info)]


def _as_toml(value: object) -> str:
    if isinstance(value, dict):
        return "a table"
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, list):
        return f"[{', '.join(map(_as_toml, value))}]"
    return json.dumps(value) if isinstance(value, str | bool | None) else str(value)
