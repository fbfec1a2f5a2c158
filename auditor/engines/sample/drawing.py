"""The worker's part of sampling with Hypothesis."""

import hypothesis
from hypothesis import strategies as st

from auditor.engines.sample.explorer import explorer_for
from auditor.tasks.runner import CaseRunner
from strategies.drawn import markets, misreports


def explore_drawn(seed: str, examples: int, seconds: float, runner: CaseRunner) -> None:
    """Visit what the public Hypothesis strategies draw, steered towards high scores and near misses."""
    explorer, copies = explorer_for(runner, seed, None, seconds), runner.caller.mechanism.copies
    kinds = next((goal.kinds for prop in runner.sought(lies=True) if (goal := runner.goals[prop.name])), None)
    stopped: list[BaseException] = []

    @hypothesis.seed(seed)
    @hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=examples,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.target],
        database=None,
        deadline=None,
        derandomize=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
    )
    @hypothesis.given(st.data())
    def visit(data: st.DataObject) -> None:
        market = data.draw(markets(min_agents=2, max_agents=8, max_items_each=3, copies=copies))
        lie = data.draw(misreports(market, kinds=kinds, copies=copies))
        if not stopped and not runner.broke_a_claim:
            explorer.prober.leads.clear()
            try:
                score = explorer.visit(market, drawn=(lie,))
            except Exception as error:  # Hypothesis would call the task again, to shrink it
                stopped.append(error)
            else:
                hypothesis.target(min(score, 1e6) + len(explorer.prober.leads))

    visit()
    if stopped:
        raise stopped[0]
