"""The order in which a math trade's users and lies are tried, and how the budget is shared among them."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from auditor.mathtrade.answers import OutOfTime
from auditor.mathtrade.trials import Baseline, UserTrial
from auditor.targets.program import ProgramFailed
from mechanisms.wording import counted
from reports.phrases import clipped

_MOST_REPEATS = 19
_TRIES_AT_TIES = 3
_TRYING_TIES = "trying the tie-breaks of"
_LEAST_ROUNDS, _MOST_ROUNDS, _SECONDS_PER_ROUND = 3, 50, 20


class SearchStages:
    """Every user is tried once before anyone is looked at more closely. What is found stays in the trials."""

    def __init__(
        self, baseline: Baseline, trials: list[UserTrial], budget: float, progress: Callable[[str], None]
    ) -> None:
        self._baseline, self._answers, self._trials = baseline, baseline.answers, trials
        self._budget, self._progress = budget, progress
        self._rounds = min(_MOST_ROUNDS, max(_LEAST_ROUNDS, int(budget / _SECONDS_PER_ROUND)))

    def try_everyone(self) -> None:
        """Raises `OutOfTime` if the budget ends first."""
        self._progress("running the trade again, to see that the answer stays the same")
        least, share = (2, 0.2) if self._baseline.is_small else (1, 0.025)
        self._answers.repeat(self._baseline.rewriter.content(), least, _MOST_REPEATS, share * self._budget)
        self._each(UserTrial.weigh_ties, "weighing ties for", self._trials)
        self._trials = sorted(self._trials, key=lambda trial: (-trial.promise, -len(trial.user.items)))
        self._each(UserTrial.try_likely_lies, "trying", self._trials)

    def look_further(self) -> bool:
        """Whether there was time for it all. Each stage ends by its share of the time left, and so starves no other."""
        now, deadline, finished = time.monotonic(), self._answers.deadline, True
        for stage, share in (
            (partial(self._search, 1), 0.4),
            (self._try_ties, 0.8),
            (self._shrink, 0.95),
            (self._search_on, 0.9),
            (self._shrink, 0.95),
        ):
            self._answers.deadline = now + share * (deadline - now)
            try:
                stage()
            except OutOfTime:
                finished = False
        self._answers.deadline = deadline
        return finished

    def run_once_more(self) -> None:
        """A program that draws on the clock may have changed its answer by now."""
        try:
            with suppress(OutOfTime):
                self._answers.repeat(self._baseline.rewriter.content(), 1)
        except ProgramFailed as failure:  # that is no second answer, so the lies that were confirmed stand
            source = self._baseline.clearing.trade.file.source
            source.notice(f"on a last run of the true lists, the program {failure.args[0]}.")

    def _search(self, seed: int) -> None:
        doing = f"round {seed} of {self._rounds}: searching"
        self._each(partial(UserTrial.search_further, seed=seed), doing, self._trials)

    def _try_ties(self) -> None:
        losers = [trial for trial in self._trials if trial.loses_ties]
        self._each(partial(UserTrial.search_ties, runs=_TRIES_AT_TIES), _TRYING_TIES, losers)
        for _ in range(self._rounds - 1):
            self._each(partial(UserTrial.try_luck, runs=_TRIES_AT_TIES), _TRYING_TIES, losers)
        # Runs are scarce on a large file, and nowhere likelier to pay than for those whom another best trade serves.
        while self._answers.program and not self._baseline.is_small and (losers := [t for t in losers if t.has_hopes]):
            self._each(UserTrial.try_luck, _TRYING_TIES, losers)

    def _shrink(self) -> None:
        liars = [trial for trial in self._trials if trial.gain]
        self._each(UserTrial.cut_to_essentials, "shrinking the lie of", liars)
        self._each(partial(UserTrial.shrink_by_runs, runs=2 * self._rounds), "shrinking the lie of", liars)

    def _search_on(self) -> None:
        for seed in range(2, self._rounds + 1):
            self._search(seed)
        for _ in range(self._rounds + 1):
            self._each(UserTrial.try_luck, _TRYING_TIES, self._trials)
            self._shrink()

    def _each(self, step: Callable[[UserTrial], None], doing: str, trials: list[UserTrial]) -> None:
        found = sum(bool(trial.gain) for trial in self._trials)
        for number, trial in enumerate(trials, 1):
            self._answers.check_time()
            user = f"user {number:,} of {len(trials):,}, {clipped(trial.user.name, 30)}"
            self._progress(f"{doing} {user}; {counted(found, 'lie')}")
            found -= bool(trial.gain)
            step(trial)
            found += bool(trial.gain)
