"""A session's recent FIX messages, for people to read."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from strikebook import calendar
from strikebook.admin.backend import Backend
from strikebook.admin.inputs import Limit
from strikebook.admin.route import Routes
from strikebook.engine.prices import MILLISECOND
from strikebook.gateway.codec import tags
from strikebook.gateway.dictionary.model import Dictionary
from strikebook.gateway.dictionary.standard import standard_dictionary
from strikebook.gateway.session.traffic import Traffic

routes = Routes()


class FixField(Struct):
    """`name` and `meaning` are the dictionary's words for the tag and the value, or empty."""

    tag: int
    name: str
    value: str
    meaning: str


class FixMessage(Struct):
    """`time` is the wall clock's, and `text` has `|` for each separator.

    `cause` says why it was refused, or is empty.
    """

    id: int
    time: str
    direction: Literal["in", "out"]
    type: str
    name: str
    text: str
    fields: list[FixField]
    cause: str


class FixLog(Struct):
    """`first_id` is the oldest that is kept. Ids start again at 1 when `epoch` changes."""

    session: str
    last_id: int
    messages: list[FixMessage]
    first_id: int
    epoch: str


@routes.get("/v1/sessions/{session}/log")
def show_fix_log(
    backend: Backend,
    session: str,
    *,
    after: Annotated[int, Meta(ge=0)] = 0,
    before: Annotated[int, Meta(ge=1)] | None = None,
    limit: Limit = 100,
) -> FixLog:
    """Show a session's latest messages both ways, oldest first, with secrets masked."""
    found = backend.session_named(session)
    return _page(session, found.traffic, found.validator.dictionary, (after, before, limit))


@routes.get("/v1/strangers/log")
def show_strangers_log(
    backend: Backend,
    *,
    after: Annotated[int, Meta(ge=0)] = 0,
    before: Annotated[int, Meta(ge=1)] | None = None,
    limit: Limit = 100,
) -> FixLog:
    """Show the latest input to the FIX port that was refused and names no session."""
    strangers = backend.venue.gateway.strangers
    return _page("", strangers, standard_dictionary("4.4"), (after, before, limit))


def _page(
    session: str, traffic: Traffic, dictionary: Dictionary, span: tuple[int, int | None, int]
) -> FixLog:
    (after, before, limit), last = span, traffic.count
    # An id from before a restart or a reset may be ahead of ours.
    wanted = range(max(after + 1 if after <= last else 1, traffic.oldest()), last + 1)
    if before is not None:
        wanted = range(wanted.start, min(wanted.stop, before))
    messages = [_message(traffic, number, dictionary) for number in wanted[-limit:]]
    return FixLog(session, last, messages, traffic.oldest(), traffic.epoch)


def _message(traffic: Traffic, number: int, dictionary: Dictionary) -> FixMessage:
    wall_ms, inbound, frame = traffic.read(number)
    text = frame.decode("latin-1")
    pairs = (field.partition("=") for field in text.split("\x01"))
    fields = [
        _field(int(tag), value, dictionary)
        for tag, _, value in pairs
        if tag.isdecimal() and len(tag) < 10
    ]
    msg_type = next((field.value for field in fields if field.tag == tags.MSG_TYPE), "")
    known = dictionary.messages.get(msg_type)
    return FixMessage(
        number,
        calendar.to_eastern(wall_ms * MILLISECOND).isoformat(timespec="milliseconds"),
        "in" if inbound else "out",
        msg_type,
        known.name if known else "",
        text.replace("\x01", "|"),
        fields,
        traffic.cause(number),
    )


def _field(tag: int, value: str, dictionary: Dictionary) -> FixField:
    if (known := dictionary.fields.get(tag)) is None:
        return FixField(tag, "", value, "")
    return FixField(tag, known.name, value, known.values.get(value, ""))
