"""Hypothesis strategies for markets and misreports. They build valid values and filter nothing."""

import random
from collections.abc import Iterable

from hypothesis import strategies as st

from mechanisms.errors import InputError
from mechanisms.market import Market
from mechanisms.misreport import Misreport
from mechanisms.setting import UNRESTRICTED, Setting
from strategies.kinds import KINDS, Edit, checked_kinds, edited, kinds_within, possible_edits
from strategies.large import growths
from strategies.layout import PLACES
from strategies.names import agent_names, item_names, unheard_names
from strategies.shapes import MOST_AGENTS
from strategies.untidy import namings, twins_of, untidy_market

_SEEDS = st.integers(0, 1 << 16)


@st.composite
def markets(
    draw: st.DrawFn,
    *,
    min_agents: int = 1,
    max_agents: int = 6,
    max_items_each: int = 2,
    ownerless: bool = True,
    copies: bool = False,
    untidy_names: bool = False,
    setting: Setting | str = UNRESTRICTED,
) -> Market:
    """Markets from sparse to dense, around a few planted cycles, with idle agents and shuffled names.

    Parameters:
        min_agents, max_agents: Above 12 agents come the audit's large markets, with counts at round numbers.
        max_items_each: The most items that one agent owns.
        ownerless: Whether a wanted item may have no owner.
        copies: Whether an item may have several owners.
        untidy_names: Whether names may be as in real files, such as "Ana" beside "ana". They shrink to plain ones.
        setting: A `Setting`, or its text. Every market is inside it.

    >>> from hypothesis import find
    >>> len(find(markets(max_agents=300, setting="one-each"), lambda market: len(market.items) > 64).agents) > 64
    True
    """
    if not 0 < min_agents <= max_agents or max_items_each < 1:
        raise InputError(
            f"markets(min_agents={min_agents}, max_agents={max_agents}, max_items_each={max_items_each}): "
            "each must be at least 1, and min_agents at most max_agents."
        )
    setting = Setting.parse(setting)
    if setting.one_each:
        max_items_each, ownerless, copies = 1, False, False
    if min_agents > MOST_AGENTS or (max_agents > MOST_AGENTS and draw(st.booleans())):
        least = draw(st.integers(min_agents, max_agents)) if min_agents > MOST_AGENTS else min_agents
        market = _within(_large(draw, max_agents, copies, setting), least, max_agents, max_items_each, ownerless)
    else:
        count = draw(st.integers(min_agents, min(max_agents, MOST_AGENTS)))
        market = _small(draw, count, max_items_each, ownerless, copies, setting.one_each)
    if most := setting.max_wants:
        over = [agent for agent in market.agents if len(market.wants[agent]) > most]
        kept = {agent: draw(st.permutations(list(market.wants[agent])))[:most] for agent in over}
        market = Market(market.owns, {**market.wants, **kept})
    if untidy_names and (naming := draw(st.sampled_from([None, *namings()]))):
        market = untidy_market(random.Random(draw(_SEEDS)), market, naming)
    return market


def _small(draw: st.DrawFn, count: int, max_items_each: int, ownerless: bool, copies: bool, one_each: bool) -> Market:
    agents = agent_names(count)
    counts = st.sampled_from([1, 1, 1, *range(draw(st.integers(1, max_items_each)), -1, -1)])
    holders: list[str | None] = [agent for agent in agents for _ in range(1 if one_each else draw(counts))]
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


def _large(draw: st.DrawFn, max_agents: int, copies: bool, setting: Setting) -> Market:
    growth = draw(st.sampled_from([each for each in growths(setting, copies) if each.build and not each.untidy]))
    counts = growth.counts(setting, [max_agents])
    if "agents" in growth.count:
        counts = [count for count in counts if count <= max_agents]
    return growth.market(
        str(draw(_SEEDS)), draw(st.sampled_from(counts)), draw(st.sampled_from(PLACES)), setting
    ).market


