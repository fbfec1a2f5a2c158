"""Nothing that a job has found, and no crash, is lost with its process."""

import math
import sys
import time

import pytest

from auditor.calls.caller import CallLimits
from auditor.sandbox.process import Sandbox, WorkerError
from auditor.targets.subjects import subject_for
from auditor.tasks.attempt import attempt
from auditor.tasks.results import Finding
from auditor.tasks.runner import Job

WORK = """
    from auditor.properties import Case
    from auditor.sandbox import tell
    from auditor.tasks.results import Finding

    def first_time():
        return not os.path.exists("mark") and open("mark", "w")

    def find():
        tell(Finding("pareto", Case(Market({"a": ["x"]}, {}))))

    def find_and_hang(runner):
        find(), time.sleep(600)

    def find_and_die(runner):
        find(), os._exit(3)

    def find_and_die_once(runner):
        return (find(), os._exit(3)) if first_time() else "done"

    def be_killed_once(runner):
        return os.kill(os.getpid(), 9) if first_time() else "done"

    def fork(runner):
        return os.wait() and "parent" if os.fork() else "child"

    def fail(runner):
        return {}["ours"]
"""


@pytest.fixture
def run(desk, monkeypatch):
    desk.write(WORK, "work.py")
    monkeypatch.syspath_prepend(desk.folder)

    def run(work, code="", listen=None):
        subject = subject_for(desk.write(f"{code}\ndef rule(m): return []") + ":rule", sandbox, desk.folder)
        sandbox.stop()
        job = Job(subject.source, getattr(__import__("work"), work), CallLimits(math.inf))
        return attempt(sandbox, job, time.time() + 600, listen)

    with Sandbox() as sandbox:
        yield run
    sys.modules.pop("work", None)


def test_a_job_that_is_killed_at_its_deadline_keeps_its_findings(run, monkeypatch):
    result = run("find_and_hang", listen=lambda _: monkeypatch.setattr(time, "time", lambda: math.inf))
    monkeypatch.undo()
    assert result.halted and result.lost is None
    assert [type(finding) for finding in result.findings] == [Finding]


@pytest.mark.parametrize(("work", "payload"), [("find_and_die", None), ("find_and_die_once", "done")])
def test_a_crash_between_calls_is_reported(run, work, payload):
    result = run(work)
    assert (result.halted, result.payload, len(result.findings)) == (True, payload, 1)
    assert result.lost == "a worker exits with code 3 between calls"


def test_a_crash_on_import_in_a_later_worker_is_reported(run):
    result = run("fork", "os._exit(4) if os.path.exists('seen') else open('seen', 'w')")
    assert result.lost == "a worker exits with code 4 as it loads the mechanism"


def test_a_hang_on_import_in_a_later_worker_is_reported(run):
    impatient = "import auditor.sandbox.child as c; assert c.BEAT.unpack(c.heartbeat)[0]; "
    impatient += "c.BEAT.pack_into(c.heartbeat, 0, -1, 0, 0.05); time.sleep(600)"
    result = run("fork", f"if os.path.exists('seen'): {impatient}\nopen('seen', 'w')")
    assert result.lost == "a worker gives no answer within 0.05 s as it loads the mechanism"


def test_one_kill_from_outside_is_forgiven(run, desk):
    result = run("be_killed_once")
    assert (result.halted, result.payload, result.faults) == (False, "done", {})
    assert str(desk.folder / "rule.py") in result.loaded


def test_a_fork_does_not_answer_for_the_worker(run):
    assert run("fork").payload == "parent"


def test_our_own_error_is_not_the_mechanisms(run):
    with pytest.raises(WorkerError, match="KeyError: 'ours'"):
        run("fail")
