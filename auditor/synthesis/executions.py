"""Every execution of a market, in plain code that shares nothing with the search whose answers it checks."""

from collections import deque
from collections.abc import Callable, Iterator

from mechanisms.execution import FrozenExecution, replay
from mechanisms.market import Market

_Cycle = tuple[tuple[str, str], ...]


def all_executions(market: Market, check: Callable[[], None] = lambda: None) -> list[FrozenExecution]:
    """A shortest execution for each market that trading can leave.

    What is left tells which wants were met and which items were given away, and so every liar's true utility.

    >>> len(all_executions(Market(owns={"a": ["x"], "b": ["y"]}, wants={"a": ["y"], "b": ["x"]})))
    2
    """
    reached: dict[Market, FrozenExecution] = {market: ()}
    queue = deque(reached)
    while queue:
        state = queue.popleft()
        for agent in state.agents:
            for cycle in _cycles(state, agent, agent, (), check):
                if (after := replay(state, [cycle])) not in reached:
                    reached[after] = (*reached[state], cycle)
                    queue.append(after)
    return list(reached.values())


def _cycles(market: Market, first: str, agent: str, path: _Cycle, check: Callable[[], None]) -> Iterator[_Cycle]:
    """The cycles that continue a path, visit no agent twice, and have `first` as their first name."""
    check()
    for item in market.wants[agent]:
        longer = (*path, (agent, item))
        for giver in market.owners[item]:
            if giver == first:
                yield longer
            elif giver > first and all(giver != visited for visited, _ in longer):
                yield from _cycles(market, first, giver, longer, check)
