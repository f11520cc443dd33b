"""A real `strikebook serve` in a child process, on free ports, with its admin API at hand."""

import json
import signal
import subprocess
import sys
import threading
from urllib.parse import quote

from strikebook.testing.wire import drain, feed_socket, http_request

SERIES = "XYZ270115C00050000"
PUT = "XYZ270115P00050000"
OPENING_MS = 100_000  # Outlasts every wait for Market Maker quotes.
TOKEN = "test-token"
PASSWORD = "test-password"
MANUAL_CLOCK = 'mode = "manual"\nstart = 2027-01-04T09:00:00-05:00'
CLASSES = f"""
[[classes]]
root = "XYZ"
underlying = "XYZ"
rules = "arca-pillar"
increments = "penny"
market_makers = ["MM1", "MM2"]
series = ["{SERIES}", "{PUT}"]
"""
SESSIONS = {"MM1": "4.2", "MM2": "4.4", "BUYER": "4.2", "SELLER": "4.4"}


class Server:
    """Use as `with Server(tmp_path) as server`. Each session is its own firm, with PASSWORD.

    `clock` and `classes` are TOML, and `sessions` maps CompIDs to FIX versions. The feeds go to
    the unicast sockets in `feeds` unless `destinations` maps "opra" and "imbalance" elsewhere.
    After `kill` or `stop`, `start` runs it again on the same data folder, on new ports.
    """

    def __init__(
        self,
        folder,
        *,
        clock=MANUAL_CLOCK,
        durability="os",
        classes=CLASSES,
        sessions=SESSIONS,
        destinations=None,
    ):
        self.config = folder / "strikebook.toml"
        self.data_dir = folder / "data"
        self.feeds = {} if destinations else {"opra": feed_socket(), "imbalance": feed_socket()}
        destinations = destinations or {
            name: f"127.0.0.1:{udp.getsockname()[1]}" for name, udp in self.feeds.items()
        }
        self.config.write_text(_settings(clock, durability, classes, sessions, destinations))
        self.process = None
        self.output = []

    def __enter__(self):
        return self.start()

    def __exit__(self, *_exception):
        self.kill()
        for udp in self.feeds.values():
            udp.close()

    def command(self):
        return [sys.executable, "-m", "strikebook", "serve", "--config", str(self.config)]

    def start(self, **popen_options):
        """Return once it is ready, with `fix_port` and `admin_port` set."""
        command = self.command()
        self.process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **popen_options)
        self.output = []
        for line in self.process.stderr:
            self.output.append(line)
            if self.logs("ready"):
                break
        self._reader = threading.Thread(target=self._read_output, daemon=True)
        self._reader.start()
        if not self.logs("ready"):
            raise RuntimeError(f"serve exited with {self.wait()}:\n{''.join(self.output)}")
        (ready,) = self.logs("ready")
        self.fix_port = int(ready["fix"].rpartition(":")[2])
        self.admin_port = int(ready["admin"].rpartition(":")[2])
        return self

    def _read_output(self):
        with self.process.stderr as lines:
            for line in lines:
                self.output.append(line)

    def wait(self):
        """Return the exit status, once all output is in `output`."""
        status = self.process.wait(timeout=30)
        self._reader.join()
        return status

    def stop(self, signal_number=signal.SIGTERM):
        self.process.send_signal(signal_number)
        return self.wait()

    def kill(self):
        if self.process is not None:
            self.stop(signal.SIGKILL)

    def logs(self, event):
        entries = (json.loads(line) for line in self.output if line.startswith("{"))
        return [entry for entry in entries if entry["event"] == event]

    def request(self, method, path, body=None, token=TOKEN):
        """Return the status and the answer, parsed if it is JSON. Bytes are sent as they are."""
        return http_request(self.admin_port, method, quote(path), body, token)

    def get(self, path):
        status, answer = self.request("GET", path)
        assert status == 200, answer
        return answer

    def post(self, path, **body):
        status, answer = self.request("POST", path, body)
        assert status == 200, answer
        return answer

    def advance(self, milliseconds):
        self.post("/v1/clock", advance_ms=milliseconds)

    def move_to(self, time, day="2027-01-04"):
        """Move the clock to a time of day in New York's winter."""
        self.post("/v1/clock", to=f"{day}T{time}-05:00")

    def away(self, bid, offer, size=50, series=SERIES):
        sizes = {"bid_size": size if bid else 0, "offer_size": size if offer else 0}
        self.post(f"/v1/away/{series}", bid=bid, offer=offer, **sizes)

    def trigger(self, underlying="XYZ"):
        """Give the Auction Trigger: the underlying's quote, and a trade within it."""
        self.post(f"/v1/underlyings/{underlying}/quote", bid="50.00", offer="50.10")
        self.post(f"/v1/underlyings/{underlying}/trade", price="50.05", size=100)

    def series(self, series=SERIES):
        return self.get(f"/v1/series/{series}")

    def state_hash(self):
        return self.get("/v1/state-hash")["hash"]

    def datagrams(self, feed):
        """Return what has arrived on "opra" or "imbalance" since the last call."""
        return drain(self.feeds[feed])


def _settings(clock, durability, classes, sessions, destinations):
    parts = [
        f'[venue]\ncomp_id = "STRK"\ndata_dir = "data"\ndurability = "{durability}"',
        f"[clock]\n{clock}",
        '[gateway]\nlisten = "127.0.0.1:0"',
        f'[admin]\nlisten = "127.0.0.1:0"\ntoken = "{TOKEN}"',
        *(f'[feeds.{name}]\ndestination = "{to}"' for name, to in destinations.items()),
        classes,
        *(
            f'[[sessions]]\ncomp_id = "{name}"\nfirm = "{name}"\nfix = "{version}"\n'
            f'password = "{PASSWORD}"'
            for name, version in sessions.items()
        ),
    ]
    return "\n\n".join(parts) + "\n"
