"""Price and away files in vendors' layouts, with invented values."""

import gzip
import json
import sys
import zipfile
from datetime import date
from types import SimpleNamespace

import databento_dbn as dbn
import pytest

from strikebook.config import SettingsError
from strikebook.config.inbound import AwaySettings, UnderlyingsSettings
from strikebook.engine.commands import UnderlyingQuote, UnderlyingTrade
from strikebook.inbound.symbols import Listed
from strikebook.inbound.ticks import TickFiles
from strikebook.inbound.underlyings import UnderlyingFile
from support.opra import eastern_ns

TODAY = date(2027, 2, 1)
OPEN = eastern_ns("2027-01-04 09:30:00")
MINUTE = 60 * 10**9
CALL = "XYZ270115C00050000"
QUOTE = (OPEN, UnderlyingQuote("XYZ", 500_000, 501_000))
TRADE = (OPEN, UnderlyingTrade("XYZ", 501_000, 100))
DATABENTO = "ts_recv,ts_event,rtype,publisher_id,instrument_id,action,price,size"
BOOK = "bid_px_00,ask_px_00,bid_sz_00,ask_sz_00"


def written(folder, name, content):
    path = folder / name
    if isinstance(content, dict):
        with zipfile.ZipFile(path, "w") as archive:
            for member, text in content.items():
                archive.writestr(member, text)
    else:
        data = content.encode() if isinstance(content, str) else content
        path.write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
    return path


def prices(folder, content, name="a.csv", listed=("XYZ",), **keys):
    settings = UnderlyingsSettings(file=written(folder, name, content), **keys)
    return UnderlyingFile(settings, Listed(listed), TODAY)


def reports(*arguments, **keys):
    return list(prices(*arguments, **keys).reports(TODAY))


def away(folder, content, name="a.csv"):
    files = TickFiles(
        AwaySettings(file=written(folder, name, content)), Listed([CALL], may_guess=False), TODAY
    )
    return [(*each[:3], *each.tick[:5]) for each in files.ticks(TODAY)]


def as_dbn(symbol, *records):
    days = SimpleNamespace(start_date=date(2027, 1, 4), end_date=date(2027, 1, 5), symbol="7")
    mappings = [SimpleNamespace(raw_symbol=symbol, intervals=[days])]
    types = dbn.SType.RAW_SYMBOL, dbn.SType.INSTRUMENT_ID
    schema = dbn.Schema.OHLCV_1M if isinstance(records[0], dbn.OHLCVMsg) else dbn.Schema.MBP_1
    head = dbn.Metadata("TEST", OPEN, *types, schema, [symbol], mappings=mappings)
    return b"".join(map(bytes, (head, *records)))


def book_record(action, bid=50_000_000_000, offer=50_100_000_000, publisher=2):
    level = dbn.BidAskPair(bid_px=bid, ask_px=offer, bid_sz=5, ask_sz=7)
    return dbn.MBP1Msg(publisher, 7, OPEN, offer, 100, action, dbn.Side.BID, 0, OPEN, levels=level)


QUOTES = {
    "utc.csv": "Time (UTC),Symbol,Bid,Ask\n2027-01-04 14:30:00,XYZ,50.00,50.10",
    "chicago.csv": "Time (CT),Symbol,Bid (cents),Ask [cents]\n2027-01-04 08:30:00,XYZ,5000,5010",
    "suffixes.csv": "timestamp_utc,sym,bid_cents,askInCents\n2027-01-04 14:30:00,XYZ,5000,5010",
    "offset.csv": "Date,Time UTC+1,Symbol,Bid,Ask\n2027-01-04,15:30,XYZ,50,50.1",
    "cell.csv": "time,symbol,bid,ask\n2027-01-04 06:30:00 PST,XYZ,50,50.1",
    "array.json": '[{"time": "2027-01-04 09:30", "symbol": "XYZ", "bid": 50, "ask": 50.1}]',
    "wrapped.json": json.dumps(
        {"ticker": "XYZ", "results": [{"sip_timestamp": OPEN, "bid_price": 50, "ask_price": 50.1}]},
        indent=1,
    ),
    "polygon.csv.gz": "ticker,ask_exchange,ask_price,ask_size,bid_exchange,bid_price,bid_size,"
    f"participant_timestamp,sip_timestamp\nXYZ,8,50.1,2,11,50.0,3,{OPEN - 9},{OPEN}",
    "theta.csv": "ms_of_day,bid_size,bid_exchange,bid,ask_size,ask_exchange,ask,date\n"
    "34200000,1,7,50.00,2,7,50.10,20270104",
    "theta.json": '{"header": {"format": ["ms_of_day", "bid", "ask", "date"]}, '
    '"response": [[34200000, 50, 50.1, 20270104]]}',
    "taq.txt": "Time|Exchange|Symbol|Bid_Price|Bid_Size|Offer_Price|Offer_Size\n"
    "093000000000000|N|XYZ|50|1|50.1|2\nEND|20270104|1||||",
    "mbp1.csv": f"{DATABENTO},{BOOK},symbol\n"
    f"{OPEN},{OPEN - 9},1,2,7,A,50100000000,3,50000000000,50100000000,5,7,XYZ",
    "book.dbn.gz": as_dbn("XYZ", book_record(dbn.Action.ADD)),
    "chain.csv": "underlying_symbol,quote_datetime,root,expiration,strike,option_type,bid,ask,"
    "underlying_bid,underlying_ask\n"
    + "^XYZ,2027-01-04 09:30,XYZW,2027-01-15,50,C,1,2,50,50.1\n"
    * 2,
    "unknown.csv": "Wann,Was,Geld,Brief\n2027-01-04 09:30:00,XYZ,50.00,50.10\n"
    "2027-01-04 09:30:00,OTHER,10.01,10.02",
}


