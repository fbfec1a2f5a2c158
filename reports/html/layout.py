"""Where a graph's nodes stand and how its edges run. Points are complex numbers, in pixels, with y downwards."""

import cmath
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations

RADIUS = 18
_EDGE_LENGTH = 92
_GAP = 26
_STARTS = 5
_BENDS = (0, 30, -30, 56, -56, 84, -84, 120, -120)

Link = tuple[int, int]


@dataclass(frozen=True)
class Box:
    """An upright rectangle."""

    centre: complex
    width: float
    height: float

    def overlaps(self, other: "Box") -> bool:
        apart = self.centre - other.centre
        return 2 * abs(apart.real) < self.width + other.width and 2 * abs(apart.imag) < self.height + other.height


@dataclass(frozen=True)
class Curve:
    """A quadratic Bézier curve."""

    start: complex
    control: complex
    end: complex

    def at(self, time: float) -> complex:
        return (1 - time) ** 2 * self.start + 2 * time * (1 - time) * self.control + time**2 * self.end

    def points(self) -> list[complex]:
        """Points along it, a few pixels apart."""
        count = max(4, round(abs(self.end - self.start) / 9))
        return [self.at(step / count) for step in range(count + 1)]


def positions(sizes: Sequence[tuple[float, float]], links: Sequence[Link]) -> list[complex]:
    """A centre for each node, such that boxes of those widths and heights do not overlap. The same every time."""
    if len(sizes) < 2:
        return [0j] * len(sizes)
    best, fewest = [], len(links) ** 2 + 1
    for start in range(_STARTS if len(sizes) <= 20 else 1):
        points = _stressed(len(sizes), links, start)
        if (count := _crossings(points, links)) < fewest:
            best, fewest = points, count
        if not fewest:
            break
    return _spread(_lying_flat(best), sizes)


def route(start: complex, end: complex, obstacles: Iterable[complex], straight: bool = True) -> Curve:
    """The least bent curve that keeps clear of the other nodes, or else the one that keeps clearest."""
    middle, across = (start + end) / 2, (end - start) / abs(end - start) * 1j
    near = [point for point in obstacles if abs(point - middle) < abs(end - start) / 2 + 3 * RADIUS]

    def clearance(curve: Curve) -> float:
        return min((abs(point - other) for point in curve.points() for other in near), default=2 * RADIUS)

    curves = [Curve(start, middle + across * bend, end) for bend in _BENDS if bend or straight]
    return next((curve for curve in curves if clearance(curve) > 1.7 * RADIUS), None) or max(curves, key=clearance)


def _stressed(count: int, links: Sequence[Link], start: int) -> list[complex]:
    """Kamada and Kawai's layout, in which distances on the page follow distances in the graph."""
    import networkx

    graph: networkx.Graph[int] = networkx.empty_graph(count)
    graph.add_edges_from(links)
    steps = dict(networkx.shortest_path_length(graph))
    unconnected = max(1.5, 0.7 * max(max(row.values()) for row in steps.values()))
    distances = {one: {other: steps[one].get(other, unconnected) for other in graph} for one in graph}
    order = list(networkx.dfs_preorder_nodes(graph))
    if start:
        random.Random(start).shuffle(order)
    ring = {node: cmath.rect(1 + at / count / 9, cmath.tau * at / count) for at, node in enumerate(order)}
    found = networkx.kamada_kawai_layout(graph, dist=distances, pos={n: (p.real, p.imag) for n, p in ring.items()})
    points = [complex(*found[node]) for node in graph]
    lengths = [abs(points[one] - points[other]) for one, other in links or [(0, 1)]]
    return [point * _EDGE_LENGTH * len(lengths) / sum(lengths) for point in points]


def _crossings(points: Sequence[complex], links: Sequence[Link]) -> int:
    def separates(line: Link, pair: Link) -> bool:
        origin, direction = points[line[0]], (points[line[1]] - points[line[0]]).conjugate()
        return ((points[pair[0]] - origin) * direction).imag * ((points[pair[1]] - origin) * direction).imag < -1

    return sum(separates(one, other) and separates(other, one) for one, other in combinations(links, 2))


def _lying_flat(points: Sequence[complex]) -> list[complex]:
    """Turned to fit the smallest frame that is a little wider than high, with the first node to the left."""

    def frame(turn: complex) -> float:
        xs, ys = [(point * turn).real for point in points], [(point * turn).imag for point in points]
        return round(max(max(xs) - min(xs), 1.2 * (max(ys) - min(ys))) + max(ys) - min(ys))

    turn = min((cmath.rect(1, cmath.pi * step / 60) for step in range(60)), key=frame)
    turn *= -1 if (points[0] * turn).real > 0 else 1
    return [point * turn for point in points]


def _spread(points: list[complex], sizes: Sequence[tuple[float, float]]) -> list[complex]:
    """Push crowded pairs apart; if some stay crowded, enlarge the whole."""
    pairs = [
        (one, other, (sizes[one][0] + sizes[other][0]) / 2 + _GAP, (sizes[one][1] + sizes[other][1]) / 2 + _GAP)
        for one, other in combinations(range(len(points)), 2)
    ]

    def room(one: int, other: int, width: float, height: float) -> float:
        apart = points[one] - points[other]
        return max(abs(apart.real) / width, abs(apart.imag) / height)

    points = [point + cmath.rect(0.01, at) for at, point in enumerate(points)]  # twins may coincide exactly
    for _ in range(60):
        crowded = [pair for pair in pairs if room(*pair) < 1]
        if not crowded:
            return points
        for pair in crowded:
            push = (points[pair[0]] - points[pair[1]]) * max(0, 1.03 / room(*pair) - 1) / 2
            points[pair[0]] += push
            points[pair[1]] -= push
    tightest = min(1, *(room(*pair) for pair in pairs))
    return [point / tightest for point in points]
