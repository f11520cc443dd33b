"""The sentences and numbers of `strikebook explain`, for the worked cases and around them."""

import asyncio
import io
import json
import shlex
import sys

import pytest

from strikebook import progress
from strikebook.cli.main import main
from strikebook.explain import live
from strikebook.explain.answer import (
    Explanation,
    OrderQuestion,
    Step,
    Table,
    UnanswerableError,
)
from strikebook.explain.render import render
from strikebook.journal.files import FileJournal
from support.fix import FixClient
from support.server import PASSWORD, SERIES, Server

# Each question, and what its answer must say, in this order.
WORKED = {
    "E01": (
        "auction EA270115C00050000",
        "09:30:00.000 Waiting for 2 ms to pass after the Rotational Quote. [6.64P-O(d)(2)]",
        "sets the Auction Collars at 1.00 and 1.20. [6.64P-O(a)(2)]",
        "The price is 1.10 because more can trade there (40) than at any other.",
        "an imbalance of 10 to buy",
        "1.15|30|40|30|",
        "1.10|50|40|40|auction price",
        "1.05|50|15|15|",
        "buy|1|EA-B1 (BUYER)|Firm|1.15|30|30",
        "buy|2|EA-B2 (BUYER)|Firm|1.10|20|10",
        "buy|EA-B2 (BUYER)|10|sellers had only 40 at 1.10, and 30 ranked ahead of it",
        "with a quote of 1.10x10 / 1.20x10",
    ),
    "E03": (
        "auction EC270115C00050000",
        "The price is 1.13 because the greatest volume, 10, can trade from 1.04 to 1.16",
        "a buy at 1.13 that is left unfilled",
        "midpoint of 1.10. [6.64P-O(a)(9)(A)]",
        "with a quote of 1.13x5 / -",
    ),
    "E04": (
        "ED-B1",
        "Bought all 30 at an average of 1.25.",
        "The price is 1.20 because that is the upper collar.",
        "30 would trade from 1.30 to 1.40; at the collar 10 can. [6.64P-O(a)(9)(B)]",
        "Bought 10 at 1.20 from a Firm order. 20 left.",
        "against the auction price of 1.20, a buy at 1.80 or more is refused",
        "Its Trading Collar is 1.40",
        "Routed 5 to the away market at 1.20, better than 1.30 here. [6.76AP-O(b)]",
        "Bought 15 at 1.30 from a Firm order. It is filled.",
    ),
    "E07": (
        "auction EG270115C00050000",
        "1.00 / 1.60 is 0.60 wide, and 0.25 is allowed until 90 s after the trigger",
        "This lasted 90 s, and was ended by a timer.",
        "09:31:30.000 EG-M1 (BUYER): 5 cancelled.",
        "EG-M2 (SELLER): 5 cancelled.",
        "closest to the Calculated NBBO's midpoint of 1.30",
        "Opened on a trade: 10 at 1.30.",
    ),
    "E09": (
        "order EI-B1 --session BUYER",
        "NBBO 1.00 / 1.10: here 1.00x10 / 1.10x10, away 1.00x50 / 1.60x50.",
        "against the NBO of 1.10, a buy at 1.65 or more is refused, and its limit is 1.50",
        "Its Trading Collar is 1.30",
        "Bought 10 at 1.10 from a Market Maker quote. 15 left.",
        "It may wait at its collar until 09:32:00.500",
        "Caused by a halt in EI on its Primary Market.",
        "09:32:00.200 15 cancelled by a trading halt. [6.64P-O(g)(1)]",
    ),
    "E11": (
        "EK-M1",
        "The NBBO is 1.00 wide and one Trading Collar is 0.25",
        "09:32:03.002 Displayed one Trading Collar into a wide market: now at 1.25.",
        "as far as 1.50",
        "09:32:04.002 Redisplayed one Trading Collar on, after one second: now at 1.50.",
        "as far as 1.75",
        "09:32:05.002 Bought 10 at 2.00 from a Market Maker quote. It is filled.",
    ),
    "E20": (
        "auction ET270115C00050000",
        "it may trade from 1.15 to 1.20",
        "Response Time Interval ended, after 500 ms.",
        "At 1.20, 15 were shared 40 to 50",
        "1.17|ET-A (SELLER)|5|5|",
        "1.18|ET-B (SELLER)|10|10|",
        "1.20|the Contra Order|50|20|under its guarantee",
        "1.20|ET-C (SELLER)|40|7|",
        "1.20|ET-D (SELLER)|80|8|",
    ),
}
OTHERS = (
    ("auction ED270115C00050000", "its limit of 1.30 is above the price of 1.20", "- / 1.30x5"),
    ("auction EH270115C00050000", "50 s, and was ended by the away market", "15 at 1.30"),
    ("auction EI270115C00050000", "Reopening auction", "5 at 0.95", "0.90x10 / 1.10x10"),
    ("auction EI270115C00050000 --at 09:31", "Opening auction", "Opened on a quote"),
    ("auction EI270115C00050000 --list", "2 auctions.", "09:32:03.002|Reopening auction"),
    ("auction EW270115C00050000", "It has not run yet. Waiting for a Legal Width", "so far"),
    ("auction EX270115C00055000", "Complex Order Auction", "0.62|REPLY (SELLER)|6|6|"),
    ("COA", "Bought 6 at 0.62 from a Firm response", "Leg: sold 6 EX270115C00055000 at 0.49"),
    ("ET-D", "Sold 8 at 1.20", "72 of it did not trade", "1.20|this order|80|8|"),
    ("EI-IOC", "The series was halted", "not accepted during a halt. [6.64P-O(g)(4)]"),
    ("EA-FAR", "Failed Limit Order Price Protection: against the NBO of 1.20, a buy at 1.80"),
    ("LOST", "55=NOPE270115C00050000", "Rejected before it reached the market. Series is not"),
    ("UNDO", "Order TWICE of BUYER", "1 cancelled on request."),
    ("TWICE --session SELLER", "The best bid is 1.10, 0.90 below its price."),
    ("ET-MM2", "Quote ET-MM2", "Offer: Sold 10 at 1.25", "this order|50|10|size pro rata"),
    *(
        (
            name,
            "Order EA-R1, then EA-R2, then EA-R3",
            "5 joined the book at 1.10, behind 10 in 1 order (Firm)",
            "keeping its working time",
            "2 traded at its price of 1.10, all with others.",
            "4 now resting at 1.10, behind 8 in 1 order",
        )
        for name in ("EA-R1", "EA-R3", "order --order-id 44")
    ),
)
ERRORS = (
    ("TWICE", "BUYER and SELLER have each used 'TWICE': name the session"),
    ("NEVER", "there is no order or quote 'NEVER'"),
    ("EA-B1 --session NOBODY", "there is no session 'NOBODY'"),
    ("auction NOPE", "no series 'NOPE' is listed"),
    ("auction EA270115C00050000 --at 08:00", "no auction had begun by"),
    ("auction EA270115C00050000 --at soon", "at: "),
    ("order", "give CLORDID"),
    ("A --list", "--at and --list are for"),
)


