"""Likely lies in one market, tried so that each call tests as much as it can."""

import random
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

from auditor.calls.caller import Failure, validated
from auditor.properties import FEASIBLE, Case, Property
from auditor.tasks.runner import Examiner
from mechanisms.execution import welfare
from mechanisms.lottery import Lottery
from mechanisms.market import Market
from mechanisms.misreport import Misreport, expected_utility, reported
from strategies.joint_lies import Favour, exchanged
from strategies.kinds import kinds_of
from strategies.lies import Coalitions, Deviation, Standing, expected_receipts, shake
from strategies.likely_lies import asking_only, temptations
from strategies.scopes import Scope
from strategies.shapes import MOST_AGENTS

_PROBES, _UNCLAIMED_PROBES = 5, 2
_SLOW_SECONDS = 0.2
_ALONE = Coalitions((1,))


@dataclass(frozen=True)
class Lead:
    """A market that deserves more probes, on behalf of the agents who seem to be short-changed in it."""

    market: Market
    agents: tuple[str, ...] = ()


@dataclass
class Prober:
    examiner: Examiner
    rng: random.Random
    scope: Scope | None = None
    """If set, no market outside it is made a true one to start from."""
    leads: deque[Lead] = field(default_factory=lambda: deque(maxlen=8))
    shaky: deque[Market] = field(default_factory=lambda: deque(maxlen=8))
    """Where the mechanism wavered last. If it seldom does, its bug is likely to be near."""
    favours: deque[Favour] = field(default_factory=lambda: deque(maxlen=8))
    _slow_calls: int = 0

    def try_lies(self, prop: Property, standing: Standing, focus: Sequence[str], drawn: Deviation) -> None:
        if prop.lies and 2 in prop.lies.coalitions and self.rng.random() < 0.8:
            self._seek_favours(prop, standing)
        else:
            self._probe(prop, standing, focus, drawn)
            self._shake(prop, standing)

    def ask(self, market: Market) -> Lottery | None:
        examiner, lab = self.examiner, self.examiner.lab
        if not lab.admits(market) or examiner.is_too_slow(market):
            return None
        lab.latest = 0
        answer = examiner.answer(market)
        if lab.latest > max(_SLOW_SECONDS, 20 * lab.usual):
            self._slow_calls += 1
            if self._slow_calls > 1:  # one may be an import, or a busy machine
                examiner.slow_on(market)
        return answer

    def _probe(self, prop: Property, standing: Standing, focus: Sequence[str], drawn: Deviation) -> None:
        """Each new report is set against all earlier ones of the same liars, as the lie and as the truth."""
        examiner, rng, lies = self.examiner, self.rng, prop.lies
        assert lies
        lines: dict[tuple[str, ...], list[Standing]] = {}
        claims = [name for name, goal in examiner.goals.items() if goal.claimed and name != FEASIBLE.name]
        probes = _PROBES if prop.name in claims or not claims else _UNCLAIMED_PROBES
        tempted = temptations(standing, rng) if lies.coalitions else {}
        for probe in range(2 * probes if focus else probes if tempted or not lies.coalitions else (probes + 1) // 2):
            if not (goal := examiner.goals.get(prop.name)) or examiner.broke_a_claim:
                return
            keen = focus or (tempted if rng.random() < 0.7 else ())
            hopeful = [agent for agent in keen if agent in standing.hopeful] or standing.hopeful
            kinds = goal.kinds if goal.mixes else [rng.choice(goal.kinds)]
            if drawn and not probe and lies.coalitions:
                deviation = drawn
            elif tempted and rng.random() < 0.3:
                liar = rng.choice([agent for agent in focus if agent in tempted] or list(tempted))
                deviation = asking_only(standing.market, liar, tempted[liar], kinds, rng)
            elif isinstance(lies, Coalitions) and standing.served and (not hopeful or rng.random() < 0.4):
                deviation = lies.undo(standing, standing.served, kinds, rng)
            else:
                deviation = lies.draw(standing, hopeful, kinds, rng) if hopeful else ()
            told = reported(standing.market, deviation)
            line = lines.setdefault(tuple(lie.agent for lie in deviation), [standing])
            if any(told == earlier.market for earlier in line) or (answer := self.ask(told)) is None:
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

    def _shake(self, prop: Property, standing: Standing) -> None:
        """One call asks whether anything idle matters. If so, go there one agent at a time, testing each step."""
        if self.scope or not standing.hopeful or not prop.lies or not prop.lies.coalitions:
            return
        moves = list(shake(standing, self.rng))
        if not (shaken := self._standing(reported(standing.market, moves), standing)):
            return
        if shaken.utilities != standing.utilities:
            self._notice_wavering(standing, shaken)
            # Those who stand to gain or lose go first, while the market is still the one in which they did.
            moves.sort(key=lambda move: shaken.utilities[move.agent] == standing.utilities[move.agent])
            for move in moves[:_PROBES]:
                if step := self._standing(move.applied(standing.market), standing):
                    self._compare(prop, standing, step, (move,))
                    self._compare(prop, step, standing, (move,))
                    standing = step

    def _standing(self, market: Market, near: Standing) -> Standing | None:
        answer = self.ask(market)
        return Standing(market, answer, near.bounds, near.copies) if answer else None

    def _seek_favours(self, prop: Property, standing: Standing) -> None:
        """Two random lies seldom fit together. So find one that helps another agent, then one that pays it back."""
        market, rng = standing.market, self.rng
        for _ in range(_PROBES if standing.hopeful else 0):
            if not (goal := self.examiner.goals.get(prop.name)):
                return
            liars = standing.served if standing.served and rng.random() < 0.6 else market.agents
            deviation = _ALONE.draw(standing, liars, goal.kinds, rng)
            if not deviation or (answer := self.ask(told := reported(market, deviation))) is None:
                continue
            self.examiner.examine(prop, Case(market, deviation))
            (lie,), after = deviation, expected_receipts(told, answer)
            takers = [
                agent for agent in standing.hopeful if agent != lie.agent and after[agent] > standing.utilities[agent]
            ]
            if takers and expected_utility(market, answer, lie.agent) >= standing.utilities[lie.agent]:
                self._repay(prop, standing, Favour(market, lie, rng.choice(takers)), goal.kinds)

    def _repay(self, prop: Property, standing: Standing, favour: Favour, kinds: Sequence[str]) -> None:
        cases = [
            Case(*exchanged(favour, other))
            for other in self.favours
            if other.upwards != favour.upwards and len(favour.market.agents + other.market.agents) <= MOST_AGENTS + 2
        ][-3:]
        if favour.lie.agent in standing.hopeful:
            returns = (_ALONE.draw(standing, [favour.taker], kinds, self.rng) for _ in range(2 * _PROBES))
            cases += [Case(favour.market, (favour.lie, *lie)) for lie in dict.fromkeys(returns) if lie]
        if not self.scope:
            self.shaky.append(favour.market)
            if len(favour.market.agents) <= 2 * MOST_AGENTS // 3:
                self.favours.append(favour)
        for case in cases:
            if prop.name in self.examiner.goals and all(map(self.ask, case.markets)):
                self.examiner.examine(prop, case)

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
                self.shaky.append(here.market)
