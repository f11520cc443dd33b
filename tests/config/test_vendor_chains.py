"""Chains in vendors' layouts give their series and prices, and say what was passed over."""

import bz2
import gzip
import json
import lzma
import zipfile
from datetime import date

import pytest

from strikebook import config
from strikebook.config.series.chain import PROGRESS, ChainQuote, read_chain, survey_chain

CALL, PUT = "XYZ270115C00050000", "XYZ270115P00050000"
DAY = date(2027, 1, 4)
CONTRACTS = [
    {"contract_type": kind, "expiration_date": "2027-01-15", "strike_price": 50, "ticker": f"O:{s}"}
    for kind, s in (("call", CALL), ("put", PUT))
]
SNAPSHOTS = [
    {
        "day": {"close": 1.1},
        "details": details,
        "implied_volatility": 0.3,
        "last_quote": {"ask": ask, "bid": bid, "last_updated": 1799074800000000000},
        "underlying_asset": {"price": 50.05, "ticker": "XYZ"},
    }
    for details, bid, ask in zip(CONTRACTS, (1, 0.9), (1.2, 1.15), strict=True)
]
# Each has the call at 1.00-1.20, the put at 0.90-1.15, the stock at 50.05 and the date.
QUOTED = {
    "cboe": f"""
Example Corp,Last: 50.05,Change:  0.12
"Date: January 4, 2027 at 9:00 AM EST",Bid: 50,Ask: 50.1,Size: 2*3,"Volume: 1,234"
Expiration Date,Calls,Last Sale,Bid,Ask,IV,Strike,Puts,Last Sale,Bid,Ask,IV
Fri Jan 15 2027,{CALL},1.1,1,1.2,0.3,50.00,{PUT},1,0.9,1.15,0.3
""",
    "old cboe": """XYZ (EXAMPLE CORP),50.05,+0.12,
Jan 04 2027 @ 11:12 ET,Bid,50.00,Ask,50.10,Size,1x2,Vol,3382117,
Calls,Last Sale,Net,Bid,Ask,Vol,Open Int,Puts,Last Sale,Net,Bid,Ask,Vol,Open Int,
27 Jan 50.00 (XYZ2715A50),0,0,1.00,1.20,0,0,27 Jan 50.00 (XYZ2715M50),0,0,0.90,1.15,0,0,
27 Jan 50.00 (XYZ2715A50-E),0,0,0.80,1.30,0,0,27 Jan 50.00 (XYZ2715M50-E),0,0,0.7,1.4,0,0,
""",
    "datashop": """underlying_symbol,quote_date,root,expiration,strike,option_type,close,\
bid_size_1545,bid_1545,ask_1545,underlying_bid_1545,underlying_ask_1545,bid_eod,ask_eod
^XYZ,1/4/2027 0:00:00,XYZ,1/15/2027 0:00:00,50.000,c,1,9,1.00,1.20,50,50.1,2,3
^XYZ,1/4/2027 0:00:00,XYZ,1/15/2027 0:00:00,50.000,p,1,9,0.90,1.15,50,50.1,2,3
^XYZ,1/4/2027 0:00:00,XYZW,1/8/2027 0:00:00,oops,p,1,9,0.90,1.15,50,50.1,2,3
""",
    "several days, newest first": f"""OptionSymbol,UnderlyingPrice,DataDate,Bid,Ask
{CALL},51,2027-01-05,2,2.2
{CALL},50.05,2027-01-04,1,1.2
{PUT},50.05,2027-01-04,0.9,1.15
""",
    "marked sides": """[QUOTE_DATE], [UNDERLYING_LAST], [EXPIRE_DATE], [C_BID], [C_ASK], \
[STRIKE], [P_BID], [P_ASK]
2027-01-04, 50.05, 2027-01-15, 1, 1.2, 50, 0.9, 1.15
""",
    "cents": f"""symbol;date;spot;Bid (cents);Ask (cents)
{CALL};2027-01-04;50,05;100;120
{PUT};2027-01-04;50,05;90;115
""",
    "thetadata": """root,expiration,strike,right,ms_of_day,bid,ask,underlying_price,date
XYZ,20270115,50000,C,34200000,0,0,50.05,20270104
XYZ,20270115,50000,C,34260000,1,1.2,50.05,20270104
XYZ,20270115,50000,P,34260000,0.9,1.15,50.05,20270104
""",
    "thetadata in bulk": json.dumps(
        {
            "header": {"format": ["bid", "ask", "underlying_price", "date"]},
            "response": [
                {
                    "ticks": [[bid, ask, 50.05, 20270104]],
                    "contract": {
                        "root": "XYZ",
                        "expiration": 20270115,
                        "strike": 50000,
                        "right": r,
                    },
                }
                for r, bid, ask in (("C", 1, 1.2), ("P", 0.9, 1.15))
            ],
        }
    ),
    "dates of last trades": f"symbol,date,spot,bid,ask\n{CALL},2026-11-02,50.05,1,1.2\n"
    f"{PUT},2027-01-04,50.05,0.9,1.15",
    "polygon": json.dumps({"results": SNAPSHOTS, "status": "OK"}, indent=1),
    "json lines": "\n".join(map(json.dumps, SNAPSHOTS)),
    "cboe json": json.dumps(
        {
            "timestamp": "2027-01-04 15:00:00",
            "data": {
                "options": [
                    {"option": CALL, "bid": 1, "ask": 1.2},
                    {"option": PUT, "bid": 0.9, "ask": 1.15},
                ],
                "symbol": "XYZ",
                "current_price": 50.05,
                "bid": 50,
                "ask": 50.1,
            },
        }
    ),
}
LISTED = {
    "two roots": f"symbol\n{CALL}\nXYZW270108C00050000\n{PUT}\n{CALL}",
    "side by side": f"Symbol,Bid,Strike,Symbol,Bid\n{CALL},1,50,{PUT},1",
    "no symbols, side by side": ",Calls,,,Puts\nExpiry,Bid,Ask,Strike,Bid,Ask\n"
    "2027-01-15,1,1.2,50,0.9,1.15",
    "yfinance": f""",contractSymbol,lastTradeDate,strike,bid,ask,impliedVolatility,contractSize
0,{CALL},2026-12-01 15:00:00+00:00,50.0,1.0,1.2,1.0000000000000003e-05,REGULAR
0,{PUT},2027-01-04 15:00:00+00:00,50.0,,,0.3,REGULAR""",
    "array": json.dumps(CONTRACTS),
    "array of symbols": json.dumps([CALL, PUT]),
    "arrays with no header": json.dumps([["XYZ", 20270115, 50, kind] for kind in "CP"]),
    "by columns": json.dumps({"contractSymbol": {"0": CALL, "1": PUT}, "bid": {"0": 1, "1": 1}}),
    "thetadata": "root,expiration,strike,right\nXYZ,20270115,50000,C\nXYZ,20270115,50000,P",
    "thetadata json": json.dumps(
        {
            "header": {"format": ["root", "expiration", "strike", "right"]},
            "response": [["XYZ", 20270115, 50000, kind] for kind in "CP"],
        }
    ),
    "lean": "#expiry,strike,right,open,close\n,,,49,50.05\n20270115,50,C,0,0\n20270115,50,P,0,0",
    "old lean": f"#symbol_id,symbol_value,close\nXYZ 2T,XYZ,50.05\nA|B,{CALL},1\nC|B,{PUT},1",
    "databento": """ts_recv,raw_symbol,instrument_class,expiration,strike_price,underlying,symbol
1799074800000000000,XYZ   270115C00050000,C,1799971200000000000,50000000000,XYZ,XYZ.OPT
1799074800000000000,XYZ SPREAD 7,T,1799971200000000000,9223372036854775807,XYZ,XYZ.OPT
1799074800000000000,XYZ   270115P00050000,P,1799971200000000000,50000000000,XYZ,XYZ.OPT""",
    "nyse": """3|7|XYZ|4|1|N|6|C|5|1|1|1
50|9001|4|1|7|100|270115|C|50|4|XYZ|XYZ|0|0|0
50|9002|4|1|7|100|270115|P|50|4|XYZ|XYZ|0|0|0
50|9003|4|1|7|100|270115|P|51.37|4|XYZ|1XYZ|0|1|0
60|1000000000|4|1|2|9001|1|B|O|9002|1|S|O""",
    "unknown names": "Fälligkeit;Art;Basis\n15.01.2027;Call;50\n15.01.2027;Put;50",
    "no header": "XYZ,20270115,50,C\nABC,20270115,60,C\nXYZ,20270115,50,P",
    "no header, symbols": f"{CALL},1.0,1.2\n{PUT},0.9,1.15",
    "short symbols": "Code\n.XYZ270115C50\nXYZ_011527P50",
    "units and a total": "expiry,type,strike\n,,USD\n20270115.0,C,50\n20270115.0,P,50\nTotal,,100",
    "a code fence": f'```json\n// Mine\n["{CALL}", "{PUT}"]\n```',
    "a footer": "expiry,type,strike\n2027-01-15,C,50\n2027-01-15,P,50\nDownloaded on 01-04-2027",
}


