"""The search of a user's own market: its outcome, then every misreport where that is possible, else the likeliest."""

import random
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count, islice

from auditor.calls.caller import CallLimits
from auditor.calls.failures import Unjudged
from auditor.engines.search import Aim, Search, Task
from auditor.findings.state import AuditState
from auditor.properties import FEASIBLE, Case, property_named
from auditor.tasks.results import Finding, TaskResult
from auditor.tasks.runner import CaseRunner
from mechanisms.execution import welfare
from mechanisms.lottery import Lottery
from mechanisms.market import Market, size_of
from mechanisms.wording import counted
from strategies.kinds import kinds_of
from strategies.lies import AnsweredMarket, Deviation
from strategies.likely_lies import Tempted, likeliest_lies, tempted_agents

_ALL_LIES_PER_SECOND = 2000
_SAMPLED_LIES_PER_SECOND = 1500
_EFFORT_PER_SECOND = 120
_EFFORT_FOR_THE_CHART = 200
_WANTS_IN_A_TASK = 400_000
_MOST_LIES_IN_A_TASK = 300
_MOST_REPEATS_IN_A_ROW = 500


class GivenMarket(Search):
    required = True

    def __init__(self, state: AuditState, label: str, market: Market, seconds: float) -> None:
        super().__init__(state)
        self.market, self.seconds, self.given = market, seconds, (label, market)
        self.bounds: tuple[int, int] | None = None
        """The welfare of the best execution found, and one that none exceeds."""
        self.searched = f"{label} ({size_of(market)})"
        self.engine = "z3" if state.options.engines == ("z3",) else "exhaustive"
        self.answered: AnsweredMarket | None = None
        self.tempted: Tempted = {}
        self.liars: dict[str, list[str]] = {}
        self.complete: dict[str, int] = {}
        """By property: the number of lies, once every one has been handed out."""
        self.sampled: set[str] = set()

    @property
    def outcome(self) -> Lottery | None:
        return self.answered.answer if self.answered else None

    def limits(self, usual: CallLimits) -> CallLimits:
        given = self.state.options.timeout
        return usual if given else replace(usual, large_timeout=max(usual.timeout, 0.6 * self.seconds))

    def tasks(self) -> Iterator[Task]:
        if not self._admits(self.market):
            return
        yield Task(self, 0, 0, partial(survey, self.market), awaited=True)
        if not (answered := self.answered):
            return
        effort = self.seconds * _EFFORT_PER_SECOND
        yield Task(self, 1, 1, partial(judge_outcome, self.market, answered.answer, effort, self.engine == "z3"))
        streams = {name: self._lies(name, answered) for name in self.state.audited if property_named(name).lies}
        size = max(2, min(_MOST_LIES_IN_A_TASK, _WANTS_IN_A_TASK // (1 + self.market.want_count)))
        numbers = count(2)
        while streams:
            for name, stream in list(streams.items()):
                number = next(numbers)
                # Small tasks first, so that a slow mechanism's findings come back while there is time to confirm them.
                batch = list(islice(stream, min(size, 4 * number))) if name in self.goals() else []
                if batch:
                    yield Task(self, number, number, partial(try_lies, name, self.market, answered.answer, batch))
                else:
                    del streams[name]

    def _admits(self, market: Market) -> bool:
        return (self.state.subject.copies or not market.has_copies) and self.state.setting.admits(market)

    def _lies(self, name: str, answered: AnsweredMarket) -> Iterator[Deviation]:
        lies, market, kinds = property_named(name).lies, self.market, self.state.options.kinds
        assert lies
        # In a lottery, one liar's bad trade can lift another beyond what any valid execution gives.
        random_group = len(lies.coalitions) > 1 and len(answered.answer.outcomes) > 1
        hopeful = list(market.agents) if random_group else sorted(answered.hopeful, key=answered.utilities.__getitem__)
        most = self.seconds * _ALL_LIES_PER_SECOND
        for liars in ([*hopeful, *(a for a in market.agents if a not in hopeful)], hopeful):
            small = len(liars) * len(market.items) < 10_000
            if (
                self.state.options.engines != ("sample",)
                and small
                and lies.count(market, liars, kinds, answered.copies) <= most
            ):
                self.liars[name], total = liars, 0
                for deviation in lies.every(market, liars, kinds, answered.copies):
                    told = Case(market, deviation).markets[-1]
                    if told != market and self._admits(told):
                        total += 1
                        yield deviation
                self.complete[name] = total
                return
        self.liars[name] = hopeful
        self.sampled.add(name)
        yield from islice(self._likeliest(name, answered), int(self.seconds * _SAMPLED_LIES_PER_SECOND))

    def _likeliest(self, name: str, answered: AnsweredMarket) -> Iterator[Deviation]:
        lies, rng = property_named(name).lies, random.Random(f"{self.state.options.seed}/{name}")
        assert lies
        liars, seen, repeats = self.liars[name], set[int](), 0
        for deviation in likeliest_lies(answered, lies, liars, self.tempted, partial(self._kinds, name), rng):
            repeats += 1
            if repeats > _MOST_REPEATS_IN_A_ROW + 2 * len(liars):
                return
            if deviation and hash(deviation) not in seen:
                seen.add(hash(deviation))
                repeats = 0
                yield deviation

    def _kinds(self, name: str) -> tuple[str, ...]:
        goal = self.goals().get(name)
        return goal.kinds if goal else self.state.options.kinds

    def take(self, task: Task, result: TaskResult) -> Iterable[Finding]:
        if task.number == 0 and result.payload:
            answer, bounds, self.tempted = result.payload
            self.answered = AnsweredMarket(self.market, answer, bounds, self.state.subject.copies, self.state.setting)
        elif task.number == 1:
            self.bounds = result.payload
        return ()

    def aim(self, name: str) -> Aim | None:
        if not property_named(name).lies:
            return Aim(self.searched, markets=1)
        if (lies := self.complete.get(name)) is None:
            return None
        return Aim(f"{self.searched}, against all {counted(lies, 'misreport')}", markets=1, misreports=lies)

    def is_sample(self, name: str) -> bool:
        return bool(property_named(name).lies and self.answered)

    def engine_for(self, name: str) -> str:
        return "sample" if name in self.sampled else self.engine

    def note(self, name: str) -> str:
        if name == FEASIBLE.name and self.log.tallies[name].misreports:
            return "the market itself, and the markets of the misreports tried"
        if name not in self.liars:
            return ""
        content = len(self.market.agents) - len(self.liars[name])
        order = "likeliest first" if name in self.sampled else "simplest first"
        unheard = ", with up to two unheard-of items" if property_named(name).by_kind else ""
        return (
            order
            + unheard
            + (f"; left out {counted(content, 'agent')} whom no execution gives more" if content else "")
        )


def survey(market: Market, runner: CaseRunner) -> tuple[Lottery, Mapping[str, int], Tempted] | None:
    if not (answer := runner.answer(market)):
        return None
    runner.result.spot_checks[market] = answer
    if not (about_lies := runner.sought(lies=True)):
        return answer, {}, {}
    for prop in about_lies:
        runner.count(prop, market)
    answered = runner.with_bounds(market, answer)
    return answer, answered.bounds, tempted_agents(answered, random.Random(0))


def judge_outcome(
    market: Market, answer: Lottery, effort: float, z3_only: bool, runner: CaseRunner
) -> tuple[int, int] | None:
    """Returns the welfare of the best execution found, and a bound on all."""
    oracle = runner.caller.oracle
    runner.caller.answers[market], oracle.effort, oracle.z3_only = answer, effort, z3_only
    runner.examine_market(market)
    oracle.effort, oracle.z3_only = min(effort, _EFFORT_FOR_THE_CHART), False
    with suppress(Unjudged):
        found = oracle.optimum(market, max(answer.executions, key=welfare))
        return welfare(found.execution), found.upper
    return None


def try_lies(name: str, market: Market, answer: Lottery, deviations: list[Deviation], runner: CaseRunner) -> None:
    prop = property_named(name)
    runner.caller.answers[market] = answer
    for deviation in deviations:
        goal = runner.goals.get(name)
        if goal and (not prop.lies or not prop.lies.coalitions or goal.admits(kinds_of(market, deviation))):
            runner.examine_lie(prop, Case(market, deviation))
