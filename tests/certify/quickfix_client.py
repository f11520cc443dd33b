"""The example's orders on QuickFIX's session layer, which validates and reconnects by itself."""

import json
import os
import sys
import tempfile
from pathlib import Path

import quickfix

sys.path.insert(0, str(Path(__file__).parents[2] / "examples" / "certify"))

from client import Client
from orders import Orders

SETTINGS = """
[DEFAULT]
ConnectionType=initiator
ReconnectInterval=1
[SESSION]
BeginString=FIX.{fix}
SenderCompID={sender_comp_id}
TargetCompID={target_comp_id}
SocketConnectHost={host}
SocketConnectPort={port}
SocketNodelay=Y
HeartBtInt=3
NonStopSession=Y
StartTime=00:00:00
EndTime=00:00:00
DataDictionary={dictionary}
"""


class Engine(quickfix.Application):
    def onCreate(self, session):  # noqa: N802
        self.id = session

    def toAdmin(self, message, session):  # noqa: N802
        if message.getHeader().getField(35) == "A":
            message.setField(553, ACCOUNT["sender_comp_id"])
            message.setField(554, ACCOUNT["password"])

    def fromApp(self, message, session):  # noqa: N802
        pairs = [field.split("=", 1) for field in message.toString().split("\x01")[:-1]]
        client.on_report({int(tag): value for tag, value in reversed(pairs)})

    def ignore(self, *arguments):
        pass

    onLogon = onLogout = fromAdmin = toApp = ignore  # noqa: N815

    def send(self, kind, fields):
        header = [(8, f"FIX.{ACCOUNT['fix']}"), (9, 0), (35, kind)]
        text = "".join(f"{tag}={value}\x01" for tag, value in [*header, *fields, (10, "000")])
        quickfix.Session.sendToTarget(quickfix.Message(text, DICTIONARY, False), self.id)


ACCOUNT = json.loads(sys.stdin.readline())
DICTIONARY = quickfix.DataDictionary(ACCOUNT["dictionary"])
engine, client = Engine(), Client()
client.orders = Orders(engine.send, ACCOUNT["mpid"])
with tempfile.NamedTemporaryFile("w") as file:
    print(SETTINGS.format(**ACCOUNT), file=file, flush=True)
    settings = quickfix.SessionSettings(file.name)
store = quickfix.MemoryStoreFactory()
initiator = quickfix.SocketInitiator(engine, store, settings)
initiator.start()
for event in map(json.loads, sys.stdin):
    session = quickfix.Session.lookupSession(engine.id)
    if event.get("action") == "logon":
        if event["from_one"] and event["case"] != "logon":
            session.setNextSenderMsgSeqNum(1)
            session.setNextTargetMsgSeqNum(1)
        session.logon()
    elif event.get("action") == "logout":
        session.logout()
    else:
        client.on_event(event)
os._exit(0)  # The binding may crash when it is taken down.
