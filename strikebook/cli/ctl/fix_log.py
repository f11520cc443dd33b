"""A FIX log: its latest messages, or each as it comes."""

import json
import time
from collections.abc import Iterator
from typing import Annotated, Final

import typer

from strikebook.cli.ctl.arguments import Limit
from strikebook.cli.ctl.link import get
from strikebook.cli.ctl.output import Json, cell, group
from strikebook.client.admin import AdminClient, segment
from strikebook.errors import UserError

_PAGE: Final = 1000
_POLL_S: Final = 0.1

commands = group()


@commands.command()
def log(
    ctx: typer.Context,
    session: Annotated[str | None, typer.Argument(metavar="[SESSION]")] = None,
    limit: Limit = None,
    follow: Annotated[bool, typer.Option("--follow", "-f", help="Go on until Ctrl-C.")] = False,
) -> None:
    """Show a session's latest FIX messages, and why any was refused.

    With no session, show refused input that names none.

    \b
    strikebook ctl log MM1 --limit 20
    strikebook ctl log
    """
    path = "/v1/strangers/log" if session is None else f"/v1/sessions/{segment(session)}/log"
    if not follow:
        get(ctx, path, _messages, limit=limit)
        return
    link = ctx.obj
    places = {f"{each.own.name}: ": each for each in link.partitions} or {"": link.settings}
    followers = {mark: Follower(link.client_in(at), path, limit) for mark, at in places.items()}
    try:
        while True:
            for mark, follower in followers.items():
                for news in follower.poll():
                    if isinstance(news, str):
                        typer.echo(f"{mark}-- {news}", err=link.as_json)
                    elif link.as_json:
                        typer.echo(json.dumps(news | ({"partition": mark[:-2]} if mark else {})))
                    else:
                        typer.echo("\n".join(mark + line for line in _lines(news)))
            time.sleep(_POLL_S if all(each.has_all for each in followers.values()) else 0)
    except KeyboardInterrupt:
        return


class Follower:
    """Yields each message once and in order, and in words whatever it could not get."""

    def __init__(self, client: AdminClient, path: str, limit: int | None) -> None:
        self.has_all = True
        self._client = client
        self._path = path
        self._limit = limit
        self._epoch = ""
        self._after = 0
        self._is_cut_off = False

    def poll(self) -> Iterator[Json | str]:
        """The first call raises UserError if there is no such log. Later ones wait for it."""
        if not self._epoch:
            answer = self._client.get(self._path, limit=self._limit)
            self._epoch, self._after = answer["epoch"], answer["last_id"]
            yield from answer["messages"]
            return
        before, self.has_all = self._after + _PAGE + 1, True
        try:
            answer = self._client.get(self._path, after=self._after, before=before, limit=_PAGE)
        except UserError as error:
            if not self._is_cut_off:
                yield f"{error}; still trying"
            self._is_cut_off = True
            return
        self._is_cut_off = False
        if answer["epoch"] != self._epoch:
            self._epoch, self._after, self.has_all = answer["epoch"], 0, False
            yield "the exchange was restarted or reset: its last messages may be missing"
            return
        if (missed := answer["first_id"] - 1 - self._after) > 0:
            self._after += missed
            yield f"{missed} messages were missed: raise gateway.logged_messages"
        for message in answer["messages"]:
            self._after = message["id"]
            yield message
        self.has_all = self._after >= answer["last_id"]


def _messages(answer: Json) -> Iterator[str]:
    for each in answer["messages"]:
        yield from _lines(each)
    if not answer["messages"]:
        yield "no messages since the start"


def _lines(message: Json) -> Iterator[str]:
    name = cell(message["name"] or message["type"])
    yield f"{message['time'][11:23]} {message['direction']:3} {name:18} {cell(message['text'])}"
    if cause := message.get("cause"):
        yield f"{'':16} refused: {cell(cause)}"
