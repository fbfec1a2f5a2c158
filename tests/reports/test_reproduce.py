import json
import os
import shlex
import shutil
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import pytest

from mechanisms import Market, Setting
from reports import Audit, MechanismRecord, to_json
from reports.folder import write_atomically
from reports.reproduce import Reproduction, audit_command, shell

needs_bash = pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")


def cases(audit):
    results = [(record, result) for record in audit.mechanisms for result in record.results]
    return [
        Reproduction(audit, record, result, result.counterexample)
        for record, result in results
        if result.counterexample
    ]


def call_made_by(test, monkeypatch):
    calls, names = [], {}
    auditor = SimpleNamespace(assert_case=lambda *given, **named: calls.append((given, named)), Command=lambda c: [c])
    monkeypatch.setitem(sys.modules, "auditor", auditor)
    exec(test, names)
    next(value for name, value in names.items() if name.startswith("test_"))()
    (call,) = calls
    return call


def test_the_command(audit):
    lie, pareto, crash, *_ = cases(audit)
    assert lie.command == (
        "swapaudit audit mine.py --market mine-strategyproof.json --property strategyproof --require strategyproof"
        " --misreports hide-demand --timeout 2.5 --ratio 3/2"
    )
    assert "--require" not in pareto.command
    assert shlex.split(crash.command)[:4] == ["swapaudit", "audit", "--command", "node coin"]
    assert audit_command(replace(lie.record, target="-x.py"), ["--seed", "1"]) == "swapaudit audit --seed 1 -- -x.py"


def test_commands_and_tests_carry_the_setting(club, monkeypatch):
    lie = cases(club)[0]
    assert "--setting one-each,max-cycle=2" in lie.command
    assert lie.repetitions.endswith("swapaudit audit mine.py --setting one-each,max-cycle=2")
    assert call_made_by(lie.test, monkeypatch)[1] == {"setting": "one-each,max-cycle=2"}


def test_a_declared_setting_that_was_lifted_stays_lifted(audit, monkeypatch):
    lie = cases(replace(audit, options=("--setting", "none")))[0]
    assert "--setting none" in lie.command and lie.repetitions.count("--setting") == 1
    assert call_made_by(lie.test, monkeypatch)[1]["setting"] == "none"


@pytest.mark.parametrize(("check", "place"), [("checks.py:nobody_out", "checks.py:nobody_out"), (None, "nobody_out")])
def test_a_user_s_property_is_named_by_its_place(club, monkeypatch, check, place):
    own = cases(club)[1]
    own = replace(own, result=replace(own.result, check=check))
    assert f"--property nobody_out --require {place} " in own.command
    assert call_made_by(own.test, monkeypatch)[0] == ("mine.py", place, own.example.market)


@needs_bash
def test_the_shell_reads_back_every_word(tmp_path):
    words = ["$(touch x)", "`touch x`", "'\"\\", "a b; c", "", "*", "!1", "é\n\r'\\\x1b\u202e!a", "\udcff", "שלום"]
    line = shell(["printf", "%s\\0", *words])
    done = subprocess.run(["bash", "-c", line], capture_output=True, cwd=tmp_path, check=True)
    assert list(map(os.fsdecode, done.stdout.split(b"\0")[:-1])) == words
    assert line.isprintable() and not list(tmp_path.iterdir())


def test_the_pasted_test_carries_the_exact_case(hostile, monkeypatch):
    for case in cases(hostile):
        (target, property, market, *lies), named = call_made_by(case.test, monkeypatch)
        record = case.record
        assert target == ([record.command] if record.command else record.target or record.name)
        assert (property, market) == (case.result.property, case.example.market)
        assert tuple(*lies) == case.example.misreports
        assert named == {"ratio": "3/2", "timeout": 2.5}


@needs_bash
def test_the_pasted_command_and_test_show_a_real_failure(hostile, tmp_path, monkeypatch):
    result = replace(hostile.mechanisms[0].result("pareto"), claimed=True)
    record = MechanismRecord("static", (result,), target="static")
    (case,) = cases(Audit((record,)))
    market = Market({"'a": ["$z"], '"b': ["x\\"], "<c>": ["y"]}, {"'a": ["x\\"], '"b': ["y"], "<c>": ["x\\", "$z"]})
    case = replace(case, example=replace(case.example, market=market))
    names = {}
    exec(case.test, names)
    with pytest.raises(AssertionError, match="pareto is violated"):
        names["test_static_pareto"]()
    (tmp_path / case.file).write_text(json.dumps(market.to_json()))
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable), prepend=os.pathsep)
    done = subprocess.run(["bash", "-c", case.command], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1 and "1 claim broken" in done.stdout


@needs_bash
def test_a_user_s_property_fails_again_in_its_setting(club, tmp_path, monkeypatch):
    own = cases(club)[1]
    own = replace(own, record=replace(own.record, name="ttc", target="ttc", setting=Setting(retrading=False)))
    (tmp_path / own.file).write_text(json.dumps(own.example.market.to_json()))
    (tmp_path / "checks.py").write_text(
        "from mechanisms import check\n@check\ndef nobody_out(market, execution):\n"
        "    return 'one is out' if sum(map(len, execution)) < len(market.agents) else None\n"
    )
    monkeypatch.chdir(tmp_path)
    exec(own.test, names := {})
    with pytest.raises(AssertionError, match="violated: one is out"):
        names["test_ttc_nobody_out"]()
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable), prepend=os.pathsep)
    done = subprocess.run(["bash", "-c", own.command], capture_output=True, text=True)
    assert done.returncode == 1 and "setting: no-retrading" in done.stdout and "one is out" in done.stdout


@needs_bash
@pytest.mark.parametrize("folder", ["swapaudit-report", "$(touch x) '\"`"])
def test_a_large_market_comes_from_the_stored_record(large, tmp_path, monkeypatch, folder):
    audit = replace(large, mechanisms=(replace(large.mechanisms[0], results=large.mechanisms[0].results[:1]),))
    case = replace(cases(audit)[0], stored=f"{folder}/audit.json")
    write_atomically(tmp_path / case.stored, json.dumps(to_json(audit)))
    monkeypatch.chdir(tmp_path)
    assert len(case.test) < 400
    assert call_made_by(case.test, monkeypatch)[0][2:] == (case.example.market, case.example.misreports)
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable), prepend=os.pathsep)
    subprocess.run(["bash", "-c", case.extraction], check=True)
    assert json.loads((tmp_path / case.file).read_text()) == case.example.market.to_json()
