"""Every field and parameter of every admin route, at its extremes and with wrong types.

The cases come from the OpenAPI description, so a new route is covered as soon as it exists.
"""

import gzip
import itertools
import json
import random
import zlib
from collections import Counter
from urllib.parse import quote

import msgspec
import pytest

from strikebook.admin.openapi import describe
from strikebook.admin.routes import ROUTES
from strikebook.config.passwords import hash_password
from strikebook.explain import live
from strikebook.explain.answer import Question
from strikebook.explain.replaying import explain
from support.fix import BUY, SELL
from support.inside import recovered_hashes, running, settings_in
from support.rule_sets import symbol

API = describe(ROUTES)
WHOLE = [0, 1, -1, 100, 999_999, 10**7, 86_400_000, 10**9, 2**31 - 1, 2**31, 2**32]
WHOLE += [2**62, 2**63 - 1, 2**63, 2**64, -(2**63) - 1]
NUMBERS = [*map(str, WHOLE), "9" * 5000, "-0.0", "0.0001", "0.01", "1.5", "9999.95", "9999.99"]
NUMBERS += ["1e308", "1e400", "1e-400", "1e999999999", "1e-999999999", "1e" + "9" * 30, "NaN"]
TIMES = ["0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59-23:59", "1969-12-31T23:59:59Z"]
TIMES += ["2099-12-30T00:00:00Z", "2027-01-04T23:59:60Z", "0001-01-01", "9999-12-31", "24:00"]
NAMES = ["PIL991231P99999999", "PIL991231C00000001", "PIL270229C00050000", "PIL270115C00000000"]
TEXTS = ["", " ", "\0", "\ud800", "\xe9\U0001f600", "٣", "\xb2", "a\r\nb", "%", "{}", "../.."]
TEXTS += ["x" * 64, "x" * 2000, "null", "inf", "sNaN", *NUMBERS, *TIMES, *NAMES]
DEEP = [
    opening * depth + "1" + closing * depth
    for depth in (1, 400, 900, 50_000)
    for opening, closing in (("[", "]"), ('{"a":', "}"))
]
JSON = [*NUMBERS, *map(json.dumps, [*TEXTS, "x" * 500_000, None, True, [], {}]), *DEEP]
URL = [*(quote(each, safe="", errors="surrogatepass") for each in TEXTS), "%ff", "%", "x" * 9000]
# A clock that is moved by weeks is no error, and would leave nothing to trade.
LONG_JUMPS = {*map(str, WHOLE[6:11]), TIMES[3]}

# Sound values, so that a changed field is the only thing that is wrong.
SOUND = {
    "series": symbol("PIL", 50),
    "root": "PIL",
    "symbol": "PIL",
    "session": "MM44",
    "firm": "MM44",
    "feed": "opra",
    "price": "1.10",
    "limit": 100,
}
BODIES = {
    "away_quote": {"bid": "1.00", "bid_size": 5, "offer": "1.20", "offer_size": 5},
    "list_series": {"series": [symbol("PIL", 70)]},
    "add_session": {"comp_id": "NEW{n}", "password_hash": hash_password("secret", rounds=1)},
    "send_order": {"price": "1.10"},
}


