"""Reference material that lies beside the repository, in ../shared."""

from pathlib import Path

from support import unavailable

REPOSITORY = Path(__file__).resolve().parents[2]
SHARED = REPOSITORY.parent / "shared"


def shared_path(relative):
    """Return a file or folder such as `wire/captures`; without it, skip (in CI, fail)."""
    path = SHARED / relative
    if not path.exists():
        unavailable(f"the reference material ../shared/{relative} is absent")
    return path
