"""Bounds on the ratio from the solvers alone, which is much quicker than listing a market's hidings.

A *gate* is an agent with one item, which nobody who wants it could pass on. Give it one more want: for the start of a
long path, whose last agent wants that item. A good ratio needs the path's cycle, which must be the gate's first trade
and leaves it nothing that anybody wants. So it gets 1 item, and must get no more by hiding the new want. Hence the
ratio is at least the market's optimum, divided by the most exchanges that can be made if every gate trades only once.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from itertools import product
from operator import or_
from random import Random

from auditor.synthesis.codec import bits
from auditor.synthesis.discovery.changes import SWAP, Editor, SearchSpace
from auditor.synthesis.discovery.lattice import TooManyExecutions, footprints
from auditor.synthesis.discovery.scoring import JUST_BELOW, Rater, Rating
from auditor.synthesis.discovery.weighted import WeightedMarket
from auditor.synthesis.question import Question
from mechanisms.solvers.by_part import UNBOUNDED, best_plan
from mechanisms.solvers.parts import Row, size, split

_MOST_GATES = 4
_LEAST_ROOM = 30
"""With fewer agents or items there is no room for the paths."""
_SOLVER_STEPS, _SOLVER_STEPS_PER_WORK = 5_000, 50
_PATIENCE = 1_500
"""The steps without a better bound after which a walk of the lowest level ends."""


def gates_can_help(question: Question, space: SearchSpace) -> bool:
    """Whether the argument applies: a gate needs two wants to trade twice, and a third for its path."""
    setting = space.setting
    room = min(space.most_agents, space.most_items) >= _LEAST_ROOM and (setting.max_wants or 3) >= 3
    return room and not setting.limits_executions and question.ratio is not None and "hide-demand" in question.lies


def gate_walk(
    rater: Rater, space: SearchSpace, rng: Random, level: int, start: Rating | None
) -> Iterator[Rating | None]:
    """Simulated annealing on that bound. For each step: a rating if the bound is the walk's highest, and else None."""
    market, score = (start.grounds[0].trimmed(), start.score) if start else (SWAP, 1)
    highest, idle = score, 0
    heat = 0.01 * 3 ** rng.random() / (1 + level / 2)
    while idle < _PATIENCE << level:
        editor, rating = Editor(market, rng, space, several_items=False, paths=False), None
        if rng.random() < 0.1:
            editor.guard_item()
        editor.adjust()
        candidate = editor.market()
        # A price for each want keeps the market small enough for the check, which lists every execution.
        price = math.exp(0.7 * heat * (candidate.want_count - market.want_count))
        needed = max(float(score) * (1 - rng.random()) ** heat * price, 1)
        idle += 1
        rater.work += 2
        gates = gates_of(candidate, space) if candidate != market and space.has_room_for(candidate) else []
        if gates and (bound := _bound(rater, candidate, gates, needed)):
            if bound <= highest:
                market, score = candidate, bound
            elif rating := _rating(rater, space, candidate, bound, most_states=2_000 << level):
                market, score, highest, idle = candidate, bound, bound, 0
        yield rating


def gates_of(market: WeightedMarket, space: SearchSpace) -> list[int]:
    """The gates that could trade twice and have room for another want. A market outside the setting has none."""
    most_wants = space.setting.max_wants or math.inf
    if max(map(int.bit_count, market.wants)) > most_wants:
        return []
    passed_on = reduce(or_, [wants for wants in market.wants if wants.bit_count() > 1], 0)
    stuck = [at for at, owns in enumerate(market.owns) if owns.bit_count() == 1 and not owns & passed_on]
    return [at for at in stuck if 1 < market.wants[at].bit_count() < most_wants][:_MOST_GATES]


def _optimum(rater: Rater, rows: Sequence[Row]) -> tuple[int, int]:
    """A welfare that is reached, and one that is not exceeded."""
    plans = [best_plan(part, rater.setting, 0, UNBOUNDED, _SOLVER_STEPS) for part in split(rows)]
    rater.work += 2 + sum(best.steps for best in plans) // _SOLVER_STEPS_PER_WORK
    return sum(size(best.plan or ()) for best in plans), sum(best.upper for best in plans)


def _bound(rater: Rater, market: WeightedMarket, gates: Sequence[int], above: Fraction | float) -> Fraction | None:
    """The bound that the gates give, if it exceeds `above`. A gate that trades once needs only one of its wants."""
    rater.count(market, tests=1)
    rows, limit, optimum = market.rows(), 1, 0
    for kept in product(*[bits(market.wants[gate]) for gate in gates]):
        for gate, want in zip(gates, kept, strict=True):
            rows[gate] = gate, market.owns[gate], want, 0
        limit = max(limit, _optimum(rater, rows)[1])
        if market.want_count <= above * limit:
            return None
        optimum = optimum or _optimum(rater, market.rows())[0]
        if optimum <= above * limit:
            return None
    return Fraction(optimum, limit)


def _rating(
    rater: Rater, space: SearchSpace, market: WeightedMarket, bound: Fraction, most_states: int
) -> Rating | None:
    """The markets of the proof, without needless wants and gates. None if they are too large for the space or check."""

    def keeps_bound(market: WeightedMarket, gates: Sequence[int]) -> bool:
        return bool(gates and _bound(rater, market, gates, bound * JUST_BELOW))

    while fewer := next((m for m in market.without_a_want() if m.owns and keeps_bound(m, gates_of(m, space))), None):
        market = fewer
    gates = gates_of(market, space)
    for gate in list(gates):
        if keeps_bound(market, others := [other for other in gates if other != gate]):
            gates = others
    try:
        rater.work += len(footprints(market, rater.setting, most_states, rater.check))
    except TooManyExecutions:
        rater.work += most_states
        return None
    grounds, core = _with_paths(rater, market, gates, bound)
    return Rating(bound, grounds, core, bound * JUST_BELOW) if space.fits(core) else None


def _with_paths(
    rater: Rater, market: WeightedMarket, gates: Sequence[int], bound: Fraction
) -> tuple[tuple[WeightedMarket, ...], WeightedMarket]:
    """The market with a path to each gate, then as it is when each gate in turn wants its path; and when all do."""
    rows = market.rows()
    # With the path's cycle, the other agents' trades must come to `bound` times the most that is possible without it.
    needed = math.ceil(bound * _optimum(rater, rows)[1])
    lengths = [max(needed - 1 - _optimum(rater, rows[:gate] + rows[gate + 1 :])[0], 1) for gate in gates]
    starts = {gate: 1 << market.item_count + at for at, gate in enumerate(gates)}
    idle = WeightedMarket(
        (*market.owns, *starts.values()),
        (*market.wants, *(market.owns[gate] for gate in gates)),
        (*market.weights, *lengths),
    )

    def wanting(*eager: int) -> WeightedMarket:
        return replace(idle, wants=tuple(w | starts[at] if at in eager else w for at, w in enumerate(idle.wants)))

    return (idle, *map(wanting, gates)), wanting(*gates)
