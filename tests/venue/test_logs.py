import json
import subprocess
import sys

PROGRAM = """
import sys, structlog
from strikebook import logs
logs.configure("INFO", sys.argv[1])
structlog.get_logger().debug("hidden")
structlog.get_logger().info("refused", detail="a\\nb\\x1b[2J", raw=b"\\xff\\r")
"""


def logged(style):
    command = [sys.executable, "-c", PROGRAM, style]
    return subprocess.run(command, capture_output=True, text=True, check=True).stderr


def test_logs_are_json_away_from_a_terminal():
    entry = json.loads(logged("auto"))

    assert (entry["event"], entry["level"], entry["detail"]) == ("refused", "info", "a\nb\x1b[2J")


def test_text_cannot_add_a_line_or_steer_the_terminal():
    line = logged("console").removesuffix("\n")

    assert line.isprintable()
    assert r"a\nb\x1b[2J" in line
