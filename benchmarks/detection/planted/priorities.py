"""Largest executions whose ties are broken by something that an agent can influence.

An agent whose bonus falls cannot gain, so where the bonus counts one side of the report, one kind of lie pays.
"""

import random
from collections import Counter

from benchmarks.detection.planted.blocks import favouring
from benchmarks.detection.planted.subject import Theme
from mechanisms import Execution, Market, replay
from mechanisms.solvers.static import edges_of, first_heaviest, largest

THEME = Theme("priorities")


@THEME.breaks("strategyproof", "a:A>CD b:B>C c:C>AB", "a:A>C", only="hide-demand")
def choosy_agents_first(market: Market) -> Execution:
    """Favours short want lists, as the hardest to serve."""
    return favouring(market, lambda agent: -len(market.wants[agent]))


@THEME.breaks("strategyproof", "a:AD>C b:B>C c:C>AB", "a:A>C", only="hide-supply")
def poor_agents_first(market: Market) -> Execution:
    """Favours those who own little."""
    return favouring(market, lambda agent: -len(market.owns[agent]))


@THEME.breaks("strategyproof", "a:A>C b:B>C c:C>AB", "b:B>CD", only="fake-demand")
def flexible_agents_first(market: Market) -> Execution:
    """Rewards long want lists, to thicken the market."""
    return favouring(market, lambda agent: len(market.wants[agent]))


@THEME.breaks("strategyproof", "a:A>C b:B>C c:C>AB", "b:BD>C", only="fake-supply")
def generous_agents_first(market: Market) -> Execution:
    """Rewards those who offer many items."""
    return favouring(market, lambda agent: len(market.owns[agent]))


@THEME.breaks("strategyproof", "a:X>Z b:Y>Z c:Z>XY", "b:VY>WZ")
def busy_agents_first(market: Market) -> Execution:
    """Favours those who could trade the most. Where an agent's two lists are equally long, it must pad both."""
    return favouring(market, lambda agent: min(len(market.owns[agent]), len(market.wants[agent])))


@THEME.breaks("strategyproof", "a:G>CEJ b:I>EJ c:LM>GH d:J>M e:HK>GI f:CE>KL", "f:CE>KLM")
def rare_items_first(market: Market) -> Execution:
    """Orders the edges by how many agents want the item."""
    demand = Counter(item for wants in market.wants.values() for item in wants)
    return first_heaviest(market, sorted(edges_of(market), key=lambda edge: demand[edge[1]]))


@THEME.breaks("strategyproof", "a:D>BC b:C>AD c:A>BC", "a:D>C")
def shuffled_with_a_fixed_seed(market: Market) -> Execution:
    """The seed is fixed, but what a shuffle does depends on the length of the list."""
    edges = edges_of(market)
    random.Random(2024).shuffle(edges)
    return first_heaviest(market, edges)


@THEME.breaks("strategyproof", "a:B>ADE b:D>AB c:AE>BD", "a:B>AD")
def second_round(market: Market) -> Execution:
    """Runs a strategyproof mechanism once more on what is left."""
    first = largest(market)
    return first + largest(replay(market, first))
