"""Forms of file that chains and ticks have in common, with invented values."""

import gzip
import json
import sys
import tracemalloc
from datetime import date

import pytest
from structlog.testing import capture_logs

from strikebook import config
from strikebook.config.series.chain import ChainQuote, read_chain
from strikebook.engine.commands import UnderlyingTrade
from strikebook.server import startup

from .test_vendor_files import (
    CALL,
    OPEN,
    QUOTE,
    TRADE,
    as_dbn,
    away,
    book_record,
    dbn,
    prices,
    reports,
    written,
)

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

PUT = "XYZ270115P00050000"
DAY = date(2027, 1, 4)
QUOTED = ChainQuote(10_000, 12_000)
SIDECARS = {"metadata.json": '{"job_id": "A"}', "condition.json": "[]", "README.txt": "Hello"}
TRADES = "time,symbol,price,size\n2027-01-04 09:30:00,XYZ,50.1,100\n"
MAPPING = "3|1|XYZ|1|1|N|4|C|1|T|\n50|1000|1|1|1|100|270115|1|50|4|XYZ|XYZ|0|0|0\n"


def chain(folder, content, keys=""):
    written(folder, "c.csv", content)
    text = f'[[classes]]\nroot = "XYZ"\nseries_file = "c.csv"\n{keys}'
    return read_chain(config.loads(text, folder / "s.toml").classes[0])


def test_a_batch_of_packed_members_is_read_without_its_sidecars(tmp_path):
    def packed(symbol):
        return zstd.compress(f"symbol,bid,ask\n{symbol},1,1.2".encode())

    found = chain(tmp_path, SIDECARS | {"1.csv.zst": packed(CALL), "2.csv.zst": packed(PUT)})
    batch = SIDECARS | {"1.csv.gz": gzip.compress(TRADES.encode())}

    assert found.quotes == {CALL: QUOTED, PUT: QUOTED}
    assert reports(tmp_path, batch) == [TRADE]
    for notes in (found.notes, prices(tmp_path, batch).notes()):
        assert "no data: metadata.json, condition.json, README.txt." in "".join(notes)


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        (f"symbol,bid\n{CALL},1", f"symbol,ask\n{PUT},1", "differ"),
        (*["expiry,type,strike\n2027-01-15,C,50"] * 2, "name no root"),
        (f"symbol\n{CALL}", "symbol\nXYZ271315P00050000", r"\(b.csv\), line 2"),
    ],
)
def test_members_that_make_no_one_chain_are_refused(tmp_path, first, second, cause):
    with pytest.raises(config.SettingsError, match=cause):
        chain(tmp_path, {"a.csv": first, "b.csv": second})


def test_a_zip_of_leans_options_is_a_chain(tmp_path):
    bars = "34200000,1,1,1,1,5,2,2,2,2,5\n34260000,1,1,1,10000,5,2,2,2,12000,5\n"
    name = "20270104_xyz_minute_quote_american_{}_500000_20270115.csv"

    found = chain(tmp_path, {name.format(kind): bars for kind in ("call", "put")})

    assert (found.quotes, found.date) == ({CALL: QUOTED, PUT: QUOTED}, DAY)


def test_a_chain_may_be_packed_with_zstd(tmp_path):
    assert chain(tmp_path, zstd.compress(CALL.encode())).series == [CALL]


def test_databentos_quotes_are_a_chain(tmp_path):
    record = book_record(dbn.Action.ADD, 1_000_000_000, 1_200_000_000)

    assert chain(tmp_path, as_dbn("XYZ   270115C00050000", record)).quotes == {CALL: QUOTED}


def test_a_chain_in_a_json_array_is_streamed(tmp_path):
    text = json.dumps([{"symbol": CALL, "remark": "x" * 5000}] * 2000).encode()
    chain(tmp_path, CALL)  # Imports the readers.
    tracemalloc.start()
    try:
        assert chain(tmp_path, text).series == [CALL]
        assert tracemalloc.get_traced_memory()[1] < len(text) / 2
    finally:
        tracemalloc.stop()


