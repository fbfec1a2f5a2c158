"""A linear programme that bounds a part's welfare by how its executions can end.

Going from the start straight to the end is a static execution, in which every agent and item that traded takes part.
So a want is met only if its agent gives an item that it owned, and its item is given by an agent who owned it.
"""

from collections import defaultdict
from operator import mul
from typing import Any, NamedTuple

from mechanisms.solvers.parts import Part, positions, want_count

_SCALE = 1 << 20


class Relaxation(NamedTuple):
    """A welfare that no plan meeting the needs exceeds, and the part cut down to the wants that look promising."""

    upper: int
    promising: Part


def relaxation_steps(part: Part) -> int:
    """What it costs to solve the programme."""
    wants = want_count(part)
    return 2500 + 40 * wants + wants * wants // 5


def relax(part: Part) -> Relaxation:
    """Floating point only proposes prices for the constraints. Any prices give a bound, which is summed in integers."""
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    wants = [(agent, item) for agent, _, mask, _ in part for item in positions(mask)]
    owned = [(agent, item) for agent, mask, _, _ in part for item in positions(mask)]
    # Variables lie between 0 and 1: each want is met, each want is kept, each item is given, and the needs are waived.
    count = len(wants)
    waived = 2 * count + len(owned)
    profits = [1] * count + [0] * (count + len(owned)) + [-count * count]
    constraints = [([(count + want, 1), (want, -1)], 0) for want in range(count)]
    for side in (0, 1):
        given, met = defaultdict(list), defaultdict(list)
        for variable, edge in enumerate(owned, 2 * count):
            given[edge[side]].append((variable, -1))
        for want, edge in enumerate(wants):
            met[edge[side]].append(want)
            constraints.append(([(want, 1), *given[edge[side]]], 0))
        for node, mine in met.items():
            balance = [*((count + want, 1) for want in mine), *given[node]]
            constraints += [(balance, 0), ([(variable, -sign) for variable, sign in balance], 0)]
    for agent, _, _, need in part:
        if need:
            mine = [want for want, edge in enumerate(wants) if edge[0] == agent]
            constraints.append(([*((want, -1) for want in mine), (waived, -need)], -need))

    entries = [(row, variable, factor) for row, (terms, _) in enumerate(constraints) for variable, factor in terms]
    rows, columns, factors = zip(*entries, strict=True)
    # scipy takes sparse matrices here, though its stubs do not say so.
    matrix: Any = coo_array((factors, (rows, columns)), shape=(len(constraints), len(profits)))
    limits = [limit for _, limit in constraints]
    solved = linprog([-profit for profit in profits], matrix, limits, bounds=(0, 1), method="highs-ds")
    if solved.status != 0 or solved.x is None:
        return Relaxation(count, part)

    prices = [max(0, round(-price * _SCALE)) for price in solved.ineqlin.marginals.tolist()]
    margins = [profit * _SCALE for profit in profits]
    for row, variable, factor in entries:
        margins[variable] -= prices[row] * factor
    upper = sum(map(mul, prices, limits)) + sum(margin for margin in margins if margin > 0)
    promising: dict[int, int] = defaultdict(int)
    for (agent, item), share in zip(wants, solved.x.tolist(), strict=False):
        promising[agent] |= (share > 0.01) << item
    return Relaxation(upper // _SCALE, tuple((agent, holds, promising[agent], 0) for agent, holds, _, _ in part))
