"""Buy one contract with QuickFIX, and cancel the order if it does not fill.

python client.py client.cfg XYZ270115C00050000 1.35
"""

import argparse
import queue
import sys
import uuid

import quickfix as fix

WAIT_SECONDS = 10
STATUSES = {"0": "new", "2": "filled", "4": "cancelled", "6": "pending cancel", "8": "rejected"}
FINISHED = {"2", "3", "4", "8"}


class Client(fix.Application):
    """QuickFIX calls these on its own thread, so they only pass things on."""

    def __init__(self, settings: fix.SessionSettings) -> None:
        super().__init__()
        self.settings = settings
        self.logons: queue.Queue[fix.SessionID] = queue.Queue()
        self.reports: queue.Queue[dict[str, str]] = queue.Queue()

    def onCreate(self, session: fix.SessionID) -> None:  # noqa: N802
        own = self.settings.get(session)
        self.password = own.getString("Password") if own.has("Password") else ""

    def onLogon(self, session: fix.SessionID) -> None:  # noqa: N802
        self.logons.put(session)

    def onLogout(self, session: fix.SessionID) -> None:  # noqa: N802
        pass

    def toAdmin(self, message: fix.Message, session: fix.SessionID) -> None:  # noqa: N802
        if self.password and message.getHeader().getField(35) == "A":
            message.setField(554, self.password)

    def fromAdmin(self, message: fix.Message, session: fix.SessionID) -> None:  # noqa: N802
        if message.isSetField(58):
            print(message.getField(58), file=sys.stderr)

    def toApp(self, message: fix.Message, session: fix.SessionID) -> None:  # noqa: N802
        pass

    def fromApp(self, message: fix.Message, session: fix.SessionID) -> None:  # noqa: N802
        self.reports.put(dict(pair.split("=", 1) for pair in message.toString().split("\x01")[:-1]))


def send(session: fix.SessionID, msg_type: str, fields: dict[int, str]) -> None:
    message = fix.Message()
    message.getHeader().setField(35, msg_type)
    for tag, value in fields.items():
        message.setField(tag, value)
    message.setField(fix.TransactTime())
    fix.Session.sendToTarget(message, session)


def follow(client: Client, seconds: float) -> bool:
    """Print reports, and say whether the order finished before they stopped coming."""
    while True:
        try:
            report = client.reports.get(timeout=seconds)
        except queue.Empty:
            return False
        status = report.get("39", "")
        fill = f" {report['32']} at {report['31']}" if "32" in report else ""
        reason = report.get("58", "").partition(" [")[0]  # What follows is for programs.
        print(f"{STATUSES.get(status, status)}{fill} {reason}".strip())
        if status in FINISHED:
            return True


def trade(client: Client, series: str, price: str) -> None:
    try:
        session = client.logons.get(timeout=WAIT_SECONDS)
    except queue.Empty:
        sys.exit("No Logon. If the exchange is there, `strikebook ctl log SESSION` says why.")
    order_id = uuid.uuid4().hex
    terms = {55: series, 54: "1", 38: "1"}
    send(session, "D", {11: order_id, 21: "1", **terms, 40: "2", 44: price})
    if not follow(client, 2):
        send(session, "F", {11: uuid.uuid4().hex, 41: order_id, **terms})
        follow(client, WAIT_SECONDS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("settings", "series", "price"):
        parser.add_argument(name)
    arguments = parser.parse_args()
    settings = fix.SessionSettings(arguments.settings)
    client = Client(settings)
    store = fix.FileStoreFactory(settings)
    initiator = fix.SocketInitiator(client, store, settings)
    initiator.start()
    try:
        trade(client, arguments.series, arguments.price)
    finally:
        initiator.stop()


if __name__ == "__main__":
    main()
