"""Exact methods in numbers of a fixed width."""

import math
from ctypes import c_int32, c_uint8
from itertools import combinations

from benchmarks.detection.planted.blocks import ranks, shortest_first
from benchmarks.detection.planted.subject import Theme
from mechanisms import Execution, Market
from mechanisms.solvers.static import cycles_of, edges_of, first_heaviest

THEME = Theme("numerical")


@THEME.breaks("strategyproof", "a:BHJM>EK b:DRU> c:GIKO>APQ d:AFNPT>JMQ e:Q>IT f:CELS>O", "d:AFNPT>JMQZ")
def halving_weights_in_floats(market: Market) -> Execution:
    """The paper's weights 1 + 2^−π in doubles, π running over all pairs of agent and item. The late ones vanish."""
    from scipy.optimize import linear_sum_assignment

    rank, column = ranks(market), {item: at for at, item in enumerate(market.items)}
    offers = [(agent, item) for agent in market.agents for item in market.owns[agent]]
    if not offers:
        return []

    def nudge(agent: str, item: str) -> float:
        return 2.0 ** -(1 + rank[agent] * len(column) + column[item])

    weights = [[-math.inf] * len(offers) for _ in offers]
    for row, (agent, given) in enumerate(offers):
        weights[row][row] = 0.0
        for at, (_, got) in enumerate(offers):
            if got in market.wants[agent]:
                weights[row][at] = 1 + nudge(agent, given) + nudge(agent, got)
    matching = zip(offers, linear_sum_assignment(weights, maximize=True)[1], strict=True)
    trades = [(agent, given, offers[at][1]) for (agent, given), at in matching if offers[at][1] != given]
    return cycles_of(market, [(agent, item) for agent, *items in trades for item in items])


@THEME.breaks("strategyproof", "a:A>FG b:> c:> d:> e:> f:F>AB g:G>A", "f:F>A")
def priorities_in_floats(market: Market) -> Execution:
    """Strict priorities as 1 + 1000^−k in doubles, which tell nobody apart from the sixth agent on."""
    weight = {agent: int(math.ldexp(1 + 1000.0 ** -(rank + 1), 52)) for agent, rank in ranks(market).items()}
    return first_heaviest(market, shortest_first(market), lambda agent, _: weight[agent])


@THEME.breaks("static-optimal", "a:> b:F>I c:> d:C>H e:H>I f:G>C g:I>FG")
def trade_weight_overflows(market: Market) -> Execution:
    """A trade is worth 32^n, above all priorities, in 32 bits: from seven agents on, nothing."""
    count = len(market.agents)
    weight = {agent: c_int32(32**count + 32 ** (count - 1 - rank)).value for agent, rank in ranks(market).items()}
    return first_heaviest(market, edges_of(market), lambda agent, _: weight[agent])


@THEME.breaks("feasible", "a:> b:> c:M>D d:> e:> f:> g:> h:N>D i:D>MN")
def traded_mask_of_one_byte(market: Market) -> Execution:
    """One swap each, with those who have traded kept as bits of a byte. The ninth agent is never marked."""
    swaps, traded = [], 0
    for (i, a), (j, b) in combinations(enumerate(market.agents), 2):
        pair = 1 << i | 1 << j
        if not traded & pair and (xs := market.wants[a] & market.owns[b]) and (ys := market.wants[b] & market.owns[a]):
            swaps.append([(a, min(xs)), (b, min(ys))])
            traded = c_uint8(traded | pair).value
    return swaps
