"""Why a message earns a session-level Reject: the values and texts of tag 373."""

from typing import Final, NamedTuple

INVALID_TAG: Final = 0
REQUIRED_MISSING: Final = 1
NOT_IN_MESSAGE: Final = 2
UNKNOWN_TAG: Final = 3
EMPTY_VALUE: Final = 4
OUT_OF_RANGE: Final = 5
BAD_FORMAT: Final = 6
BAD_COMP_ID: Final = 9
BAD_SENDING_TIME: Final = 10
INVALID_MSG_TYPE: Final = 11
REPEATED: Final = 13
OUT_OF_ORDER: Final = 14
GROUP_OUT_OF_ORDER: Final = 15
BAD_GROUP_COUNT: Final = 16
OTHER: Final = 99

_TEXTS: Final = {
    INVALID_TAG: "Invalid tag number",
    REQUIRED_MISSING: "Required tag missing",
    NOT_IN_MESSAGE: "Tag not defined for this message type",
    UNKNOWN_TAG: "Undefined tag",
    EMPTY_VALUE: "Tag specified without a value",
    OUT_OF_RANGE: "Value is incorrect (out of range) for this tag",
    BAD_FORMAT: "Incorrect data format for value",
    BAD_COMP_ID: "CompID problem",
    BAD_SENDING_TIME: "SendingTime accuracy problem",
    INVALID_MSG_TYPE: "Invalid MsgType",
    REPEATED: "Tag appears more than once",
    OUT_OF_ORDER: "Tag specified out of required order",
    GROUP_OUT_OF_ORDER: "Repeating group fields out of order",
    BAD_GROUP_COUNT: "Incorrect NumInGroup count for repeating group",
}


class Fault(NamedTuple):
    """A reason, the tag at fault if there is one, and any wording that replaces the usual."""

    reason: int
    tag: int | None = None
    wording: str = ""

    @property
    def text(self) -> str:
        return self.wording or _TEXTS[self.reason]

    def __str__(self) -> str:
        return self.text if self.tag is None else f"{self.text} (tag {self.tag})"
