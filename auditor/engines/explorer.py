"""The worker's part of sampling: visit markets, probe them with likely lies, and linger where something is off."""

import random
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from auditor.examiner import Examiner
from auditor.lab import Failure, validated
from auditor.properties import Case, Property
from auditor.ratios import bulk
from mechanisms.execution import welfare
from mechanisms.lottery import Lottery
from mechanisms.market import Market
from mechanisms.misreport import Misreport, reported
from mechanisms.solvers.dynamic import utility_bounds
from strategies.kinds import kinds_of
from strategies.lies import Coalitions, Deviation, Standing
from strategies.scopes import Scope
from strategies.shapes import MOST_AGENTS, nearby_market, scope_market, shaped_market

_EFFORT = 4
_CALLS_PER_EFFORT, _CALLS_PER_JUDGEMENT = 3, 0.7
"""Solver work is charged to a task as if it were calls, so that hard markets do not eat the budget."""
_PROBES, _UNCLAIMED_PROBES = 5, 2
_UNCLAIMED_EVERY = 4
_SPOT_CHECK_EVERY = 12
_SLOW_SECONDS = 0.25


@dataclass(frozen=True)
class Lead:
    """A market that deserves more probes, on behalf of the agents who seem to be short-changed in it."""

    market: Market
    agents: tuple[str, ...] = ()


