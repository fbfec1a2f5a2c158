"""Exact answers about dynamic executions, and bounds where those are out of reach.

`effort` counts deterministic work, about a millisecond a unit. Every result depends on the arguments alone.
Every answer is about the executions that `setting` allows.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from mechanisms.execution import FrozenExecution, receipts, welfare
from mechanisms.market import Market
from mechanisms.setting import UNRESTRICTED, Setting
from mechanisms.solvers.ceilings import utility_ceilings
from mechanisms.solvers.effort import STEPS_PER_EFFORT, Meter, OutOfReach
from mechanisms.solvers.improving import improvement, leftover_cycle
from mechanisms.solvers.large import affords_layers, by_layers, ending_bound
from mechanisms.solvers.parts import Names, Part, owed, parts_of, size, split, want_count, with_floor
from mechanisms.solvers.portfolio import MOST_WANTS
from mechanisms.solvers.questions import BestPlan, dictate, efficient, improve, methods_for
from mechanisms.solvers.shapes import relabelled
from mechanisms.solvers.short import on_short_cycles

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

_REMEMBERED_WANTS = 100
_LAYERS_FROM_WANTS = 150
_UNBOUNDED = 1 << 60

# The steps are among the arguments and their cost is in the result, so a hit cannot be told from a miss.
_remembered_improve = lru_cache(maxsize=1 << 15)(improve)
_remembered_dictate = lru_cache(maxsize=1 << 13)(dictate)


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
    """A welfare that no execution exceeds."""
    return sum(
        min(methods_for(part, setting, Meter(0)).upper(part), ending_bound(part) if setting.retrading else _UNBOUNDED)
        for part, _ in _parts(market, setting)
    )


def utility_bounds(market: Market, setting: Setting = UNRESTRICTED) -> dict[str, int]:
    """For each agent, a utility that it exceeds in no execution."""
    bounds = dict.fromkeys(market.agents, 0)
    for part, names in _parts(market, setting):
        for row, most in zip(part, utility_ceilings(part), strict=True):
            bounds[names.agents[row[0]]] = most if setting.retrading else min(most, row[1].bit_count())
    return bounds


def optimum(market: Market, effort: float, setting: Setting = UNRESTRICTED) -> Bounds:
    """An execution of the greatest welfare, or the best that the effort finds.

    >>> figure_1 = Market(owns={"a": ["z"], "b": ["x"], "c": ["y"]}, wants={"a": ["x"], "b": ["y"], "c": ["x", "z"]})
    >>> best = optimum(figure_1, effort=10)
    >>> best.upper, best.exact
    (4, True)
    """
    return _optimum(market, effort, setting, _search)


def provable_optimum(market: Market, effort: float) -> Bounds:
    """`optimum` without the local search for large components, which finds more than it proves."""
    return _optimum(market, effort, UNRESTRICTED, _improve)


def _optimum(market: Market, effort: float, setting: Setting, solve: Callable[..., BestPlan]) -> Bounds:
    steps = int(effort * STEPS_PER_EFFORT)
    execution: list[tuple[tuple[str, str], ...]] = []
    upper = 0
    for part, names in _shapes(market, setting):
        best = solve(part, setting, 0, _UNBOUNDED, steps)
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
    shapes = with_floor(_shapes(market, setting), floor)
    if shapes is None:
        return None
    needs = [owed(part) for part, _ in shapes]
    steps = int(effort * STEPS_PER_EFFORT)
    uppers = [want_count(part) for part, _ in shapes]
    execution: list[tuple[tuple[str, str], ...]] = []
    met = True
    for at, (part, names) in enumerate(shapes):
        least = total - sum(uppers) + uppers[at]
        best = _search(part, setting, least, total - welfare(execution) - sum(needs[at + 1 :]), steps)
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
    for part, names in _parts(market, setting):
        plan, spent = (_remembered_dictate if want_count(part) <= _REMEMBERED_WANTS else dictate)(part, setting, steps)
        execution += names.execution(plan)
        steps -= spent
    return tuple(execution)


def frontier(market: Market, effort: float, setting: Setting = UNRESTRICTED) -> dict[tuple[int, ...], FrozenExecution]:
    """Each Pareto efficient vector of utilities, in the order of the agents, with an execution. Raises `OutOfReach`."""
    meter = Meter(effort * STEPS_PER_EFFORT)
    executions: list[FrozenExecution] = [()]
    for part, names in _parts(market, setting):
        options = [names.execution(plan) for plan in efficient(part, setting, meter).values()]
        meter.spend(len(executions) * len(options) * len(market.agents))
        executions = [execution + option for execution in executions for option in options]
    vectors = {tuple(receipts(market, execution).values()): execution for execution in executions}
    return dict(sorted(vectors.items(), reverse=True))


@lru_cache(maxsize=2)
def _parts(market: Market, setting: Setting) -> Sequence[tuple[Part, Names]]:
    """Without re-trading no cycle is ever new, so an edge that is on no short cycle now can be dropped."""
    found = parts_of(market)
    if setting.retrading or setting.max_cycle is None:
        return found
    pieces = [(piece, names) for part, names in found for piece in split(on_short_cycles(part, setting.max_cycle))]
    return sorted(pieces, key=lambda named: want_count(named[0]))


@lru_cache(maxsize=2)
def _shapes(market: Market, setting: Setting) -> list[tuple[Part, Names]]:
    return [
        relabelled(part, names) if want_count(part) <= _REMEMBERED_WANTS else (part, names)
        for part, names in _parts(market, setting)
    ]


def _search(part: Part, setting: Setting, least: int, enough: int, steps: int) -> BestPlan:
    """On a large part the portfolio has a short turn, then the layers search, and the portfolio has what is left."""
    wants = want_count(part)
    share = steps if wants > MOST_WANTS else steps // 2
    if wants < _LAYERS_FROM_WANTS or setting.limits_executions or not affords_layers(part, share):
        return _improve(part, setting, least, enough, steps)
    least = max(least, owed(part))
    best = improve(part, setting, least, enough, steps // 50)
    for layered in True, False:
        if best.settles(least, enough):
            break
        aim, most = least if best.plan is None else max(least, size(best.plan) + 1), min(enough, best.upper)
        more = by_layers(part, aim, most, share) if layered else improve(part, setting, aim, most, steps - best.steps)
        plan = max((plan for plan in (best.plan, more.plan) if plan is not None), key=size, default=None)
        best = BestPlan(plan, min(best.upper, more.upper), best.steps + more.steps)
    return best


def _improve(part: Part, setting: Setting, least: int, enough: int, steps: int) -> BestPlan:
    solve = _remembered_improve if want_count(part) <= _REMEMBERED_WANTS else improve
    return solve(part, setting, least, enough, steps)
