"""Welfare against the optimum, gathered over many markets."""

import math
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction

from mechanisms.execution import FrozenExecution, welfare
from mechanisms.lottery import Lottery
from mechanisms.market import Market
from reports.record import RatioPoint


def ratio_of(optimum: int, achieved: Fraction) -> Fraction | float:
    """Infinite where trade is possible and none happens."""
    return optimum / achieved if achieved else math.inf if optimum else Fraction(1)


def bulk(market: Market) -> int:
    """One number for a market's size."""
    return len(market.agents) + len(market.items) + market.want_count


WorstCase = tuple[Market, FrozenExecution, Lottery]
"""A market, the best execution found, and the mechanism's answer."""


@dataclass
class RatioTally:
    points: Counter[tuple[int, Fraction, Fraction | None, bool]] = field(default_factory=Counter)
    worst: Fraction | float = Fraction(1)
    worst_case: WorstCase | None = None
    """The smallest market seen with the worst ratio."""

    def add(self, case: WorstCase, achieved: Fraction, exact: bool, claimed: Fraction | None) -> None:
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
        return tuple(RatioPoint(*point[:3], count, point[3]) for point, count in ordered)
