"""A synthesis in a process that can be killed, since z3 may overrun its time."""

from collections.abc import Callable
from dataclasses import replace

from auditor.sandbox import call_killably, tell
from auditor.synthesis.allowance import Allowance
from auditor.synthesis.domain import Domain
from auditor.synthesis.question import Question
from reports.synthesis.record import Synthesis

_GRACE_SECONDS = 10


def run_killably(
    domain: Domain, question: Question, best_ratio: bool, budget: float, progress: Callable[[str], None] | None
) -> tuple[Synthesis, str | None]:
    """The answer and, for `exists`, the text of the table."""
    try:
        return call_killably(
            _run, domain, question, best_ratio, budget, seconds=budget * 1.1 + _GRACE_SECONDS, progress=progress
        )
    except TimeoutError:
        return replace(question.unanswered(domain, best_ratio), reason=f"the budget of {budget:g} s ran out"), None


def _run(domain: Domain, question: Question, best_ratio: bool, budget: float) -> tuple[Synthesis, str | None]:
    from auditor.synthesis.answer import synthesize

    synthesis, table = synthesize(domain, question, Allowance(budget, tell), best_ratio)
    return synthesis, table.dumps() if table else None
