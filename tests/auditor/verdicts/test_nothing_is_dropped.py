"""Findings, crashes and odd answers count, wherever they come to light."""

import json
import math
import random
from dataclasses import dataclass

import pytest

from auditor import assert_case, audit
from auditor.calls.caller import CallLimits
from auditor.tasks.results import Goal
from auditor.tasks.runner import Job, perform
from mechanisms import Declined, Market, Mechanism, StaticRule, mechanism, welfare
from mechanisms.solvers import dynamic
from mechanisms.solvers.static import heaviest, largest
from strategies.families import claim_3_2, figure_1

SWAP = Market({"a": ["x"], "b": ["y"]}, {"a": ["y"], "b": ["x"]})
CHOICE = Market({"a": ["x"], "b": ["y"], "c": ["z"]}, {"a": ["y", "z"], "b": ["x"]})
THREE = {"agents": 3, "one_each": True}


@mechanism(claims={"strategyproof", "pareto"}, ratio=1)
def picky(market):
    return largest(Market(market.owns, {a: items for a, items in market.wants.items() if len(items) == 1}))


def verdicts(record, at=0):
    return {result.property: result.verdict for result in record.mechanisms[at].results}


def test_fail_fast_leaves_the_other_findings_open():
    found = verdicts(audit(picky, fail_fast=True, **THREE))
    assert {found[name] for name in ("strategyproof", "pareto", "approximation")} == {"violated", "undecided"}


def test_a_default_audit_that_stops_early_passes_nothing():
    assert set(verdicts(audit(picky, fail_fast=True)).values()) == {"violated", "undecided"}


