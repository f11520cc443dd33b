"""Which classes are the simulator's, by the settings and by what an operator has added."""

from collections.abc import Mapping

from strikebook.config import Settings
from strikebook.venue.records import NoteAddedClass


def is_simulated(settings: Settings, added: Mapping[str, NoteAddedClass], root: str) -> bool:
    """A class that the settings do not name was added while running."""
    named = (each.simulated for each in settings.classes if each.root == root)
    return settings.simulator.enabled and next(named, root not in added or added[root].simulated)
