"""Answers that a search has relied on are asked for again: in the confirming process, and under further hash seeds."""

import math
import time
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import partial

from auditor.calls.ratios import bulk
from auditor.engines.search import Search
from auditor.findings import confirming
from auditor.findings.confirming import Ruling
from auditor.findings.hash_seeds import further_seeds
from auditor.properties import DETERMINISTIC, FEASIBLE
from auditor.run.confirmer import UNCLAIMED_SHARE, Confirmer
from auditor.sandbox.process import Sandbox
from mechanisms.execution import welfare
from mechanisms.lottery import Lottery
from mechanisms.market import Market

_CALLS_TO_SHOW_STEADINESS, _ANSWERS_KEPT, _SECONDS_FOR_SEEDS = 64, 8, 5.0


@dataclass(frozen=True)
class SpotChecker:
    confirmer: Confirmer
    _vouching: dict[Search, dict[Market, Lottery]] = field(default_factory=dict)
    """For each search that can make a property hold: its answers with the most exchanges."""

    def check(self, search: Search, answers: Mapping[Market, Lottery]) -> None:
        """Ask again for those answers, unless a smaller market is known to get different ones."""
        state = self.confirmer.state
        known = min((bulk(each.market) for each in state.examples[DETERMINISTIC.name].values()), default=math.inf)
        smaller = {market: answer for market, answer in answers.items() if bulk(market) < known}
        if not smaller or state.finished_early:
            return
        rounds = max(2, _CALLS_TO_SHOW_STEADINESS // len(smaller)) if search.given or search.planned == 1 else 2
        ruling = _ask_again(self.confirmer, search, smaller, rounds)
        if not search.is_sample(FEASIBLE.name) or search.required:
            kept = self._vouching.get(search, {}) | smaller
            busiest = sorted(kept, key=lambda market: -kept[market].expected(welfare))[:_ANSWERS_KEPT]
            self._vouching[search] = {market: kept[market] for market in busiest}
        if ruling and not ruling.unjudged:
            search.log.unchecked -= 1
            state.spot_checked += len(smaller)

    def vary_the_hash_seed(self) -> None:
        """Ask for the busiest answers of the covered aims again, under further seeds, while that is quick."""
        state = self.confirmer.state
        if not self._vouching or state.erratic or state.finished_early:
            return
        until = min(time.time() + _SECONDS_FOR_SEEDS, self.confirmer.limits.deadline - 1)
        with ExitStack() as stack:
            sandboxes = [stack.enter_context(Sandbox(seed)) for seed in further_seeds(state.subject, state.loaded)]
            for at, sandbox in enumerate(sandboxes):
                if state.erratic or time.time() > until:
                    break
                for ahead in sandboxes[at : at + 2]:
                    ahead.start(confirming.__name__)
                for search, answers in self._vouching.items():
                    if not state.erratic:
                        _ask_again(replace(self.confirmer, sandbox=sandbox), search, answers, 1)
                sandbox.close()


def _ask_again(confirmer: Confirmer, search: Search, answers: Mapping[Market, Lottery], rounds: int) -> Ruling | None:
    state = confirmer.state
    work = partial(confirming.spot_check, answers, rounds, confirmer.shrinking(UNCLAIMED_SHARE))
    return confirmer.ask(work, search, state.calls, seeking=[FEASIBLE.name, *(c.name for c in state.subject.checks)])
