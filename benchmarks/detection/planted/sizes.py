"""Code that is right on small markets: fallbacks, caps and fixed widths, each on a count that real markets exceed."""

from collections import Counter
from itertools import combinations

from benchmarks.detection.planted.blocks import (
    affordable_dictatorship,
    among,
    by_item,
    components,
    keeping,
    on_short_cycles,
    shortest_first,
    under_keys,
)
from benchmarks.detection.planted.subject import Theme, written
from mechanisms import Execution, Market, Misreport, StaticRule
from mechanisms.builtin.greedy import greedy
from mechanisms.builtin.static import demand_ratio
from mechanisms.builtin.ttc import ttc
from mechanisms.solvers.static import first_heaviest, heaviest, largest

THEME = Theme("sizes")

EXACT_UP_TO = 150
PAGE = 45
SOLVER = {"threads": 1, "most_wants": 400}

Rows = dict[str, tuple[list[str], list[str]]]


def _with(text: str, rows: Rows) -> Market:
    market = written(text)
    owns, wants = ({agent: row[side] for agent, row in rows.items()} for side in (0, 1))
    return Market({**market.owns, **owns}, {**market.wants, **wants})


def _numbered(stem: str, count: int) -> list[str]:
    return [f"{stem}{number:03}" for number in range(count)]


def _idle(count: int, stem: str = "p") -> Rows:
    return {agent: ([], []) for agent in _numbered(stem, count)}


def _ring(length: int, stem: str = "p") -> Rows:
    items = _numbered(stem.upper(), length)
    return {agent: ([items[at]], [items[at - 1]]) for at, agent in enumerate(_numbered(stem, length))}


def _relay(rounds: int) -> Rows:
    items = _numbered("P", rounds + 1)
    others = {agent: ([items[at + 1]], [items[at]]) for at, agent in enumerate(_numbered("p", rounds))}
    return {"a": (items[:1], items[1:]), **others}


_SWAP_OR_RING = "a:X>Y b:Y>XZ c:Z>X"


@THEME.breaks("static-optimal", _with(_SWAP_OR_RING, _idle(148)))
def top_cycles_when_large(market: Market) -> Execution:
    """Falls back on top trading cycles above a limit that the module sets."""
    return largest(market) if len(market.agents) <= EXACT_UP_TO else ttc(market)


@THEME.breaks("strategyproof", _with("a:X>Z b:Y>WZ c:Z>XY", {"a": (["X"], ["U", "V", "Z"]), **_idle(98)}), "a:X>Z")
def quick_ties_above_a_hundred(market: Market) -> Execution:
    """Above a hundred agents, takes the shortest lists first."""
    return largest(market) if len(market.agents) <= 100 else first_heaviest(market, shortest_first(market))


@THEME.breaks("pareto", _with("a:G>F d:F>GH f:H>G", _idle(22)))
def greedy_above_two_dozen(market: Market, exact_up_to: int = 24) -> Execution:
    """The limit is a default argument."""
    return affordable_dictatorship(market) if len(market.agents) <= exact_up_to else greedy(market)


@THEME.breaks("static-optimal", _with("a:X>Y z:Y>X", _idle(127)))
def shards_of_128(market: Market) -> Execution:
    """Clears each shard of agents alone."""
    shards = (market.agents[start : start + 128] for start in range(0, len(market.agents), 128))
    return [cycle for shard in shards for cycle in largest(among(market, shard))]


@THEME.breaks("static-optimal", _with("y:X>Y z:Y>X", _idle(43)))
def full_last_page_lost(market: Market) -> Execution:
    """Reads the agents in pages, and misses the last page if that is exactly full."""
    pages, rest = (len(market.agents) - 1) // PAGE, len(market.agents) % PAGE
    return largest(among(market, market.agents[: max(0, pages) * PAGE + rest]))


@THEME.breaks("feasible", _with("a:X>Y b:Y>X", {"c": (_numbered("A", 63), [])}))
def one_word_for_traded_items(market: Market) -> Execution:
    """Keeps the traded items in an unsigned 64-bit word."""
    cycles, bit = largest(market), {item: 1 << at for at, item in enumerate(market.items)}
    sum(bit[item] for cycle in cycles for _, item in cycle).to_bytes(8, "little")
    return cycles


