"""Which parts get the bound of `endings` and the search of `layers`. Both load numpy and scipy when first used."""

from functools import lru_cache

from mechanisms.solvers.effort import LEAST_FOR_LIBRARIES, Meter, assignment_steps
from mechanisms.solvers.parts import Part, copy_count, want_count
from mechanisms.solvers.portfolio import MOST_WANTS
from mechanisms.solvers.questions import BestPlan

_BOUND_STEPS = 1_700_000
_LEAST_STEPS_PER_WANT = 50

# Both hold dense matrices, which these limits keep to about 200 MB.
_MOST_COPIES = 2500
_MOST_AGENTS_TIMES_COPIES = 15_000_000


def ending_bound(part: Part) -> int:
    """A welfare that no plan exceeds. It is a tight one only on parts too large for exact search, and not sparse."""
    wants = want_count(part)
    return _ending_bound(part) if wants > MOST_WANTS and copy_count(part) <= min(_MOST_COPIES, wants // 2) else wants


@lru_cache(maxsize=4)
def _ending_bound(part: Part) -> int:
    from mechanisms.solvers.endings import PartArrays, best_ending

    return best_ending(PartArrays.of(part), Meter(_BOUND_STEPS)).upper


def affords_layers(part: Part, steps: int) -> bool:
    """Whether that many steps repay the search, and its matrices fit in memory."""
    return (
        steps >= LEAST_FOR_LIBRARIES
        and steps >= _LEAST_STEPS_PER_WANT * want_count(part)
        and len(part) * copy_count(part) <= _MOST_AGENTS_TIMES_COPIES
    )


def by_layers(part: Part, least: int, enough: int, steps: int) -> BestPlan:
    """Bound the part with a third of the steps at most. Unless that is below `least`, search for `enough` welfare."""
    from mechanisms.solvers.endings import PartArrays, best_ending
    from mechanisms.solvers.layers import Layers

    meter, arrays = Meter(steps), PartArrays.of(part)
    upper, ending, plan = want_count(part), None, None
    if copy_count(part) <= _MOST_COPIES and assignment_steps(copy_count(part)) <= steps // 3:
        upper, ending = best_ending(arrays, meter.share(steps // 3))
    if upper >= max(least, 0):
        plan = Layers(part, arrays, ending).best(min(enough, upper), meter)
    return BestPlan(plan, upper, steps - meter.left)