def test_a_row_of_units_counts_and_a_total_is_passed_over(tmp_path):
    ticks = "time,symbol,price,size\nCT,,cents,shares\n2027-01-04 08:30,XYZ,5010,100\nTotal,,,100"

    assert reports(tmp_path, ticks) == [TRADE]
    assert reports(tmp_path, TRADES.replace("\n", "\n,-,-,-\n", 1)) == [TRADE]
    assert "Passed over the total at line 4." in prices(tmp_path, ticks).notes()
    assert chain(tmp_path, f"symbol,bid,ask\n,cents,(c)\n{CALL},100,120").quotes == {CALL: QUOTED}


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("Expiry,Bid,Ask,Strike,Bid,Ask\n2027-01-15,1,2,50,3,4", "which side is the calls'"),
        (f"symbol,date\n{CALL},soon", 'dates that cannot be read, such as "soon"'),
        (f"symbol,Bid (pence)\n{CALL},100", '"pence" in "Bid (pence)" is no known unit'),
    ],
)
def test_a_doubt_about_a_chain_is_a_warning(tmp_path, text, doubt):
    assert doubt in "".join(chain(tmp_path, text).warnings)


@pytest.mark.parametrize("name", ["ts_recv", "sip_timestamp"])
def test_a_chain_is_dated_by_a_grouped_unix_time(tmp_path, name):
    stamp = f"{OPEN:,}".replace(",", " ")

    assert chain(tmp_path, f"symbol,{name}\n{CALL},{stamp}").date == DAY


@pytest.mark.parametrize("expiry", ["270115.0", '"270,115"', "270 115"])
def test_nyses_mapping_may_have_been_through_a_spreadsheet(tmp_path, expiry):
    text = MAPPING.replace("|", ",").replace("270115", expiry).replace("50,1000", '50.0,"1,000"')

    assert chain(tmp_path, text).series == [CALL]


def test_leans_time_may_have_an_exponent(tmp_path):
    file = prices(tmp_path, "3.42E+07,501000,100,N,0,0", "20270104_xyz_trade_tick.csv")

    assert list(file.reports(DAY)) == [TRADE]
    assert "may have lost digits: 1." in "".join(file.notes())


def test_ticks_may_be_json_by_columns_or_under_their_contract(tmp_path):
    columns = {"symbol": "XYZ", "timestamp": [OPEN], "bid": [50], "ask": [50.1]}
    contract = {"root": "XYZ", "expiration": 20270115, "strike": 50000, "right": "C"}
    bulk = {
        "header": {"format": ["ms_of_day", "bid", "ask", "date"]},
        "response": [{"ticks": [[34200000, 1, 1.2, 20270104]], "contract": contract}],
    }

    assert reports(tmp_path, json.dumps(columns)) == [QUOTE]
    assert away(tmp_path, json.dumps(bulk)) == [(OPEN, CALL, "", "quote", 10_000, 10, 12_000, 10)]


def test_polygons_capital_t_is_the_ticker(tmp_path):
    bar = {"v": 100, "o": 50, "c": 50, "h": 50, "l": 50, "t": OPEN}
    text = json.dumps({"results": [{"T": "ABC", **bar, "o": 49}, {"T": "XYZ", **bar}]})

    assert (OPEN, UnderlyingTrade("XYZ", 500_000, 50)) in reports(tmp_path, text)


@pytest.mark.parametrize("symbol", ["XYZ_011527C50", "XYZ 01/15/2027 50.00 C", "XYZ270115C50"])
def test_away_quotes_spell_a_series_as_chains_do(tmp_path, symbol):
    assert away(tmp_path, f"time,symbol,bid,ask\n{OPEN},{symbol},1,1.2")[0][1] == CALL


def test_naming_one_put_column_settles_the_sides(tmp_path):
    text = "Expiry,Bid,Ask,Strike,Bid,Ask\n2027-01-15,1,1.2,50,3,4"

    found = chain(tmp_path, text, "series_file_columns = { put_bid = 2 }")

    assert found.quotes == {PUT: QUOTED, CALL: ChainQuote(30_000, 40_000)}
    assert not found.warnings


def test_a_start_logs_a_chains_doubts(tmp_path):
    written(tmp_path, "c.csv", f"symbol,date\n{CALL},soon")
    settings = config.loads('[[classes]]\nroot = "XYZ"\nseries_file = "c.csv"', tmp_path / "s.toml")

    with capture_logs() as logs:
        startup.log_doubts(settings)

    assert [(each["event"], each["root"]) for each in logs] == [("chain_in_doubt", "XYZ")]


