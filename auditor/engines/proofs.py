"""z3's proof that no lie pays under a declared rule, with the calls that tie the rule to the code."""

import random
from collections.abc import Iterable, Iterator
from functools import partial

from auditor import symbolic
from auditor.calls.failures import Unjudged, solver_fault
from auditor.engines.search import Aim, Search, Task, markets_of
from auditor.findings.state import AuditState
from auditor.properties import FEASIBLE, FOLLOWS_RULE, STRATEGYPROOF, Case
from auditor.properties.follows_rule import tried_rule
from auditor.tasks.results import Finding, Goal, TaskResult
from auditor.tasks.runner import CaseRunner
from mechanisms.market import Market
from mechanisms.misreport import Misreport
from strategies.kinds import all_misreports, edited, kinds_of, kinds_within, possible_edits
from strategies.scopes import Scope
from strategies.shapes import scope_market

_EFFORT_PER_SECOND = 100
_MODELS_REPLAYED = 4
_MOST_MARKETS_WITH_EVERY_REPORT = 64
_MOST_MARKETS_ALL_ASKED = 8000
_REPORTS_DRAWN, _REPORTS_DRAWN_IF_REQUIRED = 300, 4000
_SPOT_CHECK_EVERY = 37


class RuleProof(Search):
    """For each liar a proof, and a task that sets the code against the rule on the reports which that proof covers."""

    engine = "z3"

    def __init__(self, state: AuditState, scope: Scope, required: bool) -> None:
        super().__init__(state)
        self.scope, self.required, self.planned = scope, required, 2 * scope.agents
        self.searched = f"the declared rule on the {markets_of(scope, state.setting)}"
        self._statuses: set[str] = set()

    def goals(self) -> dict[str, Goal]:
        names = (FEASIBLE.name, STRATEGYPROOF.name, FOLLOWS_RULE.name)
        return {name: goal for name, goal in super().goals().items() if name in names}

    def tasks(self) -> Iterator[Task]:
        state, scope = self.state, self.scope
        effort = None if self.required else int(min(state.seconds, 3600) * _EFFORT_PER_SECOND)
        for liar in range(scope.agents):
            settled = state.examples[STRATEGYPROOF.name] or self._statuses & {"refuted", "ties refuted"}
            if STRATEGYPROOF.name in self.goals() and (self.required or not settled):
                due, seed = 0.4 + liar / 20, f"{state.options.seed}/reports/{liar}"
                yield Task(self, 2 * liar, due, partial(prove, scope, liar, effort))
                work = partial(compare_reports, scope, liar, state.options.kinds, seed, self.required)
                yield Task(self, 2 * liar + 1, due, work)

    def take(self, task: Task, result: TaskResult) -> Iterable[Finding]:
        self._statuses.add(result.payload or "")
        return ()

    def aim(self, name: str) -> Aim | None:
        if name != STRATEGYPROOF.name or self.state.examples[name]:
            return None
        text = f"all {markets_of(self.scope, self.state.setting)}"
        return Aim(text, parts=self.scope.agents, scope=self.scope, by_proof=True)

    def is_sample(self, name: str) -> bool:
        return name != STRATEGYPROOF.name

    def caveat(self, name: str) -> str:
        if name != STRATEGYPROOF.name or self.state.examples[name]:
            return ""
        if "ties refuted" in self._statuses:
            return "some tie-breaking is manipulable under the declared rule, though the code was not on z3's markets"
        if "refuted" in self._statuses:
            return "the declared rule is manipulable, though the code was not on z3's markets"
        return ""


def prove(scope: Scope, liar: int, effort: int | None, runner: CaseRunner) -> str:
    """Ask z3 for a lie that pays under the rule, and try each that it finds on the code."""
    tally = runner.result.tallies[STRATEGYPROOF.name]
    try:
        status = _search(scope, liar, effort, runner)
    except Unjudged as error:
        status = "unknown"
        if str(error):
            runner.result.faults[FOLLOWS_RULE.name] = str(error)
    tally.parts += status == "proved"
    tally.unsolved += status == "unknown"
    return status


def _search(scope: Scope, liar: int, effort: int | None, runner: CaseRunner) -> str:
    caller, name = runner.caller, STRATEGYPROOF.name
    rule = tried_rule(Market({}, dict.fromkeys(scope.agent_names, scope.item_names)), caller)
    status, goal = "unknown", runner.goals.get(name)
    for kinds in [goal.kinds, *((kind,) for kind in goal.kinds if goal.kinds[1:])] if goal else []:
        tried: list[tuple[Market, Misreport]] = []
        while len(tried) < _MODELS_REPLAYED and (goal := runner.goals.get(name)) and set(kinds) <= set(goal.kinds):
            try:
                model = symbolic.search(
                    rule, scope, kinds, caller.mechanism.copies, liar, effort, tried, caller.setting
                )
            except Exception as error:
                raise solver_fault(error) from None
            if model.status != "unknown":
                runner.result.tallies[name].kinds.update(kinds)
            if not model.market or not model.misreport:
                if status == "unknown":
                    return model.status
                break
            status = "refuted" if rule.ties else "ties refuted"
            tried.append((model.market, model.misreport))
            _try_on_the_code(Case(model.market, (model.misreport,)), runner)
        if not runner.result.findings:
            break
    return status


def compare_reports(
    scope: Scope, liar: int, kinds: tuple[str, ...], seed: str, thorough: bool, runner: CaseRunner
) -> None:
    """The proof covers reports that leave the scope, with items hidden, faked or unheard of. So must this check."""
    caller, agent, rng = runner.caller, scope.agent_names[liar], random.Random(seed)
    copies = caller.mechanism.copies
    if thorough and scope.size <= _MOST_MARKETS_ALL_ASKED:
        for market in list(filter(caller.admits, scope.markets()))[liar :: scope.agents]:
            _try_on_the_code(Case(market), runner)
    if thorough and scope.size <= _MOST_MARKETS_WITH_EVERY_REPORT:
        for market in filter(caller.admits, scope.markets()):
            for lie in all_misreports(market, agent, kinds, copies):
                _try_on_the_code(Case(market, (lie,)), runner)
        return
    for _ in range((_REPORTS_DRAWN_IF_REQUIRED if thorough else _REPORTS_DRAWN) // scope.agents):
        market, share = scope_market(rng, scope, caller.setting), rng.choice([0.1, 0.3, 0.5])
        mixed = [kind for kind in kinds if rng.random() < 0.5] or [rng.choice(kinds)]
        edits = possible_edits(market, agent, kinds_within(mixed, caller.setting), copies)
        chosen = [edit for edit in edits if rng.random() < share] or rng.sample(edits, min(1, len(edits)))
        drawn = edited(market, agent, chosen) if chosen else None
        _try_on_the_code(Case(market, (drawn,) if drawn else ()), runner)


def _try_on_the_code(case: Case, runner: CaseRunner) -> None:
    caller = runner.caller
    for market in case.markets:
        if not caller.admits(market):
            return
        if market not in caller.answers:
            answer = runner.answer(market)
            if answer and caller.calls % _SPOT_CHECK_EVERY == 0:
                runner.result.spot_checks[market] = answer
            if FOLLOWS_RULE.name in runner.goals:
                runner.examine(FOLLOWS_RULE, Case(market))
    goal = runner.goals.get(STRATEGYPROOF.name)
    if goal and case.misreports and goal.admits(kinds_of(case.market, case.misreports)):
        runner.examine(STRATEGYPROOF, case)
