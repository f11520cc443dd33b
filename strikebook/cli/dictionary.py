"""`strikebook dictionary`: our FIX dialect, for a client's engine."""

from typing import Annotated

import typer

from strikebook.config.schema import DialectName
from strikebook.errors import UserError


def dictionary(
    fix: Annotated[str, typer.Option(metavar="VERSION", help="4.2 or 4.4.")] = "4.2",
    dialect: Annotated[DialectName, typer.Option(help="As in a session's settings.")] = "standard",
) -> None:
    """Print a FIX dialect as a QuickFIX XML dictionary.

    \b
    strikebook dictionary > FIX42.xml
    strikebook dictionary --fix 4.4 > FIX44.xml
    strikebook dictionary --dialect plain > plain-4.2.xml
    strikebook dictionary --dialect pillar > pillar.xml
    """
    from strikebook.gateway.dialects import dialect_named
    from strikebook.gateway.dictionary.model import to_xml
    from strikebook.gateway.dictionary.standard import VERSIONS

    if fix not in VERSIONS:
        raise UserError(f"--fix must be {' or '.join(VERSIONS)}, not {fix!r}")
    named = dialect_named(dialect)
    chosen = (named.published or named.dictionary)(fix)
    if chosen.begin_string != f"FIX.{fix}":
        raise UserError(f"the {dialect} dialect is {chosen.begin_string} only: leave out --fix")
    typer.echo(to_xml(chosen))
