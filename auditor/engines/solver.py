"""The z3 engine: search for executions that dominate or beat the mechanism's, and proofs about a declared rule."""

import random
from collections.abc import Iterator
from functools import partial

from auditor.engines.proofs import RuleProof
from auditor.engines.sample.searches import Shaped
from auditor.engines.search import Search, Task
from auditor.findings.state import AuditState
from auditor.properties import FEASIBLE, FOLLOWS_RULE, property_named
from auditor.tasks.results import Goal
from auditor.tasks.runner import CaseRunner
from mechanisms.errors import InputError
from strategies.scopes import Scope
from strategies.shapes import scope_market, shaped_market

_MOST_AGENTS = _MOST_ITEMS = 8
_PROOFS = [(Scope(5), 0), (Scope(3, 3), 0), (Scope(4, 4), 60), (Scope(6), 240), (Scope(4, 5), 240)]
"""Each with the least budget that affords it."""
_MARKETS_IN_A_TASK = 12
_SECONDS_PER_TASK = 7
_MOST_SECONDS_IN_A_SCOPE = 12
_EFFORT = 150
_MOST_WANTS = 16
_CALLS_TO_CHECK_THE_RULE = 4000


def check_scope(scope: Scope) -> None:
    if scope.agents > _MOST_AGENTS or scope.item_count > _MOST_ITEMS:
        raise InputError(
            f"the scope of {scope} is too large for z3. Up to {_MOST_AGENTS} agents and {_MOST_ITEMS} items would "
            "fit, though proofs get slow beyond 6 agents."
        )


def searches(state: AuditState) -> list[Search]:
    found: list[Search] = [Rivals(state)]
    if state.subject.has_rule:
        scope = state.options.scope
        affordable = [each for each, least in _PROOFS if state.seconds >= least]
        scopes = [scope] if scope else [each for each in affordable if each.one_each or not state.setting.one_each]
        found += [RuleProof(state, each, required=bool(scope)) for each in scopes]
        if "sample" not in state.options.engines:
            found.append(RuleCheck(state, _CALLS_TO_CHECK_THE_RULE))
    return found


class RuleCheck(Shaped):
    """A proof is about the rule, so the code is set against the rule even when nothing else is sampled."""

    def goals(self) -> dict[str, Goal]:
        return {name: goal for name, goal in super().goals().items() if name in (FEASIBLE.name, FOLLOWS_RULE.name)}


class Rivals(Search):
    engine = "z3"

    def __init__(self, state: AuditState) -> None:
        super().__init__(state)
        markets = f"random markets of {state.options.scope}" if state.options.scope else "shaped markets"
        self.searched = f"all executions of some {markets}"

    def goals(self) -> dict[str, Goal]:
        return {name: goal for name, goal in super().goals().items() if not property_named(name).lies}

    def tasks(self) -> Iterator[Task]:
        state = self.state
        seconds = min(state.seconds, _MOST_SECONDS_IN_A_SCOPE) if state.options.scope else state.seconds
        tasks = max(1, int(seconds / (_SECONDS_PER_TASK if len(state.options.engines) > 1 else 1)))
        for number in range(tasks):
            work = partial(seek_rivals, f"{state.options.seed}/z3/{number}", state.options.scope)
            yield Task(self, number, 0.35 + 0.65 * number / tasks, work)


def seek_rivals(seed: str, scope: Scope | None, runner: CaseRunner) -> None:
    rng, caller = random.Random(seed), runner.caller
    caller.oracle.effort, caller.oracle.z3_only, setting = _EFFORT, True, caller.setting
    for _ in range(_MARKETS_IN_A_TASK):
        market = scope_market(rng, scope, setting) if scope else shaped_market(rng, caller.mechanism.copies, 7, setting)
        while not scope and market.want_count > _MOST_WANTS:
            market = shaped_market(rng, caller.mechanism.copies, 7, setting)
        if not runner.is_too_slow(market) and caller.oracle.wasted < 2 * _EFFORT and runner.answer(market):
            runner.examine_market(market)