@THEME.breaks("static-optimal", _with("a:X>Y z:Y>X", _idle(255)))
def agents_numbered_in_a_byte(market: Market) -> Execution:
    """The solver's agent numbers wrap around, so a late agent takes an early one's row."""
    number = {agent: f"{at & 0xFF:03}" for at, agent in enumerate(market.agents)}
    return under_keys(market, number.__getitem__, str)


@THEME.breaks("strategyproof", _with("b:Y>X", {"a": (["X"], [*_numbered("A", 25), "Y"])}), "a:X>Y")
def first_page_of_wants(market: Market) -> Execution:
    """Reads the first 25 wants of each agent."""
    return largest(Market(market.owns, {agent: list(wants)[:25] for agent, wants in market.wants.items()}))


@THEME.breaks("static-optimal", _with("b:Y>X", {"a": ([*_numbered("A", 16), "X"], ["Y"])}))
def sixteen_slots_each(market: Market) -> Execution:
    """Has room for sixteen items of each agent."""
    return largest(Market({agent: list(owns)[:16] for agent, owns in market.owns.items()}, market.wants))


@THEME.breaks("static-optimal", _with("y:X>Y z:Y>X", {agent: ([], ["Y"]) for agent in _numbered("p", 20)}))
def twenty_bidders_an_item(market: Market) -> Execution:
    """Keeps the first twenty agents who want each item."""
    bids: Counter[str] = Counter()

    def early(agent: str, item: str) -> bool:
        bids[item] += 1
        return bids[item] <= 20

    return largest(keeping(market, early))


@THEME.breaks("approximation", _with("", _ring(51)), ratio=demand_ratio)
def search_depth_of_fifty(market: Market) -> Execution:
    """Prunes the wants that lie on no cycle, with a guard against deep searches."""
    return largest(on_short_cycles(market, 50))


@THEME.breaks("static-optimal", _with("", {a: row for pair in _numbered("p", 61) for a, row in _ring(2, pair).items()}))
def sixty_cycles_at_most(market: Market) -> Execution:
    """A guard against endless loops ends the listing of cycles."""
    return largest(market)[:60]


@THEME.breaks("pareto", _with("", _relay(16)))
def fifteen_rounds(market: Market) -> Execution:
    """Schedules the cycles in rounds, and drops those that would fall after the last."""
    busy_until: Counter[str] = Counter()
    kept = []
    for cycle in affordable_dictatorship(market):
        start = max(busy_until[agent] for agent, item in cycle)
        for agent, _ in cycle:
            busy_until[agent] = start + 1
        kept += [cycle] if start < 15 else []
    return kept


@THEME.breaks(
    "static-optimal",
    _with("", {**_ring(31), "p000": (["P000"], ["P001", "P030"]), "p001": (["P001"], ["P000", "P002"])}),
)
def swaps_in_large_components(market: Market) -> Execution:
    """Solves each component alone, and settles for short cycles in one of more than thirty agents."""
    parts = (part if len(part.agents) <= 30 else on_short_cycles(part, 3) for part in components(market))
    return [cycle for part in parts for cycle in largest(part)]


@THEME.breaks(
    "strategyproof",
    _with("a:Y>Z b:X>WZ c:Z>XY", {"d": ([], _numbered("A", 396))}),
    Misreport("b", ["X"], ["Z"]),
)
def two_solvers_by_wants(market: Market) -> Execution:
    """Each solver is strategyproof, but they break ties differently, and a lie can decide which one runs."""
    small = market.want_count <= SOLVER["most_wants"]
    return heaviest(market, StaticRule(ties=by_item)) if small else largest(market)


@THEME.breaks("static-optimal", _with(_SWAP_OR_RING, _idle(20)))
def brute_force_then_top_cycles(market: Market) -> Execution:
    """Exact and exponential up to 22 agents, where it takes a while. Beyond those it is quick, and wrong."""
    if len(market.agents) > 22:
        return ttc(market)
    for size in range(len(market.agents)):
        sum(1 for _ in combinations(market.agents, size))
    return largest(market)


@THEME.breaks("feasible", Market({}, {}))
def nobody_in_the_market(market: Market) -> Execution:
    """Sizes a table by the longest list."""
    return largest(market) if max(len(market.wants[agent]) for agent in market.agents) else []
