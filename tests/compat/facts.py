"""A surface as plain facts, and what a later one has lost of them."""

from dataclasses import dataclass, field

# For each kind of limit, whether the new one admits all that the old one did.
_ADMITS = {
    "required": lambda old, new: True,
    "at least": lambda old, new: new <= old,
    "at most": lambda old, new: new >= old,
    "one of": lambda old, new: all(value in new for value in old),
    "matching": lambda old, new: new == old or new.startswith(f"{old}|"),
    "exactly": lambda old, new: new == old,
}


@dataclass
class Facts:
    """What a program may rely on, and what it must obey. A name is a path, as a tuple."""

    offers: dict = field(default_factory=dict)
    limits: dict = field(default_factory=dict)

    def offer(self, name, value=None):
        """Later releases must have this, with the same value."""
        self.offers[name] = value

    def limit(self, name, aspect, kind, value):
        """Later releases may loosen or drop this, and may not add it to a name that exists."""
        self.limits[name, aspect, kind] = value

    def require(self, parent, child):
        self.limit(parent, child, "required", None)

    def __len__(self):
        return len(self.offers) + len(self.limits)


def losses(old, new):
    """Return a line for each thing that a program written against `old` would miss in `new`."""
    lines, gone = [], old.offers.keys() - new.offers.keys()
    for name, value in old.offers.items():
        if name not in gone:
            if new.offers[name] != value:
                lines.append(f"{_spelled(name)}: was {value}, is now {new.offers[name]}")
        elif not any(name[:length] in gone for length in range(len(name))):
            lines.append(f"{_spelled(name)}: is gone")
    for key, value in new.limits.items():
        name, aspect, kind = key
        if name not in old.offers:
            continue
        if key not in old.limits:
            demand = "is now required" if kind == "required" else f"must now be {kind} {value}"
            lines.append(f"{_spelled(name)}: {aspect} {demand}")
        elif not _ADMITS[kind](before := old.limits[key], value):
            lines.append(f"{_spelled(name)}: {aspect} {_narrowing(kind, before, value)}")
    return lines


def _narrowing(kind, before, after):
    if kind == "one of":
        return f"may no longer be {', '.join(str(each) for each in before if each not in after)}"
    return f"was {kind} {before}, is now {kind} {after}"


def _spelled(name):
    return " ".join(name)
