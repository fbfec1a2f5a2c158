"""A mechanism's part of the record: each verdict, with its evidence."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

from auditor.engines.search import Search
from auditor.findings.shrinking import simplicity
from auditor.findings.state import AuditState
from auditor.properties import APPROXIMATION, DETERMINISTIC, PROPERTIES, Property, property_named
from auditor.verdicts.coverage import evidence_of
from auditor.verdicts.deciding import Decision, decide, is_violated
from auditor.verdicts.extent import notes, sized, widest
from mechanisms.market import size_of
from mechanisms.wording import counted, decimal, listed
from reports.record import Counterexample, Evidence, MechanismRecord, Payoff, Ratios, Result
from strategies.kinds import KINDS


def record_of(state: AuditState, searches: Sequence[Search], seconds: float) -> MechanismRecord:
    subject = state.subject
    names = [
        name
        for name in (*PROPERTIES, *(check.name for check in subject.checks))
        if name in state.audited or state.examples[name] or state.findings.any_open(name)
    ]
    return MechanismRecord(
        subject.name,
        tuple(_result(property_named(name), state, searches) for name in names),
        subject.target,
        subject.command,
        subject.description,
        notes(state, searches),
        state.cut_short,
        state.calls,
        round(seconds, 2),
        state.setting,
    )


def _result(prop: Property, state: AuditState, searches: Sequence[Search]) -> Result:
    name = prop.name
    evidence = tuple(found for search in searches if (found := evidence_of(search, name)))
    examples = sorted(state.examples[name].values(), key=simplicity) if is_violated(prop, state) else []
    examples = [sized(example, name, searches) for example in examples]
    if prop is DETERMINISTIC and not examples:
        evidence += (Evidence("sample", "other searches' answers, in a second process", "planned", state.spot_checked),)
    decision = Decision("violated", _told(examples[0], state)) if examples else decide(prop, state, searches, evidence)
    summary = decision.summary
    if ratios := _ratios(state) if prop is APPROXIMATION else None:
        bound = "at least " * bool(state.options.markets and not all(point.exact for point in ratios.points))
        summary += f"; worst ratio {'infinite' if ratios.worst is None else bound + decimal(ratios.worst)}"
    others = tuple(example for example in examples[1:] if len(example.kinds) == 1)
    if others:
        summary += f"; {listed(example.kinds[0] for example in others)} also {'pay' if others[1:] else 'pays'}"
    check = next((check for check in state.subject.checks if check.name == name), None)
    return Result(
        name,
        name in state.claims,
        decision.verdict,
        summary,
        check.meaning if check else prop.meaning,
        decision.scope,
        examples[0] if examples else None,
        others,
        _kinds(prop, examples, searches) if prop.by_kind and not state.erratic else {},
        evidence,
        ratios,
        widest(prop, decision.aims, state, by_proof=False),
        widest(prop, decision.aims, state, by_proof=True),
        check.place if check else None,
    )


def _told(example: Counterexample, state: AuditState) -> str:
    """On a market of the user's, the fault as it is there comes first."""
    shown = example.original or example
    where = f"{example.given}: " if example.given and len(state.options.markets) > 1 else ""
    agents = len(example.market.agents)
    small = f"; the same fault shows with {counted(agents, 'agent')}" if agents < len(shown.market.agents) else ""
    return f"{shown.sentence} ({where}{size_of(shown.market)}){small}"


def _kinds(prop: Property, examples: Sequence[Counterexample], searches: Sequence[Search]) -> Mapping[str, Payoff]:
    tallies = (search.log.tallies.get(prop.name) for search in searches)
    tried = {kind for tally in tallies if tally for kind in tally.kinds}
    found: dict[str, Payoff] = {kind: "not-found" if kind in tried else "not-tried" for kind in KINDS}
    found |= {kind: "pays-in-a-mix" for example in examples[:1] for kind in example.kinds}
    return found | {example.kinds[0]: "pays" for example in examples if len(example.kinds) == 1}


def _ratios(state: AuditState) -> Ratios | None:
    tally = state.ratios
    if not tally.points:
        return None
    example = state.worst_example
    shown = example if example and tally.worst_case and example.market == tally.worst_case[0] else None
    return Ratios(None if tally.worst == math.inf else Fraction(tally.worst), shown, tally.recorded())
