"""Welfare against the optimum, gathered over many markets."""

import math
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction

from mechanisms.execution import FrozenExecution, welfare
from mechanisms.lottery import Lottery
from mechanisms.market import Market
from reports.record import RatioPoint


def ratio_of(optimum: int, achieved: int | Fraction) -> Fraction | float:
    """Infinite where trade is possible and none happens."""
    return Fraction(optimum, achieved) if achieved else math.inf if optimum else Fraction(1)


def bulk(market: Market) -> int:
    """One number for a market's size."""
    return len(market.agents) + len(market.items) + market.want_count


Exact = int | Fraction
"""A whole number is kept as an `int` where markets are judged by the million: a `Fraction` takes ten times as long."""
WorstCase = tuple[Market, FrozenExecution, Lottery]
"""A market, the best execution found, and the mechanism's answer."""


@dataclass
class RatioTally:
    points: Counter[tuple[int, Exact, Exact | None, bool]] = field(default_factory=Counter)
    """How many markets had this optimum, welfare and claimed ratio, and whether the optimum is proved."""
    worst: Fraction | float = Fraction(1)
    worst_case: WorstCase | None = None
    """The smallest market seen with the worst ratio."""

    def add(self, case: WorstCase, achieved: Exact, exact: bool, claimed: Exact | None) -> None:
        optimum = welfare(case[1])
        self.points[optimum, achieved, claimed, exact] += 1
        if optimum > achieved:
            self.offer(ratio_of(optimum, achieved), case)

    def offer(self, ratio: Fraction | float, case: WorstCase) -> None:
        known = self.worst_case
        if ratio > self.worst or (ratio == self.worst and known and bulk(case[0]) < bulk(known[0])):
            self.worst, self.worst_case = ratio, case

    def merge(self, other: "RatioTally") -> None:
        self.points.update(other.points)
        if other.worst_case:
            self.offer(other.worst, other.worst_case)

    def recorded(self) -> tuple[RatioPoint, ...]:
        ordered = sorted(self.points.items(), key=lambda entry: (*entry[0][:2], entry[0][2] or 0, entry[0][3]))
        return tuple(
            RatioPoint(optimum, Fraction(achieved), None if claimed is None else Fraction(claimed), count, exact)
            for (optimum, achieved, claimed, exact), count in ordered
        )
