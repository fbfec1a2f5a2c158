"""A trial of whether a mechanism that may be an exact solver can be given hard markets."""

import random
from itertools import islice
from typing import Literal

from auditor.calls.failures import Failure
from auditor.engines.sample.gate import EFFORT, Gate
from auditor.engines.sample.pace import AT_ONCE, timed_with_care
from auditor.tasks.runner import CaseRunner
from strategies.shapes import shaped_market

_AGENTS, _LEAST_WANTS, _MARKETS, _DRAWS = 8, 28, 30, 600
_CLEARLY_SLOW = 6 * AT_ONCE

Outcome = Literal["quick", "unclear", "not quick"]


def try_hard_markets(seed: str, runner: CaseRunner) -> Outcome:
    """Exact solvers and quick methods are far apart here, so the clock decides only an `unclear` outcome.

    How many calls it takes does depend on the clock, so the record does not count them. One that fails is a finding.
    """
    rng, caller, slowest = random.Random(seed), runner.caller, 0.0
    caller.oracle.effort = EFFORT
    drawn = (shaped_market(rng, False, _AGENTS, caller.setting) for _ in range(_DRAWS))
    for market in islice(filter(Gate(runner).is_hard, (m for m in drawn if m.want_count >= _LEAST_WANTS)), _MARKETS):
        answer, seconds = timed_with_care(caller, caller.call, market, max(AT_ONCE, slowest))
        caller.calls, slowest = 0, max(slowest, seconds)
        if isinstance(answer, Failure) or slowest > _CLEARLY_SLOW:
            return "not quick"
    return "unclear" if slowest > AT_ONCE else "quick"