def test_polygons_streamed_trades_keep_their_price_and_size(tmp_path):
    trade = {"ev": "T", "sym": "XYZ", "p": 50.1, "s": 300, "c": [0], "t": OPEN}

    assert reports(tmp_path, json.dumps([trade])) == [(OPEN, UnderlyingTrade("XYZ", 501_000, 300))]


def test_away_quotes_side_by_side_are_refused_with_the_cause(tmp_path):
    text = f"time,root,expiry,Call Bid,strike,Put Bid\n{OPEN},XYZ,2027-01-15,1,50,2"

    with pytest.raises(config.SettingsError, match="a row of its own"):
        away(tmp_path, text)


def test_a_later_header_with_other_columns_is_refused(tmp_path):
    ticks = f"time,symbol,bid,ask\n{OPEN},XYZ,50,50.1\n{{}}\n{OPEN},XYZ,50,50.1"
    quotes = f"symbol,bid,ask\n{CALL},1,1.2\n{{}}\n{PUT},1,1.2"

    assert reports(tmp_path, ticks.format("Time,Symbol,Bid,Ask")) == [QUOTE, QUOTE]
    assert chain(tmp_path, quotes.format("Symbol,Bid,Ask")).series == [CALL, PUT]
    with pytest.raises(config.SettingsError, match="line 3: a second header"):
        reports(tmp_path, ticks.format("time,symbol,ask,bid"))
    with pytest.raises(config.SettingsError, match="line 3: a second header"):
        chain(tmp_path, quotes.format("symbol,ask,bid"))


@pytest.mark.parametrize(
    "text",
    [
        "Time zone: UTC\ntime,symbol,price\n2027-01-04 14:30,XYZ,50.1",
        "All times are in America/Chicago.\ntime,symbol,price\n2027-01-04 08:30,XYZ,50.1",
        "Time zone,UTC\ntime (CT),symbol,price\n2027-01-04 08:30,XYZ,50.1",
        "time,Time Zone,symbol,price\n2027-01-04 14:30,UTC,XYZ,50.1",
        TRADES + "Downloaded from Example.com as of 01-04-2027 04:00pm CST",
    ],
)
def test_a_zone_outside_the_header_counts_and_a_footer_does_not(tmp_path, text):
    assert reports(tmp_path, text) == [TRADE]


def test_leans_options_may_have_no_bid_and_come_with_open_interest(tmp_path):
    name = "20270104_xyz_minute_{}_american_call_500000_20270115.csv"
    members = {
        name.format("quote"): "34200000,,,,,0,500,500,500,500,5",
        name.format("openinterest"): "23400000,55",
    }

    assert away(tmp_path, members)[0] == (OPEN, CALL, "", "quote", 0, 0, 500, 5)


def test_an_array_may_mix_objects_and_symbols(tmp_path):
    assert chain(tmp_path, json.dumps([{"symbol": CALL}, PUT])).series == [CALL, PUT]


def test_a_side_with_no_symbol_is_never_dropped_in_silence(tmp_path):
    head, rest = "Bid,Ask,Strike,Symbol,Bid,Ask\n", f"3,4,50,{PUT},1,1.2"

    for symbol in ("", "oops"):
        found = chain(tmp_path, f"Symbol,{head}{symbol},{rest}\n{CALL},,,50,,,")
        assert found.quotes == {PUT: QUOTED}
        assert "1 row in part: the call or the put has no symbol" in "".join(found.notes)
    with pytest.raises(config.SettingsError, match="only one side has symbols"):
        chain(tmp_path, head + rest)


def test_a_spreadsheets_error_is_no_comment(tmp_path):
    with pytest.raises(config.SettingsError, match=r"line 3.*#REF!"):
        reports(tmp_path, TRADES + "#REF!,XYZ,50,100")
    with pytest.raises(config.SettingsError, match=r"line 3.*#N/A"):
        chain(tmp_path, "expiry,type,strike\n2027-01-15,C,50\n#N/A,P,50")
