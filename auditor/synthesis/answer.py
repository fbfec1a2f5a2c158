"""A question's answer, given only once it has been checked a second way."""

from dataclasses import replace
from fractions import Fraction

from auditor.synthesis.domain import Domain
from auditor.synthesis.limits import GaveOut, Limits
from auditor.synthesis.proof import prove
from auditor.synthesis.question import Question
from auditor.synthesis.search import Search
from auditor.synthesis.table import Table
from auditor.synthesis.verification import faults
from reports.synthesis.record import Synthesis


def synthesize(
    domain: Domain, question: Question, limits: Limits, best_ratio: bool = False
) -> tuple[Synthesis, Table | None]:
    """The answer and, for `exists`, the mechanism.

    The best ratio is sought from 1 upwards: each impossibility proof names the next ratio that it does not cover.

    >>> from strategies import Scope
    >>> synthesize(Domain.of_scope(Scope(3)), Question(pareto=True), Limits())[0].answer
    'exists'
    """
    search, proof = Search(domain, question.lies, limits), None
    question = replace(question, ratio=Fraction(1)) if best_ratio else question

    def record() -> Synthesis:
        return replace(question.unanswered(domain, best_ratio), explored=search.explored, proof=proof)

    try:
        while not isinstance(found := search.decide(question), Table):
            limits.tell("checking the proof without z3")
            proof = prove(found, question, limits)
            if proof is None:
                raise AssertionError(f"z3 found a conflict that plain code does not: {found}")
            if not best_ratio or proof.holds_below is None:
                return replace(record(), answer="impossible"), None
            question = replace(question, ratio=proof.holds_below)
        for fault in faults(found, question, limits):
            raise AssertionError(f"z3 found a table that plain code rejects: {fault}")
    except GaveOut as reason:
        return replace(record(), reason=str(reason)), None
    return replace(record(), answer="exists", rows=len(found.rows), trimmed=found.trimmed), found
