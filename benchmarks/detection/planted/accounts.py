"""Strategyproof mechanisms that two agents, or one agent with two accounts, can play."""

from collections import Counter

from benchmarks.detection.planted.blocks import among, first_swaps
from benchmarks.detection.planted.subject import Theme
from mechanisms import Cycle, Execution, Lottery, Market
from mechanisms.builtin.random_static import random_static
from mechanisms.solvers.static import edges_of, first_heaviest, largest

THEME = Theme("accounts")


@THEME.breaks("group-strategyproof", "b:G>CH c:BH>EFI d:C>D e:DFI>BG f:E>B", "e:FI>BG c:BH>FI")
def favours_returned(market: Market) -> Execution:
    """No agent gains alone. Two can, when one hides an item and the other a want, each at no cost to itself."""
    return largest(market)


@THEME.breaks("group-strategyproof", "b:C>FG c:EH>C d:F>BE e:G>H f:B>C", "c:E>C d:F>E")
def chances_traded(market: Market) -> Lottery:
    """The same with a lottery, where two agents can each give way in a different draw."""
    return random_static(market)


@THEME.breaks("group-strategyproof", "a:A>E b:B>F c:C>E d:D>F e:E>AC f:F>BD", "c:C>DE d:D>CF")
def halves_rank_each_other(market: Market) -> Execution:
    """Clears two halves apart, each with its ties broken by the other's demand. A tie needs three agents in a half."""
    halves = [among(market, market.agents[start::2]) for start in (0, 1)]
    cycles: list[Cycle] = []
    for half, other in (halves, halves[::-1]):
        demand = Counter(item for wants in other.wants.values() for item in wants)
        cycles += first_heaviest(half, sorted(edges_of(half), key=lambda edge: -demand[edge[1]]))
    return cycles


@THEME.breaks("false-name-proof", "a:DE>AB b:B>E c:A>D", "a:E>B a=z:D>A")
def one_swap_an_account(market: Market) -> Execution:
    """Caps the trades of an account, not of a person."""
    return first_swaps(market)


@THEME.breaks("false-name-proof", "b:B>D c:C>D d:D>BC", "c:> c=a:C>D")
def ties_by_account_name(market: Market) -> Execution:
    """Breaks ties by a name that a new account is free to choose."""
    return largest(market)


@THEME.breaks("false-name-proof", "a:DF>AB b:BC>AD c:A>CF", "b:C>D b=z:B>A")
def ties_by_item_then_account(market: Market) -> Lottery:
    """Breaks ties by item, and tosses a coin for the order of the accounts. The middle of three never comes first."""
    edges = edges_of(market)
    return Lottery.uniform(first_heaviest(market, sorted(order, key=lambda e: e[1])) for order in (edges, edges[::-1]))
