"""The rule that a mechanism may declare besides its code, so that z3 can reason about it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


def unit_weight(agent: str, item: str) -> int:
    """The default weight: every item received counts the same."""
    return 1


def by_name(agent: str, item: str) -> tuple[str, str]:
    """The default order of ties."""
    return agent, item


@dataclass(frozen=True)
class StaticRule:
    """A static execution that maximises the sum of `weight(agent, item)`, an integer, over the items received.

    Parameters:
        weight: What it is worth that an agent receives an item.
        ties: A sort key on edges, wants and owned items together; equal keys fall back on the names. Among the heaviest
            executions the rule takes the one whose used edges are first in that order, used before unused. None leaves
            the choice open.

    Both functions see names alone, never who reported what.

    >>> StaticRule(weight=lambda agent, item: 2 if agent == "a" else 1).weight("a", "x")
    2
    """

    weight: Callable[[str, str], int] = unit_weight
    ties: Callable[[str, str], Any] | None = by_name
