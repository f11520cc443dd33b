"""The console in headless Chromium, on a real exchange with a manual clock."""

import pytest

from support.browser import ENTER, ESCAPE, RIGHT, Browser
from support.fix import FixClient
from support.server import OPENING_MS, PASSWORD, PUT, SERIES, TOKEN, Server

HTML = "<img src=x onerror=alert(1)><b id=injected>&amp;"


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    with Browser(tmp_path_factory.mktemp("chromium")) as browser:
        yield browser


@pytest.fixture
def server(tmp_path):
    with Server(tmp_path) as running:
        running.away("1.00", "1.20")
        yield running


@pytest.fixture
def browser(chromium, server):
    chromium.open(f"http://127.0.0.1:{server.admin_port}/console/#token={TOKEN}")
    yield chromium
    errors = chromium.errors()
    chromium.open("about:blank")
    assert errors == []


@pytest.fixture
def seller(server):
    with FixClient(server.fix_port, "SELLER", "4.4") as client:
        client.logon(PASSWORD)
        yield client


def open_market(server):
    server.move_to("09:30:00")
    server.trigger()
    server.advance(OPENING_MS)


def confirm(browser, question):
    browser.find("dialog", question)
    browser.click("dialog button", "Confirm")
    browser.find("#notice.done", question)


def test_the_token_leaves_the_address_and_its_absence_and_a_lost_exchange_are_shown(
    browser, server
):
    browser.find("#link", "live")
    assert TOKEN not in browser.run("return location.href")
    browser.run("sessionStorage.clear(); location.reload()")
    browser.fill("#gate input", f"wrong €{ENTER}")
    browser.find("#gate", "refused that token")
    browser.fill("#gate input", TOKEN + ENTER)
    browser.find("#ladder", "The book is empty")
    browser.press("2")
    browser.find("#strategies", "No strategies yet")
    server.kill()
    browser.find("#alert", "Disconnected")


def test_an_order_from_the_ticket_joins_the_auction_trades_and_is_explained_and_busted(
    browser, server, seller
):
    seller.order("S1", SERIES, 2, 4, "1.10")
    browser.find("#ladder", "1.10")
    browser.press("b6")
    browser.fill("#ticket [name=price]", f"1.15{ENTER}")
    browser.find("#auction dl", "2 buy")
    browser.find("#auction .waits", "The Auction Trigger")
    browser.find("#ladder", "1.15")  # Each panel has a request of its own, so one may lag.
    assert browser.text("#auction dd") == "1.15"
    assert browser.run("return document.querySelectorAll('#auction path.collar').length") == 2
    assert browser.rows("#ladder") == [["6", "1.15", ""], ["", "1.10", "4"]]

    open_market(server)
    browser.find("#tape", "opening")
    browser.await_row("#chain", ["open", "2", "1.15"])
    assert browser.rows("#tape")[0][1:3] == ["1.15", "4"]
    browser.click("#working button", "cancel")
    browser.find("#working", "No working orders")
    browser.click("#tape button", "correct")
    browser.fill("dialog [name=price]", f"1.12{ENTER}")
    browser.find("#tape .busted", "corrected")
    browser.find("#reports", f"corrected: buy 4 {SERIES} at 1.12")
    browser.click("#tape button", "bust")
    confirm(browser, "Bust trade")
    browser.find("#tape .busted")
    browser.find("#reports", f"busted: buy 4 {SERIES} at 1.12")
    browser.click("#reports a", "explain")
    browser.find("#story", "6.64P-O")
    browser.press("1")
    browser.click("#ladder a", "explain auction")
    browser.find("#story", "1.15")


def test_the_controls_ask_before_a_halt_or_a_kill_and_show_errors(browser, server, seller):
    open_market(server)
    browser.find("#ladder", SERIES)
    browser.press(RIGHT)
    browser.find("#ladder", PUT)
    browser.press("5")
    browser.click("#trading button", "Halt")
    browser.click("dialog button", "Go back")
    assert server.series(PUT)["state"] != "halted"
    browser.click("#trading button", "Halt")
    confirm(browser, f"Halt {PUT}")
    assert [server.series(each)["state"] for each in (SERIES, PUT)] == ["continuous", "halted"]
    browser.click("#trading button", "Resume")
    browser.find("#notice.done", "Resume")
    browser.click("#trading button", "Delay")
    browser.find("#notice.done", "Delay")
    browser.click("#trading button", "Force")
    confirm(browser, "Force")
    browser.fill("#time input", f"10:00{ENTER}")
    confirm(browser, "Move the clock to 2027-01-04T10:00:00-05:00")
    browser.fill("#trading [name=legal_width]", "2.00")
    browser.click("#trading button", "Grant")
    browser.find("#notice.done", "Grant")
    put = server.series(PUT)
    assert (put["state"], put["relief"]["legal_width"]) == ("continuous", "2.00")

    browser.click("#firms button", "Kill switch")
    confirm(browser, "Kill switch for MM1")
    assert server.get("/v1/firms/MM1")["kill_switch_blocked"]
    browser.click("#firms button", "Unblock")
    browser.find("#notice.done", "Unblock MM1")
    browser.fill("#trading [name=scope]", "NONE")
    browser.click("#trading button", "Resume")
    browser.find("#notice.failed", server.request("POST", "/v1/classes/NONE/resume")[1]["error"])


def test_a_clients_html_stays_text_in_every_view(browser, server, seller):
    def is_only_text():
        return browser.run("return !document.querySelector('#injected, main img')")

    open_market(server)
    seller.order(HTML, SERIES, 2, 4, "1.15")
    seller.ask(
        "AB", f"11=C1|54=1|38=1|40=2|44=0.05|555=2|600={SERIES}|623=1|624=1|600={PUT}|623=1|624=1"
    )
    browser.find("#ladder", "1.15")
    browser.fill("#ticket [name=client_id]", HTML)
    browser.fill("#ticket [name=price]", f"1.05{ENTER}{ESCAPE}")
    browser.find("#working", HTML)
    browser.find("#reports", HTML)
    assert is_only_text()
    browser.press("2")
    browser.find("#strategies", PUT)
    browser.press("3")
    browser.click("#log tr", f"{HTML} new sell 4 {SERIES} at 1.15")
    browser.find("#message", "ExecutionReport")
    assert ["54", "Side", "2 sell"] in browser.rows("#message")
    assert is_only_text()
    assert PASSWORD not in browser.text()
    browser.click("#message a", "explain order")
    browser.find("#story h3", HTML)
    assert is_only_text()
    browser.press("3")
    with FixClient(server.fix_port, "<img>") as stranger:
        stranger.send("A", "98=0|108=30")
        browser.click("#log button", "Strangers")
        browser.click("#log tr", "no session has this SenderCompID (49): <img>")
    browser.find("#message", "Refused: unknown_session")
    assert is_only_text()


def test_a_bar_says_why_nothing_trades_until_it_does(browser, server):
    browser.find("#standstill", "The market opens at 09:30")
    server.move_to("09:30:00")
    browser.find("#standstill", "XYZ is waiting for stock data")
    server.away("1.00", "1.20", series=PUT)
    open_market(server)
    server.post("/v1/underlyings/XYZ/halt")

    browser.find("#standstill", "halted with the underlying")
    assert "stock data" not in browser.text("#standstill")
