"""Where a graph's nodes stand and how its edges run. Points are complex numbers, in pixels, with y downwards."""

import cmath
import math
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations, product

RADIUS = 18
_EDGE_LENGTH = 104
_GAP = 26
_MOST_STARTS = 12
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
    distances, chance = _distances(len(sizes), links), random.Random(0)
    starts = max(2, min(_MOST_STARTS, 2000 // len(distances)))
    tried = [_stressed(len(sizes), distances, chance) for _ in range(starts)]
    # Where edges outnumber nodes they need room to pass; a long, sparse graph would only shrink on the page.
    unit = _EDGE_LENGTH * min(1.25, max(0.72, max(1, len(links) / len(sizes)) + 0.05 - len(sizes) / 60))
    tidiest = min(tried, key=lambda points: _clutter(points, links))
    return _spread(_lying_flat([point * unit for point in tidiest]), sizes)


def route(start: complex, end: complex, obstacles: Iterable[complex], straight: bool = True) -> Curve:
    """The least bent curve that keeps clear of the other nodes, or else the one that keeps clearest."""
    middle, across = (start + end) / 2, (end - start) / abs(end - start) * 1j
    near = [point for point in obstacles if abs(point - middle) < abs(end - start) / 2 + 3 * RADIUS]

    def clearance(curve: Curve) -> float:
        return min((abs(point - other) for point in curve.points() for other in near), default=2 * RADIUS)

    curves = [Curve(start, middle + across * bend, end) for bend in _BENDS if bend or straight]
    return next((curve for curve in curves if clearance(curve) > 1.7 * RADIUS), None) or max(curves, key=clearance)


def _distances(count: int, links: Sequence[Link]) -> list[tuple[int, int, float]]:
    """Each pair of nodes, and how many edges apart they should look."""
    steps = [[math.inf] * count for _ in range(count)]
    for one, other in links:
        steps[one][other] = steps[other][one] = 1
    for via, one in product(range(count), repeat=2):
        steps[one] = [min(old, steps[one][via] + rest) for old, rest in zip(steps[one], steps[via], strict=True)]
    pairs = [(one, other, steps[one][other]) for one, other in combinations(range(count), 2)]
    unconnected = max([1.2, *(0.6 * apart for _, _, apart in pairs if apart < math.inf)])
    farthest = max(3, count / 5)  # so that a long chain curls up
    return [(one, other, min(farthest, unconnected if far == math.inf else far**0.85)) for one, other, far in pairs]


def _stressed(count: int, distances: Sequence[tuple[int, int, float]], chance: random.Random) -> list[complex]:
    """Points about that far apart, by moving one pair at a time with ever smaller steps.

    networkx's layouts need scipy, which takes longer to import than an interrupted audit has to write its report.
    """
    points = [complex(chance.random(), chance.random()) for _ in range(count)]
    pairs = list(distances)
    chance.shuffle(pairs)
    for sweep in range(48):
        rate = 30 * 0.82**sweep
        for one, other, wanted in pairs:
            apart = points[one] - points[other] or 1e-6
            move = apart * (1 - wanted / abs(apart)) * min(1, rate / wanted**2) / 2
            points[one] -= move
            points[other] += move
    return points


def _clutter(points: Sequence[complex], links: Sequence[Link]) -> float:
    """Counts crossings, edges that graze a node, and nodes that crowd each other."""

    def seen_from(line: Link, node: int) -> complex:
        """The node's place if the line ran from 0 to 1."""
        return (points[node] - points[line[0]]) / (points[line[1]] - points[line[0]])

    def separates(line: Link, pair: Link) -> bool:
        return seen_from(line, pair[0]).imag * seen_from(line, pair[1]).imag < -1e-6

    crossings = sum(separates(one, other) and separates(other, one) for one, other in combinations(links, 2))
    places = (seen_from(line, node) for line in links for node in range(len(points)) if node not in line)
    grazes = sum(0 < place.real < 1 and abs(place.imag) < 0.3 for place in places)
    crowding = sum(max(0, 0.9 - abs(one - other)) for one, other in combinations(points, 2))
    return crossings + grazes + 3 * crowding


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
