"""Every key of the settings file, with its default and what it accepts."""

from msgspec import NODEFAULT, Struct, inspect, structs

from compat.facts import Facts
from compat.probes.values import spelled

_BOUNDS = {
    "ge": ("value", "at least"),
    "gt": ("lower bound", "at least"),
    "le": ("value", "at most"),
    "lt": ("upper bound", "at most"),
    "min_length": ("length", "at least"),
    "max_length": ("length", "at most"),
    "pattern": ("text", "matching"),
    "tz": ("need of an offset", "exactly"),
}
_TYPES = {
    inspect.StructType: ["a table"],
    inspect.ListType: ["a list"],
    inspect.TupleType: ["a list"],
    inspect.BoolType: ["true or false"],
    inspect.IntType: ["a whole number"],
    inspect.FloatType: ["a whole number", "a fraction"],
    inspect.DateTimeType: ["a date and time"],
}


def facts(schema, class_parameters):
    found = Facts()
    _key(found, ("setting",), inspect.type_info(schema))
    # The schema gives most keys of a class no default: the core has them.
    for name, value in structs.asdict(class_parameters()).items():
        found.offer(("setting", "classes", "[]", name, "default in the core"), spelled(value))
    return found


def _key(found, name, kind):
    found.offer(name)
    choices = list(_choices(kind))
    types = {each for choice in choices for each in _TYPES.get(type(choice), ["text"])}
    found.limit(name, "type", "one of", sorted(types))
    words = [word for choice in choices for word in getattr(choice, "values", ())]
    if words and not any(isinstance(choice, inspect.StrType) for choice in choices):
        found.limit(name, "value", "one of", words)
    for choice in choices:
        for attribute, (aspect, limit) in _BOUNDS.items():
            if (bound := getattr(choice, attribute, None)) is not None:
                found.limit(name, aspect, limit, bound)
        if isinstance(choice, inspect.StructType):
            _table(found, name, choice)
        elif isinstance(choice, inspect.ListType):
            _key(found, (*name, "[]"), choice.item_type)
        elif isinstance(choice, inspect.TupleType):
            for place, item in enumerate(choice.item_types):
                _key(found, (*name, f"[{place}]"), item)
        elif isinstance(choice, inspect.CustomType):
            _trials(found, name, choice.cls)


def _table(found, name, table):
    for field in table.fields:
        key = (*name, field.encode_name)
        _key(found, key, field.type)
        if field.required:
            found.require(name, field.encode_name)
        elif field.default is not NODEFAULT:
            _default(found, key, field.default, "default")
        elif field.default_factory is not NODEFAULT:  # With neither, it stays UNSET.
            _default(found, key, field.default_factory(), "default")


def _default(found, name, value, label):
    """A table that is left out may differ from an empty one, as a feed that is off does."""
    if isinstance(value, Struct):
        for field in structs.fields(value):
            inner = getattr(value, field.name)
            _default(found, (*name, field.encode_name), inner, "default with no table")
    else:
        found.offer((*name, label), spelled(value))


def _trials(found, name, kind):
    """A price, a duration or an address parses itself, so try values at its edges."""
    texts = ("0", "0.0001", "0.000001", "9999.99", "86400000")
    for text in (*texts, "127.0.0.1:0", "localhost:65535", "[::1]:1"):
        try:
            kind.parse(text)
        except (AttributeError, ValueError):
            continue
        found.offer((*name, f"taking {text}"))


def _choices(kind):
    if isinstance(kind, inspect.Metadata):
        yield from _choices(kind.type)
    elif isinstance(kind, inspect.UnionType):
        for each in kind.types:
            yield from _choices(each)
    elif not isinstance(kind, inspect.NoneType):  # TOML has no null.
        yield kind
