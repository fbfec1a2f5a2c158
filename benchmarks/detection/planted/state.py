"""Something that outlives a call, so that one market gets different answers."""

import random
from itertools import count

from benchmarks.detection.planted.blocks import ranks
from benchmarks.detection.planted.subject import Theme
from mechanisms import Execution, Market
from mechanisms.solvers.static import edges_of, first_heaviest, largest

THEME = Theme("state")
_generator = random.Random(0)
_calls = count()


@THEME.breaks("deterministic", "a:AB>D b:D>AB")
def seeded_once(market: Market) -> Execution:
    """Seeds its generator at import, not at each call."""
    edges = edges_of(market)
    return first_heaviest(market, _generator.sample(edges, len(edges)))


@THEME.breaks("deterministic", "a:E>CF b:> c:C>EF d:> e:F>CE f:>")
def rotating_start_above_five(market: Market) -> Execution:
    """Above five agents, starts from the next agent at each call, to spread the load."""
    if len(market.agents) <= 5:
        return largest(market)
    rank, start = ranks(market), next(_calls)
    return first_heaviest(market, sorted(edges_of(market), key=lambda edge: (rank[edge[0]] - start) % len(rank)))
