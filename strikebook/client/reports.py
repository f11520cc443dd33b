"""What the exchange's answers mean, and one readable line for each."""

from typing import Final

from strikebook.client.wire import Received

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
}
_FILLS: Final = ("1", "2", "F")
_FINAL_STATUSES: Final = ("2", "3", "4", "8", "C")
_SIDES: Final = {"1": "buy", "2": "sell"}


def printable(text: str) -> str:
    """Keep a peer's text from adding lines or steering the terminal."""
    return text if text.isprintable() else repr(text)[1:-1]


def is_fill(message: Received) -> bool:
    return message[35] == "8" and message[150] in _FILLS and not is_bust(message)


def is_bust(message: Received) -> bool:
    return message[150] == "H" or message[20] == "1"


def is_final(message: Received) -> bool:
    """Tell whether this is the last report of its order."""
    return message[35] == "8" and message[39] in _FINAL_STATUSES


def is_refusal(message: Received) -> bool:
    if message[35] == "b":
        return message[297] == "5" or bool(message[368])
    return message[35] in ("3", "9", "j") or message[150] == "8"


def cause(message: Received) -> str:
    """Return the exchange's reason, with the rule paragraph if it gave one."""
    text, rule = message[58] or message[20103], message[20100] or message[20104]
    return printable(f"{text} [rule {rule}]".strip() if rule else text)


def describe(message: Received) -> str:
    event, details = _summary(message)
    return printable(f"{event:<16} {details}  {cause(message)}".rstrip())


def _summary(message: Received) -> tuple[str, str]:
    match message[35]:
        case "8":
            return _execution(message)
        case "9":
            return f"{'cancel' if message[434] == '1' else 'replace'} rejected", f"id {message[41]}"
        case "b":
            return (
                f"quote {'rejected' if is_refusal(message) else 'accepted'}",
                f"id {message[117]}",
            )
        case "3" | "j":
            return "message rejected", f"tag {message[371]}" if message[371] else ""
        case _:
            return "message", str(message)


def _execution(report: Received) -> tuple[str, str]:
    side = _SIDES.get(report[54], report[54])
    symbol = f"{report[55]} strategy" if report[442] == "3" else report[55]
    if is_bust(report):
        return "busted", f"{side} {report[32]} {symbol} at {report[31]}, id {report[11]}"
    if report[442] == "2":
        return "  leg", f"{side} {report[32]} {symbol} at {report[31]}, id {report[11]}"
    if not is_fill(report):
        terms = f"{side} {report[38]} {symbol} {_price(report)}"
        filled = f", {report[14]} filled" if report[14] not in ("", "0") else ""
        event = _EVENTS.get(report[150], f"report {report[150]}")
        # A cancel's report has the request's id in 11, and the order's in 41.
        name = report[11] if report[150] == "5" else report[41] or report[11]
        return event, f"{terms}{filled}, id {name}"
    away = " on an away market" if report[30] == "AWAY" else ""
    trade = f"{side} {report[32]} {symbol} at {report[31]}{away}"
    if report[39] == "2":
        return "filled", f"{trade}, id {report[11]}"
    return "partly filled", f"{trade}, {report[151]} left, id {report[11]}"


def _price(report: Received) -> str:
    if report[40] == "9":
        return f"auto-match to {report[44]}" if report[44] else "auto-match"
    working = f", working at {report[20004]}" if report[20004] else ""
    return f"at {report[44] or 'market'}{working}"
