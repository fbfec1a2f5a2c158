"""How `optimal` and `serial` spend their effort: they need every part settled, and give up at the first that is not."""

from mechanisms.execution import FrozenExecution
from mechanisms.market import Market
from mechanisms.setting import UNRESTRICTED
from mechanisms.solvers.by_part import UNBOUNDED, dictated_plan, portfolio_plan, shapes_in
from mechanisms.solvers.effort import STEPS_PER_EFFORT
from mechanisms.solvers.parts import Part, parts_of

_SMALL_PART, _LARGE_MARKET = 12, 40


def mechanism_effort(agents: int) -> int:
    """What `optimal` and `serial` spend before they decline: less on the small markets that audits ask by the thousand.

    >>> [mechanism_effort(agents) for agents in (4, 12, 30, 1000)]
    [500, 1728, 27000, 30000]
    """
    return min(max(agents**3, 500), 30_000)


def attempted_optimum(market: Market) -> tuple[FrozenExecution, int]:
    """The best execution found, and a welfare that none exceeds."""
    steps = mechanism_effort(len(market.agents)) * STEPS_PER_EFFORT
    execution: list[tuple[tuple[str, str], ...]] = []
    upper = 0
    for part, names in shapes_in(market, UNRESTRICTED):
        best = portfolio_plan(part, UNRESTRICTED, 0, UNBOUNDED, _share(steps, part, market))
        execution += names.execution(best.plan or ())
        upper += best.upper
        steps = steps - best.steps if best.settles(0, UNBOUNDED) else 0
    return tuple(execution), upper


def attempted_dictatorship(market: Market) -> FrozenExecution:
    """The execution that is best for each agent in turn. Raises `OutOfReach`."""
    steps = mechanism_effort(len(market.agents)) * STEPS_PER_EFFORT
    execution: list[tuple[tuple[str, str], ...]] = []
    for part, names in parts_of(market):
        plan, spent = dictated_plan(part, UNRESTRICTED, _share(steps, part, market))
        execution += names.execution(plan)
        steps -= spent
    return tuple(execution)


def _share(steps: int, part: Part, market: Market) -> int:
    """A small part of a large market gets no more than a small market does, so that a hard one is soon declined."""
    if len(part) <= _SMALL_PART and len(market.agents) > _LARGE_MARKET:
        return min(steps, mechanism_effort(_SMALL_PART) * STEPS_PER_EFFORT)
    return steps
