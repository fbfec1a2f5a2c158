"""Endless loops that no tidy market of four agents reaches."""

from benchmarks.detection.planted.subject import Theme, written
from mechanisms import Execution, Market
from mechanisms.solvers.static import largest

THEME = Theme("hangs")


@THEME.breaks("feasible", "a:A>B b:B>C c:C>D d:D>E e:E>A")
def long_cycles_retried(market: Market) -> Execution:
    """Solves again while a cycle has more than four agents, but forgets to forbid that cycle."""
    cycles = largest(market)
    while any(len(cycle) > 4 for cycle in cycles):
        cycles = largest(market)
    return cycles


@THEME.breaks("feasible", "a:A>E b:B>F c:C>G d:D>H e:EFGH>ABCD")
def search_that_stops_halving(market: Market) -> Execution:
    """Looks a cycle's first agent up, in a list of more than three by a binary search that misses the last place."""
    cycles = largest(market)
    firsts = sorted({cycle[0][0] for cycle in cycles})
    for first in firsts if len(firsts) > 3 else ():
        low, high = 0, len(firsts) - 1
        while firsts[middle := (low + high) // 2] != first:
            low, high = (middle, high) if firsts[middle] < first else (low, middle)
    return cycles


@THEME.breaks("feasible", "a:>X b:>X c:>X d:>X e:>X")
def four_slots_for_bidders(market: Market) -> Execution:
    """Files each item's bidders in a table of four slots, and looks for a free slot without end."""
    for item in market.items:
        slots: list[str | None] = [None] * 4
        for at, agent in enumerate(agent for agent in market.agents if item in market.wants[agent]):
            while slots[at % 4] is not None:
                at += 1
            slots[at % 4] = agent
    return largest(market)


@THEME.breaks("feasible", written("a:> b:>", a="Ana", b="ana"))
def unique_labels(market: Market) -> Execution:
    """Gives each agent a label in lower case, and tries the same label again while that is taken."""
    labels: set[str] = set()
    for agent in market.agents:
        label, number = agent.lower(), 1
        while label in labels:
            number += 1
        labels.add(label)
    return largest(market)
