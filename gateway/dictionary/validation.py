"""Checks a message against a dictionary, and marks out its repeating groups on the way.

Of several faults one is reported, the same in any legal field order: first a field in the wrong
part of the message, then the message type, then missing fields, then each field's own faults.
Within a stage the header comes before the body, and a lower tag before a higher.
"""

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Message, data_tag_after
from strikebook.gateway.codec.values import (
    TOO_LARGE,
    read_integer,
)
from strikebook.gateway.dictionary import faults
from strikebook.gateway.dictionary.faults import Fault
from strikebook.gateway.dictionary.formats import DATA, TEXT, Rule
from strikebook.gateway.dictionary.layouts import COUNTER, STRANGER, Layout, strict_layouts
from strikebook.gateway.dictionary.model import Dictionary, tags_within

HEADER: Final = 0
BODY: Final = 1
TRAILER: Final = 2

_LAST_STANDARD_TAG: Final = 956  # Of FIX 4.4.
_FIRST_PRIVATE_TAG: Final = 5000
_MOST_STRICT_ENTRIES: Final = 99  # No count has more than two digits.
_MISPLACED: Final = 0
_TYPE: Final = 1
_MISSING: Final = 2
_FIELD: Final = 3
# A fault's rank packs its stage, section and tag, which may be negative, into one number.
_STAGE_SHIFT: Final = 40
_SECTION_SHIFT: Final = 36
_TAG_BIAS: Final = 1 << 32
_NO_FAULT: Final = 1 << 60
_TOO_LONG: Final = 100  # Held in place of a reason, for its own wording.


def _has_every_start(message: Message, counter: i64, first_tag: i64) -> bool:
    """Tell whether a message has a group's first tag as often as its counts promise."""
    promised: i64 = 0
    at: i64 = 0
    while at < message.count:
        if message.tags[at] == message.tags[counter]:
            count = read_integer(message.raw, message.starts[at], message.ends[at])
            promised += 1
            if 1 < count <= _MOST_STRICT_ENTRIES:
                promised += count - 1
        elif message.tags[at] == first_tag:
            promised -= 1
        at += 1
    return promised <= 0


