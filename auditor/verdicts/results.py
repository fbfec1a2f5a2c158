"""From what was searched and found to a verdict. Only complete coverage gives `holds`."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

from auditor.engines.search import Search, can_vouch
from auditor.findings.shrinking import simplicity
from auditor.findings.state import AuditState
from auditor.properties import APPROXIMATION, DETERMINISTIC, PROPERTIES, Property
from auditor.verdicts.extent import notes, scope_text, sized
from mechanisms.market import size_of
from mechanisms.wording import counted, listed
from reports.record import Counterexample, Evidence, MechanismRecord, Payoff, Ratios, Result, Verdict
from strategies.kinds import KINDS


def record_of(state: AuditState, searches: Sequence[Search], seconds: float) -> MechanismRecord:
    subject = state.subject
    names = [name for name in PROPERTIES if name in state.audited or state.examples[name]]
    return MechanismRecord(
        subject.name,
        tuple(_result(PROPERTIES[name], state, searches) for name in names),
        subject.target,
        subject.command,
        subject.description,
        notes(state, searches),
        state.cut_short,
        state.calls,
        round(seconds, 2),
    )


def _result(prop: Property, state: AuditState, searches: Sequence[Search]) -> Result:
    name = prop.name
    evidence = tuple(found for search in searches if (found := search.evidence(name)))
    examples = [] if prop.lies and state.erratic else sorted(state.examples[name].values(), key=simplicity)
    examples = [sized(example, name, searches) for example in examples]
    ratios = _ratios(state) if prop is APPROXIMATION else None
    verdict: Verdict
    if examples:
        size = size_of(examples[0].market)
        verdict, summary, scope = "violated", f"{examples[0].sentence} ({size})", None
    elif prop is DETERMINISTIC:
        evidence += (Evidence("sample", "other searches' answers, in a second process", "planned", state.spot_checked),)
        asked = sum(found.markets for found in evidence)
        scope = f"{counted(asked, 'market')} asked again"
        verdict, summary = "not-found" if asked else "undecided", f"the same answers on {scope}"
    else:
        verdict, summary, scope = _without_counterexample(prop, state, searches, evidence)
    if ratios:
        exact = all(point.exact for point in ratios.points)
        worst = (
            "infinite"
            if ratios.worst is None
            else f"{'' if exact or not state.options.markets else 'at least '}{ratios.worst}"
        )
        summary += f"; worst ratio {worst}"
    kinds = _kinds(prop, examples, searches) if prop.by_kind and not state.erratic else {}
    others = tuple(example for example in examples[1:] if len(example.kinds) == 1)
    if others:
        summary += f"; {listed(example.kinds[0] for example in others)} also {'pay' if others[1:] else 'pays'}"
    return Result(
        name,
        name in state.claims,
        verdict,
        summary,
        prop.meaning,
        scope,
        examples[0] if examples else None,
        others,
        kinds,
        evidence,
        ratios,
    )


def _without_counterexample(
    prop: Property, state: AuditState, searches: Sequence[Search], evidence: Sequence[Evidence]
) -> tuple[Verdict, str, str | None]:
    name = prop.name
    tried = _tried(prop, evidence)
    skipped = sum(e.skipped for e in evidence)
    remarks = dict.fromkeys(search.caveat(name) for search in searches if search.caveat(name))
    rest = "".join(
        f"; {remark}" for remark in [*([f"{counted(skipped, 'case')} not judged"] if skipped else []), *remarks]
    )
    if prop.lies and state.erratic:
        return "undecided", "lies cannot be judged while the same market gets different answers", None
    if state.doubts[name]:
        return "undecided", f"a case failed once, but that was not confirmed; {tried} tried{rest}", tried
    if name in state.faults:
        return "undecided", f"its declaration cannot be evaluated on some markets; {tried} judged", tried
    if prop is APPROXIMATION and name not in state.claims:
        measured = counted(state.ratios.points.total(), "market")
        return (
            "not-found" if state.ratios.points else "undecided",
            f"no ratio to hold it to; {measured} measured",
            measured,
        )
    required = [search for search in searches if search.required]
    covered = [
        found
        for search in searches
        if (found := search.coverage(name)) and (search.required or (found.scope and can_vouch(found.scope)))
    ]
    if covered and not state.erratic and (not state.options.markets or len(covered) == len(required)):
        scope = scope_text(prop, covered, state, searches)
        beyond = [e for e in evidence if e.stop != "complete" and e.engine != "exhaustive" and e.markets]
        sampled = f"; {_tried(prop, beyond)} sampled besides" if beyond and not state.options.markets else ""
        return "holds", f"holds {scope}{sampled}{rest}", scope.removeprefix("on ")
    stops = [search.stop(name) for search in required if not search.is_sample(name)]
    reasons = {
        "interrupted": "the audit was interrupted",
        "budget": "the budget ran out",
        "solver": "the solver gave out",
        "counterexample": "the search stopped early",
    }
    if reason := next((reasons[stop] for stop in stops if stop in reasons), None):
        if state.options.markets and reason == reasons["solver"]:
            return "undecided", "the exact answer is out of reach, and bounds do not settle it", None
        return "undecided", rest.removeprefix("; ") if remarks else f"{reason}, with {tried} judged{rest}", tried
    if not any(e.misreports if prop.lies else e.markets for e in evidence):
        return "undecided", f"nothing could be judged{_why_nothing(prop, state)}{rest}", None
    return "not-found", f"none found in {tried}{rest}", tried


def _tried(prop: Property, evidence: Sequence[Evidence]) -> str:
    markets, lies = sum(e.markets for e in evidence), sum(e.misreports for e in evidence)
    return counted(markets, "market") + (f" and {counted(lies, 'misreport')}" if prop.lies else "")


def _why_nothing(prop: Property, state: AuditState) -> str:
    options = state.options
    if prop.lies and options.engines == ("z3",) and not options.markets:
        return ": z3 reasons only about strategyproofness under a declared rule"
    if prop.lies and options.scope and options.scope.one_each and all(KINDS[k].side == "owns" for k in options.kinds):
        return ": misreports of supply leave this scope; use --items"
    return ""


def _kinds(prop: Property, examples: Sequence[Counterexample], searches: Sequence[Search]) -> Mapping[str, Payoff]:
    tried = {kind for search in searches if prop.name in search.tallies for kind in search.tallies[prop.name].kinds}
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
