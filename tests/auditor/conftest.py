import json
import subprocess
import sys
import textwrap

import pytest

PRELUDE = """\
import ctypes, os, random, sys, time
from fractions import Fraction
from mechanisms import *
from mechanisms.solvers.static import largest

def has_long_cycle(market):
    return any(len(cycle) >= 3 for cycle in largest(market))
"""


class Desk:
    """A user's folder outside the checkout, and the command run in it."""

    command = (sys.executable, "-P", "-m", "auditor")

    def __init__(self, folder):
        self.folder = folder

    def write(self, code, name="rule.py"):
        (self.folder / name).write_text(PRELUDE + textwrap.dedent(code))
        return name

    def run(self, *words):
        done = subprocess.run([*self.command, *map(str, words)], cwd=self.folder, capture_output=True, text=True)
        assert "Error of ours" not in done.stderr and (words[0] == "run" or "Traceback" not in done.stderr), done.stderr
        return done

    def start(self, *words):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen([*self.command, *map(str, words)], cwd=self.folder, text=True, **pipes)

    def record(self, out="swapaudit-report"):
        """The stored record, timings aside."""
        text = (self.folder / out / "audit.json").read_text()
        return json.loads(text, object_hook=lambda found: {k: v for k, v in found.items() if k != "seconds"})

    def results(self):
        return {result["property"]: result for result in self.record()["mechanisms"][0]["results"]}


@pytest.fixture
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Desk(tmp_path)
