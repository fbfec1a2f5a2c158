"""The benchmark's plumbing and its baselines' answers. No test here depends on how long anything takes."""

import pytest

from benchmarks.speed import audits, peer_audit, solvers, static
from benchmarks.speed.__main__ import GROUPS, main
from benchmarks.speed.meters import isolated
from benchmarks.speed.rows import Inputs, Row, markdown
from mechanisms import Market
from strategies.scopes import Scope


def table(capsys):
    return [line.strip("| ").split(" | ") for line in capsys.readouterr().out.splitlines() if line.startswith("| ")][1:]


def test_rows_without_their_data_say_so(tmp_path, capsys):
    assert main(["--only", "run", "--only", "static-large", "--data", str(tmp_path)]) == 0
    rows = table(capsys)
    assert len(rows) == 5
    assert all("is absent" in row[1] and row[-1] == "not judged" for row in rows)


def test_a_group_that_fails_spares_the_others(monkeypatch, capsys):
    monkeypatch.setitem(GROUPS, "run", lambda inputs: 1 / 0)
    monkeypatch.setitem(GROUPS, "help", lambda inputs: [Row("work", "1 s", "2 s", "faster", True)])
    assert main(["--only", "run", "--only", "help"]) == 1
    failed, measured = table(capsys)
    assert "ZeroDivisionError" in failed[1]
    assert measured == ["work", "1 s", "2 s", "faster", "yes"]


def test_a_missing_jar_is_refused(tmp_path, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["--trademaximizer", str(tmp_path / "tm.jar")])
    assert "is not a file" in capsys.readouterr().err


def test_text_stays_in_its_cell():
    assert markdown(Row("a|b", "c\nd", "", "", False)) == r"| a\|b | c d |  |  | **no** |"


def test_memory_is_measured_in_the_working_process():
    value, megabytes = isolated(exec, "import sys; sys.kept = b'x' * 150_000_000")
    assert value is None
    assert 150 < megabytes < 300


def test_the_networkx_baseline_makes_the_same_trades(monkeypatch, tmp_path):
    monkeypatch.setattr(static, "TINY", Scope(3))
    [row] = static.tiny(Inputs(tmp_path))
    assert "the same trades" in row.ours


def test_the_scipy_baseline_finds_the_known_optima(data):
    assert static._by_sparse_matching(data / "wantlists/ask.txt", False)[1] == 197
    assert static._by_sparse_matching(data / "wantlists/BR2024May.txt", True)[1] == 657


def test_the_swap_mechanism_is_audited_to_the_end(monkeypatch, tmp_path):
    monkeypatch.setattr(audits, "AGENTS", 3)
    [row] = audits.exhaustive(Inputs(tmp_path))
    assert "holds" in row.ours


def test_mechaudit_gives_the_same_verdict():
    pytest.importorskip("mechaudit", reason="mechaudit is a peer, not a dependency")
    assert peer_audit._by_mechaudit(3)[1] == "holds"


def test_the_proof_row_reports_the_solvers_answer(monkeypatch, tmp_path):
    monkeypatch.setattr(solvers, "PROOFS", [Scope(3)])
    [row] = solvers.proofs(Inputs(tmp_path))
    assert row.ours.endswith("proved")


def test_the_plain_loop_sees_the_markets_of_the_scope():
    assert {Market(each.owns, each.wants) for each in audits.plain_markets(3)} == set(Scope(3).markets())
