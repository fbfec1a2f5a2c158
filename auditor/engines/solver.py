"""The z3 engine: search for executions that dominate or beat the mechanism's, and proofs about a declared rule."""

import random
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

from auditor import symbolic
from auditor.calls.oracle import Oracle
from auditor.engines.sample import Shaped
from auditor.engines.search import Coverage, Search, Task
from auditor.findings.state import AuditState
from auditor.properties import FOLLOWS_RULE, PROPERTIES, STRATEGYPROOF, Case
from auditor.properties.follows_rule import rule_fault
from auditor.tasks.runner import CaseRunner, Finding, Goal, TaskResult
from mechanisms.errors import InputError
from mechanisms.market import Market
from mechanisms.misreport import Misreport
from mechanisms.wording import counted
from reports.record import Evidence, Stop
from strategies.scopes import Scope
from strategies.shapes import scope_market, shaped_market

_MOST_AGENTS = _MOST_ITEMS = 8
_PROOFS = [(Scope(5), 0), (Scope(3, 3), 0), (Scope(4, 4), 60), (Scope(6), 240), (Scope(4, 5), 240)]
"""Each with the least budget that affords it."""
_PROOF_EFFORT_PER_SECOND = 100
_MODELS_REPLAYED = 4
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
        scopes = [scope] if scope else [scope for scope, least in _PROOFS if state.seconds >= least]
        found += [RuleProof(state, each, required=bool(scope)) for each in scopes]
        if "sample" not in state.options.engines:
            found.append(RuleCheck(state, _CALLS_TO_CHECK_THE_RULE))
    return found


class Rivals(Search):
    engine = "z3"

    def __init__(self, state: AuditState) -> None:
        super().__init__(state)
        markets = f"random markets of {state.options.scope}" if state.options.scope else "shaped markets"
        self.searched = f"all executions of some {markets}"

    def goals(self) -> dict[str, Goal]:
        return {name: goal for name, goal in super().goals().items() if not PROPERTIES[name].lies}

    def tasks(self) -> Iterator[Task]:
        state = self.state
        seconds = min(state.seconds, _MOST_SECONDS_IN_A_SCOPE) if state.options.scope else state.seconds
        tasks = max(1, int(seconds / (_SECONDS_PER_TASK if len(state.options.engines) > 1 else 1)))
        for number in range(tasks):
            work = partial(seek_rivals, f"{state.options.seed}/z3/{number}", state.options.scope)
            yield Task(self, number, 0.35 + 0.65 * number / tasks, work)


def seek_rivals(seed: str, scope: Scope | None, runner: CaseRunner) -> None:
    rng, caller = random.Random(seed), runner.caller
    caller.oracle = Oracle(_EFFORT, z3_only=True)
    for _ in range(_MARKETS_IN_A_TASK):
        market = scope_market(rng, scope) if scope else shaped_market(rng, caller.mechanism.copies, 7)
        while not scope and market.want_count > _MOST_WANTS:
            market = shaped_market(rng, caller.mechanism.copies, 7)
        if not runner.is_too_slow(market) and caller.oracle.wasted < 2 * _EFFORT and runner.answer(market):
            runner.examine_market(market)


class RuleCheck(Shaped):
    """A proof is about the rule, so the code is set against the rule even when nothing else is sampled."""

    def goals(self) -> dict[str, Goal]:
        return {name: goal for name, goal in super().goals().items() if name in ("feasible", FOLLOWS_RULE.name)}


class RuleProof(Search):
    engine = "z3"

    def __init__(self, state: AuditState, scope: Scope, required: bool) -> None:
        super().__init__(state)
        self.scope, self.required, self.planned = scope, required, scope.agents
        self.searched = f"the declared rule on the {counted(scope.size, 'market')} of {scope}"
        self.statuses: list[str] = []

    def tasks(self) -> Iterator[Task]:
        effort = None if self.required else int(min(self.state.seconds, 3600) * _PROOF_EFFORT_PER_SECOND)
        for liar in range(self.scope.agents):
            settled = self.state.examples[STRATEGYPROOF.name] or any("refuted" in s for s in self.statuses)
            if STRATEGYPROOF.name in self.goals() and (self.required or not settled):
                yield Task(self, liar, 0.4 + liar / 20, partial(prove, self.scope, liar, effort))

    def take(self, task: Task, result: TaskResult) -> Iterable[Finding]:
        self.statuses.append(result.payload or "unknown")
        return super().take(task, result)

    def coverage(self, name: str) -> Coverage | None:
        state = self.state
        if name != STRATEGYPROOF.name or self.statuses != ["proved"] * self.scope.agents or state.examples[name]:
            return None
        if (
            FOLLOWS_RULE.name not in state.goals()
            or state.doubts[FOLLOWS_RULE.name]
            or FOLLOWS_RULE.name in state.faults
        ):
            return None
        return Coverage(f"all {counted(self.scope.size, 'market')} of {self.scope}", self.scope, by_proof=True)

    def evidence(self, name: str) -> Evidence | None:
        found = super().evidence(name)
        return replace(found, markets=self.scope.size) if found and self.coverage(name) else found

    def is_sample(self, name: str) -> bool:
        return name != STRATEGYPROOF.name

    def stop(self, name: str) -> Stop:
        stop = super().stop(name)
        if stop == "skipped" and name == STRATEGYPROOF.name:
            return "solver" if "unknown" in self.statuses else "counterexample" if self.caveat(name) else stop
        return stop

    def caveat(self, name: str) -> str:
        if name != STRATEGYPROOF.name or name in self.found:
            return ""
        if "ties refuted" in self.statuses:
            return "some tie-breaking is manipulable under the declared rule, though the code was not on z3's markets"
        if "refuted" in self.statuses:
            return "the declared rule is manipulable, though the code was not on z3's markets"
        if self.statuses == ["proved"] * self.scope.agents and not self.coverage(name):
            return "proved for the declared rule, which the code was not shown to follow"
        return ""


def prove(scope: Scope, liar: int, effort: int | None, runner: CaseRunner) -> str:
    """Ask z3 for a lie that pays under the rule, and try each that it finds on the code."""
    mechanism, name = runner.caller.mechanism, STRATEGYPROOF.name
    assert mechanism.rule
    tally, goal = runner.result.tallies[name], runner.goals.get(name)
    status = "unknown"
    for kinds in [goal.kinds, *((kind,) for kind in goal.kinds if goal.kinds[1:])] if goal else []:
        tried: list[tuple[Market, Misreport]] = []
        while len(tried) < _MODELS_REPLAYED and (goal := runner.goals.get(name)) and set(kinds) <= set(goal.kinds):
            try:
                model = symbolic.search(mechanism.rule, scope, kinds, mechanism.copies, liar, effort, avoid=tried)
            except Exception as error:
                runner.result.faults[FOLLOWS_RULE.name] = rule_fault(error)
                return "unknown"
            if model.status != "unknown":
                tally.kinds.update(kinds)
            if not model.market or not model.misreport:
                if status == "unknown":
                    return model.status
                break
            status = "refuted" if mechanism.rule.ties else "ties refuted"
            tried.append((model.market, model.misreport))
            case = Case(model.market, (model.misreport,))
            for market in case.markets:
                if runner.answer(market) and FOLLOWS_RULE.name in runner.goals:
                    runner.examine(FOLLOWS_RULE, Case(market))
            runner.examine(STRATEGYPROOF, case)
        if not runner.result.findings:
            break
    return status
