"""The JSON Schemas of the admin API, as facts."""

from compat.probes.values import spelled

_BOUNDS = {
    "minimum": "at least",
    "exclusiveMinimum": "at least",
    "minLength": "at least",
    "minItems": "at least",
    "maximum": "at most",
    "exclusiveMaximum": "at most",
    "maxLength": "at most",
    "maxItems": "at most",
    "pattern": "matching",
    "format": "exactly",
}


class Schemas:
    """Follows references, so that the name of a schema, which is a class's, is never a fact."""

    def __init__(self, found, components):
        self._found, self._components = found, components

    def taken(self, name, schema):
        """Describe what a user sends. It may come to take more."""
        found, choices = self._found, self._choices(schema)
        found.offer(name)
        if "default" in schema:
            found.offer((*name, "default"), spelled(schema["default"]))
        if types := _types(choices):
            found.limit(name, "type", "one of", types + ["integer"] * ("number" in types))
        if values := _values(choices):
            found.limit(name, "value", "one of", values)
        for choice in choices:
            for keyword in sorted(_BOUNDS.keys() & choice.keys()):
                found.limit(name, keyword, _BOUNDS[keyword], choice[keyword])
            for key in choice.get("required", ()):
                found.require(name, key)
            for key, part in _parts(choice):
                self.taken((*name, key), part)

    def given(self, name, schema, within=()):
        """Describe what a user reads. It may gain fields and values, but no other type."""
        found, choices = self._found, self._choices(schema)
        found.offer(name, " or ".join(_types(choices)) or "anything")
        for value in _values(choices):
            found.offer((*name, f"value {value}"))
        for choice in choices:
            if any(choice is outer for outer in within):  # A schema may hold itself.
                continue
            for key, part in _parts(choice):
                self.given((*name, key), part, (*within, choice))
            for key in choice.get("required", ()):
                found.offer((*name, key, "in every answer"))

    def _choices(self, schema):
        if "$ref" in schema:
            return self._choices(self._components[schema["$ref"].rpartition("/")[2]])
        if branches := schema.get("anyOf") or schema.get("oneOf"):
            return [choice for branch in branches for choice in self._choices(branch)]
        return [schema]


def _parts(schema):
    yield from schema.get("properties", {}).items()
    for place, item in enumerate(schema.get("prefixItems", ())):
        yield f"[{place}]", item
    for keyword, key in (("items", "[]"), ("additionalProperties", "{}")):
        if isinstance(schema.get(keyword), dict):
            yield key, schema[keyword]


def _types(choices):
    names, types = {str: "string", int: "integer", bool: "boolean", type(None): "null"}, set()
    for choice in choices:
        stated = choice.get("type") or [names[type(value)] for value in choice.get("enum", ())]
        if not stated:
            return []
        types.update([stated] if isinstance(stated, str) else stated)
    return sorted(types)


def _values(choices):
    """Return the only words allowed, or none if any text will do."""
    if any(choice.get("type") == "string" and "enum" not in choice for choice in choices):
        return []
    return [spelled(value) for choice in choices for value in choice.get("enum", ())]
