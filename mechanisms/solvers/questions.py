"""What can be asked about one part, put to the methods that suit the setting."""

from contextlib import suppress
from operator import le
from typing import NamedTuple

from mechanisms.setting import Setting
from mechanisms.solvers.ceilings import utility_ceilings
from mechanisms.solvers.effort import Meter, OutOfReach
from mechanisms.solvers.parts import Part, Plan, needing, owed, size, utilities
from mechanisms.solvers.portfolio import Portfolio
from mechanisms.solvers.restricted import OneRound, ShortRetrading


class BestPlan(NamedTuple):
    """The best plan found that meets the needs, a bound on the welfare of all that do, and the steps it took."""

    plan: Plan | None
    upper: int
    steps: int

    def settles(self, least: int, enough: int) -> bool:
        """Whether nothing is left to find out, for one who asks for `least` and is content with `enough`."""
        return self.upper < least or (self.plan is not None and size(self.plan) >= min(enough, self.upper))


def methods_for(part: Part, setting: Setting, meter: Meter) -> Portfolio | OneRound | ShortRetrading:
    """Each kind has a `quick` plan that ignores the needs, knows an `upper` bound, and can `find` a plan."""
    longest = setting.max_cycle or len(part) + 1
    if not setting.retrading:
        return OneRound(part, meter, longest)
    return ShortRetrading(part, meter, longest) if longest < len(part) else Portfolio(part, meter)


def improve(part: Part, setting: Setting, least: int, enough: int, steps: int) -> BestPlan:
    """Look for the best plan, but for none with less welfare than `least`, and stop at one with `enough`."""
    meter = Meter(steps)
    methods = methods_for(part, setting, meter)
    upper, plan = methods.upper(part), None
    needs = owed(part)
    least = max(least, needs)
    if upper >= least and (not needs or _below(tuple([row[3] for row in part]), utilities(part, methods.quick))):
        plan = methods.quick
    with suppress(OutOfReach):
        while plan is None or size(plan) < enough:
            total = least if plan is None else max(least, size(plan) + 1)
            if total > upper:
                break
            better = methods.find(part, total, min(upper, enough))
            if better is None:
                upper = total - 1
            else:
                plan = better
    return BestPlan(plan, min(upper, methods.upper(part)), steps - meter.left)


def dictate(part: Part, setting: Setting, steps: int) -> tuple[Plan, int]:
    """The plan that is best for the first row's agent, then for the second's, and so on; and the steps it took."""
    meter = Meter(steps)
    methods = methods_for(part, setting, meter)
    plan = methods.quick
    got = utilities(part, plan)
    needs = [0] * len(part)
    for at, most in enumerate(utility_ceilings(part)):
        # Asking for everything is quickest to settle either way. After that, one item at a time.
        needs[at] = most
        while got[at] < most:
            if (better := methods.find(needing(part, needs), 0)) is None:
                most = needs[at] - 1
            else:
                plan, got = better, utilities(part, better)
            needs[at] = got[at] + 1
        needs[at] = got[at]
    return plan, steps - meter.left


def efficient(part: Part, setting: Setting, meter: Meter) -> dict[tuple[int, ...], Plan]:
    """Every Pareto efficient vector of utilities, in the order of the rows, with a plan for it.

    A vector that nothing found so far dominates lies on or above one of the corners.
    """
    methods = methods_for(part, setting, meter)
    found: dict[tuple[int, ...], Plan] = {}
    most = utility_ceilings(part)
    corners = [(0,) * len(part)]
    while corners:
        vector, total, plan = corners[-1], 0, None
        while (better := methods.find(needing(part, vector), total)) is not None:
            plan, total = better, size(better) + 1
            vector = utilities(part, better)
        if plan is None:
            corners.pop()
            continue
        found[vector] = plan
        covered = [corner for corner in corners if _below(corner, vector)]
        corners = [corner for corner in corners if not _below(corner, vector)]
        raised = {
            (*corner[:at], utility + 1, *corner[at + 1 :])
            for corner in covered
            for at, utility in enumerate(vector)
            if utility < most[at]
        }
        for corner in sorted(raised):
            meter.spend(1 + len(corners))
            if not any(_below(other, corner) for other in corners):
                corners.append(corner)
    return found


def _below(low: tuple[int, ...], high: tuple[int, ...]) -> bool:
    return all(map(le, low, high))
