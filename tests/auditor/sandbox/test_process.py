import gc
import os
import subprocess
import sys

import pytest

from auditor.sandbox import family
from auditor.sandbox.process import Sandbox, WorkerError
from mechanisms import InputError

FORKS = """
import os, sys
table = b"x" * 60_000_000
for _ in range(3):
    if not os.fork():
        own = b"y" * int(sys.argv[1])
        break
os.write(1, b".")
sys.stdin.read()
"""


@pytest.mark.parametrize("through_proc", {family._PROC_LISTS_CHILDREN, False})
@pytest.mark.parametrize(("own", "too_much"), [(0, False), (40_000_000, True)])
def test_shared_pages_count_once_and_own_pages_each_time(own, too_much, through_proc, monkeypatch):
    monkeypatch.setattr(family, "_PROC_LISTS_CHILDREN", through_proc)
    with subprocess.Popen([sys.executable, "-c", FORKS, str(own)], stdin=-1, stdout=-1) as process:
        assert process.stdout.read(4) == b"...."
        assert len(family.family(process.pid)) == 4
        assert family.exceeds(process.pid, 0.15) == too_much


def test_a_worker_that_cannot_start_is_our_error():
    with Sandbox() as sandbox, pytest.raises(WorkerError, match=r"as it starts: .*auditor\.absent"):
        sandbox.start("auditor.absent")
        sandbox.run(int)


def test_without_posix_there_is_one_line(monkeypatch):
    monkeypatch.delattr(os, "killpg")
    with Sandbox() as sandbox, pytest.raises(InputError, match=r"^this needs a POSIX system.*$"):
        sandbox.run(int)


def test_garbage_is_collected_as_in_any_python():
    """Otherwise a mechanism that is sound, and leaves cyclic garbage, could be accused of using too much memory."""
    usual = subprocess.check_output([sys.executable, "-c", "import gc; print(gc.get_threshold())"], text=True)
    with Sandbox() as sandbox:
        assert sandbox.run(gc.isenabled) and str(sandbox.run(gc.get_threshold)) == usual.strip()
