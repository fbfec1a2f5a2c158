"""`--resume` and a cluster go by the files and variables that a mechanism really reads."""

import math
import shutil
from concurrent.futures import Future
from pathlib import Path

import pytest

from auditor.calls.caller import CallLimits
from auditor.sandbox.process import Sandbox
from auditor.targets.files import data_digests
from auditor.targets.shipping import shipped
from auditor.tasks import cluster
from auditor.tasks.attempt import attempt
from auditor.tasks.results import TaskResult
from auditor.tasks.runner import Job
from auditor.tasks.store import Checkpoint
from mechanisms import InputError

RULE = """
    import importlib, os, pathlib, subprocess, tempfile
    from mechanisms import Declined
    TOP = pathlib.Path(__file__).parent.parent
    {top}
    def rule(market):
        {body}
"""


def job_for(project, body, top="", files={}):  # noqa: B006
    project.write({"app/rule.py": RULE.format(top=top, body=body), **files})
    return Job(project.subjects("app/rule.py:rule")[0].source, WORK, CallLimits(60))


class Work:
    """Unpickles, in a worker that has no tests on its path, to a function that calls the mechanism once."""

    def __reduce__(self):
        return eval, ("lambda runner: runner.caller.mechanism.function(None)",)


WORK = Work()


def saved(project, job):
    """A function that resumes after the job has run twice."""

    def checkpoint(resume):
        return Checkpoint(
            project.folder / "out", {}, resume, data_digests(project.subjects("app/rule.py:rule")[0].source)
        )

    first = checkpoint(resume=False)
    for key in "ab":
        with Sandbox() as sandbox:
            first.put(key, attempt(sandbox, job, None))
    first.close(keep=True)
    assert not first.edited
    return lambda: checkpoint(resume=True).close(keep=True)


def test_resuming_notices_each_file_that_was_read(project):
    files = {"data/early": "1", "data/late": "1", "more/one": ""}
    body = "open('data/' + 'late').read(); list(TOP.glob('more/*'))\n        try: open('data/absent')\n        except OSError: pass"  # noqa: E501
    resume = saved(project, job_for(project, body, "(TOP / 'data' / 'early').read_text()", files))
    resume()
    project.write({"data/early": "2", "data/late": "2", "data/absent": "", "more/two": ""})
    with pytest.raises(InputError, match="changed since") as refusal:
        resume()
    assert all(name in str(refusal.value) for name in ("data/early", "data/late", "data/absent", "more"))


def test_what_a_mechanism_writes_is_no_edit(project):
    steps = [
        "print(1, file=open(TOP / 'app' / 'calls.log', 'a'))",
        "old = open('cache').read(); open('new', 'w').write(old + '1'); os.replace('new', 'cache')",
        "subprocess.run('echo $$ > answer', shell=True); open('answer').read()",
        "scratch = tempfile.NamedTemporaryFile(); open(scratch.name).read()",
    ]
    resume = saved(project, job_for(project, "; ".join(steps), files={"cache": ""}))
    assert (project.folder / "cache").read_text() == "11"
    project.write({"cache": "", "answer": ""})
    resume()


def test_data_that_changes_under_an_audit_is_named():
    checkpoint = Checkpoint()
    checkpoint.put("one", TaskResult(loaded={"/data": "old", "/cache": "old"}))
    checkpoint.put("two", TaskResult(loaded={"/data": "new", "/cache": "new"}))
    checkpoint.put("three", TaskResult(loaded={"/cache": "written"}))
    assert checkpoint.edited == ["/data"]
    checkpoint.close(keep=False)


class Elsewhere:
    """In place of a Dask client: it does each job at once, with other variables and without the folder `fixed`."""

    def __init__(self, *_, **__):
        self.sent = []

    def run(self, function, *arguments, **_):
        return {"worker": function(*arguments)}

    def submit(self, function, tenancy, job, deadline, pure):
        self.sent.append(job.source)
        with pytest.MonkeyPatch.context() as patch:
            for name in ("RULE", "RULE_DEPTH", "SECRET"):
                patch.setenv(name, "theirs")
            patch.setenv("UNSET", "theirs")
            patch.delenv("NEEDED", raising=False)
            shutil.rmtree(Path("fixed"), ignore_errors=True)
            (future := Future()).set_result(function(tenancy, job, deadline))
        return future

    def cancel(self, futures):
        pass


@pytest.fixture
def remotely(monkeypatch):
    monkeypatch.setattr(pytest.importorskip("distributed"), "Client", Elsewhere)
    pool = cluster.ClusterPool("elsewhere")
    yield lambda job: pool.submit(Job(shipped(job.source), WORK, job.limits), None), pool.client.sent
    pool.close()


def test_a_cluster_is_sent_what_the_calls_look_for(project, remotely):
    files = {"app/plug/one.py": "WORD = 'a'", "data/w1": "b", "more/x": "c", "more/y": "private", "data/flag": ""}
    steps = [
        "seen = [importlib.import_module('plug.' + 'one').WORD] if os.path.exists('data/fl' + 'ag') else []",
        "seen += [open(f'data/w{1}').read()] if os.path.isfile('data/w1') else []",
        "return seen + [path.read_text() for path in TOP.glob('more/[x]')]",
    ]
    job = job_for(
        project, "\n        ".join(["try:", *(f"    {step}" for step in steps), "except Exception: pass"]), "", files
    )
    assert remotely[0](job).result(math.inf).payload == ["a", "b", "c"]
    assert b"private" not in dict(remotely[1][-1].files).values()


def test_a_cluster_is_sent_the_variables_that_the_code_reads_and_no_others(project, remotely, monkeypatch):
    for name in ("RULE", "RULE_DEPTH", "NEEDED", "SECRET"):
        monkeypatch.setenv(name, "ours")
    top = "os.environ['NEEDED']; ALL = dict(os.environ); tempfile.gettempdir()"
    body = "return os.getenv('RU' + 'le'.upper()), 'UNSET' in os.environ, ALL.get('RULE_' + 'depth'.upper())"
    assert remotely[0](job_for(project, body, top)).result(math.inf).payload == ("ours", False, "ours")
    assert dict(remotely[1][-1].variables).keys() == {"RULE", "RULE_DEPTH", "NEEDED", "UNSET"}


def test_a_file_that_cannot_be_sent_is_an_error(project, remotely):
    pending = remotely[0](job_for(project, f"try: open('{project.folder}/fixed/w')\n        except OSError: pass"))
    project.write({"fixed/w": "1"})
    with pytest.raises(InputError, match="fixed/w, which is missing on the cluster"):
        pending.result(math.inf)