@pytest.fixture
def chain(tmp_path):
    def load(content, keys=""):
        path = tmp_path / "chain.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        text = f'[[classes]]\nroot = "XYZ"\nseries_file = "chain.csv"\n{keys}'
        option_class = config.loads(text, tmp_path / "s.toml").classes[0]
        assert read_chain(option_class).series == option_class.series
        return read_chain(option_class)

    return load


@pytest.mark.parametrize("layout", QUOTED)
def test_quotes_the_stock_and_the_date_are_read(chain, layout):
    found = chain(QUOTED[layout])

    prices = {symbol: (quote.bid, quote.offer) for symbol, quote in found.quotes.items()}
    assert prices == {CALL: (10_000, 12_000), PUT: (9_000, 11_500)}
    assert (found.series, found.underlying_price, found.date) == ([CALL, PUT], 500_500, DAY)
    assert not found.warnings


@pytest.mark.parametrize("layout", LISTED)
def test_each_series_of_the_class_is_listed_once(chain, layout):
    found = chain(LISTED[layout])

    assert (found.series, found.warnings) == ([CALL, PUT], [])


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (LISTED["two roots"], "Passed over 1 row of other classes: XYZW (1)."),
        (LISTED["two roots"], "Passed over 1 row with a series that was already listed."),
        (LISTED["nyse"], "Passed over 1 row of FLEX series."),
        (LISTED["lean"], "The stock's price is 50.05, from the stock's own row."),
        (LISTED["thetadata"], "Strikes were read as thousandths (50000 is 50)"),
        (LISTED["unknown names"], '"Basis" as the strike by its contents'),
        (LISTED["yfinance"], 'The data is of 2027-01-04, from the latest "lastTradeDate".'),
        (LISTED["no symbols, side by side"], "The stock's price is 50.08, from put-call parity."),
        (QUOTED["cboe"], 'Columns passed over: "Last Sale".'),
        (QUOTED["several days, newest first"], "with the prices of 2027-01-04"),
        ("expiry,type,strike\n2027-01-15,C,50000", "may be in thousandths: is 50000 meant as 50?"),
        (f"symbol,bid\n{CALL},soon", 'cannot be read: 1, such as "soon"'),
        (f"symbol,bid,ask\n{CALL},2,1", "quotes with the bid above the offer: 1"),
        (f"symbol,underlying\n{CALL},ABC", 'underlying is "ABC", but that of the class is XYZ'),
        (f"symbol,multiplier\n{CALL},10", "multiplier of 10"),
    ],
)
def test_the_notes_say_what_was_done(chain, text, note):
    assert note in "\n".join(chain(text).notes)


