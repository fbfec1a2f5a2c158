"""The right trades, written down wrongly."""

from itertools import combinations

from benchmarks.detection.planted.subject import Theme
from mechanisms import Execution, Market
from mechanisms.builtin.greedy import greedy
from mechanisms.solvers.static import largest

THEME = Theme("bookkeeping")


@THEME.breaks("feasible", "a:A>C b:C>B c:B>A")
def backward_cycles(market: Market) -> Execution:
    """Lists each giver before its receiver, which makes no difference to a swap."""
    return [cycle[::-1] for cycle in largest(market)]


@THEME.breaks("feasible", "a:J>F b:F>CJ c:C>F")
def item_given_twice(market: Market) -> Execution:
    """Strikes off the items that the first of a pair gives, but not those of the second."""
    swaps, gone = [], set[str]()
    for a, b in combinations(market.agents, 2):
        xs, ys = (market.wants[a] & market.owns[b]) - gone, (market.wants[b] & market.owns[a]) - gone
        if xs and ys:
            swaps.append([(a, min(xs)), (b, min(ys))])
            gone.add(min(ys))
    return swaps


@THEME.breaks("feasible", "a:AFJ>DGHK b:DK>AGJ c:GH>DFJ")
def longest_cycle_printed_first(market: Market) -> Execution:
    """Sorts the cycles for display, though a later round trades what an earlier one brought."""
    return sorted(greedy(market), key=len, reverse=True)


@THEME.breaks("feasible", "a:>B")
def every_want_has_an_owner(market: Market) -> Execution:
    """Looks up each wanted item's owner, to leave early if nobody is asked for anything."""
    owner = {item: agent for agent, items in market.owns.items() for item in items}
    asked = {owner[item] for wants in market.wants.values() for item in wants}
    return largest(market) if asked else []


@THEME.breaks("feasible", "a:G>B b:A>G c:D>E d:F>A e:B>D f:C>F g:E>C")
def six_columns(market: Market) -> Execution:
    """Copies each cycle into a table with six columns."""
    return [cycle[:6] for cycle in largest(market)]


@THEME.breaks("feasible", "a:> b:F>K c:> d:> e:> f:> g:> h:> i:K>H j:> k:H>F")
def numbers_sorted_as_text(market: Market) -> Execution:
    """Numbers the agents for the solver and maps them back by position, but "10" sorts before "2"."""
    number = {agent: str(at) for at, agent in enumerate(market.agents)}
    numbered = Market(*({number[a]: side[a] for a in market.agents} for side in (market.owns, market.wants)))
    name = dict(zip(numbered.agents, market.agents, strict=True))
    return [[(name[agent], item) for agent, item in cycle] for cycle in largest(numbered)]
