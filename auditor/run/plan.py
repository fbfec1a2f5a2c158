"""The engines, and the one order in which their tasks are done."""

import heapq
from collections.abc import Iterable, Iterator
from typing import Protocol

from auditor.engines import exhaustive, sample, solver
from auditor.engines.given import GivenMarket
from auditor.engines.search import Search, Step
from auditor.findings.state import Ledger
from mechanisms.errors import InputError
from mechanisms.wording import unknown
from strategies.scopes import Scope


class Engine(Protocol):
    def check_scope(self, scope: Scope) -> None:
        """Raise `InputError` if the scope is beyond the engine, saying what would fit."""

    def searches(self, ledger: Ledger) -> list[Search]:
        """The searches of the user's scope or, without one, of the default audit."""


ENGINES: dict[str, Engine] = {"exhaustive": exhaustive, "sample": sample, "z3": solver}


def checked_engines(names: Iterable[str] | None, scope: Scope | None) -> tuple[str, ...]:
    """All engines by default, and the exhaustive one for a scope."""
    chosen = [names] if isinstance(names, str) else list(names or (["exhaustive"] if scope else ENGINES))
    for name in chosen:
        if name not in ENGINES:
            raise InputError(f"--engine: {unknown('engine', name, ENGINES)}")
        if scope:
            ENGINES[name].check_scope(scope)
    return tuple(name for name in ENGINES if name in chosen)


def searches_for(ledger: Ledger) -> list[Search]:
    if markets := ledger.settings.markets:
        return [GivenMarket(ledger, label, market, ledger.seconds / len(markets)) for label, market in markets.items()]
    return [search for name in ledger.settings.engines for search in ENGINES[name].searches(ledger)]


def merged_steps(searches: Iterable[Search]) -> Iterator[Step]:
    def to_the_end(search: Search) -> Iterator[Step]:
        yield from search.steps()
        search.exhausted = True

    return heapq.merge(*map(to_the_end, searches), key=lambda step: step.due)
