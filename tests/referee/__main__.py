"""`make referee`: judge generated runs, or the scenario files that are named."""

import argparse
import os
import sys
import time
from pathlib import Path

from referee import compiled
from referee.files import judge_files
from referee.search import Search
from referee.shrink import as_scenario
from strikebook.errors import UserError

_PROGRESS_SECONDS = 30


def main() -> int:
    parser = argparse.ArgumentParser(prog="make referee", description=__doc__, allow_abbrev=False)
    parser.add_argument("files", nargs="*", type=Path, help="scenario files or folders to judge")
    parser.add_argument("--events", type=int, default=200_000, help="from seeds")
    parser.add_argument("--seed", type=int, default=1, help="the first seed")
    parser.add_argument("--length", type=int, default=3, help="of short sequences; 0 for none")
    parser.add_argument("--shrinks", type=int, default=5, help="runs to shrink for each property")
    parser.add_argument("--out", type=Path, help="a folder for the shrunk scenarios")
    parser.add_argument("--jobs", type=int, default=1, help="processes that judge")
    parser.add_argument("--compile", action="store_true", help="compile the referee first")
    options = parser.parse_args()
    if options.compile:
        return _compile()
    try:
        return _judge(options.files) if options.files else _search(options)
    except UserError as error:
        print(error, file=sys.stderr)
        return 2


def _judge(paths: list[Path]) -> int:
    runs = objections = 0
    for path in paths:
        for run, verdict in judge_files(path):
            runs += 1
            objections += bool(verdict.findings)
            for clause, detail in verdict.findings.values():
                print(
                    f"{run.case.source}, line {run.case.number}: {run.name}\n  {clause}: {detail}"
                )
    print(f"The referee objects to {objections} of {runs} runs.")
    return int(objections > 0)


class _Telling(Search):
    told = started = time.monotonic()

    def progress(self) -> None:
        now = time.monotonic()
        if now - self.told >= _PROGRESS_SECONDS:
            self.told = now
            failed = ", ".join(f"{clause} {count}" for clause, count in sorted(self.counts.items()))
            events = f"{self.events.total():,} events"
            print(
                f"{now - self.started:.0f} s: {events}; {failed or 'no failure'}", file=sys.stderr
            )


def _search(options: argparse.Namespace) -> int:
    search = _Telling(options.shrinks, options.jobs)
    try:
        search.seeds(options.seed, options.events)
        search.sequences(options.length)
    except KeyboardInterrupt:
        _report(search, options)
        return 130
    _report(search, options)
    return int(bool(search.counts))


def _report(search: _Telling, options: argparse.Namespace) -> None:
    for (clause, shape), (finding, lines, origin) in sorted(search.shortest.items()):
        text = as_scenario(finding, lines)
        print(f"== {clause} [{shape}] from {origin}\n{text}")
        if options.out:
            options.out.mkdir(parents=True, exist_ok=True)
            (options.out / f"{clause}-{shape.replace(' ', '-')}.scenario").write_text(text)
    for clause, count in sorted(search.counts.items()):
        print(f"{count:>8,} runs  {clause}")
    sources = {
        "seeds": f"seeds {options.seed} to {options.seed + search.runs['seeds'] - 1}",
        "sequences": f"{search.runs['sequences']:,} sequences of {options.length}",
    }
    for generator, events in search.events.items():
        print(f"{events:,} events from {sources[generator]}")
    print(
        f"{search.events.total():,} events judged, with {search.counts.total():,} failures, in "
        f"{time.monotonic() - search.started:.0f} seconds ({sum(os.times()[:4]):.0f} of CPU)."
    )


def _compile() -> int:
    try:
        compiled.build(compiled.FOLDER)
    except RuntimeError as error:
        print(f"{error}\nThe referee did not compile; leave out --compile.", file=sys.stderr)
        return 2
    return compiled.run(compiled.FOLDER, [word for word in sys.argv[1:] if word != "--compile"])


if __name__ == "__main__":
    sys.exit(main())
