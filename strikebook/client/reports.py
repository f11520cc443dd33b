"""What the exchange's answers mean, and one readable line for each."""

from contextlib import suppress
from typing import Final

from strikebook.client.wire import Received
from strikebook.engine.prices import parse_price
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.notes import read_notes

_EVENTS: Final = {
    "0": "accepted",
    "3": "done for day",
    "4": "cancelled",
    "5": "replaced",
    "6": "cancel pending",
    "8": "rejected",
    "A": "pending",
    "C": "expired",
    "D": "restated",
    "E": "replace pending",
    "M": "modify pending",
}
_FILLS: Final = ("1", "2", "F")
_FINAL_STATUSES: Final = ("2", "3", "4", "8", "C")
_SIDES: Final = {"1": "buy", "2": "sell"}
_PEGGED_PRICE: Final = 839
_SENDING_NANOS: Final = 20009


def printable(text: str) -> str:
    """Keep a peer's text from adding lines or steering the terminal."""
    return text if text.isprintable() else repr(text)[1:-1]


def is_fill(message: Received) -> bool:
    is_report = message[tags.MSG_TYPE] == "8"
    is_change = is_bust(message) or is_correction(message)
    return is_report and message[tags.EXEC_TYPE] in _FILLS and not is_change


def is_bust(message: Received) -> bool:
    return message[tags.EXEC_TYPE] == "H" or message[tags.EXEC_TRANS_TYPE] == "1"


def is_correction(message: Received) -> bool:
    return message[tags.EXEC_TYPE] == "G" or message[tags.EXEC_TRANS_TYPE] == "2"


def is_final(message: Received) -> bool:
    """Tell whether this is the last report of its order."""
    return message[tags.MSG_TYPE] == "8" and message[tags.ORD_STATUS] in _FINAL_STATUSES


def is_refusal(message: Received) -> bool:
    if message[tags.MSG_TYPE] == "b":
        return message[tags.QUOTE_STATUS] == "5" or bool(message[tags.QUOTE_ENTRY_REJECT_REASON])
    return message[tags.MSG_TYPE] in ("3", "9", "j") or message[tags.EXEC_TYPE] == "8"


def cause(message: Received) -> str:
    """Return the exchange's reason, with the rule paragraph if it gave one."""
    text = read_notes(message[tags.TEXT])[0] or message[tags.QUOTE_ENTRY_TEXT]
    rule = message[tags.RULE_REF] or message[tags.QUOTE_ENTRY_RULE_REF]
    rule = rule or _noted(message, "RuleRef")
    return printable(f"{text} [rule {rule}]".strip() if rule else text)


def _noted(message: Received, name: str) -> str:
    """Return a field that the plain dialect says in Text."""
    return dict(read_notes(message[tags.TEXT])[1]).get(name, "")


def describe(message: Received) -> str:
    event, details = _summary(message)
    return printable(f"{event:<16} {details}  {cause(message)}".rstrip())


def _summary(message: Received) -> tuple[str, str]:
    match message[tags.MSG_TYPE]:
        case "8":
            return _execution(message)
        case "9":
            request = "cancel" if message[tags.CXL_REJ_RESPONSE_TO] == "1" else "replace"
            return f"{request} rejected", f"id {message[tags.ORIG_CL_ORD_ID]}"
        case "b":
            outcome = "rejected" if is_refusal(message) else "accepted"
            return f"quote {outcome}", f"id {message[tags.QUOTE_ID]}"
        case "3" | "j":
            tag = message[tags.REF_TAG_ID]
            return "message rejected", f"tag {tag}" if tag else ""
        case _:
            return "message", str(message)


def _execution(report: Received) -> tuple[str, str]:
    side = _SIDES.get(report[tags.SIDE], report[tags.SIDE])
    name, part = report[tags.CL_ORD_ID], report[tags.MULTI_LEG_REPORTING_TYPE]
    symbol = f"{report[tags.SYMBOL]} strategy".strip() if part == "3" else _series(report)
    trade = f"{side} {report[tags.LAST_QTY]} {symbol} at {report[tags.LAST_PX]}"
    if is_correction(report):
        return "corrected", f"{trade}, id {name}"
    if part == "2" and report[tags.LAST_QTY] == "0":
        return "  leg", f"{side} {report[tags.ORDER_QTY]} {symbol}, id {name}"
    if is_bust(report) or part == "2":
        return "busted" if is_bust(report) else "  leg", f"{trade}, id {name}"
    if not is_fill(report):
        terms = f"{side} {report[tags.ORDER_QTY]} {symbol} {_price(report)}".lstrip()
        filled = f", {report[tags.CUM_QTY]} filled" if report[tags.CUM_QTY] not in ("", "0") else ""
        event = _EVENTS.get(report[tags.EXEC_TYPE], f"report {report[tags.EXEC_TYPE]}")
        if report[tags.EXEC_TYPE] != "5":  # A cancel's ClOrdID is its request's, not the order's.
            name = report[tags.ORIG_CL_ORD_ID] or name
        return event, f"{terms}{filled}, id {name}"
    trade += " on an away market" if report[tags.LAST_MKT] == "AWAY" else ""
    if report[tags.ORD_STATUS] == "2":
        return "filled", f"{trade}, id {name}"
    return "partly filled", f"{trade}, {report[tags.LEAVES_QTY]} left, id {name}"


def _series(report: Received) -> str:
    """A pillar report's Symbol is only the root."""
    root, month, day, kind, strike = (report[tag] for tag in (tags.SYMBOL, 200, 205, 201, 202))
    if report[_SENDING_NANOS] and kind in ("0", "1"):
        with suppress(ValueError):
            return f"{root}{month[2:]}{day}{'PC'[int(kind)]}{parse_price(strike) // 10:08d}"
    return root


def _price(report: Received) -> str:
    if report[tags.ORD_TYPE] == "9":
        return f"auto-match to {report[tags.PRICE]}" if report[tags.PRICE] else "auto-match"
    price = report[tags.WORKING_PRICE] or report[_PEGGED_PRICE] or _noted(report, "WorkingPrice")
    working = f", working at {price}" if price else ""
    return f"at {report[tags.PRICE] or 'market'}{working}"
