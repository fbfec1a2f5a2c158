"""Likely lies in one market, tried so that each call tests as much as it can."""

import random
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

from auditor.calls.caller import validated
from auditor.calls.failures import Failure
from auditor.engines.sample.gate import Gate
from auditor.properties import FEASIBLE, Case, Property
from auditor.tasks.runner import CaseRunner
from mechanisms.execution import welfare
from mechanisms.market import Market
from mechanisms.misreport import Misreport, expected_utility, reported
from strategies.joint_lies import Favour, exchanged
from strategies.kinds import kinds_of, kinds_within
from strategies.lies import AnsweredMarket, Coalitions, Deviation, expected_receipts, shake
from strategies.likely_lies import Tempted, asking_only, tempted_agents
from strategies.scopes import Scope
from strategies.shapes import MOST_AGENTS

_PROBES, _UNCLAIMED_PROBES = 5, 2
FAVOURS_EACH_WAY = 16
"""How many are kept to be joined with a new one. Most joins fail, since cycles cross from one market to the other."""
_ALONE = Coalitions((1,))


@dataclass(frozen=True)
class Lead:
    """A market that deserves more probes, on behalf of the agents who seem to be short-changed in it."""

    market: Market
    agents: tuple[str, ...] = ()


@dataclass
class Prober:
    gate: Gate
    rng: random.Random
    scope: Scope | None = None
    """If set, no market outside it is made a true one to start from."""
    leads: deque[Lead] = field(default_factory=lambda: deque(maxlen=8))
    shaky: deque[Market] = field(default_factory=lambda: deque(maxlen=8))
    """Where the mechanism wavered last. If it seldom does, its bug is likely to be near."""
    favours: deque[Favour] = field(default_factory=lambda: deque(maxlen=2 * FAVOURS_EACH_WAY))

    @property
    def runner(self) -> CaseRunner:
        return self.gate.runner

    def try_lies(self, prop: Property, answered: AnsweredMarket, focus: Sequence[str], drawn: Deviation) -> None:
        goal = self.runner.goals.get(prop.name)
        if not goal or not prop.lies or not kinds_within(goal.kinds, answered.setting):
            return
        if 2 in prop.lies.coalitions and self.rng.random() < 0.8:
            self._seek_favours(prop, answered)
        else:
            self._probe(prop, answered, focus, drawn)
            self._shake(prop, answered)

    def draw(self, prop: Property, answered: AnsweredMarket, tempted: Tempted, focus: Sequence[str] = ()) -> Deviation:
        """A likely lie, or a truth from which a present report would be one. It is empty if this draw found none."""
        rng, lies, goal = self.rng, prop.lies, self.runner.goals[prop.name]
        if not lies or not (available := kinds_within(goal.kinds, answered.setting)):
            return ()
        keen = focus or (tempted if rng.random() < 0.7 else ())
        hopeful = [agent for agent in keen if agent in answered.hopeful] or answered.hopeful
        kinds = available if goal.mixes else [rng.choice(available)]
        if tempted and rng.random() < 0.3:
            liar = rng.choice([agent for agent in focus if agent in tempted] or list(tempted))
            return asking_only(answered.market, liar, tempted[liar], kinds, rng)
        if isinstance(lies, Coalitions) and answered.served and (not hopeful or rng.random() < 0.4):
            return lies.undo(answered, answered.served, kinds, rng)
        return lies.draw(answered, hopeful, kinds, rng) if hopeful else ()

    def compare_both_ways(self, prop: Property, one: AnsweredMarket, other: AnsweredMarket, liars: Deviation) -> None:
        """Take each of two markets, which differ in the liars' reports, for the truth and the other for the lie."""
        self._compare(prop, one, other, liars)
        self._compare(prop, other, one, liars)

    def _probe(self, prop: Property, answered: AnsweredMarket, focus: Sequence[str], drawn: Deviation) -> None:
        """Each new report is set against all earlier ones of the same liars, as the lie and as the truth."""
        runner, rng, lies = self.runner, self.rng, prop.lies
        assert lies
        lines: dict[tuple[str, ...], list[AnsweredMarket]] = {}
        claims = [name for name, goal in runner.goals.items() if goal.claimed and name != FEASIBLE.name]
        probes = _PROBES if prop.name in claims or not claims else _UNCLAIMED_PROBES
        tempted = tempted_agents(answered, rng) if lies.coalitions else {}
        for probe in range(2 * probes if focus else probes if tempted or not lies.coalitions else (probes + 1) // 2):
            if prop.name not in runner.goals or runner.broke_a_claim:
                return
            deviation = drawn if drawn and not probe and lies.coalitions else self.draw(prop, answered, tempted, focus)
            told = reported(answered.market, deviation)
            line = lines.setdefault(tuple(lie.agent for lie in deviation), [answered])
            if any(told == earlier.market for earlier in line) or (answer := self.gate.ask(told)) is None:
                continue
            runner.examine_market(told, measure=False, unclaimed=False)
            other = AnsweredMarket(told, answer, answered.bounds, answered.copies, answered.setting)
            self._notice_wavering(answered, other)
            if not lies.coalitions:
                runner.examine(prop, Case(answered.market, deviation))
                continue
            for earlier in line:
                self.compare_both_ways(prop, earlier, other, deviation)
            line.append(other)

    def _shake(self, prop: Property, answered: AnsweredMarket) -> None:
        """One call asks whether anything idle matters. If so, go there one agent at a time, testing each step."""
        if self.scope or not answered.hopeful or not prop.lies or not prop.lies.coalitions:
            return
        moves = list(shake(answered, self.rng))
        if not (shaken := self.answered(reported(answered.market, moves), answered)):
            return
        if shaken.utilities != answered.utilities:
            self._notice_wavering(answered, shaken)
            # Those who stand to gain or lose go first, while the market is still the one in which they did.
            moves.sort(key=lambda move: shaken.utilities[move.agent] == answered.utilities[move.agent])
            for move in moves[:_PROBES]:
                if step := self.answered(move.applied(answered.market), answered):
                    self.compare_both_ways(prop, answered, step, (move,))
                    answered = step

    def answered(self, market: Market, near: AnsweredMarket) -> AnsweredMarket | None:
        answer = self.gate.ask(market)
        return AnsweredMarket(market, answer, near.bounds, near.copies, near.setting) if answer else None

    def _seek_favours(self, prop: Property, answered: AnsweredMarket) -> None:
        """Two random lies seldom fit together. So find one that helps another agent, then one that pays it back."""
        market, rng = answered.market, self.rng
        for _ in range(_PROBES if answered.hopeful else 0):
            if not (goal := self.runner.goals.get(prop.name)):
                return
            liars = answered.served if answered.served and rng.random() < 0.6 else market.agents
            deviation = _ALONE.draw(answered, liars, goal.kinds, rng)
            if not deviation or (answer := self.gate.ask(told := reported(market, deviation))) is None:
                continue
            self.runner.examine(prop, Case(market, deviation))
            (lie,), after = deviation, expected_receipts(told, answer)
            takers = [
                agent for agent in answered.hopeful if agent != lie.agent and after[agent] > answered.utilities[agent]
            ]
            if takers and expected_utility(market, answer, lie.agent) >= answered.utilities[lie.agent]:
                self._repay(prop, answered, Favour(market, lie, rng.choice(takers)), goal.kinds)

    def _repay(self, prop: Property, answered: AnsweredMarket, favour: Favour, kinds: Sequence[str]) -> None:
        cases = [
            Case(*exchanged(favour, other))
            for other in self.favours
            if other.upwards != favour.upwards and len(favour.market.agents + other.market.agents) <= MOST_AGENTS + 2
        ][-FAVOURS_EACH_WAY:]
        if favour.lie.agent in answered.hopeful:
            returns = (_ALONE.draw(answered, [favour.taker], kinds, self.rng) for _ in range(2 * _PROBES))
            cases += [Case(favour.market, (favour.lie, *lie)) for lie in dict.fromkeys(returns) if lie]
        if not self.scope:
            self.shaky.append(favour.market)
            # Where two favours are joined, two agents own the items of both.
            if len(favour.market.agents) <= 2 * MOST_AGENTS // 3 and not answered.setting.one_each:
                self.favours.append(favour)
        for case in cases:
            if prop.name in self.runner.goals and all(map(self.gate.ask, case.markets)):
                self.runner.examine(prop, case)

    def _compare(self, prop: Property, truth: AnsweredMarket, lie: AnsweredMarket, liars: Deviation) -> None:
        true, told = truth.market, lie.market
        deviation = tuple(
            Misreport(agent, told.owns[agent], told.wants[agent])
            for agent in (liar.agent for liar in liars)
            if (true.owns[agent], true.wants[agent]) != (told.owns[agent], told.wants[agent])
        )
        kinds = kinds_of(true, deviation)
        if (goal := self.runner.goals.get(prop.name)) and goal.admits(kinds):
            if all(lie.utilities[own.agent] > truth.utilities[own.agent] for own in deviation):
                self.runner.examine(prop, Case(true, deviation))
            else:  # a lie that brings no more items, wanted or not, needs no replay
                tally = self.runner.result.tallies[prop.name]
                tally.misreports += 1
                tally.kinds.update(kinds)

    def _notice_wavering(self, one: AnsweredMarket, other: AnsweredMarket) -> None:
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
