"""`python -m benchmarks [NAME...]`: the table of benchmarks, and its command line."""

import argparse
import json
import os
import platform
import sys
import time
from pathlib import Path
from typing import Final

import strikebook
from benchmarks import (
    arrivals,
    breadth,
    core,
    depth,
    dialects,
    end_to_end,
    files,
    levels,
    machine,
    observed,
    partitions,
    quickfix,
    quotes,
    recovery,
    replicated,
    simulated,
    strategies,
    subscribed,
    tables,
)
from benchmarks.harness import InvalidRunError, Plan, UnavailableError, console
from strikebook.errors import UserError

AGAINST_QUICKFIX: Final = {"throughput": end_to_end.THROUGHPUT, "round-trip": end_to_end.ROUND_TRIP}
OVER_FIX: Final = {
    **AGAINST_QUICKFIX,
    "observed": observed.OBSERVED,
    "subscribed": subscribed.SUBSCRIBED,
    "pillar": dialects.PILLAR,
    "quotes": quotes.QUOTES,
    "level": levels.LEVEL,
    "orders": depth.ORDERS,
    "series": breadth.SERIES,
    "arrivals": arrivals.ARRIVALS,
    "replicated": replicated.REPLICATED,
    "partitions": partitions.PARTITIONS,
}
BENCHMARKS: Final = {
    **OVER_FIX,
    "core": core.CORE,
    "recovery": recovery.RECOVERY,
    "jump": recovery.JUMP,
    "strategies": strategies.STRATEGIES,
    "files": files.FILES,
    "simulator": simulated.SIMULATOR,
}
_PLOT: Final = Path("docs/images/latency.svg")


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of: {', '.join(BENCHMARKS)}")
    parser.add_argument("--quick", action="store_true", help="one short round, as a check only")
    parser.add_argument(
        "--whole-days",
        action="store_true",
        help="`simulator` plays every second: over half an hour",
    )
    parser.add_argument("--seed", type=int, default=1, help="chooses the stream")
    parser.add_argument(
        "--strict", action="store_true", help="fail if a target is missed or not measured"
    )
    parser.add_argument("--json", type=Path, metavar="FILE", help="save the figures")
    parser.add_argument("--markdown", action="store_true", help="print the tables as Markdown")
    parser.add_argument(
        "--plot",
        type=Path,
        nargs="?",
        const=_PLOT,
        metavar="FILE",
        help=f"draw the latencies of `arrivals` as SVG, by default in {_PLOT}",
    )
    arguments = parser.parse_args()
    for path in (arguments.json, arguments.plot):
        if path and (path.is_dir() or not path.parent.is_dir()):
            parser.error(f"cannot write {path}: it must be a file in a folder that exists")
    if arguments.plot and arguments.names and "arrivals" not in arguments.names:
        parser.error("--plot draws the benchmark `arrivals`, which is not among those named")
    for name in arguments.names:
        if name not in BENCHMARKS:
            parser.error(f"{name!r} is not one of: {', '.join(BENCHMARKS)}")
    return arguments


def _prepare_for_fix(names: list[str]) -> None:
    """Fetch the peer while there is still a network, then leave it."""
    if AGAINST_QUICKFIX.keys() & names:
        try:
            quickfix.fetch()
        except UnavailableError as error:
            console.print(error)
    machine.isolate()


def _heading(plan: Plan) -> str:
    build = "compiled" if strikebook.is_compiled() else "INTERPRETED"
    return (
        f"Strikebook {strikebook.__version__} ({build}), Python {platform.python_version()}, "
        f"{os.cpu_count()} {platform.machine()} cores; seed {plan.seed}; "
        + ("a quick check, too short to quote" if plan.quick else f"medians of {plan.rounds}")
    )


def _run(name: str, plan: Plan, *, markdown: bool) -> dict[str, object]:
    benchmark, began = BENCHMARKS[name], time.monotonic()
    console.print(f"\n{'### ' * markdown}{name}: {benchmark.title}\n", style="bold", soft_wrap=True)
    try:
        results = benchmark.measure(plan)
    except UnavailableError as error:
        console.print(f"Not measured: {error}.")
        return {"not_measured": str(error), "met": False}
    except (InvalidRunError, UserError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return {"error": str(error), "met": False}
    verdicts = [tables.judge(ratio, results) for ratio in benchmark.ratios]
    tables.show(results, verdicts, markdown=markdown)
    return {
        "figures": results,
        "ratios": [verdict._asdict() for verdict in verdicts],
        "met": all(verdict.met is not False for verdict in verdicts),
        "seconds": round(time.monotonic() - began, 1),
    }


def main() -> int:
    arguments = _arguments()
    names = arguments.names or list(BENCHMARKS)
    if OVER_FIX.keys() & names and not machine.is_isolated():
        _prepare_for_fix(names)
    rounds = 1 if arguments.quick else 5
    plan = Plan(arguments.seed, rounds, arguments.quick, arguments.plot, arguments.whole_days)
    console.print(_heading(plan), soft_wrap=True)
    runs = {}
    for name in names:
        runs[name] = _run(name, plan, markdown=arguments.markdown)
        if arguments.json:
            saved = {"run": _heading(plan), "benchmarks": runs}
            arguments.json.write_text(json.dumps(saved, indent=2) + "\n")
    failed = any("error" in run for run in runs.values())
    return int(failed or (arguments.strict and not all(run["met"] for run in runs.values())))


if __name__ == "__main__":
    sys.exit(main())
