"""The progress file, and what `--resume` must find unchanged."""

import pickle
import sqlite3
import zlib
from contextlib import closing

import pytest

from auditor import audit
from auditor.tasks.results import TaskResult
from auditor.tasks.store import Checkpoint
from mechanisms import InputError, Lottery, Market, Setting

IDENTITY = {"the mechanism": "one"}


def test_identical_audits_keep_out_of_each_others_way(tmp_path):
    first, second = Checkpoint(tmp_path, IDENTITY), Checkpoint(tmp_path, IDENTITY)
    first.put("task", TaskResult(calls=1))
    second.put("task", TaskResult(calls=2))
    assert first.get("task").calls == 1
    with pytest.raises(InputError, match="still running"):
        Checkpoint(tmp_path, IDENTITY, resume=True)
    first.close(keep=False)
    second.put("later", TaskResult())
    second.close(keep=True)
    resumed = Checkpoint(tmp_path, IDENTITY, resume=True)
    assert resumed.finished_earlier("task").calls == 2
    resumed.put("task", TaskResult(calls=3))
    assert resumed.get("task").calls == 2, "a resumed result is not written again"
    resumed.close(keep=False)
    assert not list(tmp_path.iterdir())


def test_our_plain_data_is_read_back():
    checkpoint = Checkpoint()
    payload = Setting(one_each=True), Lottery([(1, [])]), Market({"a": ["x"]}, {})
    checkpoint.put("task", TaskResult(payload=payload))
    assert checkpoint.get("task").payload == payload
    checkpoint.close(keep=False)


@pytest.mark.parametrize(
    "name",
    [
        "os\ngetcwd",
        "auditor.tasks.store\nos.getcwd",
        "auditor.tasks.store\nPath",
        "auditor.tasks.store\nCheckpoint",
        "auditor.tasks.attempt\n_News",
        "auditor.gone\nThing",
    ],
)
def test_nothing_else_is(tmp_path, name):
    (checkpoint := Checkpoint(tmp_path, IDENTITY)).close(keep=True)
    with closing(sqlite3.connect(checkpoint.path)) as database, database:
        planted = pickle.GLOBAL + name.encode() + b"\n" + pickle.STOP
        database.execute("INSERT INTO tasks VALUES ('task', ?)", (zlib.compress(planted),))
    resumed = Checkpoint(tmp_path, IDENTITY, resume=True)
    with pytest.raises(InputError, match="has no place in it"):
        resumed.get("task")
    resumed.close(keep=False)


def test_two_versions_of_a_file_never_share_an_audit():
    checkpoint = Checkpoint()
    checkpoint.put("one", TaskResult(loaded={"/lib.py": "old"}))
    with pytest.raises(InputError, match=r"lib\.py changed during the audit"):
        checkpoint.put("two", TaskResult(loaded={"/lib.py": "new"}))
    checkpoint.close(keep=False)


def test_resuming_goes_by_what_was_really_loaded(desk, monkeypatch):
    def interrupt(progress):
        if progress.calls:
            raise KeyboardInterrupt

    (library := desk.folder / "elsewhere").mkdir()
    monkeypatch.syspath_prepend(library)
    files = [library / "eager.py", library / "lazy.py", desk.folder / "weights.txt"]
    for file in files:
        file.write_text("ANSWER = []")
    rule = desk.write("""
        import eager
        @mechanism
        def rule(market, table="weights.txt"):
            return __import__("LAZY".lower()).ANSWER
    """)
    options = {"agents": 4, "one_each": True, "properties": ["feasible"], "jobs": 1, "out": "out"}
    with pytest.raises(KeyboardInterrupt):
        audit(rule, progress=interrupt, **options)
    for file in files:
        file.write_text("ANSWER = ()")
        with pytest.raises(InputError, match=r"the mechanism .*changed"):
            audit(rule, resume=True, **options)
        file.write_text("ANSWER = []")
    assert audit(rule, resume=True, **options).mechanisms[0].result("feasible").verdict == "holds"
