"""Exhaustive audits of the 1,048,576 markets of five agents with one item each."""

from collections import deque
from collections.abc import Iterator
from itertools import combinations, product
from typing import Any, NamedTuple

from benchmarks.speed import swaps
from benchmarks.speed.meters import isolated, timed
from benchmarks.speed.rows import Inputs, Row, duration
from strategies.scopes import Scope

AGENTS = 5
SWAPS = f"{swaps.__file__}:first_swaps"


def timed_audit(target: str, agents: int, properties: list[str] | None, jobs: int) -> tuple[float, dict[str, str]]:
    """The seconds of an exhaustive audit with one item each, workers' start included, and its verdicts."""
    from auditor import audit

    seconds, record = timed(
        lambda: audit(target, agents=agents, one_each=True, properties=properties, engine="exhaustive", jobs=jobs)
    )
    return seconds, {result.property: result.verdict for result in record.mechanisms[0].results}


class PlainMarket(NamedTuple):
    """What the swap rule reads, with none of our classes."""

    agents: tuple[str, ...]
    owns: dict[str, frozenset[str]]
    wants: dict[str, frozenset[str]]


def plain_markets(agents: int) -> Iterator[Any]:
    """The markets of the scope, as frozensets in dicts."""
    scope = Scope(agents)
    names, items = scope.agent_names, scope.item_names
    owns = {agent: frozenset([item]) for agent, item in zip(names, items, strict=True)}
    choices = [
        [frozenset(chosen) for size in range(agents) for chosen in combinations(sorted(set(items) - own), size)]
        for own in owns.values()
    ]
    return (PlainMarket(names, owns, dict(zip(names, wants))) for wants in product(*choices))  # noqa: B905


def _bare_loop(agents: int) -> float:
    return timed(lambda: deque(map(swaps.first_swaps.function, plain_markets(agents)), maxlen=0))[0]


def exhaustive(_: Inputs) -> Iterator[Row]:
    (seconds, verdicts), megabytes = isolated(timed_audit, SWAPS, AGENTS, ["strategyproof"], 2)
    bare = isolated(_bare_loop, AGENTS)[0]
    yield Row(
        f"exhaustive `strategyproof`, {Scope(AGENTS)}, a cheap swap mechanism, 2 cores",
        f"{duration(seconds)}, {megabytes:.0f} MB, {verdicts['strategyproof']}: {seconds / bare:.1f}× its time",
        f"a loop that calls it on each market, as plain frozensets and dicts: {duration(bare)}",
        "at most 2× its time; under 500 MB",
        verdicts["strategyproof"] == "holds" and seconds <= 2 * bare and megabytes < 500,
    )


def all_properties(_: Inputs) -> Iterator[Row]:
    (seconds, verdicts), megabytes = isolated(timed_audit, "static", AGENTS, None, 2)
    yield Row(
        f"all properties of `static`, {Scope(AGENTS)}, 2 cores",
        f"{duration(seconds)}, {megabytes:.0f} MB; " + ", ".join(f"{name} {v}" for name, v in verdicts.items()),
        "",
        "under 5 minutes",
        seconds < 300 and set(verdicts.values()) <= {"holds", "violated"},
    )


def cores(_: Inputs) -> Iterator[Row]:
    (one, alone), (two, shared) = (
        isolated(timed_audit, "static", AGENTS, ["strategyproof"], jobs)[0] for jobs in (1, 2)
    )
    yield Row(
        f"exhaustive `strategyproof` of `static`, {Scope(AGENTS)}, `--jobs 2`",
        f"{duration(two)}, {shared['strategyproof']}: {one / two:.2f}× faster",
        f"`--jobs 1`: {duration(one)}, {alone['strategyproof']}",
        "1.7× faster",
        one >= 1.7 * two and alone["strategyproof"] == shared["strategyproof"] == "holds",
    )
