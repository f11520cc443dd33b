"""A case is a function, listed under its own name."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from strikebook.certify.stage import Stage

Play = Callable[[Stage], None]
Setting = Literal["nothing", "session", "market"]


class Case(NamedTuple):
    name: str
    group: str
    title: str
    play: Play
    given: Setting  # What is made ready first: a Logon, or that and an open market.
    needs: str  # What some markets lack.


class Group(list[Case]):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.name = name

    def case(
        self, title: str, given: Setting = "market", needs: str = ""
    ) -> Callable[[Play], Play]:
        def add(play: Play) -> Play:
            self.append(Case(play.__name__.replace("_", "-"), self.name, title, play, given, needs))
            return play

        return add
