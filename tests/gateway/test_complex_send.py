"""`strikebook send` with legs."""

import pytest

from strikebook.cli.main import main
from strikebook.client.ticket import Ticket, build
from strikebook.errors import UserError
from support.server import PASSWORD, PUT, SERIES, Server

LEGS = ["--leg", f"-1:{SERIES}", "--leg", f"+2:{PUT}"]


def test_send_enters_replaces_and_trades_a_complex_order(tmp_path, capsys):
    def send(comp_id, words):
        session = ["--address", f"127.0.0.1:{server.fix_port}", "--comp-id", comp_id]
        with pytest.raises(SystemExit) as exit_info:
            main(["send", *words.split(), *LEGS, *session, "--password", PASSWORD])
        assert not exit_info.value.code
        return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]

    with Server(tmp_path) as server:
        server.away("1.00", "1.20")
        server.away("0.40", "0.60", series=PUT)
        server.move_to("09:30:00")
        server.trigger()
        server.move_to("09:32:00")
        assert send("MM1", "sell 5 --price 0 --id A") == [
            "accepted sell 5 XYZ strategy at 0.00, id A"
        ]
        assert send("MM1", "replace A sell 5 --price -0.10 --id B")[0].startswith("replaced")
        lines = send("BUYER", "buy 2 --price -0.10 --id C")
    assert [line.partition(",")[0] for line in lines[1:]] == [
        "filled buy 2 XYZ strategy at -0.10",
        f"leg sell 2 {SERIES} at 1.10",
        f"leg buy 4 {PUT} at 0.50",
    ]


def test_coa_asks_for_an_auction():
    kind, fields = build(Ticket(["buy", "1"], price="1", leg=LEGS[1::2], coa=True))
    assert (kind, fields[-1]) == ("AB", (9416, "C"))


@pytest.mark.parametrize(
    ("words", "options", "complaint"),
    [
        ("buy 5", {"leg": [SERIES], "price": "1"}, "RATIO:SERIES"),
        ("buy 5", {"leg": LEGS[1::2], "market": True}, "net price"),
        (f"buy 5 {SERIES}", {"leg": LEGS[1::2], "price": "1"}, "QUANTITY --leg"),
        (f"buy 5 {SERIES}", {"coa": True, "price": "1"}, "--coa needs"),
        ("cancel A", {"leg": LEGS[1::2]}, "--leg does not apply"),
    ],
)
def test_a_mistyped_complex_order_is_explained(words, options, complaint):
    with pytest.raises(UserError, match=complaint):
        build(Ticket(words.split(), **options))
