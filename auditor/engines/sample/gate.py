"""Which sampled markets a mechanism is asked about: none that is likely to cost more than it can show."""

from contextlib import suppress
from dataclasses import dataclass

from auditor.calls.failures import Failure, Unjudged
from auditor.engines.sample.pace import timed
from auditor.properties import FEASIBLE
from auditor.properties.pareto import PARETO
from auditor.tasks.runner import CaseRunner
from mechanisms.lottery import Lottery
from mechanisms.market import Market
from mechanisms.solvers.parts import parts_of, want_count
from strategies.shapes import MOST_AGENTS

EFFORT = 4
"""What a solver may spend on one question about a sampled market."""
_SLOW_SECONDS = 0.2
_ALWAYS_EASY_WANTS, _NEVER_EASY_WANTS = 12, 36
_HARD_BUT_SMALL_WANTS, _HARD_BUT_SMALL_EVERY = 22, 2


@dataclass
class Gate:
    """While `pareto` stands, the mechanism may be an exact solver, for which a hard market means a long wait.

    A market is hard if our own solver does not settle it quickly, so that there is little to learn from it too. Until
    such a mechanism is known to take hard markets, it gets only some small ones. That does not depend on the clock.
    """

    runner: CaseRunner
    takes_hard: bool = False
    climbs: bool = False
    """A climb keeps its own pace, and a market that was slow elsewhere says little about its padded ones."""
    plans_ahead: bool = False
    """Whether it searches among dynamic executions, which can be dear even if `pareto` has fallen."""
    seconds: float = 0
    """What the calls have taken."""
    _slow_calls: int = 0
    _hard_met: int = 0

    def ask(self, market: Market) -> Lottery | None:
        """The mechanism's answer; None if it has none, or was not asked."""
        runner, caller = self.runner, self.runner.caller
        if (known := caller.answers.get(market)) is not None:
            return None if isinstance(known, Failure) else known
        if not caller.admits(market) or (not self.climbs and runner.is_too_slow(market)) or self._withholds(market):
            return None
        answer, seconds = timed(caller, runner.answer, market)
        self.seconds += seconds
        if seconds > max(_SLOW_SECONDS, 20 * caller.usual) and not self.climbs:
            self._slow_calls += 1
            if self._slow_calls > 1:  # one may be an import
                runner.slow_on(market)
        return answer

    def try_out(self, market: Market, *, may_be_slow: bool) -> Lottery | Failure:
        """Ask in any case. Where the mechanism `may_be_slow`, a time-out is not looked into as a possible hang."""
        runner, answer = self.runner, self.runner.caller.call(market)
        if isinstance(answer, Lottery):
            runner.caller.answers[market] = answer
            if FEASIBLE.name in runner.goals:
                runner.count(FEASIBLE, market)
        elif not (may_be_slow and answer.kind != "declined" and answer.excused_on(market)):
            runner.failed(market, answer)
        return answer

    def is_hard(self, market: Market) -> bool:
        if market.want_count <= _ALWAYS_EASY_WANTS:
            return False
        if PARETO.name not in self.runner.goals:
            # A planner that is not exact searches locally, and spends all its effort on a large component with choices.
            parts = parts_of(market) if self.plans_ahead else ()
            return any(MOST_AGENTS < len(part) < want_count(part) for part, _ in parts)
        oracle = self.runner.caller.oracle
        if oracle.setting.retrading and len(market.agents) <= MOST_AGENTS and _is_dense(market):
            return True
        with suppress(Unjudged):
            return not oracle.optimum(market, ()).exact
        return True

    def _withholds(self, market: Market) -> bool:
        if self.takes_hard or not self.is_hard(market):
            return False
        self._hard_met += 1
        return market.want_count > _HARD_BUT_SMALL_WANTS or self._hard_met % _HARD_BUT_SMALL_EVERY > 0


def _is_dense(market: Market) -> bool:
    """Whether some component has many wants, and two or more for each of the market's items."""
    least = max(_NEVER_EASY_WANTS, 2 * len(market.items))
    return market.want_count > least and any(want_count(part) > least for part, _ in parts_of(market))
