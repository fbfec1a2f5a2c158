"""All the markets that agents reach from one by hiding, handled at once.

Each edge that can be hidden is one bit of a *node*, so a node is a market. A set of nodes is one long integer with a
bit for each, and one operation on it works on thousands of markets. The fullest market's executions are listed once:
an execution exists in exactly those markets that have the edges that it uses.
"""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache, reduce
from operator import and_, or_

from auditor.synthesis.codec import bits
from auditor.synthesis.discovery.weighted import WeightedMarket
from auditor.synthesis.outcomes import Memo, Utilities
from auditor.synthesis.question import Question
from mechanisms.setting import Setting
from mechanisms.solvers.parts import positions

_MOST_BITS = 20
_NODES_PER_STATE = 64

Choices = dict[Utilities, int]
"""For each vector of the liars' utilities, the nodes at which a mechanism may choose it."""


class TooManyExecutions(Exception):
    """The market would take too long to test."""


def footprints(market: WeightedMarket, setting: Setting, most_states: int, check: Callable[[], None]) -> set[int]:
    """The sets of the market's own edges that executions use. Raises `TooManyExecutions`."""
    codec, longest = market.codec(setting), setting.max_cycle
    root = codec.joined(market.rows())
    reached, pending = {root}, [root]
    while pending:
        state = pending.pop()
        for agents, edges in codec.cycles(state, check):
            if longest and sum([market.weights[at] for at in positions(agents)]) > longest:
                continue
            if (after := codec.after(state, edges)) not in reached:
                reached.add(after)
                pending.append(after)
        if len(reached) > most_states:
            raise TooManyExecutions
    return {root & ~state for state in reached}


class Lattice:
    """The hidings of a market, and the outcomes that the question allows in each, whatever its ratio.

    Raises `TooManyExecutions` if trading can leave more than `most_states` different markets.
    """

    def __init__(
        self, market: WeightedMarket, question: Question, setting: Setting, most_states: int, check: Callable[[], None]
    ) -> None:
        self.market, self._codec = market, market.codec(setting)
        self._root = self._codec.joined(market.rows())
        self._edges = self._hidable(question.lies)
        self._having = _nodes_having(len(self._edges))
        self._everywhere = (1 << (1 << len(self._edges))) - 1
        own = [[at for at, edge in enumerate(self._edges) if edge & report] for report in self._codec.reports]
        self.liars = [agent for agent, places in enumerate(own) if places]
        self.places = [own[agent] for agent in self.liars]
        """For each liar, the bits of a node that are its own."""
        self.nodes = self._in_setting(setting.max_wants)
        """The nodes that are markets of the setting."""
        used = footprints(market, setting, most_states, check)
        self.work = len(used) + (1 << len(self._edges)) // _NODES_PER_STATE
        """What testing it costs, in markets left by trading."""
        self._outcomes = self._listed(question, used)

    def _hidable(self, kinds: Sequence[str]) -> list[int]:
        """An agent who hides its only want or its only item gets nothing, so those edges stay."""
        codec = self._codec
        sides = [side for kind, side in (("hide-demand", codec.wants), ("hide-supply", codec.owns)) if kind in kinds]
        lists = [bits(self._root & side & report) for side in sides for report in codec.reports]
        return [edge for edges in lists if len(edges) > 1 for edge in edges][:_MOST_BITS]

    def _in_setting(self, max_wants: int | None) -> int:
        nodes = self._everywhere
        for report in self._codec.reports if max_wants else ():
            if max_wants and len(wants := bits(self._root & self._codec.wants & report)) > max_wants:
                nodes ^= nodes & at_least(map(self.nodes_with, wants), self._everywhere)[max_wants + 1]
        return nodes

    def nodes_with(self, edges: int) -> int:
        """The nodes that have all these packed edges."""
        places = [at for at, edge in enumerate(self._edges) if edge & edges]
        return reduce(and_, [self._having[at] for at in places]) if places else self._everywhere

    def _listed(self, question: Question, executions: Iterable[int]) -> dict[int, Choices]:
        """By welfare, what is allowed where. Also notes where each welfare is exceeded."""
        codec, half = self._codec, len(self._edges) // 2
        low, high, nodes_with = sum(self._edges[:half]), sum(self._edges[half:]), Memo(self.nodes_with)
        wanted = [report & codec.wants for report in codec.reports]
        possible: dict[Utilities, int] = {}
        static: dict[Utilities, int] = {}
        for used in executions:
            utilities = tuple([(used & wants).bit_count() for wants in wanted])
            nodes = nodes_with[used & low] & nodes_with[used & high]
            possible[utilities] = possible.get(utilities, 0) | nodes
            if question.static_optimal and 2 * sum(utilities) == used.bit_count():
                static[utilities] = static.get(utilities, 0) | nodes
        welfare = {each: sum(map(int.__mul__, each, self.market.weights)) for each in possible}
        self._above = _exceeding(possible, welfare)
        static_above = _exceeding(static, welfare)
        dominated = _dominated(possible) if question.pareto else {}
        outcomes: dict[int, Choices] = {}
        for utilities, nodes in possible.items():
            nodes &= self.nodes
            if nodes := nodes ^ nodes & (dominated.get(utilities, 0) | static_above[welfare[utilities]]):
                alike, key = outcomes.setdefault(welfare[utilities], {}), tuple([utilities[at] for at in self.liars])
                alike[key] = alike.get(key, 0) | nodes
        return outcomes

    def allowed(self, ratio: Fraction | None) -> Choices:
        """What a mechanism with that ratio may choose, and where."""
        choices: Choices = {}
        for welfare, alike in self._outcomes.items():
            most = len(self._above) if ratio is None else welfare * ratio.numerator // ratio.denominator
            too_small = self._above[most] if most < len(self._above) else 0
            for key, nodes in alike.items():
                if nodes := nodes ^ nodes & too_small:
                    choices[key] = choices.get(key, 0) | nodes
        return choices

    def next_ratio(self, nodes: Iterable[int], ratio: Fraction) -> Fraction | None:
        """The least ratio above this one that allows another outcome at one of the nodes; None if none does."""
        ratios = []
        for node in nodes:
            bit = 1 << node
            optimum = next(welfare for welfare, above in enumerate(self._above) if not above & bit)
            for welfare in sorted(self._outcomes, reverse=True):
                too_small = 0 < welfare * ratio.numerator < optimum * ratio.denominator
                if too_small and any(where & bit for where in self._outcomes[welfare].values()):
                    ratios.append(Fraction(optimum, welfare))
                    break
        return min(ratios, default=None)

    def with_more(self, nodes: int, liar: int) -> int:
        """The nodes from which the liar can reach one of these by hiding."""
        for at in self.places[liar]:
            nodes |= nodes << (1 << at) & self._having[at]
        return nodes

    def with_less(self, nodes: int, liar: int) -> int:
        """The nodes that the liar can reach from one of these by hiding."""
        for at in self.places[liar]:
            nodes |= (nodes & self._having[at]) >> (1 << at)
        return nodes

    def market_at(self, node: int) -> WeightedMarket:
        hidden = sum([edge for at, edge in enumerate(self._edges) if not node >> at & 1])
        return self.market.with_edges(self._root ^ hidden, self._codec)


