"""One try at one bug with one seed: by the default audit, or by the test that a user would write without it."""

import math
import random
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import hypothesis
from hypothesis import strategies as st

from auditor import audit
from auditor.calls.caller import Caller, CallLimits
from auditor.calls.failures import Unjudged
from auditor.calls.oracle import Oracle
from auditor.properties import DETERMINISTIC, PROPERTIES, Case
from auditor.settings import DEFAULT_TIMEOUT
from benchmarks.detection.planted import PLANTED
from mechanisms import Market, Misreport
from mechanisms.solvers.dynamic import OutOfReach
from strategies.kinds import KINDS, edited, possible_edits
from strategies.lies import Lies
from strategies.names import agent_names, item_names

_MOST_AGENTS, _MOST_ITEMS = 12, 18
_EFFORT = 4


@dataclass(frozen=True)
class Attempt:
    calls: int | None
    """Mechanism calls up to the first find; None for a miss."""
    agents: int = 0
    wants: int = 0


def by_audit(bug: int, seed: int) -> Attempt:
    """The audit is given the mechanism and nothing else. Stopping at the find saves time and changes no count."""
    planted = PLANTED[bug]
    results = audit(planted.mechanism, seed=seed, fail_fast=True).mechanisms[0].results
    found = [result for result in results if result.claimed and result.counterexample]
    if found and found[0].property != planted.property:
        results = audit(planted.mechanism, seed=seed).mechanisms[0].results
    for result in results:
        if result.property == planted.property and (example := result.counterexample):
            calls = min(each.calls for each in (example, *result.others))
            return Attempt(calls, len(example.market.agents), example.market.want_count)
    return Attempt(None)


def uniform_market(rng: random.Random) -> Market:
    """Any size equally likely; then each item's owner, or none, and each want by a fair draw."""
    agents, items = agent_names(rng.randint(2, _MOST_AGENTS)), item_names(rng.randint(2, _MOST_ITEMS))
    owner = {item: rng.choice([None, *agents]) for item in items}
    return Market(
        {agent: [item for item in items if owner[item] == agent] for agent in agents},
        {agent: [item for item in items if owner[item] != agent and rng.random() < 0.5] for agent in agents},
    )


def uniform_lies(rng: random.Random, market: Market, lies: Lies, copies: bool) -> tuple[Misreport, ...]:
    """Any agent, any kind, any subset of the changes of that kind; one time in five, of all kinds."""
    if not lies.coalitions:
        liar = rng.choice(market.agents)
        owns, wants = market.owns[liar], market.wants[liar]
        moved = {item for item in owns | wants if rng.random() < 0.5}
        return Misreport(liar, owns - moved, wants - moved), Misreport(
            liar, owns & moved, wants & moved, rng.choice("0z")
        )
    reports = []
    for liar in rng.sample(market.agents, max(lies.coalitions)):
        kinds = rng.choice([*([kind] for kind in KINDS), list(KINDS)])
        edits = [edit for edit in possible_edits(market, liar, kinds, copies) if rng.random() < 0.5]
        reports.append(edited(market, liar, edits) or Misreport(liar, market.owns[liar], market.wants[liar]))
    return tuple(reports)


class _Over(BaseException):
    """Ends the test at once. Hypothesis would shrink an ordinary exception, which finds nothing sooner."""


@contextmanager
def _alarm(seconds: float) -> Iterator[None]:
    """Makes a mechanism that loops raise an error, as pytest-timeout would. With 0 it does nothing."""

    def ring(*_: object) -> None:
        raise TimeoutError

    before = signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


def by_plain_test(bug: int, seed: int, calls: int) -> Attempt:
    """It is told which property to test, and judges cases with the auditor's own code and solver effort."""
    planted = PLANTED[bug]
    prop, outcome = PROPERTIES[planted.property], [Attempt(None)]
    caller = Caller(planted.mechanism, CallLimits(math.inf), planted.mechanism.ratio, oracle=Oracle(_EFFORT))

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=calls, database=None, deadline=None, suppress_health_check=list(hypothesis.HealthCheck)
    )
    @hypothesis.given(st.randoms(use_true_random=True))
    def test(rng: random.Random) -> None:
        market = uniform_market(rng)
        lies = uniform_lies(rng, market, prop.lies, planted.mechanism.copies) if prop.lies else ()
        caller.answers.clear()
        broken = False
        with _alarm(DEFAULT_TIMEOUT if planted.theme == "hangs" else 0), suppress(Unjudged, OutOfReach):
            if prop is DETERMINISTIC:
                broken = caller.call(market) != caller.call(market)
            else:
                broken = prop.judge(Case(market, lies), caller) is not None
        if broken:
            outcome.append(Attempt(caller.calls, len(market.agents), market.want_count))
        if broken or caller.calls >= calls:
            raise _Over

    with suppress(_Over):
        test()
    return outcome[-1]
