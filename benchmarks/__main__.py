"""`python -m benchmarks [NAME...] [--quick]`: the table of benchmarks, and its command line."""

import argparse
import os
import platform
import sys
from typing import Final

import strikebook
from benchmarks import core, end_to_end, machine, observed, quickfix, recovery, strategies
from benchmarks.harness import InvalidRunError, Plan, UnavailableError, console, measure, report
from strikebook.errors import UserError

OVER_FIX: Final = {"throughput": end_to_end.THROUGHPUT, "round-trip": end_to_end.ROUND_TRIP}
BENCHMARKS: Final = {
    **OVER_FIX,
    "observed": observed.OBSERVED,
    "core": core.CORE,
    "recovery": recovery.RECOVERY,
    "strategies": strategies.STRATEGIES,
}


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of: {', '.join(BENCHMARKS)}")
    parser.add_argument("--quick", action="store_true", help="one short round, as a check only")
    parser.add_argument("--seed", type=int, default=1, help="chooses the stream")
    parser.add_argument(
        "--strict", action="store_true", help="fail if a target is missed or not measured"
    )
    arguments = parser.parse_args()
    for name in arguments.names:
        if name not in BENCHMARKS:
            parser.error(f"{name!r} is not one of: {', '.join(BENCHMARKS)}")
    return arguments


def _prepare_for_fix() -> None:
    try:
        quickfix.fetch()
    except UnavailableError as error:
        console.print(error)
        return
    machine.isolate()


def main() -> int:
    arguments = _arguments()
    names = arguments.names or list(BENCHMARKS)
    if not machine.is_isolated():
        if OVER_FIX.keys() & names:
            _prepare_for_fix()
        if "observed" in names:
            machine.isolate()
    plan = Plan(arguments.seed, 1 if arguments.quick else 5, arguments.quick)
    build = "compiled" if strikebook.is_compiled() else "INTERPRETED"
    console.print(
        f"Strikebook {strikebook.__version__} ({build}), Python {platform.python_version()}, "
        f"{os.cpu_count()} {platform.machine()} cores; seed {plan.seed}; "
        + ("a quick check, too short to quote" if plan.quick else f"medians of {plan.rounds}")
    )
    all_met = True
    for name in names:
        benchmark = BENCHMARKS[name]
        console.print(f"\n{name}: {benchmark.title}\n", style="bold")
        try:
            all_met &= report(benchmark, measure(benchmark, plan))
        except UnavailableError as error:
            console.print(f"Not measured: {error}.")
            all_met = False
        except (InvalidRunError, UserError) as error:
            sys.exit(f"error: {error}")
    return int(arguments.strict and not all_met)


if __name__ == "__main__":
    sys.exit(main())
