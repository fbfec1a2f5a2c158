"""What properties ask about a market's executions, with a limit on the work that one question may take."""

from collections.abc import Mapping
from dataclasses import dataclass

from mechanisms.execution import FrozenExecution, welfare
from mechanisms.market import Market
from mechanisms.setting import UNRESTRICTED, Setting
from mechanisms.solvers import dynamic
from mechanisms.solvers.dynamic import Bounds, OutOfReach


@dataclass
class Oracle:
    """Effort is deterministic work, about a millisecond a unit. `wasted` sums what was spent without an answer."""

    effort: float = 200
    z3_only: bool = False
    wasted: float = 0
    setting: Setting = UNRESTRICTED

    def reaching(self, market: Market, floor: Mapping[str, int], total: int) -> FrozenExecution | None:
        """An execution that gives each agent its floor and has that welfare; None is a proof. Raises `OutOfReach`."""
        try:
            if self.z3_only:
                from mechanisms.solvers import timed

                return timed.reaching(market, floor, total, self.effort)
            return dynamic.reaching(market, floor, total, self.effort)
        except OutOfReach:
            self.wasted += self.effort
            raise

    def optimum(self, market: Market, known: FrozenExecution) -> Bounds:
        """The best execution found, which is no worse than the known one, and a bound on all."""
        if self.z3_only:
            try:
                while better := self.reaching(market, {}, welfare(known) + 1):
                    known = better
            except OutOfReach:
                return Bounds(known, dynamic.upper_bound(market))
            return Bounds(known, welfare(known))
        found = dynamic.optimum(market, self.effort)
        if not found.exact:
            self.wasted += self.effort
        return found if welfare(found.execution) >= welfare(known) else Bounds(known, found.upper)