@pytest.mark.parametrize(
    ("name", "cell"), [("IV", "0.3"), ("IV", "30"), ("IV", "30.0%"), ("IV (%)", "30")]
)
def test_a_volatility_is_a_fraction(chain, name, cell):
    assert chain(f"symbol,{name}\n{CALL},{cell}").quotes == {CALL: ChainQuote(volatility=0.3)}


def test_unmarked_sides_are_told_apart_by_their_prices(chain):
    found = chain("Expiry,Ask,Strike,Ask\n2027-01-15,1,50,3\n2027-01-15,4,55,0.5")

    assert (found.quotes[PUT].offer, found.quotes[CALL].offer) == (10_000, 30_000)


def test_settings_say_what_the_file_does_not(chain):
    text = "a,b,c,d,e\n2027-01-15,C,5000,1,2027-01-04\n2027-01-15,C,5000,2,2027-01-05"
    keys = (
        'series_file_columns = { expiry = "a", strike = 3, offer = "D", date = "e" }\n'
        'series_file_strikes = "cents"\nseries_file_day = 2027-01-05'
    )

    assert chain(text, keys).quotes == {CALL: ChainQuote(offer=20_000)}
    with pytest.raises(config.SettingsError, match=r"series_file_columns = \{ strike"):
        chain(text)
    with pytest.raises(config.SettingsError, match='no such column; the columns are "a", "b"'):
        chain(text, 'series_file_columns = { strike = "z" }')
    with pytest.raises(config.SettingsError, match="its days run from 2027-01-04 to 2027-01-05"):
        chain(text, keys.replace("01-05", "01-06"))


