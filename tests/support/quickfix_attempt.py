"""One connection by the real QuickFIX with ResetOnLogon=N, in a child process.

It goes on from the numbers in its folder, and prints each message that it accepts.
"""

import subprocess
import sys

SETTINGS = """
[DEFAULT]
ConnectionType=initiator
SocketConnectHost=127.0.0.1
SocketConnectPort={port}
ReconnectInterval=600
StartTime=00:00:00
EndTime=00:00:00
HeartBtInt=30
ResetOnLogon=N
FileStorePath={folder}/store
FileLogPath={folder}/log
UseDataDictionary=N

[SESSION]
BeginString=FIX.4.2
SenderCompID={comp_id}
TargetCompID=STRK
"""


def attempt(folder, port, comp_id, logon_fields):
    """Log on with those fields laid over QuickFIX's, take what is due, and log out."""
    settings = folder / "attempt.cfg"
    settings.write_text(SETTINGS.format(folder=folder, port=port, comp_id=comp_id))
    command = [sys.executable, __file__, str(settings), comp_id, *logon_fields.split("|")]
    return subprocess.check_output(command, timeout=15).splitlines()


def _run(settings_path, comp_id, *logon_fields):
    import os
    import threading

    import quickfix

    logged_on, answered = threading.Event(), threading.Event()

    def send(msg_type):
        message = quickfix.Message()
        message.getHeader().setField(35, msg_type)
        if msg_type == "1":
            message.setField(112, "barrier")
        quickfix.Session.sendToTarget(message, quickfix.SessionID("FIX.4.2", comp_id, "STRK"))

    def to_admin(message, _session):
        if message.getHeader().getField(35) == "A":
            for tag, value in (field.split("=") for field in logon_fields):
                (message.getHeader() if tag in ("34", "56") else message).setField(int(tag), value)

    def take(message, _session):
        print(message.toString(), flush=True)
        if message.getHeader().getField(35) == "0":
            answered.set()

    callbacks = {
        "onCreate": lambda *_: None,
        "onLogon": lambda *_: logged_on.set(),
        "onLogout": lambda *_: os._exit(0),
        "toApp": lambda *_: None,
        "toAdmin": staticmethod(to_admin),
        "fromAdmin": staticmethod(take),
        "fromApp": staticmethod(take),
    }
    application = type("Attempt", (quickfix.Application,), callbacks)()
    settings = quickfix.SessionSettings(settings_path)
    store, log = quickfix.FileStoreFactory(settings), quickfix.FileLogFactory(settings)
    initiator = quickfix.SocketInitiator(application, store, settings, log)
    initiator.start()
    logged_on.wait()
    send("1")
    while not answered.wait(0.3):  # A gap fill may have covered the TestRequest.
        send("1")
    send("5")
    threading.Event().wait()


if __name__ == "__main__":
    _run(*sys.argv[1:])
