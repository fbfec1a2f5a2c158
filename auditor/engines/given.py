"""The search of a user's own market: its outcome, then every misreport where that is possible, else the likeliest."""

import random
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import count, islice

from auditor.calls.caller import Limits
from auditor.calls.oracle import Oracle
from auditor.engines.search import Coverage, Search, Step
from auditor.findings.state import Ledger
from auditor.properties import FEASIBLE, PROPERTIES, Case
from auditor.tasks.runner import Examiner, Finding, Harvest
from mechanisms.execution import welfare
from mechanisms.lottery import Lottery
from mechanisms.market import Market, size_of
from mechanisms.solvers.dynamic import utility_bounds
from mechanisms.wording import counted
from reports.record import Evidence, Stop
from strategies.kinds import kinds_of
from strategies.lies import Deviation, Standing
from strategies.likely_lies import Temptations, likeliest_lies, temptations

_ALL_LIES_PER_SECOND = 2000
_SAMPLED_LIES_PER_SECOND = 1500
_EFFORT_PER_SECOND = 120
_WANTS_IN_A_TASK = 60_000
_MOST_LIES_IN_A_TASK = 300
_MOST_REPEATS_IN_A_ROW = 500


class GivenMarket(Search):
    required = True

    def __init__(self, ledger: Ledger, label: str, market: Market, seconds: float) -> None:
        super().__init__(ledger)
        self.market, self.seconds = market, seconds
        self.searched = f"{label} ({size_of(market)})"
        self.engine = "z3" if ledger.settings.engines == ("z3",) else "exhaustive"
        self.standing: Standing | None = None
        self.tempted: Temptations = {}
        self.liars: dict[str, list[str]] = {}
        self.complete: dict[str, int] = {}
        """By property: the number of lies, once every one has been handed out."""
        self.sampled: set[str] = set()

    @property
    def welfare(self) -> Fraction | None:
        return self.standing.answer.expected(welfare) if self.standing else None

    def limits(self, usual: Limits) -> Limits:
        given = self.ledger.settings.timeout
        return usual if given else replace(usual, large_timeout=max(usual.timeout, 0.6 * self.seconds))

    def steps(self) -> Iterator[Step]:
        if self.market.has_copies and not self.ledger.subject.copies:
            return
        yield Step(self, 0, 0, partial(survey, self.market), awaited=True)
        if not (standing := self.standing):
            return
        oracle = Oracle(self.seconds * _EFFORT_PER_SECOND, z3_only=self.engine == "z3")
        yield Step(self, 1, 1, partial(judge_outcome, self.market, standing.answer, oracle))
        streams = {name: self._lies(name, standing) for name in self.ledger.audited if PROPERTIES[name].lies}
        size = max(2, min(_MOST_LIES_IN_A_TASK, _WANTS_IN_A_TASK // (1 + self.market.want_count)))
        numbers = count(2)
        while streams:
            for name, stream in list(streams.items()):
                number = next(numbers)
                # Small tasks first, so that a slow mechanism's findings come back while there is time to confirm them.
                batch = list(islice(stream, min(size, 4 * number))) if name in self.goals() else []
                if batch:
                    yield Step(self, number, number, partial(try_lies, name, self.market, standing.answer, batch))
                else:
                    del streams[name]

    def _lies(self, name: str, standing: Standing) -> Iterator[Deviation]:
        lies, market, kinds = PROPERTIES[name].lies, self.market, self.ledger.settings.kinds
        assert lies
        # In a lottery, one liar's bad trade can lift another beyond what any valid execution gives.
        random_group = len(lies.coalitions) > 1 and len(standing.answer.outcomes) > 1
        hopeful = list(market.agents) if random_group else sorted(standing.hopeful, key=standing.utilities.__getitem__)
        most = self.seconds * _ALL_LIES_PER_SECOND
        for liars in ([*hopeful, *(a for a in market.agents if a not in hopeful)], hopeful):
            small = len(liars) * len(market.items) < 10_000
            if (
                self.ledger.settings.engines != ("sample",)
                and small
                and lies.count(market, liars, kinds, standing.copies) <= most
            ):
                self.liars[name], total = liars, 0
                for deviation in lies.every(market, liars, kinds, standing.copies):
                    told = Case(market, deviation).markets[-1]
                    if told != market and (standing.copies or not told.has_copies):
                        total += 1
                        yield deviation
                self.complete[name] = total
                return
        self.liars[name] = hopeful
        self.sampled.add(name)
        yield from islice(self._likeliest(name, standing), int(self.seconds * _SAMPLED_LIES_PER_SECOND))

    def _likeliest(self, name: str, standing: Standing) -> Iterator[Deviation]:
        lies, rng = PROPERTIES[name].lies, random.Random(f"{self.ledger.settings.seed}/{name}")
        assert lies
        liars, seen, repeats = self.liars[name], set[int](), 0
        for deviation in likeliest_lies(standing, lies, liars, self.tempted, partial(self._kinds, name), rng):
            repeats += 1
            if repeats > _MOST_REPEATS_IN_A_ROW + 2 * len(liars) or name not in self.goals():
                return
            if deviation and hash(deviation) not in seen:
                seen.add(hash(deviation))
                repeats = 0
                yield deviation

    def _kinds(self, name: str) -> tuple[str, ...]:
        goal = self.goals().get(name)
        return goal.kinds if goal else self.ledger.settings.kinds

    def take(self, step: Step, harvest: Harvest) -> Iterable[Finding]:
        if step.number == 0 and harvest.payload:
            answer, bounds, self.tempted = harvest.payload
            self.standing = Standing(self.market, answer, bounds, self.ledger.subject.copies)
        return super().take(step, harvest)

    def coverage(self, name: str) -> Coverage | None:
        tally, prop = self.tallies[name], PROPERTIES[name]
        if not self.standing or name in self.found:
            return None
        if prop.lies:
            if tally.misreports != self.complete.get(name):
                return None
            return Coverage(f"{self.searched}, against all {counted(tally.misreports, 'misreport')}")
        return Coverage(self.searched) if tally.markets else None

    def is_sample(self, name: str) -> bool:
        return bool(PROPERTIES[name].lies and self.standing)

    def stop(self, name: str) -> Stop:
        return "solver" if self.tallies[name].unsolved and name not in self.found else super().stop(name)

    def evidence(self, name: str) -> Evidence | None:
        if not self.taken or name not in self.ledger.audited:
            return None
        self.tallies[name].markets |= bool(PROPERTIES[name].lies and self.standing)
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


def survey(market: Market, examiner: Examiner) -> tuple[Lottery, Mapping[str, int], Temptations] | None:
    if not (answer := examiner.answer(market)):
        return None
    examiner.harvest.spot_checks[market] = answer
    if not examiner.sought(lies=True):
        return answer, {}, {}
    standing = Standing(market, answer, utility_bounds(market), examiner.lab.mechanism.copies)
    return answer, standing.bounds, temptations(standing, random.Random(0))


def judge_outcome(market: Market, answer: Lottery, oracle: Oracle, examiner: Examiner) -> None:
    examiner.lab.answers[market], examiner.lab.oracle = answer, oracle
    examiner.examine_market(market)


def try_lies(name: str, market: Market, answer: Lottery, deviations: list[Deviation], examiner: Examiner) -> None:
    prop = PROPERTIES[name]
    examiner.lab.answers[market] = answer
    for deviation in deviations:
        goal = examiner.goals.get(name)
        if goal and (not prop.lies or not prop.lies.coalitions or goal.admits(kinds_of(market, deviation))):
            examiner.examine_lie(prop, Case(market, deviation))
