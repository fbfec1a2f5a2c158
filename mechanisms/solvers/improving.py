"""Small changes to an execution that give someone more items and nobody fewer, found in about linear time."""

from collections.abc import Iterator

from mechanisms.execution import Cycle, Execution, FrozenExecution, replay, transfers
from mechanisms.market import Market
from mechanisms.setting import UNRESTRICTED, Setting
from mechanisms.solvers.parts import parts_of
from mechanisms.solvers.short import short_moves
from mechanisms.solvers.walk import walk


def leftover_cycle(market: Market, execution: Execution, setting: Setting = UNRESTRICTED) -> Cycle | None:
    """A cycle of the setting that can still run after a valid execution, or None if there is none.

    >>> leftover_cycle(Market({"a": ["x"], "b": ["y"]}, {"a": ["y"], "b": ["x"]}), [])
    (('a', 'y'), ('b', 'x'))
    """
    return _any_cycle(_left(market, execution, setting), setting)


def improvement(market: Market, execution: Execution, setting: Setting = UNRESTRICTED) -> FrozenExecution | None:
    """An execution of the setting that gives nobody fewer items than this valid one does, and someone more.

    It tries a cycle left over, a chord in a cycle, and an agent spliced into one. None proves nothing.

    >>> figure_1 = Market(owns={"a": ["z"], "b": ["x"], "c": ["y"]}, wants={"a": ["x"], "b": ["y"], "c": ["x", "z"]})
    >>> improvement(figure_1, [[("a", "x"), ("b", "y"), ("c", "z")]])
    ((('c', 'x'), ('b', 'y')), (('c', 'z'), ('a', 'x')))
    """
    cycles = tuple(simple for cycle in execution for simple in _simple_cycles(cycle))
    left = _left(market, cycles, setting)
    if cycle := _any_cycle(left, setting):
        return *cycles, tuple(cycle)
    # Where items can be passed on, a splice is a swap that is left over. A chord passes an item on.
    return _with_chord(cycles, left) if setting.retrading else _with_splice(cycles, left, setting.max_cycle)


def _left(market: Market, execution: Execution, setting: Setting) -> Market:
    """What can still be given, and what is still wanted."""
    left = replay(market, execution)
    if setting.retrading:
        return left
    return Market({agent: items & market.owns[agent] for agent, items in left.owns.items()}, left.wants)


def _any_cycle(market: Market, setting: Setting) -> Cycle | None:
    if setting.max_cycle is None:
        wants = {agent: list(items) for agent, items in market.wants.items()}
        return next(walk(wants, {item: list(owners) for item, owners in market.owners.items()}), None)
    for part, names in parts_of(market):
        for move in short_moves(part, setting.max_cycle, passing_on=False):
            return names.execution((move,))[0]
    return None


def _simple_cycles(cycle: Cycle) -> Iterator[tuple[tuple[str, str], ...]]:
    """A cycle that passes an agent twice, as the shorter ones that it stands for."""
    path: dict[str, str] = {}
    for agent, item, giver in transfers(cycle):
        path[agent] = item
        if giver in path:
            steps = [path.popitem()]
            while steps[-1][0] != giver:
                steps.append(path.popitem())
            yield tuple(reversed(steps))


def _with_chord(cycles: FrozenExecution, left: Market) -> FrozenExecution | None:
    """An agent first takes another item of its own cycle, and then passes it on. Everyone ends with what they did."""
    for number, cycle in enumerate(cycles):
        items = frozenset(item for _, item in cycle)
        for at, (agent, _) in enumerate(cycle):
            if chords := items & left.wants[agent]:
                ring = cycle[at:] + cycle[:at]
                end, item = next((end, item) for end, (_, item) in enumerate(ring, 1) if item in chords)
                return *cycles[:number], ((agent, item), *ring[end:]), ring[:end], *cycles[number + 1 :]
    return None


def _with_splice(cycles: FrozenExecution, left: Market, longest: int | None) -> FrozenExecution | None:
    """A newcomer takes the item that an agent was to receive, and gives that agent another one that it wants."""
    places: dict[str, dict[str, tuple[int, int]]] = {}
    for number, cycle in enumerate(cycles):
        if longest is None or len(cycle) < longest:
            for at, (agent, item) in enumerate(cycle):
                places.setdefault(agent, {})[item] = number, at
    for agent, received in places.items():
        items = frozenset(received)
        for spare in left.wants[agent]:
            for newcomer in left.owners[spare]:
                if taken := items & left.wants[newcomer]:
                    number, at = received[item := min(taken)]
                    cycle = (*cycles[number][:at], (agent, spare), (newcomer, item), *cycles[number][at + 1 :])
                    return *cycles[:number], *_simple_cycles(cycle), *cycles[number + 1 :]
    return None