def _within(market: Market, min_agents: int, max_agents: int, max_items_each: int, ownerless: bool) -> Market:
    """The market cut down to the limits, or filled up with agents who own an item and want nothing."""
    owns = {agent: list(market.owns[agent])[:max_items_each] for agent in market.agents[:max_agents]}
    for number in range(min_agents - len(owns)):
        owns[unheard_names(market.owns, str(number))[0]] = [unheard_names(market.owners, f"{number}-item")[0]]
    owned = {item for items in owns.values() for item in items}
    return Market(
        owns, {a: market.wants[a] if ownerless else market.wants[a] & owned for a in market.agents[:max_agents]}
    )


@st.composite
def misreports(
    draw: st.DrawFn,
    market: Market,
    *,
    agent: str | None = None,
    kinds: Iterable[str] | None = None,
    copies: bool = False,
    untidy_names: bool = False,
    setting: Setting | str = UNRESTRICTED,
) -> Misreport:
    """One agent's report after some changes of the given kinds; the truth if those kinds allow it no lie.

    Parameters:
        market: The true market.
        agent: Who lies; by default anyone who can.
        kinds: Some of "hide-demand", "hide-supply", "fake-demand" and "fake-supply"; by default all.
        copies: Whether the agent may pretend to own what another agent owns.
        untidy_names: Whether it may make up an item whose name is easily taken for that of a real one.
        setting: A `Setting`, or its text, that has the market. The market after the lie is inside it too.

    >>> from hypothesis import find
    >>> find(misreports(Market({"a": ["x"], "b": ["y"]}, {}), setting="one-each"), lambda lie: True).wants
    {'y'}
    """
    setting = Setting.parse(setting)
    if fault := setting.market_fault(market):
        raise InputError(f"misreports(setting={str(setting)!r}): the market is outside that setting, since {fault}.")
    allowed = kinds_within(checked_kinds(kinds), setting)
    full = {a for a in market.agents if len(market.wants[a]) == setting.max_wants and "hide-demand" not in allowed}

    def edits_by(liar: str, kind: str) -> list[Edit]:
        if kind == "fake-demand" and (setting.one_each or liar in full):
            held = market.owns[liar] | market.wants[liar]
            return [(kind, item) for item in market.items if item not in held and liar not in full]
        return possible_edits(market, liar, [kind], copies)

    if agent is None:
        able = [name for name in market.agents if any(edits_by(name, kind) for kind in allowed)]
        agent = draw(st.sampled_from(able or market.agents))
    by_kind = {kind: edits for kind in allowed if (edits := edits_by(agent, kind))}
    if untidy_names and market.items and not setting.one_each:
        twins = [twin for twin in twins_of(draw(st.sampled_from(market.items))) if twin not in market.owners]
        for kind in filter(lambda kind: KINDS[kind].adds, by_kind):
            by_kind[kind] += [(kind, twin) for twin in twins]
    return _report(market, agent, _some_edits(draw, list(by_kind.values())), setting)


def _some_edits(draw: st.DrawFn, by_kind: list[list[Edit]]) -> list[Edit]:
    """Up to four or, from a long list, all that are hidden before or after some place in it."""
    long = [edits for edits in by_kind if len(edits) > 8 and not KINDS[edits[0][0]].adds]
    in_bulk = bool(long) and draw(st.booleans())
    if in_bulk:
        edits = draw(st.sampled_from(long))
        cut = draw(st.integers(1, len(edits) - 1))
        return edits[cut:] if draw(st.booleans()) else edits[:cut]
    one = st.one_of([st.sampled_from(edits) for edits in by_kind])
    return draw(st.lists(one, min_size=1, max_size=4, unique=True)) if by_kind else []


def _report(market: Market, liar: str, edits: list[Edit], setting: Setting) -> Misreport:
    report = Misreport(liar, market.owns[liar], market.wants[liar])
    kept: list[Edit] = []
    # Hiding first frees an item to be faked on the other side, and makes room for another want.
    for edit in sorted(edits, key=lambda edit: KINDS[edit[0]].adds):
        changed = edited(market, liar, [*kept, edit])
        if changed and len(changed.wants) <= (setting.max_wants or len(changed.wants)):
            report, kept = changed, [*kept, edit]
    return report
