"""The search of a user's own market: its outcome, then every misreport where that is possible, else the likeliest."""

import random
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import count, islice

from auditor.calls.caller import CallLimits
from auditor.calls.oracle import Oracle
from auditor.engines.search import Coverage, Search, Task
from auditor.findings.state import AuditState
from auditor.properties import FEASIBLE, PROPERTIES, Case
from auditor.tasks.runner import CaseRunner, Finding, TaskResult
from mechanisms.execution import welfare
from mechanisms.lottery import Lottery
from mechanisms.market import Market, size_of
from mechanisms.solvers.dynamic import utility_bounds
from mechanisms.wording import counted
from reports.record import Evidence, Stop
from strategies.kinds import kinds_of
from strategies.lies import AnsweredMarket, Deviation
from strategies.likely_lies import Tempted, likeliest_lies, tempted_agents

_ALL_LIES_PER_SECOND = 2000
_SAMPLED_LIES_PER_SECOND = 1500
_EFFORT_PER_SECOND = 120
_WANTS_IN_A_TASK = 60_000
_MOST_LIES_IN_A_TASK = 300
_MOST_REPEATS_IN_A_ROW = 500


class GivenMarket(Search):
    required = True

    def __init__(self, state: AuditState, label: str, market: Market, seconds: float) -> None:
        super().__init__(state)
        self.market, self.seconds = market, seconds
        self.searched = f"{label} ({size_of(market)})"
        self.engine = "z3" if state.options.engines == ("z3",) else "exhaustive"
        self.answered: AnsweredMarket | None = None
        self.tempted: Tempted = {}
        self.liars: dict[str, list[str]] = {}
        self.complete: dict[str, int] = {}
        """By property: the number of lies, once every one has been handed out."""
        self.sampled: set[str] = set()

    @property
    def welfare(self) -> Fraction | None:
        return self.answered.answer.expected(welfare) if self.answered else None

    def limits(self, usual: CallLimits) -> CallLimits:
        given = self.state.options.timeout
        return usual if given else replace(usual, large_timeout=max(usual.timeout, 0.6 * self.seconds))

    def tasks(self) -> Iterator[Task]:
        if self.market.has_copies and not self.state.subject.copies:
            return
        yield Task(self, 0, 0, partial(survey, self.market), awaited=True)
        if not (answered := self.answered):
            return
        oracle = Oracle(self.seconds * _EFFORT_PER_SECOND, z3_only=self.engine == "z3")
        yield Task(self, 1, 1, partial(judge_outcome, self.market, answered.answer, oracle))
        streams = {name: self._lies(name, answered) for name in self.state.audited if PROPERTIES[name].lies}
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

    def _lies(self, name: str, answered: AnsweredMarket) -> Iterator[Deviation]:
        lies, market, kinds = PROPERTIES[name].lies, self.market, self.state.options.kinds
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
                    if told != market and (answered.copies or not told.has_copies):
                        total += 1
                        yield deviation
                self.complete[name] = total
                return
        self.liars[name] = hopeful
        self.sampled.add(name)
        yield from islice(self._likeliest(name, answered), int(self.seconds * _SAMPLED_LIES_PER_SECOND))

    def _likeliest(self, name: str, answered: AnsweredMarket) -> Iterator[Deviation]:
        lies, rng = PROPERTIES[name].lies, random.Random(f"{self.state.options.seed}/{name}")
        assert lies
        liars, seen, repeats = self.liars[name], set[int](), 0
        for deviation in likeliest_lies(answered, lies, liars, self.tempted, partial(self._kinds, name), rng):
            repeats += 1
            if repeats > _MOST_REPEATS_IN_A_ROW + 2 * len(liars) or name not in self.goals():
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
            self.answered = AnsweredMarket(self.market, answer, bounds, self.state.subject.copies)
        return super().take(task, result)

    def coverage(self, name: str) -> Coverage | None:
        tally, prop = self.tallies[name], PROPERTIES[name]
        if not self.answered or name in self.found:
            return None
        if prop.lies:
            if tally.misreports != self.complete.get(name):
                return None
            return Coverage(f"{self.searched}, against all {counted(tally.misreports, 'misreport')}")
        return Coverage(self.searched) if tally.markets else None

    def is_sample(self, name: str) -> bool:
        return bool(PROPERTIES[name].lies and self.answered)

    def stop(self, name: str) -> Stop:
        return "solver" if self.tallies[name].unsolved and name not in self.found else super().stop(name)

    def evidence(self, name: str) -> Evidence | None:
        if not self.taken or name not in self.state.audited:
            return None
        self.tallies[name].markets |= bool(PROPERTIES[name].lies and self.answered)
        evidence = super().evidence(name)
        return evidence and replace(evidence, engine="sample" if name in self.sampled else self.engine)

    def note(self, name: str) -> str:
        if name == FEASIBLE.name and self.tallies[name].markets > 1:
            return "the market itself, and the markets of the misreports tried"
        if name not in self.liars:
            return ""
        content = len(self.market.agents) - len(self.liars[name])
        order = "likeliest first" if name in self.sampled else "simplest first"
        unheard = ", with up to two unheard-of items" if PROPERTIES[name].by_kind else ""
        return (
            order
            + unheard
            + (f"; left out {counted(content, 'agent')} whom no execution gives more" if content else "")
        )


def survey(market: Market, runner: CaseRunner) -> tuple[Lottery, Mapping[str, int], Tempted] | None:
    if not (answer := runner.answer(market)):
        return None
    runner.result.spot_checks[market] = answer
    if not runner.sought(lies=True):
        return answer, {}, {}
    answered = AnsweredMarket(market, answer, utility_bounds(market), runner.caller.mechanism.copies)
    return answer, answered.bounds, tempted_agents(answered, random.Random(0))


def judge_outcome(market: Market, answer: Lottery, oracle: Oracle, runner: CaseRunner) -> None:
    runner.caller.answers[market], runner.caller.oracle = answer, oracle
    runner.examine_market(market)


def try_lies(name: str, market: Market, answer: Lottery, deviations: list[Deviation], runner: CaseRunner) -> None:
    prop = PROPERTIES[name]
    runner.caller.answers[market] = answer
    for deviation in deviations:
        goal = runner.goals.get(name)
        if goal and (not prop.lies or not prop.lies.coalitions or goal.admits(kinds_of(market, deviation))):
            runner.examine_lie(prop, Case(market, deviation))
