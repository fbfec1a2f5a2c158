"""A counterexample as two panels on one layout: truth and lie, or the answer and what it is compared with."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from markupsafe import Markup

from mechanisms.execution import FrozenExecution, transfers, welfare
from mechanisms.lottery import Lottery, as_lottery
from mechanisms.market import Market
from mechanisms.misreport import expected_utility, reported
from reports.html.focus import Edge, Node, edges_of, edges_used, part_to_draw
from reports.html.graph import Stage
from reports.html.grid import Grid, filled, is_tangled
from reports.record import Counterexample

_BETTER = {
    "pareto": ("Better for some, worse for none", "better"),
    "static-optimal": ("The largest static execution", "largest"),
    "follows-rule": ("What the declared rule gives", "rule"),
}
_MOST_OUTCOMES = 6
_MOST_ROWS = 12


@dataclass(frozen=True)
class Side:
    """What one panel shows."""

    title: str
    column: str
    market: Market
    answer: Lottery | None
    utilities: Mapping[str, Fraction]
    marks: Mapping[Edge, str] = field(default_factory=dict)

    @property
    def likeliest(self) -> list[tuple[Fraction, FrozenExecution]]:
        """The outcomes that are drawn. Without an answer, the market is drawn bare."""
        if self.answer is None:
            return [(Fraction(1), ())]
        return sorted(self.answer.outcomes, key=lambda outcome: -outcome[0])[:_MOST_OUTCOMES]

    @property
    def welfare(self) -> Fraction | None:
        return None if self.answer is None else self.answer.expected(welfare)

    def marked(self, account: str, sets: str, mark: str) -> list[str]:
        """The items that an account hides or fakes, in `owns` or in `wants`."""
        return [edge.item for edge, its in self.marks.items() if (edge.agent, edge.side, its) == (account, sets, mark)]


@dataclass(frozen=True)
class ListedCycle:
    """One cycle, or the part of it that is drawn."""

    number: int
    transfers: list[tuple[str, str, str]]
    omitted: int
    moves: list[list[int]]
    """Receiver, item and giver as nodes of the drawing; −1 for one that is not drawn."""


@dataclass(frozen=True)
class Outcome:
    """One execution, drawn and listed."""

    probability: Fraction
    execution: FrozenExecution
    graph: Markup
    steps: list[ListedCycle]
    utilities: dict[str, Fraction]
    """The liars' utilities in this execution."""