@dataclass
class Explorer:
    examiner: Examiner
    rng: random.Random
    scope: Scope | None = None
    leads: deque[Lead] = field(default_factory=lambda: deque(maxlen=8))
    summit: tuple[float, Market] | None = None
    """The market with the best score so far, from which local search climbs."""
    visits: int = 0
    _slow_calls: int = 0

    def run(self, calls: int) -> None:
        """Until that much work is done, or there is a finding to confirm."""
        examiner, lab = self.examiner, self.examiner.lab
        while examiner.goals and not examiner.harvest.findings:
            solving = _CALLS_PER_EFFORT * lab.oracle.wasted + _CALLS_PER_JUDGEMENT * examiner.judgements
            if lab.calls + self.visits + solving >= calls:
                return
            climbs = any(prop.measure and examiner.goals[prop.name].claimed for prop in examiner.sought(lies=False))
            roll = self.rng.random()
            if self.leads and roll < 0.45:
                lead = self.leads.pop()
                self.visit(lead.market, lead.agents)
            elif self.summit and not self.scope and roll > (0.7 if climbs else 0.95):
                self.visit(nearby_market(self.rng, self.summit[1]))
            else:
                self.visit(self.fresh())

    def fresh(self) -> Market:
        if self.scope:
            return scope_market(self.rng, self.scope)
        for most_agents in range(3 * MOST_AGENTS + 2, 5, -1):
            market = shaped_market(self.rng, self.examiner.lab.mechanism.copies, most_agents // 3)
            if bulk(market) < self.examiner.harvest.ceiling:
                break
        return market

    def visit(self, market: Market, focus: Sequence[str] = (), drawn: Deviation = ()) -> float:
        """Judge a market and some lies in it. Returns its score."""
        examiner = self.examiner
        self.visits += 1
        new = market not in examiner.lab.answers
        if (answer := self._ask(market)) is None:
            return 0
        score = examiner.examine_market(market, unclaimed=self.visits % _UNCLAIMED_EVERY == 1) if new else 0
        if score and (not self.summit or score >= self.summit[0]):
            self.summit = score, market
        if new and self.visits % _SPOT_CHECK_EVERY == 1:
            examiner.harvest.spot_checks[market] = answer
        if about_lies := examiner.sought(lies=True):
            standing = Standing(market, answer, utility_bounds(market), examiner.lab.mechanism.copies)
            for prop in about_lies:
                examiner.harvest.tallies[prop.name].markets += new
                self._probe(prop, standing, focus, drawn)
        return score

    def _ask(self, market: Market) -> Lottery | None:
        examiner, lab = self.examiner, self.examiner.lab
        if not lab.admits(market) or (examiner.harvest.ceiling < 1e9 and bulk(market) >= examiner.harvest.ceiling):
            return None
        lab.latest = 0
        answer = examiner.answer(market)
        if lab.latest > max(_SLOW_SECONDS, 30 * lab.fastest):
            self._slow_calls += 1
            if self._slow_calls > 1:  # one may be an import, or a busy machine
                examiner.slow_on(market)
        return answer

    def _probe(self, prop: Property, standing: Standing, focus: Sequence[str], drawn: Deviation) -> None:
        """Each new report is set against all earlier ones of the same liars, as the lie and as the truth."""
        examiner, rng, lies = self.examiner, self.rng, prop.lies
        assert lies
        lines: dict[tuple[str, ...], list[Standing]] = {}
        claimed = prop.name in examiner.goals and examiner.goals[prop.name].claimed
        for probe in range((_PROBES if claimed else _UNCLAIMED_PROBES) * (2 if focus else 1)):
            if not (goal := examiner.goals.get(prop.name)) or examiner.harvest.findings:
                return
            hopeful = [agent for agent in focus if agent in standing.hopeful] or standing.hopeful
            kinds = goal.kinds if goal.mixes else [rng.choice(goal.kinds)]
            if drawn and not probe and lies.coalitions:
                deviation = drawn
            elif isinstance(lies, Coalitions) and standing.served and (not hopeful or rng.random() < 0.4):
                deviation = lies.undo(standing, standing.served, kinds, rng)
            else:
                deviation = lies.draw(standing, hopeful, kinds, rng) if hopeful else ()
            told = reported(standing.market, deviation)
            line = lines.setdefault(tuple(lie.agent for lie in deviation), [standing])
            if any(told == earlier.market for earlier in line) or (answer := self._ask(told)) is None:
                continue
            examiner.examine_market(told, measure=False, unclaimed=False)
            other = Standing(told, answer, standing.bounds, standing.copies)
            self._notice_wavering(standing, other)
            if not lies.coalitions:
                examiner.examine(prop, Case(standing.market, deviation))
                continue
            for earlier in line:
                self._compare(prop, earlier, other, deviation)
                self._compare(prop, other, earlier, deviation)
            line.append(other)

    def _compare(self, prop: Property, truth: Standing, lie: Standing, liars: Deviation) -> None:
        true, told = truth.market, lie.market
        deviation = tuple(
            Misreport(agent, told.owns[agent], told.wants[agent])
            for agent in (liar.agent for liar in liars)
            if (true.owns[agent], true.wants[agent]) != (told.owns[agent], told.wants[agent])
        )
        kinds = kinds_of(true, deviation)
        if (goal := self.examiner.goals.get(prop.name)) and goal.admits(kinds):
            if all(lie.utilities[own.agent] > truth.utilities[own.agent] for own in deviation):
                self.examiner.examine(prop, Case(true, deviation))
            else:  # a lie that brings no more items, wanted or not, needs no replay
                tally = self.examiner.harvest.tallies[prop.name]
                tally.misreports += 1
                tally.kinds.update(kinds)

    def _notice_wavering(self, one: Standing, other: Standing) -> None:
        """A near miss: the mechanism passed over an answer that it preferred a moment ago, though it could give it."""
        if self.scope or one.answer == other.answer:
            return
        fits = [
            not isinstance(validated(here.market, there.answer), Failure)
            for here, there in ((one, other), (other, one))
        ]
        for (here, there), fit in zip(((one, other), (other, one)), fits, strict=True):
            passed_over = fit and (all(fits) or there.answer.expected(welfare) > here.answer.expected(welfare))
            worse_off = tuple(a for a in here.market.agents if here.utilities[a] < there.utilities.get(a, 0))
            if passed_over and worse_off:
                self.leads.append(Lead(here.market, worse_off))


def explorer_for(examiner: Examiner, seed: str, scope: Scope | None, seconds: float) -> Explorer:
    """`seconds` keeps a slow mechanism from spending the whole budget on one task."""
    lab = examiner.lab
    lab.oracle.effort = _EFFORT
    lab.limits = replace(lab.limits, deadline=min(lab.limits.deadline, time.time() + seconds))
    return Explorer(examiner, random.Random(seed), scope)


def explore(
    seed: str, calls: int, scope: Scope | None, summit: Market | None, seconds: float, examiner: Examiner
) -> None:
    explorer = explorer_for(examiner, seed, scope, seconds)
    explorer.summit = (0, summit) if summit and bulk(summit) < examiner.harvest.ceiling else None
    explorer.run(calls)


def explore_drawn(seed: str, examples: int, seconds: float, examiner: Examiner) -> None:
    """Visit what the public Hypothesis strategies draw, steered towards high scores and near misses."""
    import hypothesis
    from hypothesis import strategies as st

    from strategies.drawn import markets, misreports

    explorer, copies = explorer_for(examiner, seed, None, seconds), examiner.lab.mechanism.copies
    kinds = next((goal.kinds for prop in examiner.sought(lies=True) if (goal := examiner.goals[prop.name])), None)
    stopped: list[BaseException] = []

    @hypothesis.seed(seed)
    @hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=examples,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.target],
        database=None,
        deadline=None,
        derandomize=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
    )
    @hypothesis.given(st.data())
    def visit(data: st.DataObject) -> None:
        market = data.draw(markets(min_agents=2, max_agents=8, max_items_each=3, copies=copies))
        lie = data.draw(misreports(market, kinds=kinds, copies=copies))
        if not stopped and not examiner.harvest.findings:
            explorer.leads.clear()
            try:
                score = explorer.visit(market, drawn=(lie,))
            except Exception as error:  # Hypothesis would call the task again, to shrink it
                stopped.append(error)
            else:
                hypothesis.target(min(score, 1e6) + len(explorer.leads))

    visit()
    if stopped:
        raise stopped[0]
