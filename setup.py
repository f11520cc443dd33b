"""Compiles the hot modules with mypyc. Everything else about the package is in pyproject.toml.

All products go under build/, so a compiled module never hides its source. Without a working C
compiler, or with STRIKEBOOK_INTERPRETED=1, the same source is installed uncompiled.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

from setuptools import Distribution, Extension, setup
from setuptools.command.build import build
from setuptools.command.build_ext import build_ext

PACKAGE = Path("strikebook")
LINKED = ["config", "engine", "feeds", "gateway"]
HOT = [
    "engine/**/*.py",
    "feeds/publish/*.py",
    "feeds/recovery/store.py",
    "gateway/codec/framer.py",
    "gateway/codec/message.py",
    "gateway/codec/notes.py",
    "gateway/codec/tags.py",
    "gateway/codec/values.py",
    "gateway/codec/writers.py",
    "gateway/dictionary/formats.py",
    "gateway/dictionary/layouts.py",
    "gateway/dictionary/validation.py",
    "gateway/entry.py",
    "gateway/pillar/combinations.py",
    "gateway/pillar/composer.py",
    "gateway/pillar/drop_copies.py",
    "gateway/pillar/echo.py",
    "gateway/pillar/events.py",
    "gateway/pillar/fills.py",
    "gateway/pillar/membership.py",
    "gateway/pillar/order_terms.py",
    "gateway/pillar/others.py",
    "gateway/pillar/outlet.py",
    "gateway/pillar/reports.py",
    "gateway/pillar/trades.py",
    "gateway/pillar/translator.py",
    "gateway/public/books.py",
    "gateway/public/desk.py",
    "gateway/public/line.py",
    "gateway/public/market_data.py",
    "gateway/public/pictures.py",
    "gateway/public/service.py",
    "gateway/public/subscriptions.py",
    "gateway/public/tap.py",
    "gateway/reports/clients.py",
    "gateway/reports/counters.py",
    "gateway/reports/fields.py",
    "gateway/reports/matches.py",
    "gateway/reports/plain.py",
    "gateway/reports/router.py",
    "gateway/reports/routes.py",
    "gateway/reports/standard.py",
    "gateway/requests/instructions.py",
    "gateway/requests/naming.py",
    "gateway/requests/quotes.py",
    "gateway/requests/screening.py",
    "gateway/requests/standard.py",
    "gateway/requests/targets.py",
    "gateway/requests/terms.py",
    "gateway/requests/translator.py",
    "gateway/session/connection.py",
    "gateway/session/context.py",
    "gateway/session/conversation.py",
    "gateway/session/delivery.py",
    "gateway/session/gap_queue.py",
    "gateway/session/gateway.py",
    "gateway/session/hooks.py",
    "gateway/session/outbox.py",
    "gateway/session/session.py",
    "gateway/session/traffic.py",
    "clock.py",
    "durations.py",
    "journal/batch.py",
    "journal/resend.py",
    "journal/writer.py",
    "venue/doubts.py",
    "venue/venue.py",
    "venue/lines.py",
    "venue/pump.py",
]
# mypyc cannot compile msgspec Structs, and what runs once is not worth the compile time.
COLD = [
    "engine/commands.py",
    "engine/complex/definition.py",
    "engine/control/busts.py",
    "engine/control/corrections.py",
    "engine/control/dispatch.py",
    "engine/control/listings.py",
    "engine/control/officials.py",
    "engine/control/outside.py",
    "engine/control/participants.py",
    "engine/control/trade_rows.py",
    "engine/instruments/osi.py",
    "engine/parameters.py",
    "engine/limits.py",
    "engine/model/open_orders.py",
    "engine/snapshots/*.py",
]
# Optimising at link time keeps inlining across modules while the work spreads over all cores.
LINK_TIME = "-flto=auto"
MODULE_BODY = re.compile(r"^char CPyDef_\w*__top_level__\(void\) \{", re.MULTILINE)
# Strictness is for `make lint`: a build environment lacks the libraries that cold modules import.
MYPY_OPTIONS = [
    "--config-file=",
    "--follow-imports=silent",
    "--ignore-missing-imports",
    "--cache-dir=build/mypy",
]


def restore_links() -> None:
    """A zip archive of the repository unpacks each link as a file that holds its target."""
    for name in LINKED:
        if (link := PACKAGE / name).is_file():
            link.unlink()
            link.symlink_to(Path("..", name))


def hot_modules() -> list[str]:
    """Return the paths to compile."""
    paths = {path for pattern in HOT for path in PACKAGE.glob(pattern)}
    paths -= {path for pattern in COLD for path in PACKAGE.glob(pattern)}
    return sorted(str(path) for path in paths if path.name != "__init__.py")


@cache
def compiler_works(*flags: str) -> bool:
    """Say whether the C compiler can build a shared library against Python's headers."""
    compiler = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "probe.c").write_text("#include <Python.h>\nint probe(void) { return 0; }\n")
        headers = f"-I{sysconfig.get_path('include')}"
        command = [*compiler, *flags, headers, "-shared", "-fPIC", "probe.c"]
        try:
            subprocess.run(command, cwd=folder, capture_output=True, check=True)
        except (OSError, subprocess.CalledProcessError):
            return False
    return True


