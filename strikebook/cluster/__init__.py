"""The exchange on several machines: its journal on NATS JetStream, and the hot standby."""

from importlib.util import find_spec

from strikebook.errors import UserError


def require_extra() -> None:
    """Call this before importing the modules here, most of which need `nats-py`."""
    if find_spec("nats") is None:
        raise UserError("the [cluster] settings need an extra: pip install 'strikebook[cluster]'")