class Contrast:
    """All that the page shows of a counterexample."""

    def __init__(self, example: Counterexample, property: str) -> None:
        self.example = example
        self.sides = _sides(example, property)
        self.changes = {
            agent: after - before
            for agent, before in example.utilities.items()
            if (after := example.other_utilities.get(agent, before)) != before and agent in example.market.owns
        }
        self.liars = list(dict.fromkeys(lie.agent for lie in example.misreports))
        accounts = [lie.account for lie in example.misreports]
        by_gain = sorted(self.changes, key=lambda agent: -self.changes[agent])
        nobody_loses = all(change > 0 for change in self.changes.values())
        self.focal = [*self.liars, *accounts] or (by_gain if nobody_loses and example.better is not None else [])
        self.marks = self.sides[-1].marks
        trades = [edges_used(side.market, cycles) for side in self.sides for _, cycles in side.likeliest]
        markets = [side.market for side in self.sides]
        self.most_cycles = max(max(trade.values(), default=0) for trade in trades)
        part = part_to_draw(markets, trades, list(self.marks), self.focal or by_gain or _named(example))
        self.as_grid = is_tangled(part)
        self.stage = Grid(filled(part, markets, set(self.marks).union(*trades))) if self.as_grid else Stage(part)

    def outcomes(self, side: Side) -> list[Outcome]:
        """A panel's drawings."""
        market, lies = self.example.market, self.example.misreports
        return [
            Outcome(
                probability,
                cycles,
                self.stage.draw(side.market, edges_used(side.market, cycles), side.marks, self.focal),
                self._steps(cycles),
                {liar: expected_utility(market, as_lottery(cycles), liar, lies) for liar in self.liars},
            )
            for probability, cycles in side.likeliest
        ]

    @property
    def rows(self) -> list[str]:
        """The agents whose sets and utilities are listed: those drawn, then those whose utility changes most."""
        drawn = [node.name for node in self.stage.part.nodes if node.kind == "agent"]
        changed = sorted(self.changes, key=lambda agent: -abs(self.changes[agent]))
        agents = [agent for agent in dict.fromkeys([*drawn, *changed]) if agent in self.example.market.owns]
        return agents[: max(len(drawn), _MOST_ROWS)]

    def drawn_first(self, items: Iterable[str]) -> list[str]:
        """The items in the order in which a list that may be cut off names them."""
        return sorted(items, key=lambda item: Node("item", item) not in self.stage.index)

    @property
    def has_ownerless(self) -> bool:
        items = [node.name for node in self.stage.part.nodes if node.kind == "item"]
        return any(side.market.owners.get(item) == () for side in self.sides for item in items) or any(
            edge.item not in self.sides[-1].market.owners for edge in self.marks
        )

    def _steps(self, execution: FrozenExecution) -> list[ListedCycle]:
        most_cycles, most_transfers = (40, 30) if self.stage.part.whole else (8, 10)
        steps = []
        for number, cycle in enumerate(execution, 1):
            placed = [(transfer, self._nodes(transfer)) for transfer in transfers(cycle)]
            seen = [(transfer, at) for transfer, at in placed if at[1] >= 0 and max(at[0], at[2]) >= 0][:most_transfers]
            if seen:
                steps.append(
                    ListedCycle(number, [pair[0] for pair in seen], len(cycle) - len(seen), [p[1] for p in seen])
                )
        return steps[:most_cycles]

    def _nodes(self, transfer: Sequence[str]) -> list[int]:
        receiver, item, giver = transfer
        ends = (Node("agent", receiver), Node("item", item), Node("agent", giver))
        return [self.stage.index.get(node, -1) for node in ends]


def _sides(example: Counterexample, property: str) -> list[Side]:
    market, other = example.market, example.other_utilities

    def first(title: str, column: str) -> Side:
        return Side(title, column, market, example.answer, example.utilities)

    if example.misreports:
        told = reported(market, example.misreports)
        title = "With a second account" if len(told.agents) > len(market.agents) else "With the lie"
        return [first("With the truth", "truth"), Side(title, "lie", told, example.lying, other, _marks(example, told))]
    if example.better is not None:
        title, column = _BETTER.get(property, ("What was possible", "possible"))
        better = Side(title, column, market, as_lottery(example.better), other)
        return [first("What the mechanism does", "mechanism"), better]
    if example.second is not None:
        return [first("One call", "one call"), Side("Another call", "another", market, example.second, other)]
    return [first("The market" if example.answer is None else "What the mechanism answers", "mechanism")]


def _named(example: Counterexample) -> list[str]:
    """The agents that the sentence names. Of a user's own property, nothing else says where to look."""
    sentence = example.sentence
    named = (agent for agent in example.market.agents if agent and agent in sentence)
    return [agent for agent in named if re.search(rf"(?<!\w){re.escape(agent)}(?!\w)", sentence)]


def _marks(example: Counterexample, told: Market) -> dict[Edge, str]:
    """A true edge that none of its agent's accounts reports is hidden; a reported one that is not true is fake."""
    marks: dict[Edge, str] = {}
    for agent in dict.fromkeys(lie.agent for lie in example.misreports):
        accounts = dict.fromkeys([agent, *(lie.account for lie in example.misreports if lie.agent == agent)])
        true, said = edges_of(example.market, [agent]), edges_of(told, accounts)
        truths, sayings = set(true), {edge._replace(agent=agent) for edge in said}
        marks |= {edge: "hidden" for edge in true if edge not in sayings}
        marks |= {edge: "fake" for edge in said if edge._replace(agent=agent) not in truths}
    return marks
