"""Which members of a zip file hold data."""

import re
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Final, NamedTuple

from strikebook.config.errors import SettingsError

if TYPE_CHECKING:
    from zipfile import ZipFile

_HIDDEN: Final = re.compile(r"(^|/)(\.[^./]|__MACOSX/)|/$")
# What comes with a download, as with one of Databento's batches.
_SIDECAR: Final = re.compile(
    r"(?i)(^|/)((metadata|condition|manifest|symbology)\.(json|csv)|(readme|licen[cs]e)[^/]*)$"
    r"|\.(pdf|html?|md|md5|sha256)$"
)


class Member(NamedTuple):
    archive: "ZipFile"  # It stays open, so that its directory is read only once.
    name: str


def data_members(archive: "ZipFile", path: Path) -> tuple[list[Member], list[str]]:
    """Return the members to read, and a note on the others if there are any."""
    names = [name for name in archive.namelist() if not _HIDDEN.search(name)]
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise SettingsError(f"{path}: a workbook is not a text file; save it as CSV, in UTF-8")
    data = dict.fromkeys(
        n for n in names if archive.getinfo(n).file_size and not _SIDECAR.search(n)
    )
    others = [name for name in names if name not in data]
    more = f" and {len(others) - 8:,} more" if others[8:] else ""
    note = f"Passed over members that hold no data: {', '.join(others[:8])}{more}."
    return [Member(archive, name) for name in data], [note] if others else []


def members_of(path: Path) -> tuple[list[Member], list[str]]:
    """Return what `data_members` does, or nothing if the file is no sound zip."""
    with suppress(OSError), path.open("rb") as file:  # Reading it will name the fault.
        if file.read(2) == b"PK":
            import zipfile

            try:
                archive = zipfile.ZipFile(path)
            except (zipfile.BadZipFile, NotImplementedError, ValueError):
                return [], []
            return data_members(archive, path)
    return [], []


def label(path: Path, member: Member | None) -> str:
    return f"{path} ({member.name})" if member else str(path)