@pytest.mark.parametrize("name", QUOTES)
def test_each_layout_gives_the_same_quote(tmp_path, name):
    found = reports(tmp_path, QUOTES[name], name)
    assert [each for each in found if each[1].symbol == "XYZ"][:2] in (
        [[QUOTE, (OPEN, UnderlyingTrade("XYZ", 500_500, 100))]]
        if name == "chain.csv"
        else [[QUOTE]]
    )


TRADES = {
    "trades.csv": f"{DATABENTO},symbol\n2027-01-04T14:30:00Z,,0,2,7,T,50.100000000,100,XYZ",
    "EQY_US_ALL_TRADE_20270104": "Time|Exchange|Symbol|Trade Volume|Trade Price|"
    "Trade Correction Indicator\n093000000000000|N|XYZ|100|50.1|00\n093001000000000|N|XYZ|1|9|08",
    "20270104_trade.zip": {"20270104_xyz_Trade_Tick.csv": "34200000,501000,100,N,1,0\n"},
    "odd.csv": "time,symbol,price,size\n2027-01-04 09:30,XYZ,50.1,100\nsoon,OTHER,1.2345678,0.5,x",
    "bare.csv": "01/04/2027,09:30:00,50.10,100",
}


@pytest.mark.parametrize("name", TRADES)
def test_each_layout_gives_the_same_trade(tmp_path, name):
    assert reports(tmp_path, TRADES[name], name, dates="month-first") == [TRADE]


BAR = "50.04999923706055,50.20000076293945,49.900001525878906,50.099998474121094"
BARS = {
    "history.csv": f"Datetime,Open,High,Low,Close,Volume\n2027-01-04 09:30:00-05:00,{BAR},400",
    "download.csv": "Price,Open,High,Low,Close,Volume\nTicker,XYZ,XYZ,XYZ,XYZ,XYZ\nDatetime,,,,,\n"
    f"2027-01-04 14:30:00+00:00,{BAR},400",
    "aggs.csv": "ticker,volume,open,close,high,low,window_start,transactions\n"
    f"ABC,1,9,9,9,9,{OPEN + MINUTE},1\nXYZ,400,50.05,50.1,50.2,49.9,{OPEN},4",
    "20270104_trade.zip": {
        "20270104_xyz_minute_trade.csv": "34200000,500500,502000,499000,501000,400"
    },
    "datashop.csv": "underlying_symbol,quote_datetime,open,high,low,close,trade_volume\n"
    "XYZ,2027-01-04 09:31:00,50.05,50.2,49.9,50.1,400",
    "bare.txt": "2027-01-04 09:30:00,50.05,50.2,49.9,50.1,400",
    "ohlcv.dbn": as_dbn(
        "XYZ", dbn.OHLCVMsg(33, 2, 7, OPEN, *(n * 10**7 for n in (5005, 5020, 4990, 5010)), 400)
    ),
}


@pytest.mark.parametrize("name", BARS)
def test_a_bar_shows_only_its_open_before_its_end(tmp_path, name):
    end = OPEN + MINUTE - 1
    assert reports(tmp_path, BARS[name], name) == [
        (at, report)
        for at, price in ((OPEN, 500_500), (end, 499_000), (end, 502_000), (end, 501_000))
        for report in (
            UnderlyingQuote("XYZ", price - 100, price + 100),
            UnderlyingTrade("XYZ", price, 100),
        )
    ]


