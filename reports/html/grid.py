"""A market as a grid of items by agents. Where trades run between most of them, no layout of a graph can be read."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from markupsafe import Markup

from mechanisms.market import Market
from mechanisms.wording import counted
from reports.html.focus import Edge, Node, Part, edges_of
from reports.html.labels import labels_of
from reports.html.page import render

_MOST_AGENTS, _MOST_ITEMS = 16, 30
_FEWEST_TANGLED = 25
_TANGLED_EDGES_A_NODE = 1.4
_CELL = 26
_FONT_SIZE = 12


def is_tangled(part: Part) -> bool:
    """Whether too many edges would cross, even with the idle ones faded."""
    return len(part.edges) - len(part.idle) >= max(_FEWEST_TANGLED, _TANGLED_EDGES_A_NODE * len(part.nodes))


def filled(part: Part, markets: Sequence[Market], others: Collection[Edge]) -> Part:
    """A grid has room for every edge between the part's nodes, and often for the whole market."""
    agents = {agent for market in markets for agent in market.agents} | {edge.agent for edge in others}
    items = {item for market in markets for item in market.items} | {edge.item for edge in others}
    whole = part.whole or (len(agents) <= _MOST_AGENTS and len(items) <= _MOST_ITEMS)
    if not whole:
        agents, items = ({node.name for node in part.nodes if node.kind == kind} for kind in ("agent", "item"))
    edges = {*others, *(edge for market in markets for edge in edges_of(market, agents))}
    nodes = [*(Node("agent", agent) for agent in agents), *(Node("item", item) for item in items)]
    return Part(tuple(sorted(nodes)), tuple(sorted(e for e in edges if e.agent in agents and e.item in items)), whole)


class Grid:
    """Draws like a `Stage`, with the same classes and numbers, so that the page steps through either."""

    def __init__(self, part: Part) -> None:
        self.part = part
        self.index = {node: at for at, node in enumerate(part.nodes)}
        self.labels = {node: replace(label, size=_FONT_SIZE) for node, label in labels_of(part.nodes).items()}
        self.columns, self.rows = (
            {node.name: _CELL * at + _CELL // 2 for at, node in enumerate(n for n in part.nodes if n.kind == kind)}
            for kind in ("agent", "item")
        )
        self.lengths = {node: max(_CELL - 6, round(label.width) + 10) for node, label in self.labels.items()}

    def draw(
        self, market: Market, used: Mapping[Edge, int], marks: Mapping[Edge, str], focal: Collection[str] = ()
    ) -> Markup:
        """The market, with its cycle's number on each want that is `used`."""
        present = set(edges_of(market, self.columns))
        edges = {
            edge: marks.get(edge, "" if edge in present else "fake")
            for edge in self.part.edges
            if edge in present or edge in used or edge in marks
        }
        top, left = (
            max((length for node, length in self.lengths.items() if node.kind == kind), default=0) + 10
            for kind in ("agent", "item")
        )
        svg = render(
            "grid.svg",
            grid=self,
            cell=_CELL,
            frame=(-left, -top, left + _CELL * len(self.columns) + 2, top + _CELL * len(self.rows) + 2),
            description=f"Who owns, wants and receives what, in a market of {counted(len(market.agents), 'agent')}",
            edges=edges,
            used=used,
            focal=focal,
            owners=market.owners,
        )
        return Markup(svg)
