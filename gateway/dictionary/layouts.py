"""Which tags each message and each group may hold, as tables for the validator."""

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from strikebook.gateway.codec.message import Message
from strikebook.gateway.dictionary.model import Dictionary, Member, Strictness, tags_within

STRANGER: Final = 0
PLAIN: Final = 1
COUNTER: Final = 2


@final
class Layout:
    """The tags that one message type, or one entry of a group, may and must hold."""

    def __init__(
        self, members: tuple[Member, ...], passed_over: frozenset[int] = frozenset()
    ) -> None:
        self.passed_over = passed_over
        self.first_tag: i64 = members[0].tag
        self.required = vec[i64]([member.tag for member in members if member.required])
        self.groups = {member.tag: Layout(member.members) for member in members if member.members}
        roles = bytearray(max([member.tag for member in members]) + 1)
        for member in members:
            roles[member.tag] = COUNTER if member.members else PLAIN
        self._roles = bytes(roles)
        self._tag_limit: i64 = len(roles)
        # In a strict dialect: the type's second form, the tags that the other form lacks, and
        # each tag that must be shorter here than elsewhere, with its length.
        self.second: Layout | None = None
        self.own_tags = vec[i64]()
        self.shorter: list[tuple[int, int]] = []

    def role(self, tag: i64) -> i64:
        if 0 < tag < self._tag_limit:
            return self._roles[tag]
        return STRANGER

    def is_suggested_by(self, message: Message) -> bool:
        found = False
        for tag in self.own_tags:
            found = found or message.find(tag) >= 0
        return found


def strict_layouts(dictionary: Dictionary, strictness: Strictness) -> dict[bytes, Layout]:
    layouts = {}
    for msg_type, forms in strictness.taken.items():
        left_out = strictness.not_in_header.get(msg_type, frozenset())
        header = tuple([member for member in dictionary.header if member.tag not in left_out])
        passed_over = dictionary.passed_over.get(msg_type, frozenset())
        made = [Layout(header + form + dictionary.trailer, passed_over) for form in forms]
        made[0].shorter = list(strictness.shorter.get(msg_type, {}).items())
        if len(made) > 1:
            first, second = tags_within(forms[0]), tags_within(forms[1])
            made[0].second = made[1]
            made[0].own_tags = vec[i64](sorted(first - second))
            made[1].own_tags = vec[i64](sorted(second - first))
        layouts[msg_type.encode()] = made[0]
    return layouts
