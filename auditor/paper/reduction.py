"""The reduction from 3D-matching (Theorem 4.4)."""

import random
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations, product

from auditor.paper.rows import best_execution
from mechanisms.execution import welfare
from mechanisms.market import Market

Triples = tuple[tuple[int, ...], ...]
"""The set T, with the members of X, Y and Z each numbered from 0."""
DRAWN = 24


def market_of(n: int, triples: Triples, merged: bool = False) -> Market:
    """The paper's market, in which every x₁ owns a copy of every z₂; or with all the x₁ `merged` into one agent."""
    owns: dict[str, list[str]] = {}
    wants: dict[str, list[str]] = {}

    def add(agent: str, owned: Sequence[str], wanted: Sequence[str]) -> None:
        owns[agent], wants[agent] = list(owned), [*wants.get(agent, ()), *wanted]

    names = {f"({x},{y},{z})": (x, y, z) for x, y, z in triples}
    for t, (_, y, _) in names.items():
        add(f"{t}2", [f"{t}1"], [f"{t}3", f"{t}7"])
        add(f"{t}4", [f"{t}3"], [f"y{y}.1"])
        add(f"{t}6", [f"{t}5"], [f"{t}7"])
    for k in range(n):
        with_x, with_y, with_z = ([t for t, triple in names.items() if triple[axis] == k] for axis in range(3))
        add(f"y{k}.2", [f"y{k}.1"], [f"{t}5" for t in with_y])
        add(f"z{k}.1", [f"{t}7" for t in with_z], [f"z{k}.2"])
        add("x.1" if merged else f"x{k}.1", [f"z{z}.2" for z in range(n)], [f"x{k}.2"])
        add(f"x{k}.3", [f"x{k}.2"], [f"{t}1" for t in with_x])
    return Market(owns, wants)


def largest_matching(triples: Triples) -> int:
    """
    >>> largest_matching(((0, 0, 0), (0, 1, 1), (1, 0, 0)))
    2
    """
    return max(
        size
        for size in range(len(triples) + 1)
        for chosen in combinations(triples, size)
        if all(len(set(members)) == size for members in zip(*chosen, strict=True))
    )


def instances(n: int) -> Iterator[Triples]:
    """For n ≤ 2, every T of up to 4 triples. Beyond, random ones, of which every other has a matching planted."""
    every = list(product(range(n), repeat=3))
    if n <= 2:
        yield from (chosen for size in range(5) for chosen in combinations(every, size))
        return
    rng = random.Random(n)
    for count in range(DRAWN):
        planted = zip(range(n), rng.sample(range(n), n), rng.sample(range(n), n), strict=True) if count % 2 else ()
        yield tuple(sorted({*planted, *rng.sample(every, 2 if count % 2 else n + 2)}))


def described(n: int) -> str:
    return f"n = {n}, every T of up to 4 triples" if n <= 2 else f"n = {n}, {DRAWN} random T"


@cache
def solved(n: int, merged: bool = False) -> list[tuple[int, int]]:
    """For each instance, its largest 3D-matching and its market's optimum."""
    return [(largest_matching(t), welfare(best_execution(market_of(n, t, merged)))) for t in instances(n)]
