"""Mechanisms with one planted bug each, a module for each theme. Each claims only the property that its bug breaks."""

from benchmarks.detection.planted import (
    accounts,
    bookkeeping,
    bounds,
    cutoffs,
    lotteries,
    numerical,
    priorities,
    rules,
    state,
)
from benchmarks.detection.planted.subject import Planted, Witness

__all__ = ["PLANTED", "Planted", "Witness"]

PLANTED: list[Planted] = [
    subject
    for module in (bookkeeping, priorities, cutoffs, bounds, numerical, lotteries, accounts, state, rules)
    for subject in module.THEME.subjects
]
