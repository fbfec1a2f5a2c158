"""Synthesis inside a setting, and files that were stored before there were settings."""

import json
import runpy
import shlex
from fractions import Fraction
from itertools import permutations
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

from auditor.cli import app
from auditor.synthesis.allowance import Allowance
from auditor.synthesis.answer import synthesize
from auditor.synthesis.codec import MarketCodec
from auditor.synthesis.domain import Domain
from auditor.synthesis.executions import all_executions
from auditor.synthesis.outcomes import Outcomes
from auditor.synthesis.question import Question
from auditor.synthesis.verification import faults
from mechanisms import Declined, Market, Setting, replay, utility, welfare
from mechanisms.execution import receipts
from mechanisms.solvers.dynamic import frontier
from strategies import Scope, markets
from strategies.families import claim_3_2, figure_1, no_truthful_pareto
from strategies.kinds import KINDS

RELEASED = Path(__file__).with_name("released")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line):
    return CliRunner().invoke(app, shlex.split(line))


@given(
    markets(min_agents=2, max_agents=4, copies=True).filter(lambda market: market.want_count <= 9),
    st.builds(Setting, retrading=st.booleans(), max_cycle=st.sampled_from([None, 2, 3])),
)
def test_the_search_the_checker_and_the_solvers_agree_on_the_outcomes(market, setting):
    codec = MarketCodec(market.agents, market.items, setting)
    packed, executions = codec.pack(market), all_executions(market, setting=setting)
    every, efficient = (Outcomes(codec, 0, only, Allowance()) for only in (False, True))
    assert {u for u, _ in every.of(packed)} == {tuple(receipts(market, e).values()) for e in executions}
    assert {u for u, _ in efficient.of(packed)} == set(frontier(market, 1000, setting))
    for execution in [*executions, *(every.execution(packed, outcome) for outcome in every.of(packed))]:
        assert replay(market, execution) and setting.allows(market, execution)


@pytest.mark.parametrize(
    "setting", list(map(Setting.parse, ["one-each", "max-wants=1", "one-each,max-wants=1"])), ids=str
)
@pytest.mark.parametrize("scope", [Scope(3), Scope(2, 3), Scope(3, 3)], ids=str)
def test_a_scopes_domain_is_its_markets_in_the_setting(scope, setting):
    domain, inside = Domain.of_scope(scope, setting=setting), set(filter(setting.admits, scope.markets()))
    listed = list(map(domain.codec.unpack, domain.markets(int)))
    assert len(listed) == len(inside) and set(listed) == inside and f"the {len(inside):,} markets" in str(domain)
    assert {market for market in scope.markets() if domain.codec.pack(market) in domain} == inside


@pytest.mark.parametrize(
    ("scope", "setting"),
    [(Scope(2, 3), "max-wants=1"), (Scope(2, 3), "one-each"), (Scope(3), "max-cycle=2"), (Scope(3), "no-retrading")],
    ids=str,
)
def test_a_table_meets_the_definition_in_its_setting(scope, setting):
    setting = Setting.parse(setting)
    question = Question(pareto=True, static_optimal=True, ratio=Fraction(1))
    _, table = synthesize(Domain.of_scope(scope, setting=setting), question, Allowance())
    answers = {market: table(market) for market in scope.markets() if setting.admits(market)}
    for market, execution in answers.items():
        assert setting.allows(market, execution)
        assert welfare(execution) == max(map(welfare, all_executions(market, setting=setting)))
    for truth, report in permutations(answers, 2):
        for a in truth.agents:
            if truth.with_report(a, report.owns[a], report.wants[a]) == report:
                assert utility(truth, answers[report], a) <= utility(truth, answers[truth], a)


def test_the_impossibility_needs_retrading():
    domain = Domain.around([no_truthful_pareto()], KINDS, Setting(retrading=False))
    assert synthesize(domain, Question(pareto=True), Allowance())[0].answer == "exists"


def test_verification_rejects_a_row_outside_the_setting():
    _, table = synthesize(Domain.around([figure_1()], KINDS), Question(pareto=True), Allowance())
    one_round = type(table)(Domain.around([figure_1()], KINDS, Setting(retrading=False)), table.trimmed, table.rows)
    assert any("against no-retrading" in fault for fault in faults(one_round, Question(), Allowance()))


def test_the_saved_mechanism_declares_the_setting_and_keeps_to_it():
    setting = Setting(one_each=True, max_wants=2, retrading=False, max_cycle=2)
    result = run(f"synthesize --require strategyproof,pareto --ratio 1 --agents 4 --setting {setting} --json")
    answer = json.loads(result.stdout)
    saved = runpy.run_path(answer["files"]["mechanism"])["synthesized"]
    assert (answer["answer"], answer["setting"], saved.setting) == ("exists", str(setting), setting)
    owns = {"a": ["w"], "b": ["x"], "c": ["y"], "d": ["z"]}
    assert saved(Market(owns, {"a": ["x"], "b": ["y"], "c": ["w"]})) == ()
    assert welfare(saved(Market(owns, {"a": ["x"], "b": ["w", "y"], "c": ["x"]}))) == 2
    with pytest.raises(Declined):
        saved(Market(owns, {"a": ["x", "y", "z"]}))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--market m.json --setting max-wants=1", "m.json is outside the setting"),
        ("--agents 3 --items 2 --setting one-each", "without an item"),
        ("--agents 9 --setting one-each,max-wants=1", "--agents 7 --one-each"),
        ("--market m.json --setting max-cycle=1", "at least 2"),
        ("--market m.json --seed 1", "an option of --search"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    Path("m.json").write_text(json.dumps(claim_3_2(2).to_json()))
    result = run(f"synthesize {arguments}")
    assert result.exit_code == 2 and message in result.stderr


@pytest.mark.parametrize("name", ["one-each", "scope", "market"])
def test_a_mechanism_saved_by_release_0_1_opens_whole(name):
    names = runpy.run_path(str(RELEASED / name / "synthesized.py.txt"))
    table, text = names["TABLE"], (RELEASED / name / "synthesized-table.json").read_text()
    assert names["synthesized"].setting == table.domain.setting == Setting()
    assert json.loads(table.dumps()) == json.loads(text)
    assert not list(faults(table, Question(pareto=True), Allowance()))
    everything = map(table.domain.codec.unpack, table.domain.markets(int))
    assert max(welfare(names["synthesized"](market)) for market in everything) >= 2
