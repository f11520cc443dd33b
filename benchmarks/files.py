"""Vendors' files, compressed: what ten times the rows cost in CPU and in memory."""

import gzip
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import Final, NamedTuple

from benchmarks import machine
from benchmarks.harness import Benchmark, Figures, InvalidRunError, Plan, Ratio, Results, interleave
from strikebook import config
from strikebook.inbound.check import check_files

_CPU: Final = "CPU ms"
_PEAK: Final = "peak MB"
_OPEN_NS: Final = 1_799_073_000_000_000_000  # 2027-01-04 09:30 Eastern.
_CLASS: Final = (
    '[clock]\nmode = "manual"\nstart = 2027-01-04T09:00:00-05:00\n[[classes]]\nroot = "XYZ"\n'
)
_CHAIN: Final = 'series_file = "rows.csv.gz"\n'
_FEW: Final = [f"XYZ270115C{strike:05}000" for strike in range(1, 101)]
_LISTED: Final = f"series = {json.dumps(_FEW)}\n"


def _chain(rows: int, series: int | None = None) -> Iterator[str]:
    """With `series`, that many are given again for day after day."""
    yield "quote_date,root,expiration,strike,option_type,bid,ask"
    for row in range(rows):
        day, number = divmod(row, series or rows)
        quoted = date(2027, 1, 4) - timedelta(days=day)
        expiry = date(2027, 1, 15) + timedelta(weeks=number // 2000)
        yield f"{quoted},XYZ,{expiry},{1 + number // 2 % 1000},{'CP'[number % 2]},1.00,1.20"


def _prices(rows: int) -> Iterator[str]:
    yield "ts_recv,rtype,instrument_id,action,price,size,bid_px_00,ask_px_00,symbol"
    for row in range(rows):
        bid = 50 + row % 100 / 100
        yield f"{_OPEN_NS + row * 1_000_000},1,7,T,{bid:.9f},100,{bid:.9f},{bid + 0.1:.9f},XYZ"


def _away(rows: int) -> Iterator[str]:
    """It goes series by series, as Polygon's do, so it has to be sorted."""
    yield "ticker,ask_price,ask_size,bid_price,bid_size,sip_timestamp"
    for series in _FEW:
        for row in range(rows // len(_FEW)):
            yield f"O:{series},1.2,7,1.0,{1 + row % 50},{_OPEN_NS + row * 1_000_000}"


class _Kind(NamedTuple):
    lines: Callable[[int], Iterator[str]]
    rows: int
    settings: str
    found: Callable[[int], str]  # What a right reading of so many rows reports.
    is_flat: bool = True


_KINDS: Final = {
    "chain": _Kind(_chain, 10_000, _CHAIN, lambda rows: f"{rows:,} series", is_flat=False),
    "chain of many days": _Kind(
        partial(_chain, series=500), 20_000, _CHAIN, lambda _: "500 series"
    ),
    "prices": _Kind(
        _prices,
        10_000,
        _LISTED + '[inbound.underlyings]\nfile = "rows.csv.gz"',
        lambda rows: f"{2 * rows:,} events",
    ),
    "away quotes": _Kind(
        _away,
        20_000,
        _LISTED + '[inbound.away]\nfile = "rows.csv.gz"',
        lambda rows: f"{rows:,} quotes",
    ),
}


def _read(settings: Path, expected: str) -> Figures:
    """Each reading has a process of its own, for a peak of its own."""
    command = [sys.executable, "-m", __name__, str(settings)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    figures, _, said = done.stdout.partition("\n")
    if done.returncode or f" {expected}" not in said:
        raise InvalidRunError(f"expected {expected}, and got: {said}{done.stderr}")
    return dict(json.loads(figures))


def _measure(plan: Plan) -> Results:
    readings = {}
    with tempfile.TemporaryDirectory() as root:
        for name, kind in _KINDS.items():
            for case, times in ((name, 1), (f"{name}, ten times", 10)):
                rows = plan.size(kind.rows) * times
                (folder := Path(root, case)).mkdir()
                with gzip.open(folder / "rows.csv.gz", "wt", compresslevel=1) as file:
                    file.writelines(f"{line}\n" for line in kind.lines(rows))
                (settings := folder / "strikebook.toml").write_text(_CLASS + kind.settings)
                readings[case] = partial(_read, settings, kind.found(rows))
        return interleave(plan, readings)


def _main(path: Path) -> None:
    began = time.process_time()
    settings = config.load(path)
    said = list(check_files(settings))
    cpu_ms = (time.process_time() - began) * 1000
    print(json.dumps({_CPU: cpu_ms, _PEAK: machine.peak_resident_bytes() / 1e6}))
    print(f"Read {len(settings.classes[0].series):,} series.", *said)


FILES: Final = Benchmark(
    "compressed chain, price and away files, and ones ten times as long",
    _measure,
    [Ratio(_CPU, f"{name}, ten times", name, at_most=11) for name in _KINDS]
    + [
        Ratio(_PEAK, f"{name}, ten times", name, at_most=1.1)
        for name, kind in _KINDS.items()
        if kind.is_flat
    ],
)

if __name__ == "__main__":
    _main(Path(sys.argv[1]))
