import contextlib
import json
import re
import shutil
import subprocess
import sys
import time
from urllib.parse import urlencode

import pytest

from strikebook.testing.wire import http_request
from support import unavailable
from support.netns import in_namespace
from support.shared import REPOSITORY

MONITORING = REPOSITORY / "monitoring"
PORT = 9090
METRIC = re.compile(r"\b(?:strikebook|process)_\w+")


def tool(name):
    return shutil.which(name) or unavailable(f"{name} is not installed (Debian's prometheus)")


@contextlib.contextmanager
def running(*command):
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.terminate()


def ask(route, **query):
    status, answer = http_request(PORT, "GET", f"/api/v1/{route}?{urlencode(query)}", None, None)
    assert status == 200, (query, answer)
    return answer["data"]


def wait_for(query):
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        with contextlib.suppress(OSError, AssertionError):
            if ask("query", query=query)["result"]:
                return
        time.sleep(0.1)
    pytest.fail(f"Prometheus never had {query}")


def dashboard_queries():
    panels = json.loads((MONITORING / "dashboard.json").read_text())["panels"]
    return [
        target["expr"].replace("$instance", ".+").replace("$__rate_interval", "1m")
        for panel in panels
        for target in panel.get("targets", [])
    ]


def test_every_alert_has_a_test_that_passes():
    command = [tool("promtool"), "test", "rules", MONITORING / "alerts_test.yml"]
    result = subprocess.run(command, capture_output=True, text=True, check=False)

    assert result.returncode == 0, result.stdout + result.stderr
    alerts = re.findall(r"alert: (\w+)", (MONITORING / "alerts.yml").read_text())
    assert alerts == re.findall(r"alertname: (\w+)", (MONITORING / "alerts_test.yml").read_text())


@in_namespace
def test_every_query_names_what_a_real_prometheus_scrapes_from_the_demo(tmp_path):
    shipped = (REPOSITORY / "docker" / "prometheus.yml").read_text()
    config = tmp_path / "prometheus.yml"
    config.write_text(re.sub(r"\d+s\n", "500ms\n", shipped).replace("exchange:", "127.0.0.1:"))
    shutil.copy(MONITORING / "alerts.yml", tmp_path)
    options = [f"--config.file={config}", f"--storage.tsdb.path={tmp_path / 'metrics'}"]
    with (
        running(tool("prometheus"), *options, f"--web.listen-address=127.0.0.1:{PORT}"),
        running(sys.executable, "-m", "strikebook", "demo"),
    ):
        wait_for("strikebook_build_info")
        # Rejects have no series until the first.
        send = [sys.executable, "-m", "strikebook", "send", "cancel", "NOTHING"]
        subprocess.run(send, capture_output=True, check=False)
        wait_for("rate(strikebook_rejects_total[1m])")
        wait_for("rate(strikebook_event_loop_lag_seconds_count[1m]) > 0")

        rules = [rule for group in ask("rules")["groups"] for rule in group["rules"]]
        assert {rule["health"] for rule in rules} == {"ok"}
        for query in [rule["query"] for rule in rules] + dashboard_queries():
            selectors = re.findall(rf"(?:{METRIC.pattern}|\bup\b)(?:{{.*?}})?", query)
            assert selectors, query
            for selector in selectors:
                assert ask("query", query=selector)["result"], f"nothing matches {selector}"
            ask("query", query=query)
        for query in dashboard_queries():
            assert ask("query", query=query.removesuffix(" > 0"))["result"], query