def compiling() -> bool:
    return os.environ.get("STRIKEBOOK_INTERPRETED", "") in ("", "0") and compiler_works()


def generate_extensions() -> list[Extension]:
    """Translate the hot modules to C, as one library so that calls between them are direct."""
    from mypyc.build import mypycify

    link_time = compiler_works(LINK_TIME)
    extensions: list[Extension] = mypycify(
        [*MYPY_OPTIONS, *hot_modules()],
        debug_level="0",
        multi_file=link_time,
        group_name="strikebook._hot",  # Inside the package, so that it installs one name.
        target_dir="build/c",
    )
    spare_module_bodies(Path("build/c"))
    for extension in extensions:
        # mypyc writes a dotted group's headers in its package's folder, and does not look there.
        extension.include_dirs = [*extension.include_dirs, f"build/c/{PACKAGE}"]
        # A newer compiler's new warning is no reason for an install to fail.
        extension.extra_compile_args = [*extension.extra_compile_args, "-Wno-error"]
        if link_time and len(extension.sources) > 1:
            extension.extra_compile_args.append(LINK_TIME)
            extension.extra_link_args = [LINK_TIME, "-O3", "-g0"]
    return extensions


def spare_module_bodies(folder: Path) -> None:
    """Leave unoptimised the code that runs once, on import: it is a quarter of all the C."""
    for path in folder.glob("__native*.c"):
        source = path.read_text()
        spared = MODULE_BODY.sub(r'__attribute__((optimize("O0"))) \g<0>', source)
        if spared != source:
            path.write_text(spared)


class CompiledDistribution(Distribution):
    """Declares native code before generating it, which merely reading metadata should not do."""

    def has_ext_modules(self) -> bool:
        return compiling()


class Build(build):
    def run(self) -> None:
        if compiling():
            self.distribution.ext_modules = generate_extensions()
        else:
            print("strikebook: not compiling; it will run interpreted and slower", file=sys.stderr)
        super().run()
        self.remove_leftovers()

    def remove_leftovers(self) -> None:
        """Drop what an earlier build made of files now gone, or it would be installed too."""
        current = {
            Path(output)
            for command in self.get_sub_commands()
            for output in self.get_finalized_command(command).get_outputs()
        }
        for path in list(Path(self.build_lib).rglob("*")):
            if path.is_file() and path not in current:
                path.unlink()


class ParallelBuildExtensions(build_ext):
    """Compiles each C file as a job of its own, through ccache where there is one."""

    def build_extensions(self) -> None:
        compiler = self.compiler
        if shutil.which("ccache") and "ccache" not in compiler.compiler_so[0]:
            compiler.compiler_so = ["ccache", *compiler.compiler_so]
        compile_serially = compiler.compile
        with ThreadPoolExecutor(os.cpu_count()) as pool:

            def compile_in_parallel(sources: list[str], **options: Any) -> list[str]:
                jobs = pool.map(lambda source: compile_serially([source], **options), sources)
                return [product for products in jobs for product in products]

            compiler.compile = compile_in_parallel
            self.parallel = True
            super().build_extensions()


restore_links()
setup(
    distclass=CompiledDistribution,
    cmdclass={"build": Build, "build_ext": ParallelBuildExtensions},
)