def at_least(sets: Iterable[int], everywhere: int) -> list[int]:
    """For each count from 0, the nodes that are in at least that many of the sets.

    >>> at_least([0b011, 0b110], 0b1111)
    [15, 7, 2]
    """
    counts = [everywhere]
    for nodes in sets:
        counts = [everywhere, *(same | fewer & nodes for fewer, same in zip(counts, [*counts[1:], 0], strict=True))]
    return counts


@cache
def _nodes_having(places: int) -> list[int]:
    """For each bit of a node, the nodes in which it is set."""
    if not places:
        return []
    half = 1 << places - 1
    return [*(nodes << half | nodes for nodes in _nodes_having(places - 1)), (1 << half) - 1 << half]


def _exceeding(possible: dict[Utilities, int], welfare: dict[Utilities, int]) -> list[int]:
    """For each welfare, the nodes at which a greater one is possible."""
    above = [0] * (max(welfare.values()) + 1)
    for utilities, nodes in possible.items():
        if welfare[utilities]:
            above[welfare[utilities] - 1] |= nodes
    for at in reversed(range(len(above) - 1)):
        above[at] = above[at] | above[at + 1] if above[at] else above[at + 1]
    return above


def _dominated(possible: dict[Utilities, int]) -> dict[Utilities, int]:
    """For each vector, the nodes at which another is possible that is as good for all."""
    order = sorted(possible, key=sum, reverse=True)
    as_good: dict[tuple[int, int], int] = {}
    """For an agent and a count, a mask of the places in `order` so far that give it at least as many."""
    betters: list[int] = []
    matched: list[int] = []
    dominated = {}
    for place, utilities in enumerate(order):
        left = reduce(and_, [as_good.get(share, 0) for share in enumerate(utilities)])
        betters.append(left | 1 << place)
        nearest = []
        while left:
            # The nearest better vector brings along all that are better than it.
            nearest.append(matched[at := left.bit_length() - 1])
            left &= ~betters[at]
        dominated[utilities] = reduce(or_, nearest, 0)
        matched.append(dominated[utilities] | possible[utilities])
        for agent, utility in enumerate(utilities):
            for count in range(utility + 1):
                as_good[agent, count] = as_good.get((agent, count), 0) | 1 << place
    return dominated
