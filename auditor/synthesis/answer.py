"""A question's answer, given only once it has been checked a second way."""

from dataclasses import replace
from fractions import Fraction

from auditor.synthesis.allowance import Allowance, GaveOut
from auditor.synthesis.decision import Decider
from auditor.synthesis.domain import Domain
from auditor.synthesis.proof import prove
from auditor.synthesis.question import Question
from auditor.synthesis.table import Table
from auditor.synthesis.verification import faults
from reports.synthesis.record import Synthesis


def synthesize(
    domain: Domain, question: Question, allowance: Allowance, best_ratio: bool = False
) -> tuple[Synthesis, Table | None]:
    """The answer and, for `exists`, the mechanism.

    The best ratio is sought from 1 upwards: each impossibility proof names the next ratio that it does not cover.

    >>> from strategies import Scope
    >>> synthesize(Domain.of_scope(Scope(3)), Question(pareto=True), Allowance())[0].answer
    'exists'
    """
    decider, proof = Decider(domain, question.lies, allowance), None
    question = replace(question, ratio=Fraction(1)) if best_ratio else question

    def record() -> Synthesis:
        return replace(question.unanswered(domain, best_ratio), explored=decider.explored, proof=proof)

    try:
        while not isinstance(found := decider.decide(question), Table):
            allowance.tell("checking the proof without z3")
            proof = prove(found, question, allowance, domain.setting)
            if proof is None:
                raise AssertionError(f"z3 found a conflict that plain code does not: {found}")
            if not best_ratio or proof.holds_below is None:
                return replace(record(), answer="impossible"), None
            question = replace(question, ratio=proof.holds_below)
        for fault in faults(found, question, allowance):
            raise AssertionError(f"z3 found a table that plain code rejects: {fault}")
    except GaveOut as reason:
        return replace(record(), reason=str(reason)), None
    return replace(record(), answer="exists", rows=len(found.rows), trimmed=found.trimmed), found
