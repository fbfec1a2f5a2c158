import json
import re
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

from auditor import sandbox
from auditor.cli.paper import paper
from auditor.formats import read_market
from auditor.paper import found, matchings, notes, reduction, results, rings, rows, section_3, section_4
from auditor.synthesis.executions import all_executions
from mechanisms import InputError, Market, replay, welfare
from mechanisms.execution import receipts
from mechanisms.solvers.effort import OutOfReach
from strategies import Scope, families


def run(*arguments):
    app = typer.Typer()
    app.command()(paper)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def only(monkeypatch):
    """Run just some checks, in this process."""
    monkeypatch.setattr(sandbox, "call_killably", lambda function, progress: function())
    return lambda *checks: monkeypatch.setattr(results, "CHECKS", checks)


def test_every_result_agrees_and_general_ones_are_labelled_finite(tmp_path):
    (tmp_path / "index.html").write_text("mine")
    result = run("--json", "--out", tmp_path)
    listed = {each["name"]: each for each in json.loads(result.stdout)["results"]}
    assert result.exit_code == 0 and {each["standing"] for each in listed.values()} == {"agrees"}
    general = ["Proposition 3.1", "Claim 3.2", "Lemma 3.4", "Lemma 3.5", "Theorem 3.6", "Proposition 3.8"]
    general += ["Observation 3.9", "Claim 3.14", "Theorem 4.1", "Proposition 4.2", "Lemma B.4", "Theorem C.1"]
    assert all(listed[name]["finite"] for name in [*general, "Theorem 4.4 and Proposition 4.10"])
    page = (tmp_path / "paper.html").read_text()
    assert all(name in page for name in listed) and "finite check" in page
    assert (tmp_path / "index.html").read_text() == "mine"


def test_a_contradiction_exits_with_1(tmp_path, monkeypatch, only):
    only(section_3.figure_1)
    monkeypatch.setattr(families, "figure_1", lambda: families.claim_3_2(2))
    result = run("--out", tmp_path)
    assert result.exit_code == 1 and re.search(r"✗ the optimum +4 +6$", result.stdout, re.MULTILINE)


def test_the_terminal_shows_a_table_with_decimals(tmp_path, only):
    only(section_4.proposition_4_2, notes.bad_trades)
    lines = run("--out", tmp_path).stdout.splitlines()[:-1]
    ratio = next(line for line in lines if "5/4" in line)
    assert max(map(len, lines)) <= 120
    assert [each.start() for each in re.finditer(r"5/4 \(1.25\)", ratio)] == [
        lines[0].index(h) for h in ("stated", "computed")
    ]


@pytest.mark.parametrize("demand", [2, 3, 5])
@pytest.mark.parametrize(("count", "spare"), [(1, 0), (2, 1), (4, 3)])
def test_the_relay_can_be_run_and_has_its_stated_welfare(demand, count, spare):
    sizes = demand, count, demand + spare
    left = replay(families.token_rings(*sizes), rings.relay(*sizes))
    assert welfare(rings.relay(*sizes)) == rings.relay_welfare(*sizes)
    assert left.want_count == demand * (demand - 1) // 2


def test_the_gated_optimum_is_that_of_the_plain_listing():
    market = families.token_rings(2, 3, 3)
    utilities = [receipts(market, execution) for execution in all_executions(market)]
    gated = [sum(each.values()) for each in utilities if all(each[f"g{s}.1"] <= 1 for s in (1, 2, 3))]
    assert max(gated) == rings.gated_optimum(2, 3, 3) <= rings.gated_limit(2, 3, 3)


@pytest.mark.parametrize(
    ("name", "stored"),
    [
        ("no-truthful-pareto-four-agents", found.FOUR_AGENTS),
        ("no-truthful-pareto-five-items", found.FIVE_ITEMS),
        ("no-truthful-pareto-one-each", found.ONE_EACH),
        ("two-wants", found.TWO_WANTS),
    ],
)
def test_the_example_files_are_the_stored_proofs_markets(name, stored):
    assert read_market(Path(__file__).parents[3] / "examples" / "markets" / f"{name}.json").market == stored.market


def test_a_stored_proof_fails_without_one_of_its_markets(monkeypatch):
    monkeypatch.setattr(found, "ONE_EACH", replace(found.ONE_EACH, hidings=found.ONE_EACH.hidings[:-1]))
    assert [row.standing for row in found.smaller_markets().rows] == ["agrees", "agrees", "differs"]


def test_the_rings_prove_less_with_short_paths():
    assert rings._whole_proof(rings=3, size=2, tail=20).standing == "differs"


def test_a_solver_that_gives_out_exits_with_2(tmp_path, only):
    def hard():
        raise OutOfReach("too hard")

    only(section_3.figure_1, hard)
    assert run("--out", tmp_path).exit_code == 2


def test_somebody_elses_page_is_kept(tmp_path):
    (tmp_path / "paper.html").write_text("my draft")
    with pytest.raises(InputError, match="was not written by swapaudit"):
        run("--out", tmp_path)
    assert (tmp_path / "paper.html").read_text() == "my draft"


def test_a_check_of_no_case_does_not_agree():
    assert rows.always("nothing", []).standing == "undecided"


@pytest.mark.parametrize("check", [section_3.theorem_3_6, section_3.proposition_3_8, section_3.observation_3_9])
def test_the_checks_of_section_3_fail_with_weights_that_depend_on_the_reports(monkeypatch, check):
    def careless(market, matching):
        used = [edge for edge, partner in matching.items() if edge != partner]
        return len(used) + Fraction(sum(edge[1] == ("item", "y") for edge in used) * (-1) ** market.want_count, 10)

    monkeypatch.setattr(section_3, "SCOPE", Scope(3))
    monkeypatch.setattr(matchings, "perturbed_weight", careless)
    monkeypatch.setattr(matchings, "algorithm", matchings.algorithm.__wrapped__)
    assert check().standing == "differs"


def test_theorem_4_1_fails_with_short_paths(monkeypatch):
    build = families.theorem_4_1
    monkeypatch.setattr(families, "theorem_4_1", lambda demand, **given: build(demand, **{"tail": 1, **given}))
    assert section_4.theorem_4_1().standing == "differs"


def test_the_reduction_of_one_triple_is_the_papers():
    t = "(0,0,0)"
    table = {
        f"{t}2": (f"{t}1", [f"{t}3", f"{t}7"]),
        f"{t}4": (f"{t}3", ["y0.1"]),
        f"{t}6": (f"{t}5", [f"{t}7"]),
        "y0.2": ("y0.1", [f"{t}5"]),
        "z0.1": (f"{t}7", ["z0.2"]),
        "x0.1": ("z0.2", ["x0.2"]),
        "x0.3": ("x0.2", [f"{t}1"]),
    }
    expected = Market(
        {agent: [row[0]] for agent, row in table.items()}, {agent: row[1] for agent, row in table.items()}
    )
    assert reduction.market_of(1, ((0, 0, 0),)) == expected
