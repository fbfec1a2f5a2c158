"""Whether a strategyproof, Pareto efficient mechanism exists on scopes that are too large for `swapaudit synthesize`.

    python benchmarks/efficient_scopes.py --agents 3 --items 7
    python benchmarks/efficient_scopes.py --agents 4 --items 8 --max-wants 2
    python benchmarks/efficient_scopes.py --agents 5

The clauses and the solver are the command's. What differs is how the markets and their outcomes are listed. With
`--items` only some mechanisms are tried, so finding none proves nothing.
"""

import argparse
import time
from collections.abc import Iterator
from functools import reduce
from operator import and_, or_
from random import Random

import numpy as np

from auditor.synthesis.allowance import Allowance
from auditor.synthesis.codec import MarketCodec, bits, subsets
from auditor.synthesis.discovery.lattice import Lattice, footprints
from auditor.synthesis.discovery.propagation import Propagation
from auditor.synthesis.discovery.weighted import WeightedMarket
from auditor.synthesis.domain import Domain
from auditor.synthesis.formula import Formula
from auditor.synthesis.lies import DomainLies
from auditor.synthesis.outcomes import Memo, Outcomes, PackedOutcome
from auditor.synthesis.question import Question
from auditor.synthesis.scopes import fullest_markets
from auditor.synthesis.table import Table
from auditor.synthesis.verification import faults
from mechanisms.execution import FrozenExecution
from mechanisms.market import Market
from mechanisms.setting import UNRESTRICTED, Setting
from mechanisms.solvers.dynamic import frontier
from strategies import Scope

EFFICIENT = Question(pareto=True)
SAMPLED = 3_000


def with_any_items(scope: Scope, allowance: Allowance, max_wants: int | None = None) -> int | None:
    """The rows of a verified mechanism that ignores the items' names and whatever can never trade; or None."""
    root = Market({scope.agent_names[0]: scope.item_names}, {agent: [] for agent in scope.agent_names})
    domain = Domain([root], ["wants", "owns"], scope, Setting(max_wants=max_wants))
    codec, present = domain.codec, domain.codec.trim(domain.roots[0])
    normal = Memo(lambda market: present | codec.items_sorted(codec.trim(market))[0]).__getitem__
    lies = DomainLies(domain, EFFICIENT.kinds)
    outcomes = Outcomes(codec, lies.fakable, True, allowance)
    allowed = {market: outcomes.of(market) for market in sorted(set(map(normal, _markets(codec))))}
    if (chosen := Formula(allowed, lies, normal, allowance).solution()) is None:
        return None
    rows = _RenamingRows(codec, present, {market: outcomes.execution(market, chosen[market]) for market in chosen})
    for fault in faults(Table(domain, True, rows), EFFICIENT, allowance):
        raise AssertionError(fault)
    return len(chosen)


def _markets(codec: MarketCodec) -> Iterator[int]:
    """Every market up to the items' names, without the items that nobody owns or nobody wants."""
    # A column is the first item's edges: who owns it, and who wants it.
    agents = [bits(report)[0] for report in codec.reports]
    columns = [owner << codec.width | others for owner in agents for others in subsets(sum(agents) ^ owner) if others]
    most = codec.setting.max_wants or codec.width

    def extended(market: int, items: int, first: int) -> Iterator[int]:
        yield market
        full = sum(agent for agent in agents if (market & agent * ((1 << items) - 1)).bit_count() == most)
        for at in range(first, len(columns) if items < codec.width else 0):
            if not columns[at] & full:
                yield from extended(market | columns[at] << items, items + 1, at)

    return extended(0, 0, 0)


class _RenamingRows(dict[int, FrozenExecution]):
    """A row for one naming of each market's items, which answers for the other namings too."""

    def __init__(self, codec: MarketCodec, present: int, rows: dict[int, FrozenExecution]) -> None:
        super().__init__(rows)
        self._codec, self._present = codec, present

    def __missing__(self, market: int) -> FrozenExecution:
        shape, order = self._codec.items_sorted(market)
        names = {item: self._codec.items[former] for item, former in zip(self._codec.items, order, strict=False)}
        return tuple(tuple((agent, names[item]) for agent, item in cycle) for cycle in self[self._present | shape])


