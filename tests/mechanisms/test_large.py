"""The bound and the local search for large parts, against exact answers on small ones; and `best-effort`."""

import os
import random
import subprocess
import sys

import numpy as np
import pytest

from auditor.formats import read_market
from mechanisms import Market, lookup, replay, welfare
from mechanisms.execution import receipts
from mechanisms.solvers import dynamic, endings
from mechanisms.solvers.effort import Meter
from mechanisms.solvers.endings import PartArrays, best_ending
from mechanisms.solvers.large import by_layers
from mechanisms.solvers.parts import needing, parts_of, size
from tests.mechanisms.test_dynamic import AMPLE, SMALL, at_least, random_market, reachable, utilities, whole_parts


def floors_and_optima(markets):
    """Each part with needs, and the greatest welfare that meets them, or -1."""
    rng = random.Random(0)
    for market, part, names in whole_parts(markets):
        shaken = [max(0, need + rng.choice([-1, 0, 0, 1])) for need in rng.choice(sorted(reachable(market)))]
        for floor in [0] * len(shaken), [need * any(row[0] == at for row in part) for at, need in enumerate(shaken)]:
            most = max((sum(vector) for vector in reachable(market) if at_least(vector, floor)), default=-1)
            yield market, needing(part, [floor[row[0]] for row in part]), names, floor, most


def test_no_execution_exceeds_the_bound_from_endings():
    gaps = []
    for market, part, _, _, most in floors_and_optima(SMALL):
        first, last = (best_ending(PartArrays.of(part), Meter(steps)).upper for steps in (0, 1e6))
        assert most < 0 or most <= last <= first, market
        gaps += [last - most] * (most >= 0)
    assert gaps.count(0) > len(gaps) / 2


def test_the_bound_holds_beyond_brute_force():
    rng = random.Random(1)
    for market, part, _ in whole_parts(random_market(rng, 9, rng.randint(6, 16), 24) for _ in range(40)):
        best = dynamic.optimum(market, AMPLE)
        assert best.exact
        assert best.upper <= best_ending(PartArrays.of(part), Meter(1e6)).upper


def test_the_bound_holds_even_if_scipy_is_wrong(monkeypatch):
    monkeypatch.setattr(endings, "linear_sum_assignment", lambda values, maximize: (np.arange(len(values)),) * 2)
    for market, part, _, _, most in floors_and_optima(SMALL[:80]):
        assert most < 0 or most <= best_ending(PartArrays.of(part), Meter(1e6)).upper, market


def test_layers_give_valid_plans_that_meet_the_needs_and_are_nearly_always_optimal():
    reached = []
    for market, part, names, floor, most in floors_and_optima(SMALL[:150]):
        if most >= 0:
            plan = by_layers(part, 0, most, 50_000).plan
            assert plan is None or at_least(utilities(market, names.execution(plan)), floor), market
            reached.append(plan is not None and size(plan) == most)
    assert sum(reached) >= 0.97 * len(reached)


@pytest.mark.parametrize("steps", [1, 30_000, 300_000])
def test_layers_stay_valid_with_copies_and_when_solved_in_pieces(steps):
    market = random_market(random.Random(2), 40, 300, 1200)
    assert market.has_copies
    part, names = parts_of(market)[-1]
    best = by_layers(part, 0, 1200, steps)
    assert sum(utilities(market, names.execution(best.plan))) == size(best.plan) <= best.upper


@pytest.fixture(scope="module")
def pooled(data):
    return read_market(data / "wantlists/BR2024May.txt", pool_users=True).market


def test_the_solvers_use_both_on_a_real_market(pooled):
    best = dynamic.optimum(pooled, 1000)
    replay(pooled, best.execution)
    assert 1.1 * 4502 <= welfare(best.execution) <= dynamic.upper_bound(pooled) <= best.upper < 5989
    assert dynamic.reaching(pooled, {}, best.upper + 1, 1000) is None
    floor = receipts(pooled, lookup("greedy")(pooled))
    better = dynamic.reaching(pooled, floor, 3000, 1500)
    assert at_least(utilities(pooled, better), floor.values())
    assert welfare(better) >= 3000


@pytest.mark.parametrize("file", ["BR2024May.txt", "onewant.txt", "RO2024May.txt"])
def test_an_improvement_shows_that_greedy_is_not_pareto_efficient(data, file):
    market = read_market(data / "wantlists" / file, pool_users=True).market
    execution = lookup("greedy")(market)
    better = dynamic.improvement(market, execution)
    assert at_least(utilities(market, better), receipts(market, execution).values())
    assert welfare(better) > welfare(execution)


def test_best_effort_is_never_below_greedy():
    rng = random.Random(3)
    for agents in [*rng.choices(range(2, 13), k=300), 17, 18, 19]:
        market = random_market(rng, agents, rng.randint(2, 2 * agents), rng.randint(agents, 4 * agents))
        assert sum(utilities(market, lookup("best-effort")(market))) >= welfare(lookup("greedy")(market)), market


@pytest.mark.parametrize(("name", "most"), [("random-20", 52), ("random-30", 81)])
def test_best_effort_is_within_three_percent_of_known_optima(data, name, most):
    market = read_market(data / f"markets/{name}.json").market
    assert 0.97 * most <= sum(utilities(market, lookup("best-effort")(market))) <= most


def test_best_effort_ignores_the_hash_seed():
    market = random_market(random.Random(4), 18, 24, 80)
    script = f"from mechanisms import Market, lookup; print(lookup('best-effort')({market!r}))"
    for seed in "12":
        printed = subprocess.check_output([sys.executable, "-c", script], env={**os.environ, "PYTHONHASHSEED": seed})
        assert printed.decode() == f"{lookup('best-effort')(market)}\n"


def test_best_effort_takes_an_empty_market():
    assert lookup("best-effort")(Market({}, {})) == ()