def test_an_index_keeps_its_high_strikes(tmp_path):
    (tmp_path / "c").write_text("root,expiration,strike,right\nNDX,20270115,20000,C")
    settings = config.loads('[[classes]]\nroot = "NDX"\nseries_file = "c"', tmp_path / "s.toml")

    assert settings.classes[0].series == ["NDX270115C20000000"]


@pytest.mark.parametrize("underlying", ["BRK B", "BRK/B", "^SPX", "$SPX"])
def test_an_underlying_is_spelled_as_its_vendor_does(chain, underlying):
    text = f"underlying,expiry,type,strike\n{underlying.replace(' ', '.')},2027-01-15,C,50"

    assert chain(text, f'underlying = "{underlying}"').series == [CALL]


@pytest.mark.parametrize("packing", [gzip, bz2, lzma])
def test_a_compressed_file_is_read_unless_it_is_cut_short(chain, packing):
    packed = packing.compress(QUOTED["cboe"].encode())

    assert chain(packed).series == [CALL, PUT]
    with pytest.raises(config.SettingsError, match="damaged or cut short"):
        chain(packed[:-10])


def test_a_zip_must_hold_data(chain, tmp_path):
    def zipped(*names):
        with zipfile.ZipFile(tmp_path / "z", "w") as archive:
            for name in names:
                archive.writestr(name, CALL)
        return (tmp_path / "z").read_bytes()

    assert chain(zipped("a.csv", "__MACOSX/._a.csv")).series == [CALL]
    with pytest.raises(config.SettingsError, match="holds 0 files of data"):
        chain(zipped("README.txt"))


def test_definitions_are_read_from_dbn(chain):
    import databento_dbn as dbn

    stamp = 1799074800000000000
    head = dbn.Metadata("OPRA.PILLAR", stamp, None, dbn.SType.RAW_SYMBOL, dbn.Schema.DEFINITION)
    record = dbn.InstrumentDefMsg(
        publisher_id=1,
        instrument_id=7,
        ts_event=stamp,
        ts_recv=stamp,
        min_price_increment=1,
        display_factor=1,
        asset="XYZ",
        security_type="OPT",
        raw_symbol="XYZ   270115C00050000",
        instrument_class=dbn.InstrumentClass.CALL,
        security_update_action=dbn.SecurityUpdateAction.ADD,
    )

    found = chain(head.encode() + bytes(record))

    assert (found.series, found.date) == ([CALL], DAY)


def test_classes_share_one_pass_over_their_file(tmp_path):
    (tmp_path / "c").write_text(LISTED["two roots"])
    text = "".join(f'[[classes]]\nroot = "{root}"\nseries_file = "c"\n' for root in ("XYZ", "XYZW"))
    passes = []
    token = PROGRESS.set(lambda items, label, *_: passes.append(label) or items)
    try:
        classes = config.loads(text, tmp_path / "s.toml").classes
        counts = [len(read_chain(each).series) for each in classes]
    finally:
        PROGRESS.reset(token)

    assert (counts, passes) == ([2, 1], ["Reading c"])


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("c.csv", QUOTED["cboe"], [("XYZ", "XYZ", "penny", 500_500, DAY, 2)]),
        ("map_20270104.txt", LISTED["nyse"], [("XYZ", "XYZ", "non-penny", None, DAY, 2)]),
        ("abc/20270104.csv", LISTED["lean"], [("ABC", "ABC", "penny", 500_500, DAY, 2)]),
        (
            "c.csv",
            f"symbol,bid\n{CALL},3.01\nXYZW270108C00050000,1\n{PUT},4.02",
            [
                ("XYZ", "XYZ", "all-penny", None, date(2027, 1, 8), 2),
                ("XYZW", "XYZ", "penny", None, date(2027, 1, 1), 1),
            ],
        ),
    ],
)
def test_a_survey_guesses_each_class(tmp_path, name, text, expected):
    path = tmp_path / name
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)

    assert [
        (each.root, each.underlying, each.increments, each.underlying_price, each.date, each.series)
        for each in survey_chain(path)
    ] == expected
