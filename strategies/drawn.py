"""Hypothesis strategies for markets and misreports. They build valid values and filter nothing."""

from collections.abc import Iterable

from hypothesis import strategies as st

from mechanisms.errors import InputError
from mechanisms.market import Market
from mechanisms.misreport import Misreport
from strategies.kinds import KINDS, checked_kinds, edited, possible_edits
from strategies.names import agent_names, item_names


@st.composite
def markets(
    draw: st.DrawFn,
    *,
    min_agents: int = 1,
    max_agents: int = 6,
    max_items_each: int = 2,
    ownerless: bool = True,
    copies: bool = False,
) -> Market:
    """Markets from sparse to dense, around a few planted cycles, with idle agents and shuffled names."""
    if not 0 < min_agents <= max_agents or max_items_each < 1:
        raise InputError(
            f"markets(min_agents={min_agents}, max_agents={max_agents}, max_items_each={max_items_each}): "
            "each must be at least 1, and min_agents at most max_agents."
        )
    agents = agent_names(draw(st.integers(min_agents, max_agents)))
    counts = st.sampled_from([1, 1, 1, *range(draw(st.integers(1, max_items_each)), -1, -1)])
    holders: list[str | None] = [agent for agent in agents for _ in range(draw(counts))]
    holders += [None] * (draw(st.sampled_from([0, 0, 1, 2])) if ownerless else 0)
    items = draw(st.permutations(item_names(len(holders))))
    owns = {a: [item for item, holder in zip(items, holders, strict=True) if holder == a] for a in agents}
    if not items:
        return Market(owns, {})
    if copies:
        for agent, item in draw(st.lists(st.tuples(st.sampled_from(agents), st.sampled_from(items)), max_size=3)):
            if item not in owns[agent] and len(owns[agent]) < max_items_each:
                owns[agent].append(item)
    most = draw(st.integers(1, len(items)))
    wants = {agent: draw(st.lists(st.sampled_from(items), max_size=most)) for agent in agents}
    if len(traders := [agent for agent in agents if owns[agent]]) > 1:
        for _ in range(draw(st.integers(0, 3))):
            ring = draw(st.permutations(traders))[: draw(st.integers(2, len(traders)))]
            for giver, receiver in zip(ring, ring[1:] + ring[:1], strict=True):
                wants[receiver].append(draw(st.sampled_from(owns[giver])))
    return Market(owns, {agent: set(wants[agent]).difference(owns[agent]) for agent in agents})


@st.composite
def misreports(
    draw: st.DrawFn,
    market: Market,
    *,
    agent: str | None = None,
    kinds: Iterable[str] | None = None,
    copies: bool = False,
) -> Misreport:
    """One agent's report after up to four changes of the given kinds; the truth if those kinds allow it no lie."""
    allowed = checked_kinds(kinds)
    able = [name for name in market.agents if possible_edits(market, name, allowed, copies)]
    liar = draw(st.sampled_from(able or market.agents)) if agent is None else agent
    edits = possible_edits(market, liar, allowed, copies)
    drawn = draw(st.lists(st.sampled_from(edits), min_size=1, max_size=4, unique=True)) if edits else []
    report = Misreport(liar, market.owns[liar], market.wants[liar])
    kept: list[tuple[str, str]] = []
    # Hiding first frees an item to be faked on the other side.
    for edit in sorted(drawn, key=lambda edit: KINDS[edit[0]].adds):
        if changed := edited(market, liar, [*kept, edit]):
            report, kept = changed, [*kept, edit]
    return report