def with_one_each(scope: Scope, allowance: Allowance) -> int | None:
    """The rows of a verified mechanism; or None if there is none."""
    domain = Domain(list(fullest_markets(scope, UNRESTRICTED)), ["wants"], scope)
    codec, edges = domain.codec, bits(domain.roots[0] & domain.codec.wants)
    markets = [domain.roots[0] & ~codec.wants]
    for edge in edges:
        markets += [market | edge for market in markets]
    allowed: dict[int, list[PackedOutcome]] = {market: [] for market in markets}
    for nodes, outcome in _outcomes_by_node(domain):
        for node in nodes:
            allowed[markets[node]].append(outcome)
    if not all(allowed.values()):
        return None
    if (chosen := Formula(allowed, DomainLies(domain, EFFICIENT.kinds), int, allowance).solution()) is None:
        return None
    _verify(codec, chosen)
    return len(chosen)


def _outcomes_by_node(domain: Domain) -> Iterator[tuple[list[int], PackedOutcome]]:
    """Each outcome, with the markets in which it is worth considering. A market is a node of the lattice.

    If an outcome cannot tempt anybody to fake wants, the others with the same utilities are left out.
    """
    codec, agents = domain.codec, range(len(domain.codec.agents))
    full = WeightedMarket((0,) * len(agents), (), (1,) * len(agents)).with_edges(domain.roots[0], codec)
    lattice = Lattice(full, EFFICIENT, UNRESTRICTED, 10**7, lambda: None)
    left = Propagation(lattice, lattice.allowed(None)).left
    wanted = [report & domain.roots[0] & codec.wants for report in codec.reports]
    having, harmless = {}, {}
    for agent in agents:
        for share in subsets(wanted[agent]):
            having[agent, share] = lattice.nodes_with(share)
            more = reduce(or_, map(lattice.nodes_with, bits(wanted[agent] ^ share)), 0)
            unsure = reduce(or_, [nodes for key, nodes in left.items() if key[agent] < share.bit_count()], 0)
            harmless[agent, share] = lattice.with_more(having[agent, share] & ~more & ~unsure, agent)
    uses = sorted(used & codec.wants for used in footprints(full, UNRESTRICTED, 10**7, lambda: None))
    for where in (harmless, having):
        for used in uses:
            utilities = tuple((used & wants).bit_count() for wants in wanted)
            if nodes := left.get(utilities, 0):
                nodes = reduce(and_, [where[agent, used & wanted[agent]] for agent in agents], nodes)
            if nodes:
                left[utilities] ^= nodes if where is harmless else 0
                yield _members(nodes), (utilities, used)


def _members(nodes: int) -> list[int]:
    words = np.frombuffer(nodes.to_bytes((nodes.bit_length() + 63) // 64 * 8, "little"), "<u8")
    return [64 * at + bit.bit_length() - 1 for at in np.flatnonzero(words).tolist() for bit in bits(int(words[at]))]


def _verify(codec: MarketCodec, chosen: dict[int, PackedOutcome]) -> None:
    """Every lie in every market; and, for a sample, that the solvers find the utilities Pareto efficient."""
    for agent, report in enumerate(codec.reports):
        mine = reduce(or_, chosen) & report & codec.wants
        reports = list(subsets(mine))
        for others in (market for market in chosen if not market & mine):
            received = [chosen[others | wants][1] & mine for wants in reports]
            for truth, honest in zip(reports, received, strict=True):
                best = max(items.bit_count() for items in received if not items & ~truth)
                if honest & ~truth or honest.bit_count() != best:
                    raise AssertionError(f"agent {agent} gains by a lie in {codec.unpack(others | truth)}")
    for market in Random(0).choices(list(chosen), k=SAMPLED):
        if chosen[market][0] not in frontier(codec.unpack(market), 60_000):
            raise AssertionError(f"the outcome is not Pareto efficient in {codec.unpack(market)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--agents", type=int, required=True)
    parser.add_argument("--items", type=int, help="without it, each agent owns one item: for 3 to 5 agents")
    parser.add_argument("--max-wants", type=int, help="with --items: the most items that one agent wants")
    options = parser.parse_args()
    if options.items is None and (options.max_wants or not 3 <= options.agents <= 5):
        parser.error("with one item each, give from 3 to 5 agents and no --max-wants")
    scope = Scope(options.agents, options.items)
    allowance = Allowance(gigabytes=12)
    rows = with_one_each(scope, allowance) if scope.one_each else with_any_items(scope, allowance, options.max_wants)
    answer = "none found" if rows is None else f"a mechanism exists, with {rows:,} rows"
    print(f"{scope}: {answer} ({time.process_time():.0f} s of CPU)")


if __name__ == "__main__":
    main()
