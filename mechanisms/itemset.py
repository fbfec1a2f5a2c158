"""A read-only set of names whose order does not depend on the hash seed."""

from collections.abc import Callable, Iterator
from typing import Any


def _keeping_order(operation: Callable[..., Any]) -> Callable[..., Any]:
    def ordered(self: "ItemSet", *others: Any) -> Any:
        result = operation(self, *others)
        return result if result is NotImplemented else ItemSet(result)

    return ordered


class ItemSet(frozenset[str]):
    """A frozenset that iterates in sorted order, as do the results of its set operations.

    >>> list(ItemSet("zyx") - {"y"})
    ['x', 'z']
    """

    __slots__ = ("_sorted",)
    _sorted: tuple[str, ...]

    def __iter__(self) -> Iterator[str]:
        try:
            return iter(self._sorted)
        except AttributeError:
            self._sorted = tuple(sorted(frozenset.__iter__(self)))
            return iter(self._sorted)

    def __repr__(self) -> str:
        return "{" + ", ".join(map(repr, self)) + "}" if self else "set()"

    def __reduce__(self) -> tuple[type["ItemSet"], tuple[tuple[str, ...]]]:
        return ItemSet, (tuple(self),)

    def copy(self) -> "ItemSet":
        return self

    __and__ = _keeping_order(frozenset.__and__)
    __or__ = _keeping_order(frozenset.__or__)
    __sub__ = _keeping_order(frozenset.__sub__)
    __xor__ = _keeping_order(frozenset.__xor__)
    intersection = _keeping_order(frozenset.intersection)
    union = _keeping_order(frozenset.union)
    difference = _keeping_order(frozenset.difference)
    symmetric_difference = _keeping_order(frozenset.symmetric_difference)
