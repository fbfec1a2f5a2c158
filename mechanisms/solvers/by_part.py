"""A market's parts inside a setting, and the answers for one part, which are remembered where it is small."""

from collections.abc import Sequence
from functools import lru_cache

from mechanisms.market import Market
from mechanisms.setting import Setting
from mechanisms.solvers.large import affords_layers, by_layers
from mechanisms.solvers.parts import Names, Part, Plan, owed, parts_of, size, split, want_count
from mechanisms.solvers.portfolio import MOST_WANTS
from mechanisms.solvers.questions import BestPlan, dictate, improve
from mechanisms.solvers.shapes import relabelled
from mechanisms.solvers.short import on_short_cycles

UNBOUNDED = 1 << 60

_RELABELLED_WANTS = 100
_REMEMBERED_WANTS = 700
_LAYERS_FROM_WANTS = 150

# The steps are among the arguments and their cost is in the result, so a hit cannot be told from a miss.
_remembered_improve = lru_cache(maxsize=1 << 15)(improve)
_remembered_dictate = lru_cache(maxsize=1 << 13)(dictate)


@lru_cache(maxsize=2)
def parts_in(market: Market, setting: Setting) -> Sequence[tuple[Part, Names]]:
    """Without re-trading no cycle is ever new, so an edge that is on no short cycle now can be dropped."""
    found = parts_of(market)
    if setting.retrading or setting.max_cycle is None:
        return found
    pieces = [(piece, names) for part, names in found for piece in split(on_short_cycles(part, setting.max_cycle))]
    return sorted(pieces, key=lambda named: want_count(named[0]))


@lru_cache(maxsize=2)
def shapes_in(market: Market, setting: Setting) -> list[tuple[Part, Names]]:
    """The parts, with the small ones relabelled so that those of one shape share their answers."""
    return [
        relabelled(part, names) if want_count(part) <= _RELABELLED_WANTS else (part, names)
        for part, names in parts_in(market, setting)
    ]


def best_plan(part: Part, setting: Setting, least: int, enough: int, steps: int) -> BestPlan:
    """On a large part the portfolio has a short turn, then the layers search, and the portfolio has what is left."""
    wants = want_count(part)
    share = steps if wants > MOST_WANTS else steps // 2
    if wants < _LAYERS_FROM_WANTS or setting.limits_executions or not affords_layers(part, share):
        return portfolio_plan(part, setting, least, enough, steps)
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


def portfolio_plan(part: Part, setting: Setting, least: int, enough: int, steps: int) -> BestPlan:
    """`best_plan` without the layers search, which finds more than it proves."""
    solve = _remembered_improve if want_count(part) <= _REMEMBERED_WANTS else improve
    return solve(part, setting, least, enough, steps)


def dictated_plan(part: Part, setting: Setting, steps: int) -> tuple[Plan, int]:
    """The plan that is best for each row in turn, and the steps it took. Raises `OutOfReach`."""
    return (_remembered_dictate if want_count(part) <= _REMEMBERED_WANTS else dictate)(part, setting, steps)
