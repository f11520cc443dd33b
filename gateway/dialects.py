"""The dialects that a session may speak. A new one is a row of `DIALECTS`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Final, Generic, NamedTuple, TypeVar

from strikebook.engine.commands import CommandError
from strikebook.engine.model.events import Reports
from strikebook.engine.sequencer import Sequencer
from strikebook.gateway.dictionary.model import Dictionary
from strikebook.gateway.dictionary.plain import plain_dictionary, stock_part
from strikebook.gateway.dictionary.standard import standard_dictionary
from strikebook.gateway.pillar import logons
from strikebook.gateway.pillar.dictionary import pillar_dictionary
from strikebook.gateway.pillar.reports import PillarReports
from strikebook.gateway.pillar.translator import PillarTranslator
from strikebook.gateway.reports.plain import as_plain
from strikebook.gateway.reports.router import ReportRouter
from strikebook.gateway.reports.standard import StandardReports
from strikebook.gateway.requests.standard import StandardTranslator
from strikebook.gateway.requests.translator import Translator
from strikebook.gateway.session.profile import Profile

_Writer = TypeVar("_Writer", bound=Reports)


class Dialect(NamedTuple, Generic[_Writer]):
    """How to make a session's parts. Each is called when the session is admitted."""

    dictionary: Callable[[str], Dictionary]  # For a FIX version, such as "4.2".
    writer: Callable[[Any, ReportRouter], _Writer]  # Given the Membership, or else the Client.
    translator: Callable[[Sequencer, _Writer], Translator]
    profile: Profile = Profile()
    published: Callable[[str], Dictionary] | None = None  # For clients, if not all of `dictionary`.

    def profile_for(self, allow_reset: bool, market: str = "") -> Profile:
        allow_reset = allow_reset and self.profile.allow_reset
        return replace(self.profile, allow_reset=allow_reset, comp_id=market.encode())


DIALECTS: Final[dict[str, Dialect[Any]]] = {
    "standard": Dialect(standard_dictionary, StandardReports, StandardTranslator),
    "plain": Dialect(
        plain_dictionary,
        StandardReports,
        StandardTranslator,
        Profile(knows_expiry=True, rewrite=as_plain),
        stock_part,
    ),
    "pillar": Dialect(
        pillar_dictionary,
        PillarReports,
        PillarTranslator,
        logons.PROFILE,
    ),
}


def dialect_named(name: str) -> Dialect[Any]:
    if name not in DIALECTS:
        raise CommandError(f"unknown dialect {name!r}: the dialects are {', '.join(DIALECTS)}")
    return DIALECTS[name]
