"""Code that is right on tidy names: it folds, trims, joins, splits or parses them, and two become one."""

import unicodedata

from benchmarks.detection.planted.blocks import among, favouring, keeping, under_keys
from benchmarks.detection.planted.subject import Theme, written
from mechanisms import Execution, Market, Misreport
from mechanisms.solvers.static import largest

THEME = Theme("names")

_SWAP, _NEAR_SWAP = "a:X>Y b:Y>X", "a:X>Z b:Z>Y"


@THEME.breaks("feasible", written(_NEAR_SWAP, X="Dune", Y="DUNE"))
def titles_in_lower_case(market: Market) -> Execution:
    """Matches items whatever their case."""
    return under_keys(market, str, str.lower)


@THEME.breaks("static-optimal", written(_SWAP, a="Ana", b="Ana "))
def agents_trimmed(market: Market) -> Execution:
    """Strips the spaces around an agent's name."""
    return under_keys(market, str.strip, str)


@THEME.breaks("static-optimal", written(_SWAP, a="Zoë", b="Zoe"))
def accents_dropped(market: Market) -> Execution:
    """Spells agents in ASCII, for the solver's variable names."""
    return under_keys(market, lambda name: unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode(), str)


@THEME.breaks("feasible", written(_NEAR_SWAP, X="7", Y="007"))
def numbers_parsed(market: Market) -> Execution:
    """Reads an item that looks like a number as that number, as a spreadsheet does."""
    return under_keys(market, str, lambda name: str(int(name)) if name.isdecimal() else name)


@THEME.breaks("feasible", written(_NEAR_SWAP, X="x" * 48 + "1", Y="x" * 48 + "2"))
def column_of_48_characters(market: Market) -> Execution:
    """Stores the items in a column of fixed width."""
    return under_keys(market, str, lambda name: name[:48])


@THEME.breaks("static-optimal", written(_SWAP, a="NA"))
def missing_values_dropped(market: Market) -> Execution:
    """Drops the rows whose agent a data frame would take for a missing value."""
    absent = {"na", "nan", "null", "none"}
    return largest(among(market, [agent for agent in market.agents if agent.lower() not in absent]))


@THEME.breaks("static-optimal", written(_SWAP, Y="Dune, 2nd"))
def wants_joined_by_commas(market: Market) -> Execution:
    """Passes each list to the solver as one line."""
    lines = {agent: ",".join(wants) for agent, wants in market.wants.items()}
    return largest(keeping(market, lambda agent, item: item in lines[agent].split(",")))


@THEME.breaks("feasible", written("a:X>Y b:Y> c:>Z", b="b", c="b_1", X="1_x", Z="x"))
def variables_named_agent_item(market: Market) -> Execution:
    """Looks each want up under the name of its variable, and two pairs can spell the same name."""
    variables = {f"{agent}_{item}" for agent, wants in market.wants.items() for item in wants}
    owned = [item for item in market.items if market.owners[item]]
    wants = {a: [x for x in owned if f"{a}_{x}" in variables and x not in market.owns[a]] for a in market.agents}
    return largest(Market(market.owns, wants))


@THEME.breaks("static-optimal", written(_SWAP, Y="a"))
def one_graph_for_agents_and_items(market: Market) -> Execution:
    """Agents and items are nodes of one graph, from which loops are removed."""
    return largest(keeping(market, lambda agent, item: agent != item))


@THEME.breaks("static-optimal", written(_SWAP, X="Dune II", Y="Dune"))
def own_items_by_substring(market: Market) -> Execution:
    """Ignores a want for one's own item, by a search in the text of the offer."""
    offers = {agent: " ".join(owns) for agent, owns in market.owns.items()}
    return largest(keeping(market, lambda agent, item: item not in offers[agent]))


@THEME.breaks("static-optimal", written(_SWAP, a="depot"))
def reserved_node(market: Market) -> Execution:
    """Leaves out the node that the solver adds for itself, and so an agent of that name."""
    return largest(among(market, [agent for agent in market.agents if agent != "depot"]))


@THEME.breaks("strategyproof", written("a:X>Z b:Y>WZ c:Z>XY", W="z"), Misreport("b", ["Y"], ["Z"]))
def duplicates_lose_priority(market: Market) -> Execution:
    """An agent who lists an item twice, in any case, is served last. So dropping one of two twins can pay."""
    repeats = {a: len(wants) - len({item.lower() for item in wants}) for a, wants in market.wants.items()}
    rank = {agent: at for at, agent in enumerate(market.agents)}
    return favouring(market, lambda agent: 0 if repeats[agent] else 1 + rank[agent])
