"""Several mechanisms' welfare on the same markets, and any mechanism's on the user's own."""

import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from auditor.calls.failures import Halt, Unjudged
from auditor.engines.given import GivenMarket
from auditor.engines.search import Search, Task
from auditor.findings.state import AuditState
from auditor.properties import FEASIBLE
from auditor.settings import Options
from auditor.tasks.results import Finding, Goal, TaskResult
from auditor.tasks.runner import CaseRunner
from mechanisms.execution import FrozenExecution, welfare
from mechanisms.lottery import Lottery
from mechanisms.market import Market, size_of
from mechanisms.setting import UNRESTRICTED, Setting
from reports.record import Comparison
from strategies import families
from strategies.shapes import scope_market, shaped_market

_RANDOM_MARKETS = 8
_MOST_WANTS = 24
_EFFORT = 24
_SHARE_OF_THE_BUDGET = 0.25


@dataclass(frozen=True)
class Showing:
    """How one mechanism did on one market, and the bounds on the welfare that its setting allows there."""

    answer: Lottery | None = None
    bounds: tuple[int, int] | None = None


class Compared(Search):
    """The markets that all mechanisms of an audit are shown on. It goes first, since a search may use up its time."""

    engine = "sample"
    searched = "the markets on which the mechanisms are compared"

    def __init__(self, state: AuditState, markets: Sequence[Market]) -> None:
        super().__init__(state)
        self.markets, self.showings = markets, [Showing()] * len(markets)

    def goals(self) -> dict[str, Goal]:
        return {name: goal for name, goal in super().goals().items() if name == FEASIBLE.name}

    def tasks(self) -> Iterator[Task]:
        state = self.state
        until = state.began + _SHARE_OF_THE_BUDGET * (state.search_until - state.began)
        yield Task(self, 0, -2, partial(_show, self.markets, until))

    def take(self, task: Task, result: TaskResult) -> Iterable[Finding]:
        self.showings = result.payload or self.showings
        return ()


class Comparing:
    """Gathers a column for each mechanism, as its turn comes."""

    def __init__(self, options: Options, mechanisms: int) -> None:
        self._options = options
        self._markets = options.markets or (_compared_markets(options) if mechanisms > 1 else {})
        self._shown: dict[Market, int] = {}
        """The most welfare that a counterexample shows to be possible on each market."""
        self._columns: list[tuple[Setting, Sequence[Showing]]] = []

    def searches(self, state: AuditState) -> list[Search]:
        """The user's own markets are answered in their searches, and need none."""
        return [Compared(state, list(self._markets.values()))] if self._markets and not self._options.markets else []

    def add_column(self, state: AuditState, searches: Sequence[Search]) -> None:
        showings = [each for search in searches if isinstance(search, Compared) for each in search.showings]
        showings += [Showing(search.outcome, search.bounds) for search in searches if isinstance(search, GivenMarket)]
        self._columns.append((state.setting, showings))
        for example in (each.original or each for found in state.examples.values() for each in found.values()):
            if example.better and state.setting.allows(example.market, example.better):
                self._shown[example.market] = max(welfare(example.better), self._shown.get(example.market, 0))

    def rows(self) -> tuple[Comparison, ...]:
        return tuple(self._row(at, label, market) for at, (label, market) in enumerate(self._markets.items()))

    def _row(self, at: int, label: str, market: Market) -> Comparison:
        answers = [column[at].answer for _, column in self._columns]
        known = [(setting, bounds) for setting, column in self._columns if (bounds := column[at].bounds)]
        reached = [welfare(execution) for answer in answers if answer for execution in answer.executions]
        reached += [bounds[0] for _, bounds in known]
        best = max(*reached, self._shown.get(market, 0)) if reached else None
        # A bound holds only inside its setting, so the widest setting's is the one for all.
        settings = {setting for (setting, _), answer in zip(self._columns, answers, strict=True) if answer}
        uppers = [min((b[1] for s, b in known if s in (setting, UNRESTRICTED)), default=None) for setting in settings]
        upper = max(filter(None, uppers), default=0) if uppers and None not in uppers else None
        welfares = tuple(answer.expected(welfare) if answer else None for answer in answers)
        row = Comparison(label, welfares, best if best == upper else None)
        if not self._options.markets:
            return row
        traders = tuple(answer.expected(_traders) if answer else None for answer in answers)
        return replace(row, agents=len(market.agents), traders=traders, best=best, upper=upper)


def _traders(execution: FrozenExecution) -> int:
    return len({agent for cycle in execution for agent, _ in cycle})


def _compared_markets(options: Options) -> Mapping[str, Market]:
    rng, scope, setting = random.Random(f"{options.seed}/comparison"), options.scope, options.setting or UNRESTRICTED
    named = {
        "Figure 1": families.figure_1(),
        "Claim 3.2, l=3": families.claim_3_2(3),
        "Proposition 4.2, n=8": families.proposition_4_2(8, extra_want=True),
        "Theorem C.1, l=2, d=3": families.theorem_c_1(2, 3),
    }
    markets = {} if scope else {label: market for label, market in named.items() if setting.admits(market)}
    number = 0
    while number < _RANDOM_MARKETS:
        market = scope_market(rng, scope, setting) if scope else shaped_market(rng, setting=setting)
        if scope or market.want_count <= _MOST_WANTS:
            number += 1
            markets[f"random {number} ({size_of(market)})"] = market
    return markets


def _show(markets: Sequence[Market], until: float, runner: CaseRunner) -> list[Showing]:
    runner.caller.limits = replace(runner.caller.limits, deadline=until, deaths=2)
    showings, oracle = [Showing()] * len(markets), runner.caller.oracle
    oracle.effort, runner.result.halted = _EFFORT, True
    with suppress(Halt):
        for at, market in enumerate(markets):
            if runner.caller.admits(market) and (answer := runner.answer(market)):
                showings[at] = Showing(answer)
                with suppress(Unjudged):
                    found = oracle.optimum(market, max(answer.executions, key=welfare))
                    showings[at] = Showing(answer, (welfare(found.execution), found.upper))
        runner.result.halted = False
    return showings