def assert_says(lines, *wanted):
    whole = rest = "\n".join(lines)
    for words in wanted:
        assert words in rest, f"{words!r} is missing or out of order in:\n{whole}"
        rest = rest.partition(words)[2]


def test_the_cases_from_a_folder_and_live(market, told, run):
    """One test, so that the market is played once however the tests are spread."""
    for question, *wanted in (*WORKED.values(), *OTHERS):
        assert_says(told(*question.split()), *wanted)
    for question, complaint in ERRORS:
        assert complaint in run(*question.split(), *market.folder)
    for question, *_ in WORKED.values():
        words = [*question.split(), "--json"]
        assert json.loads(run(*words, *market.live)) == json.loads(run(*words, *market.folder))
    assert "name the session" in run("TWICE", *market.live)


def test_the_line_that_send_prints_explains_its_order(tmp_path, run, capsys):
    with Server(tmp_path) as server:
        where = ["--config", str(server.config), "--address", f"127.0.0.1:{server.fix_port}"]
        with pytest.raises(SystemExit):
            main(["send", "buy", "5", SERIES, "--price", "1.00", "--id", "auction", *where])
        line = shlex.split(capsys.readouterr().err)
        assert line[:3] == ["why:", "strikebook", "explain"]
        assert "5 still open. The series is not open." in run(*line[3:])


def test_history_that_has_gone_is_named(tmp_path, run, monkeypatch):
    with Server(tmp_path) as server:
        with FixClient(server.fix_port, "BUYER") as buyer:
            buyer.logon(PASSWORD)
            buyer.order("STAYS", SERIES, 1, 5, "1.00", "59=1")
            buyer.order("GONE", SERIES, 1, 5, "1.00")
            buyer.ask("F", f"11=C|41=GONE|55={SERIES}|54=1")
        assert server.stop() == 0
    # As retention leaves it, once a whole segment lies before the oldest snapshot.
    monkeypatch.setattr(FileJournal, "reaches", lambda _, after: after > 0)
    folder = ["--data-dir", str(server.data_dir)]
    assert "the history of order 'GONE' is no longer kept" in run("GONE", *folder)
    assert "It was already open when the history" in run("STAYS", *folder)


def test_questions_wait_their_turn_in_a_bounded_queue(monkeypatch, tmp_path):
    running = []

    async def replay(_folder, question):
        running.append(question)
        await asyncio.sleep(0)
        assert running.pop() is question
        assert not running
        return "answered"

    async def flood():
        explainer = live.Explainer()
        asked = [explainer.ask(tmp_path, OrderQuestion("A")) for _ in range(live.MAX_QUESTIONS + 1)]
        return await asyncio.gather(*asked, return_exceptions=True)

    monkeypatch.setattr(live, "_run", replay)
    *answers, refusal = asyncio.run(flood())
    assert answers == ["answered"] * live.MAX_QUESTIONS
    assert isinstance(refusal, UnanswerableError)
    assert refusal.status == 503


def test_a_clients_text_cannot_act_on_the_terminal():
    text = "A\x1b]0;x\x07\n"
    step = Step("2027-01-04T09:30:00.000", "sent", text, "", [text], Table(["Order"], [[text]]))
    shown = "".join(render(Explanation(text, text, [step]), 80))
    assert shown.count(r"A\x1b]0;x\x07\n") == 5


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_is_shown_only_on_a_terminal(monkeypatch, is_terminal):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(progress, "PATIENCE_S", 0)
    monkeypatch.setenv("TERM", "xterm")
    assert list(progress.tracked(range(5), "Counting", 5)) == [0, 1, 2, 3, 4]
    assert ("Counting" in screen.getvalue()) == is_terminal
