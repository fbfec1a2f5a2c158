"""`static` on tiny markets beside networkx, and on the largest real ones beside scipy."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

from auditor.formats import read_market
from benchmarks.speed.meters import isolated, taking_turns, timed
from benchmarks.speed.rows import Inputs, Row, absent, duration
from mechanisms import Market, welfare
from mechanisms.builtin.static import static
from strategies.scopes import Scope

TINY = Scope(4)
LARGE = [("wantlists/RO2024May.txt", False), ("wantlists/RO2024May.txt", True), ("kidney/00036-00000231.wmd", False)]


def _by_network_simplex(market: Market) -> set[tuple[str, str]]:
    """Who receives what under the paper's weights, as big integers."""
    import networkx as nx

    pairs = list(product(market.agents, market.items))
    graph: nx.DiGraph[tuple[int, str]] = nx.DiGraph()
    for place, (agent, item) in enumerate(reversed(pairs)):
        if item in market.wants[agent]:
            graph.add_edge((0, agent), (1, item), capacity=1, weight=-(1 << len(pairs)) - (1 << place))
        elif item in market.owns[agent]:
            graph.add_edge((1, item), (0, agent), capacity=1, weight=-(1 << place))
    flow = nx.network_simplex(graph)[1]
    return {(agent, item) for agent in market.agents for item in market.wants[agent] if flow[0, agent][1, item]}


def tiny(_: Inputs) -> Iterator[Row]:
    markets = list(TINY.markets())
    same = all({step for cycle in static(m) for step in cycle} == _by_network_simplex(m) for m in markets)
    (ours, _ours), (theirs, _theirs) = taking_turns(
        lambda: len(list(map(static, markets))), lambda: len(list(map(_by_network_simplex, markets))), repeats=3
    )
    yield Row(
        f"`static` on a market of {TINY}, the mean over all {len(markets):,}",
        f"{duration(ours / len(markets))}: {theirs / ours:.1f}× faster, {'the same' if same else 'different'} trades",
        f"networkx's network simplex with big-integer weights: {duration(theirs / len(markets))}",
        "10× faster",
        same and theirs >= 10 * ours,
    )


def _by_static(file: Path, pooled: bool) -> tuple[float, float, int]:
    reading, market = timed(lambda: read_market(file, pool_users=pooled).market)
    return reading, *timed(lambda: welfare(static(market)))


def _by_sparse_matching(file: Path, pooled: bool) -> tuple[float, int]:
    """Each owned item is matched to one that its owner wants, or at twice the cost to itself."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    market = read_market(file, pool_users=pooled).market

    def trades() -> int:
        owned = [(agent, item) for agent in market.agents for item in market.owns[agent]]
        place = {item: at for at, (_, item) in enumerate(owned)}
        costs, columns, starts = [], [], [0]
        for at, (agent, _) in enumerate(owned):
            wanted = [place[item] for item in market.wants[agent] if item in place]
            columns += [at, *wanted]
            costs += [2] + [1] * len(wanted)
            starts.append(len(columns))
        given, received = min_weight_full_bipartite_matching(csr_array((costs, columns, starts)))
        return int((given != received).sum())

    return timed(trades)


def large(inputs: Inputs) -> Iterator[Row]:
    for name, pooled in LARGE:
        file = inputs.data / name
        work, target = f"`static` on `{file.name}`{', users pooled' if pooled else ''}", "3 s and 500 MB"
        if not file.is_file():
            yield absent(work, target, file)
            continue
        (reading, ours, trades), megabytes = isolated(_by_static, file, pooled)
        theirs, their_trades = isolated(_by_sparse_matching, file, pooled)[0]
        yield Row(
            work,
            f"{duration(ours)} after {duration(reading)} of reading, {megabytes:.0f} MB, {trades} trades: "
            f"{ours / theirs:.1f}× its time",
            f"scipy's sparse matching, which breaks no ties: {duration(theirs)}, {their_trades} trades",
            target,
            reading + ours <= 3 and megabytes <= 500 and trades == their_trades,
        )
