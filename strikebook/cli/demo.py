"""`strikebook demo`: a live market at any hour."""

import contextlib
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Final

import typer

from strikebook.config import Address, Settings
from strikebook.errors import UserError

_USUAL: Final = Settings()
_OPTIONS: Final = {
    "gateway.listen": "--fix-port",
    "admin.listen": "--admin-port",
    "feeds.requests.listen": "--requests-port",
    "feeds.opra": "--opra",
    "feeds.imbalance": "--imbalance",
    "feeds.complex": "--complex",
}


def demo(
    chain: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="List this option chain, not the fictional stocks."),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Chooses the prices and orders.")] = 1,
    duration: Annotated[
        float | None, typer.Option(min=0, metavar="SECONDS", help="Stop after this long.")
    ] = None,
    fix_port: Annotated[
        int, typer.Option(min=0, max=65_535, metavar="PORT", help="0 takes any free port.")
    ] = _USUAL.gateway.listen.port,
    admin_port: Annotated[
        int, typer.Option(min=0, max=65_535, metavar="PORT", help="0 takes any free port.")
    ] = _USUAL.admin.listen.port,
    requests_port: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=65_535,
            metavar="PORT",
            help="For feed recovery. Default: 9881, or any free port with another FIX port.",
        ),
    ] = None,
    opra: Annotated[
        str, typer.Option(metavar="IP:PORT", help="A multicast group or a local address.")
    ] = str(_USUAL.feeds.opra.destination),
    imbalance: Annotated[
        str, typer.Option(metavar="IP:PORT", help="The same, for the imbalance feed.")
    ] = str(_USUAL.feeds.imbalance.destination),
    complex_feed: Annotated[
        str | None,
        typer.Option(
            "--complex",
            metavar="IP:PORT",
            help="The same, for the Complex feed. Default: its group, if the others use groups.",
        ),
    ] = None,
    data_dir: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Keep the settings and journal in this new folder."),
    ] = None,
) -> None:
    """Run a live market with simulated participants, from just before the open.

    \b
    strikebook demo
    strikebook demo --chain spy_quotedata.csv
    strikebook demo --seed 7 --duration 60 --data-dir kept
    strikebook demo --fix-port 0 --admin-port 0 --opra 127.0.0.1:0 --imbalance 127.0.0.1:0
    """
    with contextlib.suppress(KeyboardInterrupt):  # Until the demo handles the signal itself.
        import uvloop

        from strikebook import logs
        from strikebook.client.reports import printable
        from strikebook.demo import shows
        from strikebook.demo.running import run_demo
        from strikebook.demo.settings import Endpoints

        first = _feed("--opra", opra), _feed("--imbalance", imbalance)
        uses_groups = all(address.is_multicast for address in first)
        usual = str(_USUAL.feeds.complex.destination) if uses_groups else "127.0.0.1:0"
        if requests_port is None:
            is_usual = fix_port == _USUAL.gateway.listen.port
            requests_port = _USUAL.feeds.requests.listen.port if is_usual else 0
        endpoints = Endpoints(
            Address("127.0.0.1", fix_port),
            Address("127.0.0.1", admin_port),
            *first,
            _feed("--complex", complex_feed or usual),
            Address("127.0.0.1", requests_port),
        )
        logs.configure("WARNING", "auto")
        try:
            show = shows.fictional() if chain is None else shows.of_chain(chain)
            for line in show.inferred:
                print(printable(line), flush=True)
            with _fresh_folder(data_dir) as folder:
                uvloop.run(run_demo(folder, endpoints, show, seed, duration))
        except BrokenPipeError:  # The reader has seen enough, as `head` does.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except UserError as error:
            raise UserError(_in_terms_of_options(str(error))) from None


def _in_terms_of_options(message: str) -> str:
    """The exchange names a key of its settings, which the demo's user never wrote."""
    for key, option in _OPTIONS.items():
        message = message.replace(f"({key})", f"({option})")
    return message


def _feed(option: str, text: str) -> Address:
    try:
        return Address.parse(text)
    except ValueError as error:
        raise UserError(f"{option}: {error}") from None


@contextlib.contextmanager
def _fresh_folder(wanted: Path | None) -> Iterator[Path]:
    if wanted is None:
        with tempfile.TemporaryDirectory(prefix="strikebook-demo-") as name:
            yield Path(name)
        return
    try:
        wanted.mkdir(parents=True, exist_ok=True)
        if any(wanted.iterdir()):
            raise UserError(f"--data-dir: {wanted} is not empty, and the demo starts afresh")
    except OSError as error:
        raise UserError(f"--data-dir: {wanted}: {error.strerror}") from None
    yield wanted.absolute()
