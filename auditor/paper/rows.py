"""Comparisons of what is stated with what is computed."""

import time
from collections.abc import Iterable
from fractions import Fraction

from auditor.synthesis.allowance import Allowance, GaveOut
from auditor.synthesis.answer import synthesize
from auditor.synthesis.domain import Domain
from auditor.synthesis.proof import prove
from auditor.synthesis.question import Question
from mechanisms.execution import FrozenExecution, replay
from mechanisms.market import Market
from mechanisms.setting import Setting
from mechanisms.solvers import dynamic
from mechanisms.solvers.effort import OutOfReach
from reports.paper import Agreement, PaperRow
from reports.synthesis.record import Proof, Synthesis

EFFORT = 20_000
_SYNTHESIS_SECONDS = 60
_A_LITTLE = Fraction(1, 10**6)


def equal(case: str, stated: object, computed: object) -> PaperRow:
    """
    >>> equal("welfare", 4, 3).standing
    'differs'
    """
    shown = [("yes" if value else "no") if isinstance(value, bool) else str(value) for value in (stated, computed)]
    return PaperRow(case, shown[0], shown[1], "agrees" if stated == computed else "differs")


def always(case: str, held: Iterable[bool]) -> PaperRow:
    """A statement about every case. With no case at all, nothing was checked."""
    results = list(held)
    standing: Agreement = "undecided" if not results else "agrees" if all(results) else "differs"
    return PaperRow(case, "always", f"{sum(results):,} of {len(results):,}", standing)


def best_execution(market: Market) -> FrozenExecution:
    """An optimal execution, replayed. Raises `OutOfReach`."""
    bounds = dynamic.optimum(market, EFFORT)
    if not bounds.exact:
        raise OutOfReach("the optimum was not settled")
    replay(market, bounds.execution)
    return bounds.execution


def against_hiding(markets: list[Market], *, pareto: bool = False, ratio: Fraction | None = None) -> Synthesis:
    """Whether a strategyproof mechanism exists round the markets, when agents only hide wants. Raises `OutOfReach`."""
    question = Question(pareto=pareto, ratio=ratio, kinds=("hide-demand",))
    found = synthesize(
        Domain.around(markets, question.kinds), question, Allowance(_SYNTHESIS_SECONDS, clock=time.process_time)
    )[0]
    if found.answer == "undecided":
        raise OutOfReach(found.reason)
    return found


def proof_on(markets: list[Market], question: Question, setting: Setting) -> Proof | None:
    """A proof from these markets alone, by the checker and without z3. Raises `OutOfReach`."""
    try:
        return prove(markets, question, Allowance(_SYNTHESIS_SECONDS, clock=time.process_time), setting)
    except GaveOut as reason:
        raise OutOfReach(str(reason)) from None


def ratio_bound(markets: list[Market], below: Fraction, pareto: bool = False) -> Fraction | str:
    """The bound that is proved when a ratio just under `below` is required."""
    return _bound(against_hiding(markets, pareto=pareto, ratio=below - _A_LITTLE).proof)


def proved_bound(markets: list[Market], below: Fraction, setting: Setting) -> Fraction | str:
    """The same from these markets alone."""
    return _bound(proof_on(markets, Question(ratio=below - _A_LITTLE, kinds=("hide-demand", "hide-supply")), setting))


def _bound(proof: Proof | None) -> Fraction | str:
    return "a better ratio" if proof is None else proof.holds_below or "no ratio at all"
