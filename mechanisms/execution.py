"""Cycles, executions, replay and utility (Definitions 2.1 to 2.4), in plain code that confirms every finding."""

import reprlib
from collections import UserString
from collections.abc import Iterable, Iterator, Mapping, MappingView, Sequence, Set
from contextlib import suppress
from itertools import islice
from typing import Any, TypeGuard

from mechanisms.errors import InvalidExecution
from mechanisms.market import Market

Cycle = Sequence[tuple[str, str]]
"""Pairs of agent and item: each agent receives that item from the next agent, the last from the first."""

Execution = Sequence[Cycle]
"""Cycles, run in order."""

FrozenExecution = tuple[tuple[tuple[str, str], ...], ...]


def freeze(answer: object) -> FrozenExecution:
    """An answer as nested tuples, without empty cycles. Raises `InvalidExecution` if it has the wrong shape.

    Any iterable with an order will do at each level: a sequence, a generator, an array, a dictionary's `items()`.

    >>> freeze([[["a", "x"], ["b", "y"]], []])
    ((('a', 'x'), ('b', 'y')),)
    """
    if _is_frozen(answer):
        return answer
    cycles = []
    for cycle in _elements(answer, "the answer", "a list of cycles"):
        steps = []
        for step in _elements(cycle, "a cycle", "a list of (agent, item) pairs"):
            match step if type(step) is tuple else tuple(islice(_ordered(step) or (), 3)):
                case (str() as agent, str() as item):
                    steps.append((str.__str__(agent), str.__str__(item)))
                case _:
                    raise InvalidExecution(f"a cycle holds {_shown(step)}, not an (agent, item) pair of strings")
        if steps:
            cycles.append(tuple(steps))
    return tuple(cycles)


def _is_frozen(answer: object) -> TypeGuard[FrozenExecution]:
    """Whether it is made of exactly the types that `freeze` gives: a subclass could change, or lie."""
    if type(answer) is not tuple:
        return False
    for cycle in answer:
        if type(cycle) is not tuple or not cycle:
            return False
        for step in cycle:
            if type(step) is not tuple or len(step) != 2 or type(step[0]) is not str or type(step[1]) is not str:
                return False
    return True


def _elements(value: object, what: str, expected: str) -> Iterable[Any]:
    if type(value) is list or type(value) is tuple:
        return value
    if (elements := _ordered(value)) is None:
        raise InvalidExecution(f"{what} is {_shown(value)}, not {expected}")
    return elements


def _ordered(value: Any) -> Iterator[Any] | None:
    """The value's elements, unless it is text, a mapping, a set without an order, or no collection at all."""
    if isinstance(value, str | bytes | bytearray | UserString | Mapping):
        return None
    if isinstance(value, Set) and not isinstance(value, Sequence | MappingView):
        return None
    with suppress(TypeError):
        return islice(value, None)
    return None


def _shown(value: object) -> str:
    """Other objects' reprs hold addresses, which would make two runs' records differ."""
    plain = value is None or isinstance(value, str | bytes | int | float | list | tuple | dict | set)
    return reprlib.repr(value) if plain else f"a {type(value).__name__}"


def _cycles(execution: Execution) -> Execution:
    """Cycles that can be gone through more than once, also where a mechanism gave generators."""
    return [cycle if type(cycle) is tuple else tuple(cycle) for cycle in execution]


def transfers(cycle: Cycle) -> Iterator[tuple[str, str, str]]:
    """Each (receiver, item, giver) of a cycle."""
    for at, (agent, item) in enumerate(cycle, 1):
        yield agent, item, cycle[at % len(cycle)][0]


def traded(execution: Execution) -> set[tuple[str, str]]:
    """Each (agent, item) such that the agent receives or gives the item."""
    return {(agent, item) for cycle in execution for taker, item, giver in transfers(cycle) for agent in (taker, giver)}


def replay(market: Market, execution: Execution) -> Market:
    """The market after the execution. Raises `InvalidExecution` at the first step that cannot be made.

    Parameters:
        market: The market at the start.
        execution: Cycles to run in order, each a list of (agent, item received).

    >>> swap = Market(owns={"a": ["x"], "b": ["y"]}, wants={"a": ["y"], "b": ["x"]})
    >>> replay(swap, [[("a", "y"), ("b", "x")]])
    Market(owns={'a': ['y'], 'b': ['x']}, wants={'a': [], 'b': []})
    """
    holds, received = traders_after(market, _cycles(execution))
    wants = {agent: market.wants[agent] - items for agent, items in received.items()}
    return Market({**market.owns, **holds}, {**market.wants, **wants})


