"""`strikebook ctl`, and the OpenAPI description checked against what it sends and gets."""

import json
import os
import re
import shlex
import socket
import tempfile

import pytest
import typer
from jsonschema import Draft202012Validator

from strikebook.admin.routes import ROUTES
from strikebook.cli.ctl import ctl
from strikebook.cli.main import main
from strikebook.client.admin import AdminClient
from support.fix import BUY
from support.server import PUT, SERIES, TOKEN

# A day that uses every route. Those that need MM1 logged out come after its connection is dropped.
TOUR = f"""
delay XYZ --until 09:45
delay market --by 5m
delay {SERIES}
clock --to 9:30
clock --confirm
order buy 5 {SERIES} --price 1.10 --client-id A1
order sell 2 {SERIES} --price 1.10
away {SERIES} --bid 1.00 --offer 1.20
auction {SERIES}
open {SERIES}
clock --advance 2s
open XYZ
clock --advance 2s
trades {SERIES}
correct 1 --price 1.09 --quantity 1
bust 2
fill A1 --quantity 1
explain order A1
explain auction {SERIES}
book {SERIES}
orders
ticket
cancel A1
exchange-cancel S --session MM1
reject-next MM1 --count 2
away {SERIES} --trade 1.15
underlying XYZ --bid 50.00 --offer 50.10
underlying XYZ --trade 50.05
underlying XYZ --limit-state limit
underlying XYZ
underlying XYZ --halt
underlying XYZ --resume
halt {SERIES}
halt xyz
halt market
resume {SERIES}
resume XYZ
resume market
open market
circuit-breaker 1
relief {SERIES} --legal-width 1.00
relief XYZ --trading-collar 0.50
relief market --legal-width-multiplier 2
market
add-series XYZ270115C00055000
add-class ABC ABC270115C00020000 --underlying-price 20.50
status
classes
series XYZ
series {SERIES}
strategies
strategies {{strategy}}
limits MM1 --replace '{{{{"activity": [{{{{"control": "volume", "limit": 200}}}}]}}}}'
limits MM1 --max-notional 1000.50
limits MM1
kill MM1
reinstate MM1 --root XYZ
firms
firms MM1
add-session DESK/2 --password s3cret --cancel-on-disconnect all
sessions
sessions DESK/2
log MM1
log
faults test-request MM1 --id PING
faults skip MM1
faults repeat MM1
faults delay MM1 250ms
faults drop-packets opra --percent 5
faults reorder-packets opra
faults
faults engine
faults clear
faults drop MM1
faults restart MM1
logout MM1
numbers MM1 --next-in 7
state-hash
reset
"""


@pytest.fixture
def run(server, capsys, monkeypatch):
    def run(command):
        with pytest.raises(SystemExit) as ending:
            main(["ctl", "--address", f"127.0.0.1:{server.admin_port}", *shlex.split(command)])
        return ending.value.code, capsys.readouterr().out

    monkeypatch.setenv("STRIKEBOOK_TOKEN", TOKEN)
    return run


@pytest.fixture
def calls(monkeypatch):
    def record(client, method, target, body):
        status, answer = exchange(client, method, target, body)
        calls.append((method.lower(), target.partition("?")[0], body, status, answer))
        return status, answer

    calls, exchange = [], AdminClient._exchange
    monkeypatch.setattr(AdminClient, "_exchange", record)
    return calls


def check(description, part, text):
    """Stricter than the description, which leaves room for keys that later versions may add."""
    schema = part["content"]["application/json"]["schema"]
    schemas = description["components"]["schemas"]
    closed = {name: each | {"additionalProperties": False} for name, each in schemas.items()}
    Draft202012Validator(schema | {"components": {"schemas": closed}}).validate(json.loads(text))