def resolved(schema):
    if "$ref" in schema:
        return API["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
    return (
        resolved(next(one for one in schema["anyOf"] if one.get("type") != "null"))
        if "anyOf" in schema
        else schema
    )


def sound(schema, name=""):
    schema = resolved(schema)
    if "properties" in schema:
        return {key: sound(schema["properties"][key], key) for key in schema["required"]}
    if "prefixItems" in schema:
        return [sound(each, name) for each in schema["prefixItems"]]
    if "items" in schema:
        return [sound(schema["items"], name)]
    return SOUND.get(name, schema.get("enum", ["1" if schema.get("type") == "string" else 1])[0])


def holes(schema, value):
    """Yield copies of a sound value, each with HOLE in another place, however deep."""
    yield "HOLE"
    schema = resolved(schema)
    for key, inner in schema.get("properties", {}).items():
        others = {name: each for name, each in value.items() if name != f"{key}_hash"}
        yield from (others | {key: each} for each in holes(inner, sound(inner, key)))
    if "prefixItems" in schema:
        yield from ([*value[:at], "HOLE", *value[at + 1 :]] for at in range(len(value)))
    elif "items" in schema:
        yield from ([each] for each in holes(schema["items"], value[0]))


def cases(route):
    """Yield each target with its body."""
    operation = API["paths"][route.path][route.method.lower()]
    names = {each["name"]: each["in"] for each in operation["parameters"]}
    filled = {name: SOUND.get(name, "1") for name in names}
    content = operation.get("requestBody", {}).get("content", {})
    schema = content.get("application/json", {"schema": {"properties": {}, "required": []}})
    body = sound(schema["schema"]) | BODIES.get(route.name, {})
    text = json.dumps(body) if route.method == "POST" else ""
    target = route.path.format(**filled)
    yield target, text
    for name, value in itertools.product(names, URL):
        changed = route.path.format(**filled | {name: value})
        yield changed if names[name] == "path" else f"{target}?{name}={value}", text
    if route.method == "POST":
        for holed, value in itertools.product(holes(schema["schema"], body), JSON):
            if route.name != "move_clock" or value.strip('"') not in LONG_JUMPS:
                yield target, json.dumps(holed).replace('"HOLE"', value)


@pytest.fixture(autouse=True)
def explain_without_a_process(monkeypatch):
    async def run(folder, question):
        return explain(folder, msgspec.json.decode(msgspec.json.encode(question), type=Question))

    monkeypatch.setattr(live, "_run", run)


def use_the_market(inside, number):
    """An extreme value may do its harm only when an order meets it."""
    client, series = inside.client("MM44"), SOUND["series"]
    client.send("S", f"117=q|55={series}|132=1.05|133=1.15|134=5|135=5")
    for side in (BUY, SELL):
        client.send("D", f"11={side}-{number}|55={series}|54={side}|38=1|40=2|44=1.10")


async def undo(inside):
    """Lift whatever would keep the next route's changes from being used."""
    await inside.post("/v1/faults/clear")
    for scope in ("market", "classes/PIL", f"series/{SOUND['series']}"):
        await inside.post(f"/v1/{scope}/resume")
    await inside.post("/v1/underlyings/PIL/resume")
    await inside.post("/v1/underlyings/PIL/limit-state", state="normal")
    await inside.post("/v1/firms/MM44/limits")
    await inside.post("/v1/firms/MM44/kill-switch", actions=["unblock"])
    inside.hang_up()


def in_turn(route):
    """A reset would erase the rest, and a replay is quickest while the journal is short."""
    lasts = (
        route.name == "move_clock",
        route.name == "trip_circuit_breaker",
    )  # Nothing undoes these.
    return not route.replaces_venue, "explain" not in route.path, *lasts


async def play(folder, is_open, choose):
    """Return how many requests had each status."""
    settings, statuses, faults = settings_in(folder), Counter(), []
    settings.faults.enabled = settings.admin.allow_reset = True
    views = [next(cases(each))[0] for each in ROUTES if each.method == "GET"]
    numbers = itertools.count()
    async with running(settings) as inside:
        for route in sorted(ROUTES, key=in_turn):
            for target, body in choose([*cases(route)]):
                body = body.replace("{n}", str(number := next(numbers)))
                status, answer = await inside.request(route.method, target, body.encode())
                statuses[status] += 1
                if status >= 500:
                    faults.append((route.method, target[:80], body[:200], answer[:200]))
                if status == 200 and route.method == "POST" and not route.replaces_venue:
                    if "faults" in target:
                        await undo(inside)
                    use_the_market(inside, number)
            if route.replaces_venue and is_open:
                await inside.open_market()
            for view in views if choose is list and route.method == "POST" else ():
                if "explain" not in view:
                    assert (await inside.request("GET", view))[0] < 500, (route.path, view)
            await undo(inside)
        assert faults == []
        expected = await inside.trade_another_day("2027-01-08")
    assert recovered_hashes(settings) == {expected}
    return statuses


@pytest.mark.parametrize("is_open", [pytest.param(False, marks=pytest.mark.long), True])
@pytest.mark.long
async def test_a_sample(tmp_path, is_open):
    chance = random.Random(is_open)

    statuses = await play(tmp_path, is_open, lambda all_: all_[:1] + chance.choices(all_, k=15))

    assert min(statuses[200], statuses[400], statuses[404]) > 50


@pytest.mark.long
@pytest.mark.timeout(1800)
@pytest.mark.parametrize("is_open", [False, True])
async def test_all(tmp_path, is_open):
    statuses = await play(tmp_path, is_open, list)

    assert min(statuses[200], statuses[400], statuses[404]) > 500


async def test_an_exponent_that_no_decimal_holds(tmp_path):
    async with running(settings_in(tmp_path)) as inside:
        body = b'{"max_notional": 1e%b}' % (b"9" * 30)

        assert (await inside.request("POST", "/v1/firms/MM44/limits", body))[0] == 400


RELIEF = b'{"legal_width_multiplier": 2}'


@pytest.mark.parametrize(
    ("encoding", "body", "status"),
    [
        ("gzip", gzip.compress(RELIEF), 200),
        ("deflate", zlib.compress(RELIEF), 200),
        ("identity", b'{"legal_width_multiplier": %d}' % 2**64, 400),
        *((encoding, RELIEF, 400) for encoding in ("gzip", "deflate", "br", "zstd")),
        ("gzip", gzip.compress(RELIEF)[:20], 400),
        ("deflate", zlib.compress(RELIEF)[:10], 400),
        ("gzip", gzip.compress(b" " * (8 << 20)), 413),
    ],
    ids=lambda value: len(value) if isinstance(value, bytes) else None,
)
async def test_a_body_must_be_what_it_says(tmp_path, encoding, body, status):
    async with running(settings_in(tmp_path)) as inside:
        header = f"Content-Encoding: {encoding}\r\n"

        assert (await inside.request("POST", "/v1/relief", body, header))[0] == status
        relief = (await inside.get(f"/v1/series/{SOUND['series']}"))["relief"]

    assert (relief is not None) == (status == 200)
