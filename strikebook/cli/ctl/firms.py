"""Firms: their limits and blocks, and the kill switch."""

import json
from collections.abc import Iterator
from typing import Annotated, Final

import typer

from strikebook.cli.ctl.link import ask, get, post
from strikebook.cli.ctl.output import Json, cell, done, fields, group, rows
from strikebook.client.admin import AdminClient, segment
from strikebook.config import Settings
from strikebook.config.partitions.narrowing import OnePartition
from strikebook.engine.model.risk_state import describe
from strikebook.errors import UserError

Firm = Annotated[str, typer.Argument(metavar="FIRM")]
Mmid = Annotated[str | None, typer.Option(metavar="ID", help="Only this Market Maker id.")]
Desk = Annotated[str | None, typer.Option(metavar="ID", help="Only this desk.")]

_EVERYTHING: Final = ("cancel-auction-only", "cancel-gtc", "cancel-others", "block")
_BLOCKS: Final = ("kill_switch_blocked", "blocked_in_all_classes", "blocked_classes")
commands = group()


@commands.command()
def firms(
    ctx: typer.Context, firm: Annotated[str | None, typer.Argument(metavar="[FIRM]")] = None
) -> None:
    """List the firms, or show one's counters and blocks.

    \b
    strikebook ctl firms
    strikebook ctl firms MM1
    """
    if firm is None:
        get(ctx, "/v1/firms", _firms)
    else:
        get(ctx, f"/v1/firms/{segment(firm)}", _firm)


def _firms(answer: Json) -> Iterator[str]:
    yield from rows("firms", f"name sessions {' '.join(_BLOCKS)} quotes_blocked_classes")(answer)
    for firm in answer["firms"]:
        for part in firm.get("within", ()):
            if any(part[name] for name in _BLOCKS):
                yield cell(f"{firm['name']} has a block on: {_whose(part)}")


def _firm(answer: Json) -> Iterator[str]:
    """Each further set has its own keys, so they cannot share a table."""
    own = {key: value for key, value in answer.items() if key != "within"}
    return fields(own | {_whose(part): part for part in answer.get("within", ())})


def _whose(part: Json) -> str:
    return describe((part["mmid"] or "", part["desk"] or "", part["set_by"] == "clearing"))


@commands.command()
def limits(
    ctx: typer.Context,
    firm: Firm,
    max_quantity: Annotated[int | None, typer.Option(metavar="N", help="0 is none.")] = None,
    max_notional: Annotated[str | None, typer.Option(metavar="DOLLARS", help="0 is none.")] = None,
    credit: Annotated[str | None, typer.Option(metavar="DOLLARS", help="0 is none.")] = None,
    duplicates: Annotated[int | None, typer.Option(metavar="N", help="0 is none.")] = None,
    order_rate: Annotated[int | None, typer.Option(metavar="N", help="0 is none.")] = None,
    restricted: Annotated[str | None, typer.Option(metavar="A,B", help="'' is none.")] = None,
    refuse: Annotated[
        str | None, typer.Option(metavar="A,B", help="Of market, moo, ioc-iso and day-iso.")
    ] = None,
    mmid: Mmid = None,
    desk: Desk = None,
    clearing: Annotated[bool, typer.Option("--clearing", help="The clearing firm's.")] = False,
    replace: Annotated[
        str | None, typer.Option(metavar="JSON", help="All its limits, as --json shows them.")
    ] = None,
) -> None:
    """Show or change a firm's risk limits.

    A change starts the firm's counters again. Only --replace touches the limits not named.

    \b
    strikebook ctl limits MM1
    strikebook ctl limits MM1 --max-quantity 500
    strikebook ctl limits MM1 --desk D1 --clearing --credit 250000 --refuse market,moo
    strikebook ctl limits MM1 --replace '{"activity": [{"control": "volume", "limit": 200}]}'
    """
    path = f"/v1/firms/{segment(firm)}/limits"
    named = {"max_quantity": max_quantity, "max_notional": max_notional}
    edits: Json = _given(named)
    for key, text in _given({"restricted": restricted, "refuse": refuse}).items():
        edits[key] = [word.strip() for word in text.split(",") if word.strip()]
    amounts = _given({"credit": credit, "duplicates": duplicates, "order_rate": order_rate})
    whose = _given({"mmid": mmid, "desk": desk, "set_by": "clearing" if clearing else None})
    if replace is None and not edits and not amounts:
        get(ctx, path, **whose)
        return
    whole = None if replace is None else _object(replace)

    def call(client: AdminClient, settings: Settings | None) -> Json:
        wanted = client.get(path, **whose) if whole is None else _applicable(whole, settings)
        wanted = wanted | edits | whose
        for key, limit in amounts.items():  # The window, warning and action stay as they are.
            wanted[key] = None if str(limit) == "0" else {**(wanted.get(key) or {}), "limit": limit}
        answer: Json = client.post(path, _given(wanted))
        return answer

    ask(ctx, path, {}, call, done(f"set the limits of {firm}"))


@commands.command()
def kill(
    ctx: typer.Context,
    firm: Firm,
    actions: Annotated[
        list[str] | None,
        typer.Argument(metavar="[ACTION]...", help=f"{', '.join(_EVERYTHING)} or unblock."),
    ] = None,
    mmid: Mmid = None,
    desk: Desk = None,
) -> None:
    """Use a firm's kill switch.

    With no action, it cancels all the firm's orders and quotes, and blocks it.

    \b
    strikebook ctl kill MM1
    strikebook ctl kill MM1 unblock
    """
    chosen = actions or _EVERYTHING
    view = done(f"applied {', '.join(chosen)} to {firm}")
    post(
        ctx,
        f"/v1/firms/{segment(firm)}/kill-switch",
        {"actions": chosen, "mmid": mmid, "desk": desk},
        view,
    )


@commands.command()
def reinstate(
    ctx: typer.Context,
    firm: Firm,
    root: Annotated[str | None, typer.Option(metavar="CLASS", help="Default: all.")] = None,
    mmid: Mmid = None,
    desk: Desk = None,
) -> None:
    """Lift the blocks that breaches have put on a firm.

    The kill switch's own block is lifted by `kill FIRM unblock`.

    \b
    strikebook ctl reinstate MM1 --root XYZ
    """
    post(
        ctx,
        f"/v1/firms/{segment(firm)}/reinstate",
        {"root": root, "mmid": mmid, "desk": desk},
        done(f"reinstated {firm}"),
    )


def _given(values: Json) -> Json:
    return {key: value for key, value in values.items() if value is not None}


def _applicable(limits: Json, settings: Settings | None) -> Json:
    """Leave out the activity limits of other partitions' classes. Faults are the API's to find."""
    activity = limits.get("activity")
    if not (isinstance(settings, OnePartition) and isinstance(activity, list)):
        return limits
    others = list(settings.other_roots)
    kept = [row for row in activity if not (isinstance(row, dict) and row.get("root") in others)]
    return limits | {"activity": kept}


def _object(text: str) -> dict[str, object]:
    try:
        found = json.loads(text)
    except ValueError as error:
        raise UserError(f"--replace is not JSON: {error}") from None
    if not isinstance(found, dict):
        raise UserError("--replace must be a JSON object")
    return found
