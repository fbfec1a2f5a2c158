import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from auditor.sandbox.process import Sandbox
from auditor.targets.places import place_of
from auditor.targets.subjects import subjects_for
from auditor.tasks.single_call import answer_to
from mechanisms import Lottery, Market
from mechanisms.interface import DECLARED

SWAP = Market({"a": ["x"], "b": ["y"]}, {"a": ["y"], "b": ["x"]})


class Project:
    """A user's folder, and what a worker makes of the code in it."""

    def __init__(self, folder):
        self.folder = folder

    def write(self, files):
        for name, code in files.items():
            (path := self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(textwrap.dedent(code))

    def subjects(self, *targets):
        with Sandbox() as sandbox:
            return subjects_for(targets, sandbox, Path.cwd())

    def says(self, target):
        """The message of the `Declined` with which a test's mechanism tells what it sees."""
        with Sandbox() as sandbox:
            answer = answer_to(SWAP, target, sandbox, Path.cwd(), None)
        assert not isinstance(answer, Lottery) and answer.kind == "declined", answer
        return answer.what

    def python(self, *words):
        done = subprocess.run([sys.executable, *words], cwd=self.folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout.strip()


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    declared = dict(DECLARED)
    DECLARED.clear()
    yield Project(tmp_path)
    DECLARED.clear()
    DECLARED.update(declared)
    for name, module in list(sys.modules.items()):
        if str(tmp_path) in repr(place_of(module)):
            del sys.modules[name]
