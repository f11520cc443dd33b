"""The kinds of value that settings hold. A `description` says what a wrong value should be."""

from typing import Annotated, Final

from msgspec import Meta, Struct

_SECRET_KEYS: Final = frozenset({"password", "password_hash", "token"})

Name = Annotated[
    str,
    Meta(
        pattern=r"\A[!-~]{1,64}\Z",
        description="a name in quotes: 1 to 64 ASCII letters, digits or signs, with no spaces",
    ),
]
Secret = Annotated[
    str,
    Meta(
        pattern=r"\A[^\x00-\x1f\x7f]+\Z",
        description="text in quotes, not empty and with no control characters",
    ),
]


class Table(Struct):
    """A table of the settings file. Printing one never shows a secret."""

    def __repr__(self) -> str:
        shown = (
            f"{key}={'...' if is_secret(key) else repr(getattr(self, key))}"
            for key in self.__struct_fields__
        )
        return f"{type(self).__name__}({', '.join(shown)})"


def is_secret(key: str) -> bool:
    return key in _SECRET_KEYS
