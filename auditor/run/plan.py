"""The engines, and the one order in which their tasks are done."""

import heapq
from collections.abc import Iterable, Iterator
from typing import Protocol

from auditor.engines import solver
from auditor.engines.exhaustive import sweeps
from auditor.engines.given import GivenMarket
from auditor.engines.sample import searches as sampling
from auditor.engines.search import Search, Task
from auditor.findings.state import AuditState
from mechanisms.errors import InputError
from mechanisms.wording import unknown
from strategies.scopes import Scope


class Engine(Protocol):
    def check_scope(self, scope: Scope) -> None:
        """Raise `InputError` if the scope is beyond the engine, saying what would fit."""

    def searches(self, state: AuditState) -> list[Search]:
        """The searches of the user's scope or, without one, of the default audit."""


ENGINES: dict[str, Engine] = {"exhaustive": sweeps, "sample": sampling, "z3": solver}


def checked_engines(names: Iterable[str] | None, scope: Scope | None) -> tuple[str, ...]:
    """All engines by default, and the exhaustive one for a scope."""
    chosen = [names] if isinstance(names, str) else list(names or (["exhaustive"] if scope else ENGINES))
    for name in chosen:
        if name not in ENGINES:
            raise InputError(f"--engine: {unknown('engine', name, ENGINES)}")
        if scope:
            ENGINES[name].check_scope(scope)
    return tuple(name for name in ENGINES if name in chosen)


def searches_for(state: AuditState, first: Iterable[Search] = ()) -> list[Search]:
    searches = list(first)
    if markets := state.options.markets:
        searches += [GivenMarket(state, *given, state.seconds / len(markets)) for given in markets.items()]
    else:
        searches += [search for name in state.options.engines for search in ENGINES[name].searches(state)]
    for number, search in enumerate(searches):
        search.key = str(number)
    return searches


def merged_tasks(searches: Iterable[Search]) -> Iterator[Task]:
    def to_the_end(search: Search) -> Iterator[Task]:
        yield from search.tasks()
        search.log.exhausted = True

    return heapq.merge(*map(to_the_end, searches), key=lambda task: task.due)