def test_ctl_reaches_every_route_and_the_description_fits_each_call(server, run, calls):
    legs = f"555=2|600={SERIES}|623=1|624=1|600={PUT}|623=1|624=1"
    server.log_on("MM1").ask("AB", f"11=S|38=1|40=2|44=0.10|{legs}")
    (strategy,) = server.get("/v1/strategies")["strategies"]
    for line in TOUR.format(strategy=strategy["index"]).strip().splitlines():
        status, output = run(line)
        assert (status, bool(output.strip())) == (0, True), line
    run("halt NOPE")

    description, reached = server.request("GET", "/openapi.json", token=None)[1], set()
    for method, target, body, status, answer in calls:
        (operation,) = (
            methods[method]
            for path, methods in description["paths"].items()
            if method in methods and re.fullmatch(re.sub(r"{\w+}", "[^/]+", path), target)
        )
        check(description, operation["responses"]["200" if status == 200 else "4XX"], answer)
        if "requestBody" in operation:
            check(description, operation["requestBody"], body)
        reached.add(operation["operationId"])
    assert reached == {route.name for route in ROUTES}
    assert description["openapi"] == "3.1.0"
    for schema in description["components"]["schemas"].values():
        Draft202012Validator.check_schema(schema)


def leaves(command, words):
    yield words, command
    for name, inner in getattr(command, "commands", {}).items():
        yield from leaves(inner, [*words, name])


def test_every_subcommand_has_examples_that_parse():
    commands = {" ".join(at): one for at, one in leaves(typer.main.get_command(ctl), [])}
    for name, command in commands.items():
        examples = re.findall(f"strikebook ctl {name}(.*)", command.help)
        assert examples, name
        for example in examples if not hasattr(command, "commands") else ():
            command.make_context(name, shlex.split(example))


def test_options_may_follow_the_subcommand_and_json_is_the_answer(server, run, monkeypatch):
    monkeypatch.delenv("STRIKEBOOK_TOKEN")

    status, output = run(f"series {SERIES} --json --config {server.config}")

    assert (status, json.loads(output)) == (0, server.series())


def test_changing_one_limit_keeps_the_others(server, run):
    run("limits MM1 --max-quantity 500")
    run("limits MM1 --max-notional 9000")

    limits = server.get("/v1/firms/MM1/limits")
    assert (limits["max_quantity"], limits["max_notional"]) == (500, "9000.00")


def test_firms_shows_further_sets_whatever_limits_each_has(server, run):
    run("limits MM1 --desk D1 --credit 100")
    run("limits MM1 --desk D2 --order-rate 7")
    run("kill MM1 block --desk D2")

    status, output = run("firms MM1")

    assert status == 0
    assert re.search(r"limit +100.00", output)
    assert "order_rate_count" in output
    assert "desk D2" in run("firms")[1]


def test_a_correction_names_a_quantity_that_is_far_too_large(server):
    status, answer = server.request("POST", "/v1/trades/1/correct", {"quantity": 2**64})

    assert (status, "<= 999999 - at `$.quantity`" in str(answer)) == (400, True)


def test_a_clients_text_cannot_steer_the_terminal(server, run):
    server.log_on("BUYER").order("\x1b[2J\nA", SERIES, BUY, 1, "1.00")

    output = run("log BUYER")[1]

    assert r"11=\x1b[2J\nA" in output
    assert "\x1b" not in output


def test_a_refusal_is_one_plain_line(run):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        for command, cause in [
            ("halt NOPE", "there is no class 'NOPE'"),
            ("clock --to 08:00", "cannot go back"),
            ("clock --to noon", "not a time"),
            ("clock --advance 5", "not a duration"),
            ("underlying XYZ --halt --resume", "one event at a time"),
            (f"order buy 1 {SERIES} --price 1.001", "reject"),
            ("sessions --token wrong", "refuses the token"),
            ("sessions --tls", "TLS failed"),
            ("sessions --config missing.toml", "missing.toml"),
            (f"sessions --address 127.0.0.1:{unused.getsockname()[1]}", "nothing listens"),
        ]:
            error, output = run(command)
            assert re.fullmatch(f"error: .*{cause}.*", error), command
            assert output == ""


def test_the_token_of_a_running_demo_is_found(server, run, monkeypatch, tmp_path):
    demo = tmp_path / "strikebook-demo-x"
    (demo / "data").mkdir(parents=True)
    (demo / "data" / "lock").write_text(f"{os.getpid()}\n")
    monkeypatch.delenv("STRIKEBOOK_TOKEN")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))

    for port, works in ((server.fix_port, False), (server.admin_port, True)):
        settings = f'[admin]\nlisten = "127.0.0.1:{port}"\ntoken = "{TOKEN}"'
        (demo / "strikebook.toml").write_text(settings)
        assert (run("clock")[0] == 0) == works
