"""Limits that keep a correct method fast: on depth, cycle length, list length, rounds and market size."""

from benchmarks.detection.planted.blocks import affordable_dictatorship, among, keeping, on_short_cycles, shortest_first
from benchmarks.detection.planted.subject import Theme
from mechanisms import Execution, Market
from mechanisms.builtin.greedy import greedy
from mechanisms.builtin.static import demand_ratio
from mechanisms.builtin.ttc import ttc
from mechanisms.solvers.static import first_heaviest, largest

THEME = Theme("cutoffs")


@THEME.breaks("strategyproof", "a:G>D c:D>ABEG", "c:D>BEG", only="hide-demand")
def three_wants_each(market: Market) -> Execution:
    """Reads only the first three wants of each agent."""
    return largest(Market(market.owns, {agent: list(wants)[:3] for agent, wants in market.wants.items()}))


@THEME.breaks("static-optimal", "a:E>I b:ACFHI>E")
def four_items_each(market: Market) -> Execution:
    """Reads only the first four items of each agent."""
    return largest(Market({agent: list(owns)[:4] for agent, owns in market.owns.items()}, market.wants))


@THEME.breaks("strategyproof", "a:D>E b:B>CD c:E>A d:C>D e:A>B", "b:B>D")
def long_cycles_cancelled(market: Market) -> Execution:
    """Solves without a limit, then cancels the cycles of more than four agents."""
    return [cycle for cycle in largest(market) if len(cycle) <= 4]


@THEME.breaks("strategyproof", "a:K>Q b:EN> c:J>DFK d:G>EKN e:FR>A f:DPQ>R g:A>GJP", "d:G>KN")
def quick_ties_above_six(market: Market) -> Execution:
    """Above six agents, takes the shortest lists first, as a solver's heuristic would."""
    return largest(market) if len(market.agents) <= 6 else first_heaviest(market, shortest_first(market))


@THEME.breaks("strategyproof", "a:>A b:>A c:A>D d:D>AC e:C>AD", "e:C>A")
def three_bidders_an_item(market: Market) -> Execution:
    """Thins the market to each item's three bidders with the shortest lists. That takes four bidders and an owner."""
    bidders: dict[str, list[str]] = {}
    for agent, item in shortest_first(market):
        if item in market.wants[agent]:
            bidders.setdefault(item, []).append(agent)
    return largest(keeping(market, lambda agent, item: agent in bidders[item][:3]))


@THEME.breaks("static-optimal", "a:M>K b:N>F c:K>N d:F>O e:O>IM f:I>O")
def top_cycles_above_five(market: Market) -> Execution:
    """Falls back on top trading cycles when more than five agents can trade."""
    traders = sum(map(bool, on_short_cycles(market, len(market.agents)).wants.values()))
    return largest(market) if traders <= 5 else ttc(market)


@THEME.breaks("static-optimal", "a:> b:> c:> d:G>J e:> f:> g:> h:D>G i:J>D")
def batches_of_eight(market: Market) -> Execution:
    """Clears a large market in batches of eight agents."""
    batches = (market.agents[start : start + 8] for start in range(0, len(market.agents), 8))
    return [cycle for batch in batches for cycle in largest(among(market, batch))]


@THEME.breaks("static-optimal", "a:T>S b:N>H c:O>B d:B>N e:S>O f:H>T")
def pruned_at_depth_five(market: Market) -> Execution:
    """Prunes the wants that lie on no cycle, with a search that stops at five agents."""
    return largest(on_short_cycles(market, 5))


@THEME.breaks("approximation", "a:J>G b:M>D c:B>K d:K>N e:D>J f:A>B g:G>A h:N>M", ratio=demand_ratio)
def pruned_at_depth_seven(market: Market) -> Execution:
    """The same pruning with a search that stops at seven agents, under a weaker claim."""
    return largest(on_short_cycles(market, 7))


@THEME.breaks("pareto", "a:E>J b:I>A c:J>I d:A>H e:H>E")
def efficient_on_short_cycles(market: Market) -> Execution:
    """Serial dictatorship on the wants that lie on a cycle of at most four agents."""
    return affordable_dictatorship(on_short_cycles(market, 4))


@THEME.breaks("pareto", "a:G>F b:> c:> d:F>GH e:> f:H>G")
def greedy_above_five(market: Market) -> Execution:
    """Above five agents, trades until no cycle is left, which is not enough."""
    return affordable_dictatorship(market) if len(market.agents) <= 5 else greedy(market)


@THEME.breaks("pareto", "a:DJK>CEGLM b:LM>CEGK c:CEG>DJK")
def five_cycles_at_most(market: Market) -> Execution:
    """Stops after five iterations, one cycle in each."""
    return affordable_dictatorship(market)[:5]
