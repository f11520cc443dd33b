"""The real QuickFIX engine as a client, validating everything by our dictionary or the stock one.

It runs in a child process (this file, as a script), because an error in one of its callbacks
aborts the interpreter. The parent writes messages for it to send, one a line, and reads back those
that passed its validation. Any Reject that QuickFIX sends is passed back too.
"""

import subprocess
import sys

SETTINGS = """
[DEFAULT]
ConnectionType=initiator
SocketConnectHost=127.0.0.1
SocketConnectPort={port}
SocketNodelay=Y
StartTime=00:00:00
EndTime=00:00:00
HeartBtInt=30
FileStorePath={store}
UseDataDictionary=Y
DataDictionary={dictionary}
ValidateUserDefinedFields=Y

[SESSION]
BeginString=FIX.{version}
SenderCompID={comp_id}
TargetCompID={target}
"""


def require():
    from importlib.util import find_spec

    from support import unavailable  # Not importable when this file runs as a script.

    if find_spec("quickfix") is None:
        unavailable("QuickFIX is not installed: `make test` installs it wherever it has a wheel")


def start(folder, port, comp_id, version, password, dictionary=None, market=""):
    """Start an engine that logs on by itself, with the output of `strikebook dictionary`.

    Or give another `dictionary`. With an empty password, it adds nothing to its Logon.
    One started again in the same folder goes on from its stored sequence numbers.
    With a `market`, it speaks the pillar dialect.
    """
    dictionary = dictionary or folder / f"strikebook-{version}{market}.xml"
    if not dictionary.exists():
        command = [sys.executable, "-m", "strikebook", "dictionary", "--fix", version]
        command += ["--dialect", "pillar"] if market else []
        dictionary.write_bytes(subprocess.check_output(command))
    settings = folder / f"{comp_id}.cfg"
    settings.write_text(
        SETTINGS.format(
            port=port,
            dictionary=dictionary,
            version=version,
            comp_id=comp_id,
            target=market or "STRK",
            store=folder / "store",
        )
    )
    command = [sys.executable, __file__, str(settings), str(dictionary), password]
    command += [comp_id] if market else []
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)


def _run(settings_path, dictionary_path, password, username=""):
    import threading

    import quickfix

    logged_on = threading.Event()

    def pass_back(message, _session=None):
        print(message.toString(), end="", flush=True)

    def to_admin(message, _session):
        msg_type = message.getHeader().getField(35)
        if msg_type == "A" and password:
            message.setField(554, password)
            if username:
                message.setField(553, username)
        elif msg_type == "3":
            pass_back(message)

    callbacks = {
        "onCreate": lambda *_: None,
        "onLogon": lambda *_: logged_on.set(),
        "onLogout": lambda *_: None,
        "toApp": lambda *_: None,
        "toAdmin": staticmethod(to_admin),
        "fromAdmin": staticmethod(pass_back),
        "fromApp": staticmethod(pass_back),
    }
    application = type("Relay", (quickfix.Application,), callbacks)()
    dictionary = quickfix.DataDictionary(dictionary_path)
    settings = quickfix.SessionSettings(settings_path)
    store = quickfix.FileStoreFactory(settings)
    initiator = quickfix.SocketInitiator(application, store, settings)
    initiator.start()
    if not logged_on.wait(20):
        sys.exit("QuickFIX did not log on")
    for line in sys.stdin:
        quickfix.Session.sendToTarget(quickfix.Message(line.rstrip("\n"), dictionary))


if __name__ == "__main__":
    _run(*sys.argv[1:])