def sales(found):
    return [(at - OPEN, each.symbol, each.price) for at, each in found if hasattr(each, "price")]


def test_bars_are_as_long_as_their_gaps_and_may_be_newest_first(tmp_path):
    text = "time,open,close\n2027-01-04 09:35,3,4\n2027-01-04 09:30,1,2"
    times = [0, 5 * MINUTE - 1, 5 * MINUTE, 10 * MINUTE - 1]
    expected = [(at, "XYZ", n * 10_000) for n, at in enumerate(times, start=1)]
    assert sales(reports(tmp_path, text)) == expected


def test_daily_bars_of_two_tickers_last_the_trading_day(tmp_path):
    text = "Ticker,A,A,B,B\nPrice,Open,Close,Open,Close\nDate,,,,\n2027-01-04,1,2,3,4"
    end = 390 * MINUTE - 1
    assert sales(reports(tmp_path, text, listed=["A", "B"])) == [
        (0, "A", 10_000), (0, "B", 30_000), (end, "A", 20_000), (end, "B", 40_000),
    ]  # fmt: skip


def test_a_tbbo_record_is_a_quote_and_then_its_trade(tmp_path):
    content = as_dbn("XYZ", book_record(dbn.Action.TRADE))
    assert reports(tmp_path, content, listed=["ABC", "XYZ"]) == [QUOTE, TRADE]


def test_quotes_and_trades_in_two_files_are_merged(tmp_path):
    trades = written(tmp_path, "t.csv", TRADES["trades.csv"])
    later = "\n2027-01-04 14:31:00,XYZ,1,2"
    assert reports(tmp_path, QUOTES["utc.csv"] + later, files=[trades])[:2] == [QUOTE, TRADE]


def test_trades_alone_are_said_to_give_no_trigger_unless_filled_in(tmp_path):
    assert "no Auction Trigger" in prices(tmp_path, TRADES["trades.csv"]).notes()[-1]
    made = (OPEN, UnderlyingQuote("XYZ", 500_900, 501_100))
    assert reports(tmp_path, TRADES["trades.csv"], fill_in=True) == [made, TRADE]


def test_leans_ticks_change_one_side_at_a_time(tmp_path):
    text = "34199000,500000,1,0,0,N,1,0\n34200000,0,0,501000,1,N,1,0"
    assert reports(tmp_path, text, "20270104_xyz_Quote_Tick.csv")[1] == QUOTE


def test_the_settings_say_what_a_file_does_not(tmp_path):
    keys = {"time_zone": "America/Chicago", "price_unit": "cents", "time_unit": "s"}
    keys |= {"symbol": "XYZ", "date": date(2027, 1, 4), "listed": ["XYZ", "ABC"]}
    columns = {"time": 3, "bid": "y", "offer": "x"}
    assert reports(tmp_path, "x,y,z\n5010,5000,30600", columns=columns, **keys) == [QUOTE]


def test_a_date_in_the_name_leaves_times_of_day_on_the_venues_date(tmp_path):
    [(at, _)] = reports(tmp_path, "time,symbol,event\n09:30,XYZ,halt", "2027-01-04.csv")
    assert at == eastern_ns("2027-02-01 09:30:00")


def test_the_notes_tell_units_and_all_that_is_passed_over(tmp_path):
    text = "Time (CT),Symbol,Bid (cents),Ask (best),Note\n09:30,XYZ,1,2,\n09:30,ABC,x,y,"
    notes = " ".join(prices(tmp_path, text).notes())
    for said in ("America/Chicago", "bid (cents)", 'not used: "Note"', '"best" in', "such as ABC"):
        assert said in notes


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Time (IST),Symbol,Bid\n09:30,XYZ,1", "set inbound.underlyings.time_zone"),
        ("time,bid,ask\n09:30,1,2", "line 2: the symbol is missing; set inbound.underlyings.sym"),
        ("time,symbol,a,b\n09:30,XYZ,2.5,1.5", "found no column of prices"),
        ('[{"time": "09:30", "symbol": "XYZ", "bid": 1},\n', "array is cut short"),
        ('[{"time": "09:30", "symbol": "XYZ", "bid": 1},\n{"time" 1}]', "line 2: not valid JSON"),
        (QUOTES["book.dbn.gz"][:-9], "record 1 is cut short"),
    ],
)
def test_a_doubt_is_refused_with_its_cause(tmp_path, content, cause):
    with pytest.raises(SettingsError, match=cause):
        prices(tmp_path, content, listed=["XYZ", "ABC"])


