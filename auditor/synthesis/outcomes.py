"""Everything that an execution of a market can come to, by a search that all the markets of a domain share."""

from collections.abc import Callable, Collection

from auditor.synthesis.allowance import Allowance
from auditor.synthesis.codec import MarketCodec
from mechanisms.execution import FrozenExecution
from mechanisms.solvers.parts import positions

Utilities = tuple[int, ...]
PackedOutcome = tuple[Utilities, int]
"""Each agent's utility, and those of the market's watched edges that the execution uses."""
_Uses = dict[int, Collection[int]]
"""The sets of watched edges that can be used, by packed utilities."""


class Memo(dict[int, int]):
    """A function's values, each computed when first looked up."""

    def __init__(self, function: Callable[[int], int]) -> None:
        self.function = function

    def __missing__(self, key: int) -> int:
        self[key] = value = self.function(key)
        return value


class Outcomes:
    """The outcomes of all executions in the codec's setting; with `efficient`, of the Pareto efficient ones.

    Two executions are one outcome if they give the same utilities and use the same `watched` edges. A liar who faked
    an edge is caught exactly when that edge is used, so nothing else about an execution matters to anybody.
    """

    def __init__(self, codec: MarketCodec, watched: int, efficient: bool, allowance: Allowance) -> None:
        self.codec, self.watched, self.efficient, self.allowance = codec, watched, efficient, allowance
        # Utilities are packed into one number, a field for each agent, so that adding and comparing take one step.
        self._field = field = codec.width.bit_length() + 1
        self._gains = Memo(lambda agents: sum(1 << field * at for at in positions(agents)))
        self._guards = self._gains[(1 << len(codec.agents)) - 1] << field - 1
        self._unpacked: dict[int, Utilities] = {}
        self._known: dict[int, _Uses] = {}

    def of(self, market: int) -> list[PackedOutcome]:
        found, order = self._search(market)
        restored = self.codec.items_restored
        return [(self._utilities(gains), restored(used, order)) for gains, uses in found.items() for used in uses]

    def execution(self, market: int, outcome: PackedOutcome) -> FrozenExecution:
        """An execution with one of the market's outcomes."""
        utilities, used = outcome
        gains = sum(utility << self._field * at for at, utility in enumerate(utilities))
        cycles = []
        while gains:
            edges, market, gains, used = self._first_cycle(market, gains, used)
            cycles.append(self.codec.steps(edges))
        return tuple(cycles)

    def _first_cycle(self, market: int, gains: int, used: int) -> tuple[int, int, int, int]:
        for agents, edges in self.codec.cycles(market, self.allowance.check):
            if edges & self.watched & ~used:
                continue
            after, left = self.codec.after(market, edges), gains - self._gains[agents]
            rest, order = self._search(after)
            for later in (self.codec.items_restored(more, order) for more in rest.get(left, ())):
                if edges & self.watched | later & market == used:
                    return edges, after, left, later
        raise AssertionError("an outcome has no execution")

    def _search(self, market: int) -> tuple[_Uses, list[int]]:
        """The outcomes of the market with its items renamed, which many markets share, and how to rename them back."""
        shape, order = self.codec.items_sorted(self.codec.trim(market))
        if (known := self._known.get(shape)) is None:
            known = self._known[shape] = self._expand(shape)
        return known, order

    def _expand(self, market: int) -> _Uses:
        ways: dict[int, list[tuple[int, Collection[int], list[int]]]] = {0: [(0, [0], [])]}
        for agents, edges in self.codec.cycles(market, self.allowance.check):
            gain, used = self._gains[agents], edges & self.watched
            # What follows the first cycle of an efficient execution is efficient in the market that the cycle leaves.
            rest, order = self._search(self.codec.after(market, edges))
            for gains, later in rest.items():
                ways.setdefault(gain + gains, []).append((used, later, order))
        found: _Uses = {}
        guards, restored = self._guards, self.codec.items_restored
        for gains in sorted(ways, reverse=True):
            self.allowance.check()
            if not (self.efficient and any((better | guards) - gains & guards == guards for better in found)):
                # An item that is passed on was no edge of this market.
                uses = {used | restored(more, order) & market for used, later, order in ways[gains] for more in later}
                found[gains] = tuple(uses)
        return found

    def _utilities(self, gains: int) -> Utilities:
        if gains not in self._unpacked:
            field, agents = self._field, range(len(self.codec.agents))
            self._unpacked[gains] = tuple(gains >> field * at & (1 << field) - 1 for at in agents)
        return self._unpacked[gains]
