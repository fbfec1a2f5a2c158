"""Every execution of a market, in plain code that shares nothing with the search whose answers it checks."""

from collections import deque
from collections.abc import Callable, Iterator

from mechanisms.execution import FrozenExecution, replay
from mechanisms.market import Market
from mechanisms.setting import UNRESTRICTED, Setting

_Cycle = tuple[tuple[str, str], ...]


def all_executions(
    market: Market, check: Callable[[], None] = lambda: None, setting: Setting = UNRESTRICTED
) -> list[FrozenExecution]:
    """A shortest execution for each market that trading in the setting can leave.

    What is left tells which wants were met and which items were given away, and so every liar's true utility.

    >>> len(all_executions(Market(owns={"a": ["x"], "b": ["y"]}, wants={"a": ["y"], "b": ["x"]})))
    2
    """
    reached: dict[Market, FrozenExecution] = {market: ()}
    queue = deque(reached)
    while queue:
        state = queue.popleft()
        for cycle in _cycles(state, setting.max_cycle or len(market.agents), check):
            if setting.allows(market, [cycle]) and (after := replay(state, [cycle])) not in reached:
                reached[after] = (*reached[state], cycle)
                queue.append(after)
    return list(reached.values())


def _cycles(market: Market, longest: int, check: Callable[[], None]) -> Iterator[_Cycle]:
    """Each cycle of at most `longest` agents that visits no agent twice, written from its first name."""
    offers = {
        agent: [(item, giver) for item in market.wants[agent] for giver in market.owners[item]]
        for agent in market.agents
    }
    # A cycle comes back to its first name from a later one, so most agents of a long path start none.
    for first in sorted({giver for agent in offers for _, giver in offers[agent] if giver < agent}):
        path: list[tuple[str, str]] = []
        untried = {first: iter(offers[first])}
        while untried:
            check()
            agent = next(reversed(untried))
            item, giver = next(untried[agent], (None, None))
            if item is None or giver is None:
                del untried[agent], path[-1:]
            elif giver == first:
                yield (*path, (agent, item))
            elif giver > first and giver not in untried and len(untried) < longest:
                path.append((agent, item))
                untried[giver] = iter(offers[giver])