def test_dbn_names_the_extra_that_it_needs(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "databento_dbn", None)
    with pytest.raises(SettingsError, match=r"pip install 'strikebook\[dbn\]'"):
        prices(tmp_path, QUOTES["book.dbn.gz"])


def test_an_array_longer_than_a_chunk_is_read_whole(tmp_path):
    rows = [{"time": OPEN + n, "symbol": "XYZ", "bid": 50, "ask": None} for n in range(2500)]
    assert [at - OPEN for at, _ in reports(tmp_path, json.dumps(rows))] == list(range(2500))


AWAY = {
    "cbbo.csv": f"ts_recv,ts_event,rtype,instrument_id,price,size,{BOOK},symbol\n"
    "2027-01-04T14:30:00Z,,192,7,,0,1.000000000,1.200000000,5,7,XYZ   270115C00050000",
    "polygon.csv": "ticker,ask_exchange,ask_price,ask_size,bid_exchange,bid_price,bid_size,"
    f"sip_timestamp\nO:ABC270115C00050000,1,x,1,1,1,1,{OPEN + 9}\n"
    f"O:{CALL},302,1.2,7,313,1,5,{OPEN}",
    "theta2.csv": "root,expiration,strike,right,ms_of_day,bid_size,bid,ask_size,ask,date\n"
    "XYZ,20270115,50000,C,34200000,5,1.00,7,1.20,20270104",
    "thousandths.csv": "time,root,exp,strike,type,exchange,bid_exchange,bid,bid_size,ask,ask_size\n"
    "2027-01-04 09:30,XYZ,2027-01-15,50000,Call,5,9,1,5,1.2,7",
    "cmbp1.csv": f"ts_recv,rtype,publisher_id,instrument_id,{BOOK},symbol\n"
    f"{OPEN},177,22,7,1000000000,1200000000,5,7,{CALL}",
    "theta3.json": '{"response": [{"contract": {"symbol": "XYZ", "expiration": "2027-01-15", '
    '"strike": 50.000, "right": "CALL"}, "data": [{"timestamp": "2027-01-04T09:30:00.000", '
    '"bid": 1, "bid_size": 5, "ask": 1.2, "ask_size": 7}]}]}',
    "datashop.csv": "underlying_symbol,quote_datetime,root,expiration,strike,option_type,open,high,"
    "low,close,trade_volume,bid_size,bid,ask_size,ask,underlying_bid,underlying_ask\n"
    "^X,2027-01-04 09:30:00,XYZ,2027-01-15,50.000,C,0,0,0,0,0,5,1.00,7,1.20,50,50.1",
    "20270104_quote_american.zip": {
        f"20270104_xyz_tick_quote_american_{right}_500000_20270115.csv": f"{at},10000,5,12000,7,,0"
        for right, at in (("put", 34_200_001), ("call", 34_200_000))
    },
}


@pytest.mark.parametrize("name", AWAY)
def test_each_layout_gives_the_same_away_quote(tmp_path, name):
    assert away(tmp_path, AWAY[name], name) == [(OPEN, CALL, "", "quote", 10_000, 5, 12_000, 7)]


def test_databentos_publishers_are_opras_participants(tmp_path):
    records = [book_record(dbn.Action.ADD, 10**9, dbn.UNDEF_PRICE, each) for each in (22, 29)]
    assert away(tmp_path, as_dbn("XYZ   270115C00050000", *records)) == [
        (OPEN, CALL, participant, "quote", 10_000, 5, 0, 7) for participant in "CN"
    ]


def test_a_bar_with_a_closing_quote_still_gives_the_trigger_at_its_open(tmp_path):
    text = "underlying_symbol,quote_datetime,open,close,bid,ask\nXYZ,2027-01-04 09:31,50,52,51,53"
    found = reports(tmp_path, text)
    assert found[0] == (OPEN, UnderlyingQuote("XYZ", 499_900, 500_100))
    assert found[-1] == (OPEN + MINUTE, UnderlyingQuote("XYZ", 510_000, 530_000))


def test_the_days_close_beside_a_quote_is_no_bar(tmp_path):
    assert reports(tmp_path, "time,symbol,bid,ask,close\n2027-01-04 09:30,XYZ,50,50.1,49") == [
        QUOTE
    ]


def test_numbered_columns_keep_the_first_row_of_a_file_with_no_header(tmp_path):
    keys = {"columns": {"time": 2, "offer": 4, "bid": 5}, "date": date(2027, 1, 4)}
    assert reports(tmp_path, "XYZ,093000,open,50.1,50,firm,lit,round", **keys) == [QUOTE]
