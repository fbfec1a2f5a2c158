"""Several mechanisms' welfare on the same markets."""

import random
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial

from auditor.calls.caller import CallLimits, Halt
from auditor.engines.given import GivenMarket
from auditor.engines.search import Search
from auditor.findings.state import AuditState
from auditor.sandbox.process import Died, Sandbox
from auditor.settings import DEFAULT_TIMEOUT, Options
from auditor.tasks.attempt import attempt
from auditor.tasks.runner import CaseRunner, Job
from mechanisms.execution import welfare
from mechanisms.lottery import Lottery
from mechanisms.market import Market, size_of
from mechanisms.solvers.dynamic import optimum
from reports.record import Comparison
from strategies import families
from strategies.shapes import scope_market, shaped_market

_RANDOM_MARKETS = 8
_MOST_WANTS = 24
_EFFORT = 24
_SHARE_OF_THE_BUDGET = 0.25


class Comparing:
    """Gathers a column for each mechanism, as its turn comes. With one mechanism it does nothing."""

    def __init__(self, options: Options, mechanisms: int) -> None:
        self._settings, self._mechanisms = options, mechanisms
        self._markets = _compared_markets(options) if mechanisms > 1 else {}
        self._columns: list[Sequence[Fraction | None]] = []
        self._optima: Sequence[int | None] = [None] * len(self._markets)

    def before_search(self, state: AuditState, sandbox: Sandbox, end: float) -> None:
        """First, since a search may use up its time."""
        options, markets = self._settings, list(self._markets.values())
        if not markets:
            return
        until = time.time() + _SHARE_OF_THE_BUDGET * (end - time.time())
        if not self._columns:
            with suppress(TimeoutError, Died):
                self._optima = sandbox.run(_optima, markets, deadline=until)
        if not options.markets:
            limits = CallLimits(options.timeout or DEFAULT_TIMEOUT, until, patience=1, deaths=2, memory=options.memory)
            result = attempt(sandbox, Job(state.subject.source, partial(_welfares, markets), limits), until + 0.5)
            self._columns.append(result.payload or [None] * len(markets))
        state.cut_short |= time.time() > until

    def after_search(self, searches: Sequence[Search]) -> None:
        """The user's own markets were answered in the search."""
        if self._settings.markets:
            self._columns.append([search.welfare for search in searches if isinstance(search, GivenMarket)])

    def rows(self) -> tuple[Comparison, ...]:
        if len(self._columns) < self._mechanisms:
            return ()
        return tuple(map(Comparison, self._markets, zip(*self._columns, strict=True), self._optima))


def _compared_markets(options: Options) -> Mapping[str, Market]:
    if options.markets:
        return options.markets
    rng, scope = random.Random(f"{options.seed}/comparison"), options.scope
    markets = {}
    if not scope:
        markets = {
            "Figure 1": families.figure_1(),
            "Claim 3.2, l=3": families.claim_3_2(3),
            "Proposition 4.2, n=8": families.proposition_4_2(8, extra_want=True),
            "Theorem C.1, l=2, d=3": families.theorem_c_1(2, 3),
        }
    number = 0
    while number < _RANDOM_MARKETS:
        market = scope_market(rng, scope) if scope else shaped_market(rng)
        if scope or market.want_count <= _MOST_WANTS:
            number += 1
            markets[f"random {number} ({size_of(market)})"] = market
    return markets


def _welfares(markets: Sequence[Market], runner: CaseRunner) -> list[Fraction | None]:
    found: list[Fraction | None] = [None] * len(markets)
    with suppress(Halt):
        for at, market in enumerate(markets):
            if runner.caller.admits(market) and isinstance(answer := runner.caller.call(market), Lottery):
                found[at] = answer.expected(welfare)
    return found


def _optima(markets: Sequence[Market]) -> list[int | None]:
    bounds = [optimum(market, _EFFORT) if market.want_count < 1000 else None for market in markets]
    return [found.upper if found and found.exact else None for found in bounds]
