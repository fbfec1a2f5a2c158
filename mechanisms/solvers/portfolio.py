"""The methods for one part, cheapest first: a ceiling, a quick plan, branching, and z3."""

from contextlib import suppress
from operator import le
from typing import NamedTuple

from mechanisms.solvers.branching import Search
from mechanisms.solvers.ceilings import ceiling, utility_ceilings
from mechanisms.solvers.effort import Meter, OutOfReach
from mechanisms.solvers.parts import Part, Plan, owed, received, size, want_count
from mechanisms.solvers.timed import Timetable, set_up_steps
from mechanisms.solvers.walk import quick_plan

_SEARCHED_WANTS = 400


class Progress(NamedTuple):
    """The best plan found that meets the needs, a bound on the welfare of all that do, and the steps it took."""

    plan: Plan | None
    upper: int
    steps: int


class Portfolio:
    """Answers questions about one part, whose needs may differ from one question to the next."""

    def __init__(self, meter: Meter) -> None:
        self.meter = meter
        self._search = Search(meter)
        self._timetable: Timetable | None = None

    def reach(self, part: Part, total: int) -> Plan | None:
        """A plan that meets the needs with welfare at least `total`, or None. Raises `OutOfReach`."""
        if want_count(part) > _SEARCHED_WANTS:
            raise OutOfReach("the part is too large to search")
        set_up = set_up_steps(part)
        self._search.meter = self.meter.share(2 * set_up if self.meter.left > 5 * set_up else self.meter.left)
        with suppress(OutOfReach):
            return self._search.reach(part, total)
        self._timetable = self._timetable or Timetable(part, self.meter)
        return self._timetable.reach(part, total, self.meter)


def improve(part: Part, least: int, enough: int, steps: int) -> Progress:
    """Look for the best plan, but for none with less welfare than `least`, and stop at one with `enough`."""
    meter = Meter(steps)
    upper, plan = ceiling(part), None
    least = max(least, owed(part))
    if upper >= least:
        quick = quick_plan(part)
        if all(not need or received(quick, agent) >= need for agent, _, _, need in part):
            plan = quick
    portfolio = Portfolio(meter)
    with suppress(OutOfReach):
        while plan is None or size(plan) < enough:
            total = least if plan is None else max(least, size(plan) + 1)
            if total > upper:
                break
            better = portfolio.reach(part, total)
            if better is None:
                upper = total - 1
            else:
                plan = better
    return Progress(plan, upper, steps - meter.left)


def dictate(part: Part, steps: int) -> tuple[Plan, int]:
    """The plan that is best for the first row's agent, then for the second's, and so on; and the steps it took."""
    meter = Meter(steps)
    portfolio = Portfolio(meter)
    plan = quick_plan(part)
    rows = list(part)
    for at, most in enumerate(utility_ceilings(part)):
        agent, holds, wants, _ = rows[at]
        for need in range(most, received(plan, agent), -1):
            rows[at] = agent, holds, wants, need
            if (better := portfolio.reach(tuple(rows), 0)) is not None:
                plan = better
                break
        rows[at] = agent, holds, wants, received(plan, agent)
    return plan, steps - meter.left


def efficient(part: Part, meter: Meter) -> dict[tuple[int, ...], Plan]:
    """Every Pareto efficient vector of utilities, in the order of the rows, with a plan for it.

    A vector that nothing found so far dominates lies on or above one of the corners.
    """
    portfolio = Portfolio(meter)
    found: dict[tuple[int, ...], Plan] = {}
    most = utility_ceilings(part)
    corners = [(0,) * len(part)]
    while corners:
        vector, total, plan = corners[-1], 0, None
        while (better := portfolio.reach(_needing(part, vector), total)) is not None:
            plan, total = better, size(better) + 1
            vector = tuple(received(better, row[0]) for row in part)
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


def _needing(part: Part, needs: tuple[int, ...]) -> Part:
    return tuple((agent, holds, wants, need) for (agent, holds, wants, _), need in zip(part, needs, strict=True))
