"""Welfare against the optimum, with the claimed bound. Each claimed ratio gets a plot, as it has a line of its own."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from reports.record import RatioPoint

SIDE = 170
_MOST_PLOTS = 4
_MOST_DOTS = 200


@dataclass(frozen=True)
class Dot:
    """The markets at one place of a plot, in pixels from its origin."""

    x: int
    y: int
    below: bool
    """Whether it lies below its claimed bound."""
    point: RatioPoint
    markets: int

    @property
    def radius(self) -> float:
        return round(min(7, 2.2 + 0.8 * math.log10(max(self.markets, 1))), 1)


@dataclass(frozen=True)
class Plot:
    claimed: list[Fraction]
    """The claimed ratios of its markets, ascending; none where no bound is claimed."""
    bound: int | None
    """The height of the largest claimed ratio's line at the right edge."""
    ticks: list[tuple[str, int]]
    """Each label, and its distance from the origin."""
    dots: list[Dot]

    @property
    def markets(self) -> int:
        return sum(dot.markets for dot in self.dots)


def plots(points: Sequence[RatioPoint]) -> list[Plot]:
    """One plot for each of the smallest claimed ratios and one for all the rest, each to its own scale."""
    ratios = sorted({point.claimed for point in points if point.claimed is not None})
    ranks = {ratio: min(rank, _MOST_PLOTS - 1) for rank, ratio in enumerate(ratios)}
    groups = defaultdict(list)
    for point in points:
        groups[_MOST_PLOTS if point.claimed is None else ranks[point.claimed]].append(point)
    return [_plot(groups[rank]) for rank in sorted(groups)]


def _plot(points: Sequence[RatioPoint]) -> Plot:
    largest = max(1, *(max(point.optimum, math.ceil(point.welfare)) for point in points))
    magnitude = 10 ** max(0, int(math.log10(largest)) - 1)
    most_steps = 6 if largest < 100 else 4  # longer labels need more room
    step = next(magnitude * factor for factor in (1, 2, 5, 10, 20, 50) if largest <= most_steps * magnitude * factor)
    top = -(-largest // step) * step
    ticks = [(_short(value), value * SIDE // top) for value in range(0, top + 1, step)]

    dots = next(dots for grain in (1, 2, 4, 8, 16, 32) if len(dots := _dots(points, top, grain)) <= _MOST_DOTS)
    claimed = sorted({point.claimed for point in points if point.claimed is not None})
    return Plot(claimed, round(SIDE / max(claimed[-1], Fraction(1))) if claimed else None, ticks, dots)


def _short(value: int) -> str:
    """A round number in few characters.

    >>> [_short(value) for value in (500, 1500, 20_000, 3_000_000, 10**12)]
    ['500', '1.5k', '20k', '3M', '1e12']
    """
    for unit, suffix in ((1, ""), (10**3, "k"), (10**6, "M")):
        if value < 1000 * unit:
            return f"{value / unit:g}{suffix}"
    return f"{Decimal(value).normalize():e}".replace("+", "")


def _dots(points: Sequence[RatioPoint], top: int, grain: int) -> list[Dot]:
    """Points in one cell of `grain` pixels share a dot, which stands at the commonest of them."""
    dots: dict[tuple[int, int, bool, bool], Dot] = {}
    for point in sorted(points, key=lambda point: -point.markets):
        x, y = (max(0, round(Fraction(value) * SIDE / top)) for value in (point.optimum, point.welfare))
        below = point.claimed is not None and point.optimum > point.claimed * point.welfare
        cell = x // grain, y // grain, below, point.exact
        dot = dots.get(cell, Dot(x, y, below, point, 0))
        dots[cell] = replace(dot, markets=dot.markets + point.markets)
    return list(dots.values())
