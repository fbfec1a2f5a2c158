"""What properties ask about a market's executions. Every execution that a solver offers is checked by plain replay."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

from auditor.calls.failures import solver_fault
from mechanisms.errors import InvalidExecution
from mechanisms.execution import FrozenExecution, receipts, traders_after, welfare
from mechanisms.market import Market
from mechanisms.setting import UNRESTRICTED, Setting
from mechanisms.solvers import dynamic
from mechanisms.solvers.dynamic import Bounds, OutOfReach
from mechanisms.solvers.parts import parts_of
from mechanisms.solvers.static import largest

T = TypeVar("T")


@dataclass
class Oracle:
    """Effort is deterministic work, about a millisecond a unit. `wasted` sums what was spent without an answer.

    Each question raises `Unjudged` if a solver fails, and some raise `OutOfReach` if the effort does not settle them.
    """

    effort: float = 200
    z3_only: bool = False
    wasted: float = 0
    setting: Setting = UNRESTRICTED
    _latest: tuple[Market, Bounds] | None = None

    def vouches(self, market: Market, execution: FrozenExecution) -> bool:
        """Whether the execution can run on the market, inside the setting."""
        try:
            traders_after(market, execution)
        except InvalidExecution:
            return False
        return self.setting.allows(market, execution)

    def can_trade(self, market: Market) -> bool:
        if self.setting.max_cycle is None:
            return bool(parts_of(market))
        return dynamic.leftover_cycle(market, (), self.setting) is not None

    def upper_bound(self, market: Market) -> int:
        return self._solved(dynamic.upper_bound, market, self.setting)

    def known_bounds(self, market: Market) -> Bounds | None:
        """What `optimum` has just said of this market, if it was asked."""
        return self._latest[1] if self._latest and self._latest[0] is market else None

    def reaching(self, market: Market, floor: Mapping[str, int], total: int) -> FrozenExecution | None:
        """An execution that gives each agent its floor and has that welfare; None is a proof. Raises `OutOfReach`."""
        if self.z3_only:
            from mechanisms.solvers import timed
        solve = timed.reaching if self.z3_only else dynamic.reaching
        return self._checked(market, self._solved(solve, market, floor, total, self.effort, self.setting), floor, total)

    def improvement(self, market: Market, execution: FrozenExecution) -> FrozenExecution | None:
        """An execution that gives nobody fewer items and someone more, if a quick search finds one."""
        found = self._solved(dynamic.improvement, market, execution, self.setting)
        return self._checked(market, found, receipts(market, execution), welfare(execution) + 1)

    def optimum(self, market: Market, known: FrozenExecution) -> Bounds:
        """The best execution found, which is no worse than the known one, and a bound on all."""
        found = self.known_bounds(market) or (self._climbed(market, known) if self.z3_only else self._best(market))
        if found.upper < welfare(known):
            raise solver_fault(f"it rules out a welfare of {welfare(known)}, which the mechanism reaches")
        found = found if welfare(found.execution) >= welfare(known) else Bounds(known, found.upper)
        self._latest = market, found
        return found

    def static_optimum(self, market: Market, known: FrozenExecution) -> Bounds:
        """The same among the setting's executions that pass no item on, unless the known one is plainly as large."""
        if welfare(known) >= (most := _most_static_exchanges(market)):
            return Bounds(known, most)
        if self.setting.max_cycle is not None:
            return self._solved(dynamic.optimum, market, self.effort, replace(self.setting, retrading=False))
        best = self._solved(largest, market)
        return Bounds(best, welfare(best))

    def _best(self, market: Market) -> Bounds:
        found = self._solved(dynamic.optimum, market, self.effort, self.setting)
        self.wasted += 0 if found.exact else self.effort
        return found

    def _climbed(self, market: Market, known: FrozenExecution) -> Bounds:
        try:
            while better := self.reaching(market, {}, welfare(known) + 1):
                known = better
        except OutOfReach:
            return Bounds(known, self.upper_bound(market))
        return Bounds(known, welfare(known))

    def _solved(self, solve: Callable[..., T], *arguments: object) -> T:
        try:
            return solve(*arguments)
        except OutOfReach:
            self.wasted += self.effort
            raise
        except Exception as error:
            raise solver_fault(error) from None

    def _checked(
        self, market: Market, found: FrozenExecution | None, floor: Mapping[str, int], total: int
    ) -> FrozenExecution | None:
        if found is None:
            return None
        if self.vouches(market, found) and welfare(found) >= total:
            counts = receipts(market, found)
            if all(counts[agent] >= least for agent, least in floor.items()):
                return found
        raise solver_fault("it offered an execution that is not what was asked for")


def _most_static_exchanges(market: Market) -> int:
    """Each exchange takes one of an agent's items that somebody wants, and one of its wants that somebody owns."""
    owns, wants = market.owns.values(), market.wants.values()
    traded = frozenset().union(*owns) & frozenset().union(*wants)
    return sum(
        [
            min(len(traded.intersection(has)), len(traded.intersection(lacks)))
            for has, lacks in zip(owns, wants, strict=True)
        ]
    )
