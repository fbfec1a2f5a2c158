"""The table's index arithmetic against trying every pair of markets."""

import math
import random
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from auditor.calls.caller import Caller, CallLimits, validated
from auditor.calls.failures import Failure
from auditor.engines.exhaustive.blocks import sweep
from auditor.engines.exhaustive.lines import Lines
from auditor.properties import Case
from auditor.tasks.results import Goal
from auditor.tasks.runner import Job, perform
from mechanisms import Declined, Lottery, Mechanism, Misreport, lookup
from mechanisms.lottery import as_lottery
from mechanisms.misreport import expected_utility
from strategies import Scope, markets, misreports
from strategies.kinds import KINDS, kinds_of


@dataclass(frozen=True)
class Whimsical:
    """Valid answers that follow no rule, so that lies of every sort pay."""

    seed: int

    def load(self):
        return Mechanism(self.answer)

    def answer(self, market):
        rng = random.Random(f"{self.seed}{market}")
        options = [lookup(name)(market) for name in ("greedy", "ttc", "serial")]
        if self.seed % 3 == 0 and rng.random() < 0.05:
            raise Declined("a gap in the table")
        if self.seed % 2:
            rare = Fraction(1, rng.choice([2, 7, 9, 50]))
            return Lottery([(rare, rng.choice(options)), (1 - rare, rng.choice([*options, options[0][:1], []]))])
        return rng.choice([*options, *options, []])


def paying_lies(scope, mechanism, liars, goal):
    names = [scope.agent_names[liar] for liar in liars]
    caller, lines, paying, pairs = Caller(mechanism, CallLimits(math.inf)), {}, set(), 0
    for market in scope.markets():
        others = tuple((market.owns[a], market.wants[a]) for a in market.agents if a not in names)
        lines.setdefault(others, []).append((market, caller.call(market)))
    for line in lines.values():
        for true, truthful in line:
            for told, lying in line:
                lies = tuple(Misreport(a, told.owns[a], told.wants[a]) for a in names)
                answered = not isinstance(truthful, Failure) and not isinstance(lying, Failure)
                if answered and all(kinds_of(true, [lie]) for lie in lies) and goal.admits(kinds_of(true, lies)):
                    pairs += 1
                    gains = (expected_utility(true, lying, a) > expected_utility(true, truthful, a) for a in names)
                    paying |= {Case(true, lies)} if all(gains) else set()
    return paying, pairs


@pytest.mark.parametrize(
    ("scope", "size"), [(Scope(3), 1), (Scope(3), 2), (Scope(2, 2), 2), (Scope(3, 2), 1), (Scope(2, 3), 1)]
)
@settings(max_examples=5)
@given(
    seed=st.integers(0, 99), kinds=st.sets(st.sampled_from(list(KINDS))), mixes=st.booleans(), fixed=st.integers(0, 2)
)
def test_the_table_finds_exactly_the_lies_that_pay(scope, size, seed, kinds, mixes, fixed):
    source, goal = Whimsical(seed), Goal(tuple(kind for kind in KINDS if kind not in kinds), mixes or size > 1)
    blocks = [
        perform(Job(source, partial(sweep, scope, fixed, block), CallLimits(math.inf)), {}).payload
        for block in range(scope.radix**fixed)
    ]
    liars = random.Random(seed).choice(list(combinations(range(scope.agents), size)))
    lines = Lines(scope, fixed, liars)
    found = set()
    for block in range(len(blocks)):
        if max(lines.chunk_of(block)) == block:
            found.update(lines.suspects(block, blocks.__getitem__, lambda: goal))
    expected, pairs = paying_lies(scope, source.load(), liars, goal)

    def pattern(case):  # of lines that look alike, the table screens one
        return tuple((case.market.owns[lie.agent], case.market.wants[lie.agent], lie) for lie in case.misreports)

    assert found <= expected
    assert set(map(pattern, found)) == set(map(pattern, expected))
    assert lines.misreports == pairs


@given(markets(max_agents=4).flatmap(lambda m: misreports(m).map(lambda lie: (m, lie.applied(m)))))
def test_remembered_validity_equals_replay(pair):
    execution = lookup("greedy")(pair[0])
    caller = Caller(Mechanism(lambda market: execution), CallLimits(math.inf))
    for market in pair:
        assert caller.call(market) == validated(market, as_lottery(execution))
