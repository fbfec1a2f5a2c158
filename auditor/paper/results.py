"""Every result and note, in the order of the paper."""

from collections.abc import Callable

from auditor.paper import found, notes, rings, section_3, section_4
from auditor.sandbox import tell
from mechanisms.solvers.effort import OutOfReach
from reports.paper import PaperResult, PaperRow

CHECKS: tuple[Callable[[], PaperResult], ...] = (
    section_3.figure_1,
    section_3.proposition_3_1,
    section_3.claim_3_2,
    section_3.lemma_3_4,
    section_3.lemma_3_5,
    section_3.theorem_3_6,
    section_3.proposition_3_8,
    section_3.observation_3_9,
    section_3.claim_3_14,
    section_4.theorem_4_1,
    rings.tight_bound,
    found.found_bounds,
    section_4.open_question,
    found.smaller_markets,
    section_4.proposition_4_2,
    section_4.theorem_4_4,
    section_4.lemma_b_4,
    section_4.theorem_c_1,
    notes.pareto_ties,
    notes.bad_trades,
    notes.second_market,
    notes.reduction_owners,
    notes.reversed_owners,
)


def compute() -> list[PaperResult]:
    """Runs every check. One whose solver gives out is `undecided`."""
    results = []
    for count, check in enumerate(CHECKS, 1):
        tell((f"check {count} of {len(CHECKS)}", count - 1, len(CHECKS)))
        try:
            results.append(check())
        except OutOfReach as reason:
            row = PaperRow("the computation", "an answer", str(reason), "undecided")
            results.append(PaperResult(check.__name__, "A solver gave out.", (row,), finite=True))
    return results