@final
class Validator:
    """One dictionary, ready to check messages."""

    def __init__(self, dictionary: Dictionary, max_group_entries: int = 10_000) -> None:
        self.dictionary = dictionary
        self.begin_string = dictionary.begin_string.encode()
        self.max_group_entries: i64 = max_group_entries
        header, trailer = tags_within(dictionary.header), tags_within(dictionary.trailer)
        self._rules: list[Rule | None] = [None] * (max(dictionary.fields) + 1)
        for tag, field in dictionary.fields.items():
            section = HEADER if tag in header else TRAILER if tag in trailer else BODY
            self._rules[tag] = Rule(field, section)
        self._tag_limit: i64 = len(self._rules)
        self._envelope = Layout(dictionary.header + dictionary.trailer)
        self._recognised = {msg_type.encode() for msg_type in dictionary.recognised}
        self._also_in_body = set(dictionary.also_in_body)
        self._any_start = dictionary.any_start
        self._layouts = {
            msg_type.encode(): Layout(
                dictionary.header + message.members + dictionary.trailer,
                dictionary.passed_over.get(msg_type, frozenset()),
            )
            for msg_type, message in dictionary.messages.items()
        }
        strictness = dictionary.strictness
        self._is_strict = strictness is not None
        self._wordings = {} if strictness is None else dict(strictness.wordings)
        if strictness is not None:
            self._layouts = strict_layouts(dictionary, strictness)
        # By tag, the serial number of the last group entry that held it.
        self._held_by = vec[i64]([0] * len(self._rules))
        self._entry_serial: i64 = 0
        self._ignore_private = False
        self._layout = self._envelope
        self._rank: i64 = _NO_FAULT
        self._reason: i64 = 0
        self._tag: i64 = 0

    def defines(self, msg_type: bytes) -> bool:
        return msg_type in self._layouts

    def check(self, message: Message, ignore_private: bool) -> Fault | None:
        """Return a freshly loaded message's first fault, if it has one."""
        self._ignore_private = ignore_private
        self._rank = _NO_FAULT
        layout = self._layouts.get(message.msg_type)
        end = message.count
        if layout is None:
            layout = self._envelope
            # What the application gets is journaled, so an unchecked body may hold no password.
            has_secret = message.has(tags.PASSWORD) or message.has(tags.NEW_PASSWORD)
            if message.msg_type in self._recognised and not has_secret:
                end = self._header_end(message)
            else:
                self._note(_TYPE, faults.INVALID_MSG_TYPE, tags.MSG_TYPE)
        elif self._is_strict:
            layout = self._strict_form(message, layout)
        self._layout = layout
        self._check_fields(message, layout, end)
        for tag in layout.required:
            if message.find(tag) < 0:
                self._note(_MISSING, faults.REQUIRED_MISSING, tag)
        if self._rank == _NO_FAULT:
            return None
        if self._reason == faults.INVALID_MSG_TYPE:
            return Fault(faults.INVALID_MSG_TYPE)
        if self._reason == faults.OTHER:
            wording = f"Repeating group exceeds {self.max_group_entries} entries"
            return Fault(faults.OUT_OF_RANGE, self._tag, wording)
        if self._reason == _TOO_LONG:
            return Fault(faults.OUT_OF_RANGE, self._tag, "Value is too long for this tag")
        return Fault(self._reason, self._tag, self._wordings.get(self._reason, ""))

    def _strict_form(self, message: Message, layout: Layout) -> Layout:
        """Choose between a type's forms, and check the lengths that are its own."""
        for tag, longest in layout.shorter:
            if len(message.value(tag)) > longest:
                self._note(_FIELD, _TOO_LONG, tag)
        second = layout.second
        if second is None or layout.is_suggested_by(message):
            return layout
        return second if second.is_suggested_by(message) else layout

    def _stranger_fault(self, tag: i64) -> i64:
        """Say what is wrong with a tag that the dictionary lacks."""
        if not self._is_strict or tag <= 0:
            return faults.INVALID_TAG
        if tag <= _LAST_STANDARD_TAG:
            return faults.NOT_IN_MESSAGE
        return faults.UNKNOWN_TAG

    def _header_end(self, message: Message) -> i64:
        """Return the position after the last header field."""
        end = message.count
        while True:
            rule = self._rule(message.tags[end - 1])
            if rule is not None and rule.section == HEADER:
                return end
            end -= 1

    def _check_fields(self, message: Message, layout: Layout, end: i64) -> None:
        section: i64 = HEADER
        at: i64 = 0
        given = message.tags
        while at < end:
            tag = given[at]
            role = layout.role(tag)
            if role == STRANGER and self._pass_over(message, at):
                at += 1
                continue
            rule = self._rule(tag)
            if rule is None:
                section = BODY if section == HEADER else section
                empty = message.starts[at] == message.ends[at]
                self._note(_FIELD, faults.EMPTY_VALUE if empty else self._stranger_fault(tag), tag)
                at += 1
                continue
            if rule.section >= section:
                section = rule.section
            else:
                self._check_late_field(tag, section)
            if not message.claim(tag, at):
                self._note(_FIELD, faults.REPEATED, tag)
            self._check_value(message, at, rule)
            if role == STRANGER:
                self._note(_FIELD, faults.NOT_IN_MESSAGE, tag)
            at = self._check_group(message, at, layout) if role == COUNTER else at + 1

    def _check_late_field(self, tag: i64, section: i64) -> None:
        """Judge a field that comes after its own part of the message has ended."""
        allowed = section == BODY and tag in self._also_in_body
        if not allowed and self._rank >> _STAGE_SHIFT != _MISPLACED:
            self._note(_MISPLACED, faults.OUT_OF_ORDER, tag)

    def _check_value(self, message: Message, at: i64, rule: Rule) -> None:
        start = message.starts[at]
        end = message.ends[at]
        if start == end:
            self._note(_FIELD, faults.EMPTY_VALUE, message.tags[at])
        elif rule.format != TEXT and not rule.is_well_formed(message.raw, start, end):
            self._note(_FIELD, faults.BAD_FORMAT, message.tags[at])
        elif end - start > rule.longest:
            self._note(_FIELD, _TOO_LONG, message.tags[at])
        elif rule.enumerated and not rule.allows(message.raw, start, end):
            self._note(_FIELD, faults.OUT_OF_RANGE, message.tags[at])
        elif rule.format == DATA:
            tag = message.tags[at]
            if data_tag_after(message.tags[at - 1]) != tag:
                length_tag = tags.SIGNATURE_LENGTH if tag == tags.SIGNATURE else tag - 1
                self._note(_MISSING, faults.REQUIRED_MISSING, length_tag)

    def _check_group(self, message: Message, counter: i64, parent: Layout) -> i64:
        """Check the group counted at position `counter`, and return the position after it."""
        count_tag = message.tags[counter]
        layout = parent.groups[count_tag]
        entries: i64 = 0
        at = counter + 1
        stated = read_integer(message.raw, message.starts[counter], message.ends[counter])
        first_tag = layout.first_tag
        tag = message.tags[at]
        if tag != first_tag and stated > 0 and count_tag in self._any_start:
            is_member = layout.role(tag) != STRANGER or tag in self._layout.passed_over
            first_tag = tag if is_member else first_tag
        while at < message.count:
            tag = message.tags[at]
            if tag == first_tag:
                entries += 1
                at = self._check_entry(message, at, layout)
            elif layout.role(tag) != STRANGER and parent.role(tag) == STRANGER:
                self._note_no_start(message, counter, first_tag, tag)
                at += 1
            else:
                break
        message.enclose(counter, at)
        if self._is_strict:
            if entries == 0:
                self._note_no_start(message, counter, first_tag, first_tag)
            elif entries > _MOST_STRICT_ENTRIES:
                self._note(_FIELD, faults.OUT_OF_RANGE, count_tag)
        elif stated > self.max_group_entries or stated == TOO_LARGE:
            self._note(_FIELD, faults.OTHER, count_tag)
        elif stated != entries:
            self._note(_FIELD, faults.BAD_GROUP_COUNT, count_tag)
        return at

    def _note_no_start(self, message: Message, counter: i64, first_tag: i64, blamed: i64) -> None:
        """Judge an entry that does not start with its first tag."""
        count_tag = message.tags[counter]
        if not self._is_strict:
            self._note(_FIELD, faults.BAD_GROUP_COUNT, count_tag)
        elif self._rank >> _STAGE_SHIFT != _MISPLACED:  # Once is enough, as it searches.
            if _has_every_start(message, counter, first_tag):
                self._note(_MISPLACED, faults.GROUP_OUT_OF_ORDER, blamed)
            else:
                self._note(_MISPLACED, faults.REQUIRED_MISSING, first_tag)

    def _check_entry(self, message: Message, at: i64, layout: Layout) -> i64:
        """Check one entry, which ends at a tag that it cannot hold or already holds."""
        self._entry_serial += 1
        serial = self._entry_serial
        first = at
        while at < message.count:
            tag = message.tags[at]
            role = layout.role(tag)
            if role == STRANGER:
                if (at > first and tag == message.tags[first]) or not self._pass_over(message, at):
                    break
                at += 1
                continue
            rule = self._rule(tag)
            if rule is None or self._held_by[tag] == serial:
                break
            self._held_by[tag] = serial
            self._check_value(message, at, rule)
            at = self._check_group(message, at, layout) if role == COUNTER else at + 1
        for tag in layout.required:
            if self._held_by[tag] < serial:
                self._note(_MISSING, faults.REQUIRED_MISSING, tag)
        return at

    def _rule(self, tag: i64) -> Rule | None:
        if 0 < tag < self._tag_limit:
            return self._rules[tag]
        return None

    def _pass_over(self, message: Message, at: i64) -> bool:
        """Tell whether a field that has no place here may be left unchecked."""
        tag = message.tags[at]
        if tag in self._layout.passed_over:
            message.passed_over.append(at)
            return True
        return self._ignore_private and tag >= _FIRST_PRIVATE_TAG and self._rule(tag) is None

    def _note(self, stage: i64, reason: i64, tag: i64) -> None:
        """Keep a fault if it comes before the one held. Of one tag's faults the first stays."""
        rule = self._rule(tag)
        section: i64 = BODY if rule is None else rule.section
        rank = (stage << _STAGE_SHIFT) + (section << _SECTION_SHIFT) + _TAG_BIAS + tag
        if rank < self._rank:
            self._rank = rank
            self._reason = reason
            self._tag = tag
