"""Mechanisms with one planted bug each, a module for each theme. Each claims only the property that its bug breaks."""

from benchmarks.detection.planted import (
    accounts,
    bookkeeping,
    bounds,
    cutoffs,
    hangs,
    lotteries,
    names,
    numerical,
    priorities,
    rules,
    sizes,
    state,
)
from benchmarks.detection.planted.subject import Planted

_MODULES = bookkeeping, priorities, cutoffs, bounds, numerical, lotteries, accounts, state, rules, sizes, names, hangs

PLANTED: list[Planted] = [subject for module in _MODULES for subject in module.THEME.subjects]
