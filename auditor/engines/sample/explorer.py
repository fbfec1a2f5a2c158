"""The worker's part of sampling: visit markets, probe them with likely lies, and linger where something is off."""

import random
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

from auditor.engines.sample.gate import EFFORT, Gate
from auditor.engines.sample.probes import FAVOURS_EACH_WAY, Prober
from auditor.tasks.runner import CaseRunner
from mechanisms.market import Market
from strategies.joint_lies import Favour
from strategies.lies import Deviation
from strategies.scopes import Scope
from strategies.shapes import MOST_AGENTS, nearby_market, scope_market, shaped_market

_CALLS_PER_EFFORT, _CALLS_PER_JUDGEMENT = 3, 0.7
"""Solver work is charged to a task as if it were calls, so that hard markets do not eat the budget."""
_UNCLAIMED_EVERY = 4
_SPOT_CHECK_EVERY = 12
_ALWAYS_MEASURED_WANTS = 24
"""Beyond that the optimum is dear, and seldom exact. A claimed ratio is judged all the same."""


@dataclass
class Explorer:
    runner: CaseRunner
    rng: random.Random
    scope: Scope | None
    prober: Prober
    market_rng: random.Random
    """Nothing else draws from it, so that all mechanisms get the same fresh markets."""
    summit: tuple[float, Market] | None = None
    """The market with the best score so far, from which local search climbs."""
    visits: int = 0
    _judged: Counter[bool] = field(default_factory=Counter)
    """The visits to fresh markets, and to others."""
    _probed: set[Market] = field(default_factory=set)

    def run(self, calls: int) -> None:
        """Until that much work is done, or a claim seems broken."""
        runner, caller = self.runner, self.runner.caller
        while runner.goals and not runner.broke_a_claim:
            solving = _CALLS_PER_EFFORT * caller.oracle.wasted + _CALLS_PER_JUDGEMENT * runner.judgements
            if caller.calls + self.visits + solving >= calls:
                return
            climbs = any(prop.measure and runner.goals[prop.name].claimed for prop in runner.sought(lies=False))
            roll = self.rng.random()
            if self.prober.leads and roll < 0.35:
                lead = self.prober.leads.pop()
                self.visit(lead.market, lead.agents)
            elif self.prober.shaky and 0.35 <= roll < 0.55:
                self.visit(nearby_market(self.rng, self.rng.choice(self.prober.shaky), caller.setting))
            elif self.summit and not self.scope and roll > (0.7 if climbs else 0.95):
                self.visit(nearby_market(self.rng, self.summit[1], caller.setting))
            else:
                self.visit(self._fresh(), fresh=True)

    def _fresh(self) -> Market:
        caller = self.runner.caller
        if self.scope:
            return scope_market(self.market_rng, self.scope, caller.setting)
        for most_agents in range(3 * MOST_AGENTS + 2, 5, -1):
            market = shaped_market(self.market_rng, caller.mechanism.copies, most_agents // 3, caller.setting)
            if not self.runner.is_too_slow(market):
                break
        return market

    def visit(
        self,
        market: Market,
        focus: Sequence[str] = (),
        drawn: Deviation = (),
        *,
        lies: bool = True,
        measure: bool = True,
        fresh: bool = False,
    ) -> float:
        """Judge a market and some lies in it. Returns its score."""
        runner = self.runner
        self.visits += 1
        self._judged[fresh] += 1
        new = market not in runner.caller.answers
        if (answer := self.prober.gate.ask(market)) is None:
            return 0
        thorough = self._judged[fresh] % _UNCLAIMED_EVERY == 1
        measure = measure and (thorough or market.want_count <= _ALWAYS_MEASURED_WANTS)
        score = runner.examine_market(market, measure=measure, unclaimed=thorough) if new else 0
        if score and (not self.summit or score >= self.summit[0]):
            self.summit = score, market
        if new and self.visits % _SPOT_CHECK_EVERY == 1:
            runner.result.spot_checks[market] = answer
        if lies and (about_lies := runner.sought(lies=True)):
            answered = runner.with_bounds(market, answer)
            for prop in about_lies:
                runner.count(prop, market, int(market not in self._probed))
                self.prober.try_lies(prop, answered, focus, drawn)
            self._probed.add(market)
        return score


def explorer_for(runner: CaseRunner, seed: str, scope: Scope | None, seconds: float) -> Explorer:
    """`seconds` keeps a slow mechanism from spending the whole budget on one task."""
    caller = runner.caller
    caller.oracle.effort = EFFORT
    caller.limits = replace(caller.limits, deadline=min(caller.limits.deadline, time.time() + seconds))
    rng = random.Random(seed)
    prober = Prober(Gate(runner, takes_hard=bool(scope)), rng, scope)
    return Explorer(runner, rng, scope, prober, random.Random(f"{seed}/markets"))


@dataclass(frozen=True)
class Trail:
    """What one task hands on to a later one."""

    shaky: tuple[Market, ...] = ()
    favours: tuple[Favour, ...] = ()
    summit: Market | None = None
    takes_hard: bool = False

    def then(self, later: "Trail") -> "Trail":
        """Favours are rare and needed in pairs, so those of tasks that ran side by side are pooled."""
        found = list(dict.fromkeys([*self.favours, *later.favours]))
        ways = ([each for each in found if each.upwards == upwards][-FAVOURS_EACH_WAY:] for upwards in (True, False))
        return replace(later, favours=tuple(chain(*ways)))


def explore(seed: str, calls: int, scope: Scope | None, trail: Trail, seconds: float, runner: CaseRunner) -> Trail:
    explorer = explorer_for(runner, seed, scope, seconds)
    explorer.prober.shaky += trail.shaky
    explorer.prober.favours += trail.favours
    explorer.summit = (0, trail.summit) if trail.summit else None
    explorer.prober.gate.takes_hard |= trail.takes_hard
    explorer.run(calls)
    return Trail(tuple(explorer.prober.shaky), tuple(explorer.prober.favours))
