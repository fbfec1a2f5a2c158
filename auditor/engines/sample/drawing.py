"""The worker's part of sampling with Hypothesis."""

from functools import lru_cache

import hypothesis
from hypothesis import strategies as st

from auditor.engines.sample.explorer import explorer_for
from auditor.tasks.runner import CaseRunner
from mechanisms.market import Market
from mechanisms.misreport import Misreport
from mechanisms.setting import Setting
from strategies.drawn import markets, misreports


def explore_drawn(seed: str, examples: int, seconds: float, runner: CaseRunner) -> None:
    """Visit what the public Hypothesis strategies draw.

    The mechanism is called only after all is drawn: inside a test, Hypothesis lowers the recursion limit and seeds
    `random`, which would break a recursive mechanism and hide a random one.
    """
    kinds = next((goal.kinds for prop in runner.sought(lies=True) if (goal := runner.goals[prop.name])), None)
    cases = _drawn(seed, examples, kinds, runner.caller.mechanism.copies, runner.caller.setting)
    explorer = explorer_for(runner, seed, None, seconds)
    for market, lie in cases:
        if not runner.broke_a_claim:
            explorer.visit(market, drawn=(lie,))


@lru_cache(maxsize=8)
def _drawn(
    seed: str, examples: int, kinds: tuple[str, ...] | None, copies: bool, setting: Setting
) -> list[tuple[Market, Misreport]]:
    cases = []

    @hypothesis.seed(seed)
    @hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=examples,
        phases=[hypothesis.Phase.generate],
        database=None,
        deadline=None,
        derandomize=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
    )
    @hypothesis.given(st.data())
    def draw(data: st.DataObject) -> None:
        market = data.draw(markets(min_agents=2, max_agents=8, max_items_each=3, copies=copies, setting=setting))
        cases.append((market, data.draw(misreports(market, kinds=kinds, copies=copies, setting=setting))))

    draw()
    return cases
