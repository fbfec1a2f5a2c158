"""A good execution of any market, with work that grows with the size of each part and no attempt at a proof."""

from functools import lru_cache

from mechanisms.execution import FrozenExecution
from mechanisms.market import Market
from mechanisms.setting import UNRESTRICTED
from mechanisms.solvers.by_part import portfolio_plan
from mechanisms.solvers.ceilings import ceiling
from mechanisms.solvers.effort import STEPS_PER_EFFORT
from mechanisms.solvers.large import affords_layers, by_layers
from mechanisms.solvers.parts import Part, Plan, parts_of, size, want_count
from mechanisms.solvers.walk import quick_plan

_MOST_WANTS_TO_BRANCH, _FEW_AGENTS = 14, 15
_MOST_EFFORT = 14_000
"""For a whole market."""


def part_effort(agents: int, wants: int) -> int:
    """Little for the small parts that audits ask about by the thousand, and then steeply more.

    >>> [part_effort(*size) for size in [(5, 12), (12, 600), (16, 50), (20, 60), (300, 900), (10, 5000)]]
    [2, 16, 32, 512, 2200, 10400]
    """
    scale = agents + wants // 200
    return min(1 << min(max(1, scale - 11), 20), 400 + 2 * wants)


def good_execution(market: Market) -> tuple[FrozenExecution, bool]:
    """The best execution that the work finds, and whether it is known to be optimal."""
    found = parts_of(market)
    efforts = [part_effort(len(part), want_count(part)) for part, _ in found]
    total = max(sum(efforts), _MOST_EFFORT)
    execution: list[tuple[tuple[str, str], ...]] = []
    optimal = True
    for (part, names), effort in zip(found, efforts, strict=True):
        solve = _remembered_good_plan if len(part) <= _FEW_AGENTS else _good_plan
        plan, upper = solve(part, effort * STEPS_PER_EFFORT * _MOST_EFFORT // total)
        execution += names.execution(plan)
        optimal = optimal and size(plan) == upper
    return tuple(execution), optimal


def _good_plan(part: Part, steps: int) -> tuple[Plan, int]:
    plan, upper = quick_plan(part), want_count(part)
    if size(plan) < upper:
        upper = ceiling(part).welfare
    if size(plan) < upper and want_count(part) <= _MOST_WANTS_TO_BRANCH:
        best = portfolio_plan(part, UNRESTRICTED, 0, upper, steps)
        return max(plan, best.plan or (), key=size), min(upper, best.upper)
    if size(plan) < upper and (len(part) <= _FEW_AGENTS or affords_layers(part, steps)):
        best = by_layers(part, size(plan) + 1, upper, steps)
        return max(plan, best.plan or (), key=size), min(upper, best.upper)
    return plan, upper


_remembered_good_plan = lru_cache(maxsize=1 << 12)(_good_plan)
