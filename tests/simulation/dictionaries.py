"""What each client validates by: the stock dictionary, the pillar one, or release 0.1.0's."""

import subprocess
import sys
from functools import cache
from importlib.resources import files

from strikebook.gateway.codec.notes import read_notes
from strikebook.gateway.dictionary import model
from strikebook.gateway.pillar.dictionary import pillar_dictionary
from support import stock
from support.shared import SHARED

# The release's archive holds its dictionary's tables, but not the code that printed them.
_PRINT_RELEASED = """
import runpy, sys
_, archive, printer, version = sys.argv
sys.path.insert(0, archive)
from gateway.dictionary.dialect import dialect
print(runpy.run_path(printer)["to_xml"](dialect(version)))
"""
_LIQUIDITY = {"1": "A", "2": "R", "3": "X"}


@cache
def validating(dialect, version):
    """Return the dictionary and its name for the tally. A bare clone has no stock one."""
    if dialect == "plain":
        return stock.dictionary(version) if SHARED.exists() else None, f"stock FIX {version}"
    if dialect == "pillar":
        return stock.XmlDictionary(model.to_xml(pillar_dictionary())), "the pillar dictionary"
    archive = files("strikebook.releases") / "0.1.0.zip"
    command = [
        sys.executable,
        "-I",
        "-B",
        "-c",
        _PRINT_RELEASED,
        str(archive),
        model.__file__,
        version,
    ]
    return stock.XmlDictionary(subprocess.check_output(command)), f"0.1.0's FIX {version}"


def as_standard(fields):
    """Put a plain fill's trade and liquidity back in their private tags."""
    if "32" in fields:
        notes = dict(read_notes(fields["58"])[1])
        fields["9483"] = fields.get("527") or notes["DealID"]
        fields["9730"] = _LIQUIDITY.get(fields.get("851")) or notes.get("LiquidityIndicator")
    return fields
