"""The one error of this package, and the wording that its messages share."""

from collections.abc import Iterable
from difflib import get_close_matches


class SettingsError(Exception):
    """A file that cannot be used as it is. The message names the file, the place and the cause."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return a hint to follow a complaint about `word`: the nearest choice, or else all of them."""
    by_spelling = {choice.casefold(): choice for choice in choices}
    typed = word.casefold()
    # The first word of a name, such as "arca", says more than likeness of spelling does.
    begun = [choice for spelling, choice in by_spelling.items() if spelling.startswith(f"{typed}-")]
    if begun:
        return "did you mean " + " or ".join(f'"{choice}"' for choice in begun) + "?"
    nearest = get_close_matches(typed, by_spelling, n=1)
    if nearest:
        return f'did you mean "{by_spelling[nearest[0]]}"?'
    return "choose from " + ", ".join(by_spelling.values())
