"""Trading graphs as inline SVG: agents are circles, items are squares, a want is an arrow, owning is a double line."""

from collections.abc import Collection, Iterable, Mapping
from functools import partial

from markupsafe import Markup

from mechanisms.execution import Execution
from mechanisms.market import Market
from mechanisms.wording import counted
from reports.html.focus import Edge, Node, Part, edges_used, part_to_draw
from reports.html.labels import LETTER_WIDTH, labels_of
from reports.html.layout import RADIUS, Box, Curve, positions, route
from reports.html.page import render

_HALF_SQUARE = 16
_LINE_HEIGHT = 16
_MARGIN = 6
_MOST_EDGES_UNFADED = 20


class Stage:
    """One layout of a part of a market, on which any number of executions are drawn alike."""

    def __init__(self, part: Part) -> None:
        self.part = part
        self.index = {node: at for at, node in enumerate(part.nodes)}
        self.labels = labels_of(part.nodes)
        sizes = [
            (2 * RADIUS, 2 * RADIUS) if label.inside else (max(2 * RADIUS, label.width), 2 * RADIUS + _LINE_HEIGHT)
            for label in self.labels.values()
        ]
        self.faded = part.idle if len(part.edges) > _MOST_EDGES_UNFADED else frozenset[Edge]()
        """In a dense graph, the edges that are drawn faintly and have no say in the layout."""
        clear = [edge for edge in part.edges if edge not in self.faded]
        placed = {end for edge in clear for end in edge.ends}
        for edge in sorted(self.faded, key=lambda edge: (edge.side, edge)):  # each node keeps one edge to stand by
            if not placed.issuperset(edge.ends):
                placed.update(edge.ends)
                clear.append(edge)
        links = sorted({(self.index[edge.ends[0]], self.index[edge.ends[1]]) for edge in clear})
        self.centres = dict(zip(part.nodes, positions(sizes, links), strict=True))
        self.curves = {edge: self._curve(edge) for edge in part.edges}
        self._ink = {edge: curve.points() for edge, curve in self.curves.items() if edge not in self.faded}
        self.label_boxes: dict[Node, Box] = {}
        for node in part.nodes:
            self.label_boxes[node] = self._label_box(node)
        self._boxes = [Box(centre, 2 * RADIUS, 2 * RADIUS) for centre in self.centres.values()]
        self._boxes += self.label_boxes.values()

    def draw(
        self,
        market: Market,
        used: Mapping[Edge, int],
        marks: Mapping[Edge, str] | None = None,
        focal: Collection[str] = (),
    ) -> Markup:
        """The market with the `used` edges bold. `marks` names the edges that are `hidden` or `fake`."""
        marks = marks or {}
        edges = [edge for edge in self.part.edges if edge in used or edge in marks or _has(market, edge)]
        tagged = {edge: marks.get(edge, "") if _has(market, edge) or edge in marks else "invalid" for edge in edges}
        present = {end for edge in edges for end in edge.ends} | {Node("agent", agent) for agent in market.agents}
        words = [(edge, word) for edge, word in tagged.items() if word]
        if max(used.values(), default=0) > 1:
            words += [(edge, str(used[edge])) for edge in edges if edge in used and edge.side == "wants"]
        svg = render(
            "graph.svg",
            stage=self,
            frame=self._frame(),
            description=f"Trading graph of {counted(len(market.agents), 'agent')}"
            f"{'' if self.part.whole else ', in part'}, with {counted(max(used.values(), default=0), 'cycle')}",
            nodes=[node for node in self.part.nodes if node in present],
            edges=sorted(edges, key=lambda edge: (edge in marks, edge in used, edge not in self.faded)),
            used=used,
            tagged=tagged,
            tags=self._tags(words),
            focal=focal,
            owners=market.owners,
            point=_point,
        )
        return Markup(svg)

    def line(self, edge: Edge, side: str) -> str:
        """The path of an edge from agent to item. As a want, it stops at its arrowhead."""
        curve = self.curves[edge]
        end = curve.end if side == "owns" else _arrow(curve)[1]
        return f"M{_point(curve.start)}Q{_point(curve.control)} {_point(end)}"

    def head(self, edge: Edge) -> str:
        """The path of a want's arrowhead."""
        tip, base = _arrow(self.curves[edge])
        wing = (tip - base) * 0.48j
        return f"M{_point(tip)}L{_point(base + wing)} {_point(base - wing)}z"

    def _curve(self, edge: Edge) -> Curve:
        start, end = (self.centres[node] for node in edge.ends)
        others = [centre for node, centre in self.centres.items() if node not in edge.ends]
        if edge.side == "wants" and (owning := edge._replace(side="owns")) in self.part.edges:
            return route(start, end, [*others, self._curve(owning).at(0.5)], straight=False)
        return route(start, end, others)

    def _label_box(self, node: Node) -> Box:
        label, centre = self.labels[node], self.centres[node]
        if label.inside:
            return Box(centre, label.width, _LINE_HEIGHT)
        down, right = (RADIUS + _LINE_HEIGHT / 2 + 2) * 1j, RADIUS + label.width / 2 + 4
        shifts = [down, -down, right, -right, *(y + x * label.width / 2 for y in (down, -down) for x in (1, -1))]
        places = [Box(centre + shift, label.width, _LINE_HEIGHT) for shift in shifts]
        # The layout keeps the places above and below each node free. Any other must be checked.
        kept = [
            Box(self.centres[other], max(2 * RADIUS, its.width) + 4, 2 * (RADIUS + _LINE_HEIGHT + 3))
            for other, its in self.labels.items()
            if other != node
        ]
        free = [box for box in places[2:] if not any(map(box.overlaps, [*kept, *self.label_boxes.values()]))]
        return min([*places[:2], *free], key=self._covered)

    def _covered(self, box: Box, but: Edge | None = None) -> int:
        """How much of the edges a box would hide."""
        width, height = box.width / 2 + 3, box.height / 2 + 3
        return sum(
            abs((point - box.centre).real) < width and abs((point - box.centre).imag) < height
            for edge, points in self._ink.items()
            if edge != but
            for point in points
        )

    def _tags(self, words: Iterable[tuple[Edge, str]]) -> list[tuple[Edge, str, Box]]:
        """Each word on or beside its edge, where it overlaps no other label. One with no such place is left out."""
        tags: list[tuple[Edge, str, Box]] = []
        for edge, word in words:
            curve, width = self.curves[edge], max(_LINE_HEIGHT, len(word) * 11 * LETTER_WIDTH + 7)
            across = (curve.end - curve.start) / abs(curve.end - curve.start) * 1j
            aside = across * (abs(across.real) * width / 2 + abs(across.imag) * _LINE_HEIGHT / 2 + 4)
            along = [curve.at(time) for time in (0.47, 0.4, 0.56, 0.32, 0.65, 0.26)]
            beside = [point + shift for point in along for shift in (aside, -aside)]
            # A word on a short edge would hide the very pattern that it explains.
            roomy = word.isdigit() or abs(curve.end - curve.start) > 130
            taken = [*self._boxes, *(box for _, _, box in tags)]
            for centres in (along, beside) if roomy else (beside, along):
                places = [Box(centre, width, _LINE_HEIGHT) for centre in centres]
                if free := [box for box in places if not any(map(box.overlaps, taken))]:
                    tags.append((edge, word, min(free, key=partial(self._covered, but=edge))))
                    break
        return tags

    def _frame(self) -> tuple[int, int, int, int]:
        """Left, top, width and height, with room for a tag on any edge."""
        boxes = [*self._boxes, *(Box(curve.at(0.5), 104, 48) for curve in self.curves.values())] or [Box(0j, 0, 0)]
        xs = [box.centre.real + side * (box.width / 2 + _MARGIN) for box in boxes for side in (-1, 1)]
        ys = [box.centre.imag + side * (box.height / 2 + _MARGIN) for box in boxes for side in (-1, 1)]
        return round(min(xs)), round(min(ys)), round(max(xs) - min(xs)), round(max(ys) - min(ys))


def draw(market: Market, execution: Execution = ()) -> Markup:
    """A market as inline SVG for a page that extends `base.html`, with the execution's edges bold."""
    used = edges_used(market, execution)
    return Stage(part_to_draw([market], [used])).draw(market, used)


def _has(market: Market, edge: Edge) -> bool:
    return edge.item in getattr(market, edge.side).get(edge.agent, ())


def _arrow(curve: Curve) -> tuple[complex, complex]:
    """The tip of an arrowhead, just outside the item's square, and the middle of its base."""
    back = (curve.control - curve.end) / abs(curve.control - curve.end)
    tip = curve.end + back * (_HALF_SQUARE + 1) / max(abs(back.real), abs(back.imag))
    return tip, tip + back * 10


def _point(point: complex) -> str:
    return f"{round(point.real)},{round(point.imag)}"