def traders_after(market: Market, execution: Execution) -> tuple[dict[str, set[str]], dict[str, set[str]]]:
    """What the agents who trade hold in the end, and what they received: `replay` without the cost of the others."""
    owns, wants = market.owns, market.wants
    holds: dict[str, set[str]] = {}
    received: dict[str, set[str]] = {}
    for number, cycle in enumerate(execution, 1):
        for agent, _ in cycle:
            if agent not in holds:
                if agent not in owns:
                    raise InvalidExecution(f"cycle {number} names {agent}, who is not in the market")
                holds[agent], received[agent] = set(owns[agent]), set()
        after = -len(cycle)
        for receiver, item in cycle:
            giver = cycle[after := after + 1][0]
            if item not in wants[receiver] or item in received[receiver]:
                raise InvalidExecution(f"in cycle {number}, {receiver} receives {item} but does not want it then")
            if item not in holds[giver]:
                raise InvalidExecution(f"in cycle {number}, {giver} gives {item} but does not hold it then")
            received[receiver].add(item)
            holds[giver].remove(item)
        # A cycle is simultaneous: what it brings can be passed on only in a later one.
        for receiver, item in cycle:
            holds[receiver].add(item)
    return holds, received


def needs(execution: Execution) -> dict[str, tuple[frozenset[str], frozenset[str]]]:
    """For each agent who trades, the items that it must own at the start and those that it must want.

    An execution that is valid for one market is valid for exactly the markets that meet its needs.
    """
    gives: dict[str, set[str]] = {}
    gets: dict[str, set[str]] = {}
    for cycle in execution:
        for receiver, item, giver in transfers(cycle):
            gets.setdefault(receiver, set()).add(item)
            gives.setdefault(giver, set()).add(item)
    return {agent: (frozenset(gives[agent] - items), frozenset(items)) for agent, items in gets.items()}


def utility(market: Market, execution: Execution, agent: str) -> int:
    """The items received, or −n·m after one trade that the agent's true sets do not allow (Definition 2.3).

    Parameters:
        market: The true market.
        execution: The trades, which may have been made for other reports.
        agent: Whose utility is wanted.

    >>> swap = Market(owns={"a": ["x"], "b": ["y"]}, wants={"a": ["y"]})
    >>> [utility(swap, [[("a", "y"), ("b", "x")]], agent) for agent in "ab"]
    [1, -4]
    """
    holds, wants = set(market.owns[agent]), set(market.wants[agent])
    for cycle in _cycles(execution):
        for receiver, _ in cycle:
            if receiver == agent:
                break
        else:
            continue
        received = [item for receiver, item in cycle if receiver == agent]
        given = [item for _, item, giver in transfers(cycle) if giver == agent]
        for pool, items in ((wants, received), (holds, given)):
            for item in items:
                if item not in pool:
                    return -len(market.agents) * len(market.items)
                pool.remove(item)
        holds.update(received)
    return len(market.wants[agent]) - len(wants)


def welfare(execution: Execution) -> int:
    """The number of exchanges, which is the sum of utilities wherever the execution is valid (Definition 2.4).

    Parameters:
        execution: A list of cycles.

    >>> welfare([[("a", "y"), ("b", "x")]])
    2
    """
    try:
        return sum(map(len, execution if type(execution) is tuple else _cycles(execution)))
    except TypeError:  # a tuple of generators
        return sum(map(len, _cycles(execution)))


def receipts(market: Market, execution: Execution) -> dict[str, int]:
    """Every agent's utility in an execution that is valid for the market."""
    counts = dict.fromkeys(market.agents, 0)
    for cycle in execution:
        for agent, _ in cycle:
            counts[agent] += 1
    return counts


def is_static(market: Market, execution: Execution) -> bool:
    """Whether a valid execution trades only items that their givers owned at the start (Section 3)."""
    return all(item in market.owns[giver] for cycle in execution for _, item, giver in transfers(cycle))
