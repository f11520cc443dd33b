"""The comparison of surfaces passes additions, and names each kind of loss."""

from copy import deepcopy
from types import SimpleNamespace
from typing import Annotated, Literal

import msgspec
import pytest
import typer

from compat.facts import losses
from compat.probes import commands, dictionary, metrics, python_api, routes, settings


def command_facts(function):
    app = typer.Typer(add_completion=False)
    app.command()(function)
    return commands.facts(typer.main.get_command(app))


def released(count: Annotated[int, typer.Option("--count", "-n", max=9)] = 5): ...
def extended(count: Annotated[int, typer.Option("--count", "-n")] = 5, json: bool = False): ...
def no_short_flag(count: Annotated[int, typer.Option("--count", max=9)] = 5): ...
def other_default(count: Annotated[int, typer.Option("--count", "-n", max=9)] = 6): ...
def narrower(count: Annotated[int, typer.Option("--count", "-n", max=8)] = 5): ...
def demanding(file: str, count: Annotated[int, typer.Option("--count", "-n")] = 5): ...


@pytest.mark.parametrize(
    ("function", "lost"),
    [
        (extended, []),
        (no_short_flag, ["strikebook -n: is gone"]),
        (other_default, [f"strikebook {f} default: was 5, is now 6" for f in ("--count", "-n")]),
        (
            narrower,
            [f"strikebook {f}: value was at most 9, is now at most 8" for f in ("--count", "-n")],
        ),
        (demanding, ["strikebook: argument 1 is now required"]),
    ],
)
def test_flags(function, lost):
    assert losses(command_facts(released), command_facts(function)) == lost


def settings_facts(*fields, wait_ns=2):
    core = msgspec.defstruct("Core", [("wait_ns", int, wait_ns)])
    return settings.facts(msgspec.defstruct("Any", fields, kw_only=True), core)


def test_settings():
    mode = ("mode", Literal["wall", "manual"], "wall")
    old = settings_facts(mode)

    assert losses(old, settings_facts(mode, ("seed", int, 1))) == []
    assert losses(old, settings_facts(mode, ("seed", int))) == ["setting: seed is now required"]
    assert losses(old, settings_facts(("kind", *mode[1:]))) == ["setting mode: is gone"]
    assert losses(old, settings_facts(("mode", Literal["wall", "shifted"], "shifted"))) == [
        'setting mode default: was "wall", is now "shifted"',
        "setting mode: value may no longer be manual",
    ]
    assert losses(old, settings_facts(mode, wait_ns=3)) == [
        "setting classes [] wait_ns default in the core: was 2, is now 3"
    ]


def test_a_table_that_is_left_out_has_defaults_of_its_own():
    feed = msgspec.defstruct("Feed", [("enabled", bool, True)], frozen=True)
    old, new = (settings_facts(("top", feed, feed(enabled))) for enabled in (False, True))

    assert losses(old, new) == ["setting top enabled default with no table: was false, is now true"]


def test_routes():
    def described(name, schema):
        content = {"content": {"application/json": {"schema": {"$ref": f"#/schemas/{name}"}}}}
        post = {"operationId": "away", "requestBody": content, "responses": {"200": content}}
        document = {"paths": {"/away": {"post": post}}, "components": {"schemas": {name: schema}}}
        return routes.described(document)

    schema = {"type": "object", "properties": {"bid": {"type": "string"}}}
    old, changed = described("Away", schema), deepcopy(schema)
    changed["properties"]["size"] = {"type": "integer"}
    assert losses(old, described("Renamed", changed)) == []

    changed["required"] = ["size"]
    changed["properties"]["bid"] = {"type": "number"}
    assert losses(old, described("Away", changed)) == [
        "POST /away 200 answer bid: was string, is now number",
        "POST /away body: size is now required",
        "POST /away body bid: type may no longer be string",
    ]


def test_metrics():
    text = '# TYPE sent gauge\nsent{feed="opra"} 1\n'
    new = metrics.scraped(text.replace("gauge", "untyped").replace("feed", "channel"))

    assert losses(metrics.scraped(text), new) == [
        "sent: was gauge, is now unknown",
        "sent sample sent label feed: is gone",
    ]


def test_python_api():
    class Old:
        def trade(self, price, size=100): ...
        def stop(self): ...

    class New:
        def trade(self, size, price, *, firm=None): ...

    old, new = (python_api.facts(SimpleNamespace(__all__=["A"], A=kind)) for kind in (Old, New))

    assert losses(old, new) == [
        "A stop: is gone",
        "A trade parameter price position: was 1, is now 2",
        "A trade parameter size position: was 2, is now 1",
        "A trade parameter size default: is gone",
        "A trade: parameter size is now required",
    ]


def test_fix_dictionary():
    text = """<fix><header/><trailer/>
    <messages><message name="Order" msgtype="D">
    <field name="Side" required="N"/></message></messages>
    <fields><field number="54" name="Side" type="CHAR"><value enum="1"/></field></fields></fix>"""
    changed = text.replace('"N"', '"Y"').replace('enum="1"', 'enum="2"')

    assert losses(dictionary.facts({"4.2": text}), dictionary.facts({"4.2": changed})) == [
        "FIX 4.2 tag 54: value may no longer be 1",
        "FIX 4.2 35=D: tag 54 is now required",
    ]


@pytest.mark.parametrize(("pattern", "lost"), [("a+", 0), ("a+|b", 0), ("a+b", 1), ("a", 1)])
def test_a_pattern_may_only_gain_alternatives(pattern, lost):
    old, new = (
        settings_facts(("name", Annotated[str, msgspec.Meta(pattern=each)]))
        for each in ("a+", pattern)
    )
    assert len(losses(old, new)) == lost
