import errno
import json
import os
from dataclasses import replace

import pytest

from mechanisms import InputError
from reports import load
from reports.folder import check_writable, write_atomically, write_page, write_report


@pytest.fixture
def small(audit):
    return replace(audit, mechanisms=audit.mechanisms[:1], comparisons=())


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_second_report_replaces_the_first_and_nothing_else(small, tmp_path):
    folder = tmp_path / "deep" / "out"
    assert write_report(small, folder) == folder / "index.html"
    (folder / "notes.txt").write_text("mine")
    write_report(replace(small, seed=8), folder)
    assert load(folder).seed == 8 and "Seed 8" in (folder / "index.html").read_text("utf-8")
    assert sorted(contents(folder)) == ["audit.json", "index.html", "notes.txt"]
    assert (folder / "index.html").stat().st_mode == (folder / "notes.txt").stat().st_mode


def test_the_stored_record_renders_the_same_page(hostile, tmp_path):
    page = write_report(hostile, tmp_path / "first")
    write_page(load(page.parent), tmp_path / "second", page.with_name("audit.json"))
    assert contents(tmp_path / "second") == {"index.html": page.read_bytes()}


def test_commands_name_the_record_where_it_is(small, tmp_path):
    page = write_report(replace(small, directory=str(tmp_path)), tmp_path / "-out")
    assert "swapaudit replay ./-out/audit.json" in page.read_text("utf-8")


@pytest.mark.parametrize("name", ["index.html", "audit.json"])
def test_somebody_elses_file_is_kept(small, tmp_path, name):
    (tmp_path / name).write_text('{"my": "swapaudit notes"}')
    writers = [check_writable, lambda folder: write_report(small, folder)]
    for write in writers + [lambda folder: write_page(small, folder)] * (name == "index.html"):
        with pytest.raises(InputError, match=f"{name} was not written by swapaudit"):
            write(tmp_path)
    assert contents(tmp_path) == {name: b'{"my": "swapaudit notes"}'}


@pytest.mark.parametrize(
    "edit", [lambda text: text[:200], lambda text: json.dumps(json.loads(text) | {"generator": None}, sort_keys=True)]
)
def test_our_own_record_is_replaced_when_cut_off_or_rearranged(small, tmp_path, edit):
    record = write_report(small, tmp_path).with_name("audit.json")
    record.write_text(edit(record.read_text()))
    write_report(replace(small, seed=8), tmp_path)
    assert load(record).seed == 8


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(OSError(errno.ENOSPC, "No space left"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failure_on_the_second_file_keeps_both_old_ones(small, tmp_path, monkeypatch, fault, raised):
    write_report(small, tmp_path)
    before, faults = contents(tmp_path), iter([None, fault])

    def fsync(descriptor):
        if error := next(faults):
            raise error

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(raised):
        write_report(replace(small, seed=8), tmp_path)
    assert contents(tmp_path) == before


def test_checking_leaves_nothing_behind(tmp_path):
    check_writable(tmp_path / "not" / "yet")
    assert contents(tmp_path) == {}


def test_places_that_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="file is not a folder"):
        check_writable(tmp_path / "file" / "out")
    with pytest.raises(InputError, match="cannot write to"):
        check_writable(tmp_path / ("long" * 100))
    with pytest.raises(InputError, match="is not a regular file"):
        write_atomically(tmp_path, "text")
