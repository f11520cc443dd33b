from datetime import date

import pytest

from strikebook.config import SettingsError
from strikebook.config.inbound import UnderlyingsSettings
from strikebook.engine import commands
from strikebook.inbound.symbols import Listed
from strikebook.inbound.times import parse_time
from strikebook.inbound.underlyings import UnderlyingFile
from support.opra import eastern_ns

TODAY = date(2027, 1, 14)
AT = eastern_ns("2027-01-14 09:30:00.250")
HEADER = "time,symbol,event,bid,offer,price,size\n"
FILES = {
    "plain": HEADER + "2027-01-14 09:30:00.25,XYZ,quote,50,50.10,,\n"
    "2027-01-14 09:30:00.25,XYZ,trade,,,50.05,1000\n2027-01-14 09:30:00.25,XYZ,limit\n",
    "spreadsheet": "Morning\r\n\r\nDate;Time;Ticker;Bid;Ask;Last;Qty;State\r\n"
    "14.01.2027;09:30:00,250;xyz;50,00;50,10;50,05;1.000;\r\n;;;\r\n"
    "14.01.2027;09:30:00,250;xyz;;;;;Limit",
    "json": '{"time": "09:30:00.25", "symbol": "XYZ", "bid": 50, "offer": "50.1"}\n\n'
    f'{{"Time": {AT}, "symbol": "XYZ", "type": "Trade", "price": 50.05, "size": 1000}}\n'
    '{"time": "09:30:00.25", "symbol": "XYZ", "event": "limit-state", "state": "limit"}\n',
}


def read(folder, text, encoding="utf-8", order=None):
    path = folder / "morning.csv"
    path.write_bytes(text.encode(encoding))
    settings = UnderlyingsSettings(file=path, dates=order)
    return list(UnderlyingFile(settings, Listed(["XYZ"]), TODAY).reports(TODAY))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("shape", FILES)
def test_every_shape_gives_the_same_reports(tmp_path, shape, encoding):
    assert read(tmp_path, FILES[shape], encoding) == [
        (AT, commands.UnderlyingQuote("XYZ", 500_000, 501_000)),
        (AT, commands.UnderlyingTrade("XYZ", 500_500, 1000)),
        (AT, commands.UnderlyingLimitState("XYZ", "limit")),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "2027-01-14T14:30:00.250Z",
        "2027-01-14T15:30:00.25+01:00",
        "20270114-09:30:00.250",
        "1/14/2027 9:30:00.25 AM",
        "Jan 14, 2027 09:30:00.250 ET",
        "1799937000250",
        "1799937000.25",
        "46401.3958362269",
    ],
)
def test_spellings_of_a_time(text):
    assert parse_time(text, None, TODAY) == AT


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("02/03/2027 09:31,XYZ,halt", "ambiguous: 2027-02-03 or 2027-03-02"),
        ("09:29,XYZ,halt", "earlier than the row above"),
        ("25:00,XYZ,halt", "not a time of day"),
        ("09:31,,halt", "symbol is missing"),
        ("09:31,XYZ,split", 'event "split"'),
        ("09:31,XYZ,quote,-1,2", 'bid "-1"'),
        ("09:31,XYZ,trade,,,50,1.5", 'size "1.5"'),
        ("09:31,XYZ,trade,,,50.00001,1", "steps of 0.0001"),
    ],
)
def test_a_bad_row_is_named_with_its_cause(tmp_path, row, cause):
    with pytest.raises(SettingsError, match=f"line 3: .*{cause}"):
        read(tmp_path, f"{HEADER}09:30,XYZ,halt\n{row}\n")


@pytest.mark.parametrize(
    "cells", [",circuit-breaker-2,", "SPX,MWCB Level 2,", ",Circuit Breaker,2"]
)
def test_a_circuit_breaker_needs_a_level_and_no_symbol(tmp_path, cells):
    header = "time,symbol,event,state\n09:30:00.25,"
    assert read(tmp_path, header + cells) == [(AT, commands.TripCircuitBreaker(2))]
    with pytest.raises(SettingsError, match=r"line 2: .* needs a level of 1, 2 or 3"):
        read(tmp_path, header + cells.replace("2", "4"))