def test_ctrl_c_while_confirming_leaves_every_finding_of_the_task_open():
    def progress(now):
        if now.activity.startswith("shrinking"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as raised:
        audit(picky, progress=progress, **THREE)
    assert set(verdicts(raised.value.audit).values()) == {"undecided"}


@pytest.mark.parametrize("order", [["week1/m.json", "m.json"], ["m.json", "week1/m.json", "./m.json"]])
def test_market_files_of_one_name_are_both_audited(desk, order):
    (desk.folder / "week1").mkdir()
    for path, market in (("week1/m.json", CHOICE), ("m.json", SWAP)):
        (desk.folder / path).write_text(json.dumps(market.to_json()))
    record = audit(picky, market=order, properties=["pareto"])
    assert record.mechanisms[0].result("pareto").counterexample.given == "week1/m.json"
    assert sorted(row.market for row in record.comparisons) == ["m.json", "week1/m.json"]


def test_a_market_that_is_declined_is_not_hidden_by_another():
    def small_only(market):
        if len(market.agents) > 2:
            raise Declined("too large")
        return largest(market)

    assert audit(small_only, market=[SWAP, CHOICE], properties=["feasible"]).exit_code == 2


@pytest.mark.parametrize("where", [{"agents": 2, "items": 3}, {"engine": "sample", "budget": 2}])
def test_to_decline_wherever_trade_is_possible_decides_nothing(where):
    @mechanism(claims={"strategyproof", "pareto"}, ratio=1)
    def decliner(market):
        if dynamic.upper_bound(market):
            raise Declined("too hard")
        return []

    assert set(verdicts(audit(decliner, **where)).values()) == {"undecided"}


@pytest.mark.parametrize("seed", [0, 1])
def test_a_failure_under_either_hash_seed_is_a_finding(desk, seed):
    rule = desk.write(f"""
        @mechanism(claims={{"strategyproof"}})
        def rule(market):
            return largest(market) * (1 + (os.environ["PYTHONHASHSEED"] == "{seed}"))
    """)
    found = verdicts(audit(rule, properties=["deterministic"], out="report", **THREE))
    assert found == {"feasible": "violated", "deterministic": "violated"}
    assert desk.run("replay", "report/audit.json").stdout.count("stands") == 2


def test_chance_on_a_single_market_of_a_large_scope_is_found():
    @mechanism(claims={"strategyproof"})
    def rarely(market):
        return heaviest(
            market, StaticRule(ties=lambda *_: random.random()) if market.want_count == 12 else StaticRule()
        )

    found = verdicts(audit(rarely, agents=4, one_each=True, properties=["strategyproof"]))
    assert (found["deterministic"], found["strategyproof"]) == ("violated", "undecided")


def test_chance_from_the_system_never_holds():
    def coin(market):
        return heaviest(market, StaticRule(ties=lambda *_: random.SystemRandom().random()))

    assert verdicts(audit(coin, properties=["strategyproof"], **THREE))["strategyproof"] == "undecided"


def test_a_crash_on_a_market_of_the_comparison_counts():
    def allergic(market):
        return 1 / 0 if market == claim_3_2(3) else []

    record = audit(allergic, "ttc", engine="z3", properties=["feasible"], budget=60)
    assert verdicts(record)["feasible"] == "violated"


@pytest.mark.parametrize(
    "gap",
    [
        lambda market, agent: any(not market.owners[item] for item in market.wants[agent]),
        lambda market, agent: len(market.owns[agent]) > 1,
    ],
    ids=["wants an unheard-of item", "owns a second item"],
)
@pytest.mark.parametrize("agents", [3, 4])
def test_the_rule_is_tried_on_every_kind_of_report_that_the_proof_covers(gap, agents):
    @mechanism(claims={"strategyproof"}, rule=StaticRule())
    def gapped(market):
        return heaviest(market, StaticRule(ties=lambda agent, item: (not gap(market, agent), agent, item)))

    found = verdicts(audit(gapped, engine="z3", agents=agents, one_each=True, properties=["strategyproof"]))
    assert found["follows-rule"] == "violated" and found["strategyproof"] != "holds"


def test_a_proof_does_not_speak_for_code_that_declines():
    @mechanism(claims={"strategyproof"}, rule=StaticRule())
    def choosy(market):
        if market.want_count == 4:
            raise Declined("not four")
        return heaviest(market)

    assert verdicts(audit(choosy, engine="z3", properties=["strategyproof"], **THREE))["strategyproof"] == "undecided"


@pytest.mark.parametrize("declared", ["ratio", "declared rule"])
def test_a_declaration_that_loops_is_a_time_out_that_names_it(declared):
    def forever(*_):
        while True:
            pass

    declaration = {"ratio": forever} if declared == "ratio" else {"rule": StaticRule(weight=forever)}
    record = audit(mechanism(**declaration)(largest), market=SWAP, timeout=0.5, misreports=["hide-demand"], budget=60)
    assert (record.exit_code, verdicts(record)["feasible"]) == (2, "holds")
    assert f"Its {declared} gives no answer within" in record.mechanisms[0].notes[0]


def test_a_case_that_is_declined_now_is_not_gone():
    def refusing(market):
        raise Declined("no")

    with pytest.raises(AssertionError, match="pareto is undecided: it cannot be judged"):
        assert_case(refusing, "pareto", SWAP)


@dataclass(frozen=True)
class Sound:
    def load(self):
        return Mechanism(heaviest, ratio=1, rule=StaticRule())


@pytest.mark.parametrize(
    ("name", "solver", "broken"),
    [
        ("pareto", "mechanisms.solvers.dynamic.reaching", lambda *_: 1 / 0),
        ("pareto", "mechanisms.solvers.dynamic.reaching", lambda *_: ((("a", "y"), ("b", "z")),) * 3),
        ("approximation", "mechanisms.solvers.dynamic.optimum", lambda *_: dynamic.Bounds((), 0)),
        ("approximation", "mechanisms.solvers.dynamic.optimum", lambda *_: dynamic.Bounds(((("a", "y"),),) * 9, 9)),
        ("follows-rule", "auditor.symbolic.departure", lambda *_: 1 / 0),
    ],
)
def test_a_fault_of_our_solver_is_named_as_ours(monkeypatch, name, solver, broken):
    def work(runner):
        runner.answer(market := figure_1())
        runner.examine_market(market)

    monkeypatch.setattr(solver, broken)
    result = perform(Job(Sound(), work, CallLimits(math.inf), {name: Goal(())}), {})
    assert not result.findings and "no fault of the mechanism" in result.faults[name]


def test_a_finding_on_a_given_market_is_kept_as_it_is_there_and_in_small():
    market = claim_3_2(4)
    record = audit("static", market=market, properties=["pareto"])
    example = record.mechanisms[0].result("pareto").counterexample
    assert example.original.market == market and len(example.market.agents) < len(market.agents)
    (row,) = record.comparisons
    assert (row.welfare, row.traders, row.agents, row.best, row.upper) == ((5,), (5,), 5, 20, 20)
    assert record.mechanisms[0].result("feasible").evidence[0].markets == 1


def test_a_crash_between_calls_leaves_feasibility_undecided(desk):
    rule = desk.write("""
        class Bomb(list):
            def __del__(self):
                os._exit(3)
        def rule(market):
            return Bomb() if market.want_count == 6 else []
    """)
    result = audit(f"{rule}:rule", properties=["feasible"], **THREE).mechanisms[0].result("feasible")
    assert result.verdict == "undecided" and "exits with code 3 between calls" in result.summary


def test_a_set_that_two_hash_seeds_order_alike_is_found_under_further_ones(desk, monkeypatch):
    monkeypatch.setattr("auditor.run.spot_checks._SECONDS_FOR_SEEDS", math.inf)
    rule = desk.write("""
        def rule(market):
            unlucky = os.environ["PYTHONHASHSEED"] == "5" and {"a set", "of strings"}
            return [] if unlucky else largest(market)
    """)
    record = audit(f"{rule}:rule", properties=["strategyproof"], out="report", **THREE)
    assert verdicts(record) == {"feasible": "not-found", "deterministic": "violated", "strategyproof": "undecided"}
    assert "stands" in desk.run("replay", "report/audit.json").stdout


def test_a_cache_that_forgets_part_of_the_market_never_holds(desk):
    rule = desk.write("""
        memory = {}
        def rule(market):
            return memory.setdefault(tuple(market.wants.values()), largest(market))
    """)
    assert (
        verdicts(audit(f"{rule}:rule", agents=2, items=2, properties=["strategyproof"]))["strategyproof"] == "undecided"
    )


def test_the_best_found_is_no_less_than_anything_that_the_record_shows():
    rng = random.Random(1)
    market = Market(
        {f"a{n}": [f"x{n}"] for n in range(40)},
        {f"a{n}": {f"x{rng.randrange(40)}" for _ in range(5)} - {f"x{n}"} for n in range(40)},
    )
    record = audit("best-effort", "ttc", market=market, properties=["pareto"], budget=8)
    (row,) = record.comparisons
    shown = [(e.original or e).better for m in record.mechanisms if (e := m.result("pareto").counterexample)]
    assert max([*filter(None, row.welfare), *map(welfare, shown)], default=0) <= (row.best or 0)
