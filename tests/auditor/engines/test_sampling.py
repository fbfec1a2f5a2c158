"""Sampling and shrinking, in this process, on mechanisms that give them much to do."""

import math
import random
from dataclasses import dataclass
from functools import partial

import pytest

from auditor.calls.caller import CallLimits
from auditor.engines.sample.explorer import Trail, explore
from auditor.engines.sample.probes import FAVOURS_EACH_WAY
from auditor.findings.confirming import Shrinking, refine
from auditor.tasks.results import Goal
from auditor.tasks.runner import Job, perform
from mechanisms import Lottery, Market, Mechanism, Misreport, lookup, utility
from mechanisms.misreport import expected_utility, reported
from mechanisms.solvers.static import edges_of, first_heaviest
from strategies.joint_lies import Favour
from strategies.kinds import KINDS, kinds_of


@dataclass(frozen=True)
class Fickle:
    """Ties fall anew with every change in the market."""

    copies: bool

    def load(self):
        return Mechanism(self.answer, copies=self.copies)

    def answer(self, market):
        assert self.copies or not market.has_copies
        edges = edges_of(market)
        return first_heaviest(market, random.Random(repr(market)).sample(edges, len(edges)))


def findings(source, name, kinds, tasks):
    trail = Trail()
    for seed in range(tasks):
        goals = {"feasible": Goal(()), name: Goal(kinds)}
        result = perform(
            Job(source, partial(explore, str(seed), 400, None, trail, math.inf), CallLimits(math.inf), goals), {}
        )
        trail = result.payload
        yield from result.findings


@pytest.mark.parametrize("kinds", [*((kind,) for kind in KINDS), tuple(KINDS)])
@pytest.mark.parametrize("name", ["strategyproof", "group-strategyproof"])
def test_whatever_is_found_shrinks_to_a_lie_of_the_kinds_that_pays(name, kinds):
    source = Fickle(copies=len(kinds) > 1)
    found = list(findings(source, name, kinds, 6))
    assert found and {finding.property for finding in found} == {name}
    for finding in found:
        work = partial(refine, finding, Shrinking(math.inf, math.inf, rename=True))
        example = perform(Job(source, work, CallLimits(math.inf)), {}).payload.example
        market, lies = example.market, example.misreports
        assert example.size == "minimal" and set(kinds_of(market, lies)) <= set(kinds)
        for lie in lies:
            lying, truthful = source.answer(reported(market, lies)), source.answer(market)
            assert utility(market, lying, lie.agent) > utility(market, truthful, lie.agent)


@dataclass(frozen=True)
class Static:
    def load(self):
        return lookup("static")


def test_a_sound_mechanism_gives_no_finding():
    assert list(findings(Static(), "strategyproof", tuple(KINDS), 8)) == []


@pytest.mark.parametrize("name", ["group-strategyproof", "false-name-proof"])
def test_static_yields_to_two_liars_and_to_two_accounts(name):
    case = next(findings(Static(), name, tuple(KINDS), 200)).case
    assert len(case.misreports) == 2
    truthful, lying = (Lottery.uniform([lookup("static")(market)]) for market in case.markets)
    for lie in case.misreports:
        gained = expected_utility(case.market, lying, lie.agent, case.misreports)
        assert gained > expected_utility(case.market, truthful, lie.agent)


def test_favours_of_tasks_that_ran_side_by_side_are_pooled():
    def favour(liar, taker):
        return Favour(Market({liar: ["x"], taker: ["y"]}, {}), Misreport(liar, [], []), taker)

    up, down = [favour("a", f"b{number}") for number in range(40)], favour("b", "a")
    pooled = Trail(favours=(down, up[0])).then(Trail(favours=tuple(up)))
    assert set(pooled.favours) == {down, *up[-FAVOURS_EACH_WAY:]}
