"""Exact answers about dynamic executions, and bounds where those are out of reach.

`effort` counts deterministic work, about a millisecond a unit. Every result depends on the arguments alone.
Every answer is about the executions that `setting` allows.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from mechanisms.execution import FrozenExecution, receipts, welfare
from mechanisms.market import Market
from mechanisms.setting import UNRESTRICTED, Setting
from mechanisms.solvers.by_part import UNBOUNDED, best_plan, dictated_plan, parts_in, shapes_in
from mechanisms.solvers.ceilings import utility_ceilings
from mechanisms.solvers.effort import STEPS_PER_EFFORT, Meter, OutOfReach
from mechanisms.solvers.improving import improvement, leftover_cycle
from mechanisms.solvers.large import ending_bound
from mechanisms.solvers.parts import owed, want_count, with_floor
from mechanisms.solvers.questions import efficient, methods_for

__all__ = [
    "Bounds",
    "OutOfReach",
    "dictatorship",
    "frontier",
    "improvement",
    "leftover_cycle",
    "optimum",
    "reaching",
    "upper_bound",
    "utility_bounds",
]


@dataclass(frozen=True)
class Bounds:
    """The best execution found, and a welfare that none exceeds."""

    execution: FrozenExecution
    upper: int

    @property
    def exact(self) -> bool:
        """Whether the execution is proved optimal."""
        return welfare(self.execution) == self.upper


def upper_bound(market: Market, setting: Setting = UNRESTRICTED) -> int:
    """A welfare that no execution exceeds, found without search.

    >>> upper_bound(Market(owns={"a": ["x"], "b": ["y"], "c": ["z"]}, wants={"a": ["y"], "b": ["x"], "c": ["x"]}))
    2
    """
    return sum(
        min(methods_for(part, setting, Meter(0)).upper(part), ending_bound(part) if setting.retrading else UNBOUNDED)
        for part, _ in parts_in(market, setting)
    )


def utility_bounds(market: Market, setting: Setting = UNRESTRICTED) -> dict[str, int]:
    """For each agent, a utility that it exceeds in no execution."""
    bounds = dict.fromkeys(market.agents, 0)
    for part, names in parts_in(market, setting):
        for row, most in zip(part, utility_ceilings(part), strict=True):
            bounds[names.agents[row[0]]] = most if setting.retrading else min(most, row[1].bit_count())
    return bounds


def optimum(market: Market, effort: float, setting: Setting = UNRESTRICTED) -> Bounds:
    """An execution of the greatest welfare, or the best that the effort finds.

    Parameters:
        market: The market.
        effort: How much work to spend, at about a millisecond a unit.
        setting: Which executions exist.

    >>> figure_1 = Market(owns={"a": ["z"], "b": ["x"], "c": ["y"]}, wants={"a": ["x"], "b": ["y"], "c": ["x", "z"]})
    >>> best = optimum(figure_1, effort=10)
    >>> best.upper, best.exact
    (4, True)
    """
    steps = int(effort * STEPS_PER_EFFORT)
    execution: list[tuple[tuple[str, str], ...]] = []
    upper = 0
    for part, names in shapes_in(market, setting):
        best = best_plan(part, setting, 0, UNBOUNDED, steps)
        execution += names.execution(best.plan or ())
        upper += best.upper
        steps -= best.steps
    return Bounds(tuple(execution), upper)


def reaching(
    market: Market, floor: Mapping[str, int], total: int, effort: float, setting: Setting = UNRESTRICTED
) -> FrozenExecution | None:
    """An execution that gives each agent at least its floor and has welfare at least `total`.

    None is a proof that there is none. Raises `OutOfReach` if the effort does not settle it.
    """
    shapes = with_floor(shapes_in(market, setting), floor)
    if shapes is None:
        return None
    needs = [owed(part) for part, _ in shapes]
    steps = int(effort * STEPS_PER_EFFORT)
    uppers = [want_count(part) for part, _ in shapes]
    execution: list[tuple[tuple[str, str], ...]] = []
    met = True
    for at, (part, names) in enumerate(shapes):
        least = total - sum(uppers) + uppers[at]
        best = best_plan(part, setting, least, total - welfare(execution) - sum(needs[at + 1 :]), steps)
        if best.upper < max(least, needs[at]):
            return None
        met = met and best.plan is not None
        execution += names.execution(best.plan or ())
        uppers[at] = best.upper
        steps -= best.steps
    if met and welfare(execution) >= total:
        return tuple(execution)
    if sum(uppers) < total:
        return None
    raise OutOfReach(f"an effort of {effort:g} did not settle whether there is such an execution")


def dictatorship(market: Market, effort: float, setting: Setting = UNRESTRICTED) -> FrozenExecution:
    """The execution that is best for the first agent, among those for the second, and so on. Raises `OutOfReach`."""
    steps = int(effort * STEPS_PER_EFFORT)
    execution: list[tuple[tuple[str, str], ...]] = []
    for part, names in parts_in(market, setting):
        plan, spent = dictated_plan(part, setting, steps)
        execution += names.execution(plan)
        steps -= spent
    return tuple(execution)


def frontier(market: Market, effort: float, setting: Setting = UNRESTRICTED) -> dict[tuple[int, ...], FrozenExecution]:
    """Each Pareto efficient vector of utilities, in the order of the agents, with an execution. Raises `OutOfReach`."""
    meter = Meter(effort * STEPS_PER_EFFORT)
    executions: list[FrozenExecution] = [()]
    for part, names in parts_in(market, setting):
        options = [names.execution(plan) for plan in efficient(part, setting, meter).values()]
        meter.spend(len(executions) * len(options) * len(market.agents))
        executions = [execution + option for execution in executions for option in options]
    vectors = {tuple(receipts(market, execution).values()): execution for execution in executions}
    return dict(sorted(vectors.items(), reverse=True))
