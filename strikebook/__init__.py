"""Strikebook: a US options exchange in one command.

The supported Python API is exactly the names in this module's `__all__`. Everything else is
internal and may change in any release: the submodules of `strikebook`, and the `config`, `engine`,
`feeds` and `gateway` packages. Strikebook is an application, so give it an environment of its own.
"""

__all__ = ["__version__", "is_compiled"]

__version__ = "0.1.0"


def is_compiled() -> bool:
    """Say whether the hot modules run as native code, rather than interpreted."""
    from engine import sequencer

    return not sequencer.__file__.endswith(".py")
