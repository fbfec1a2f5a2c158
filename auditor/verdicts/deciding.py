"""The one place that gives verdicts. It takes what was found and what was covered, in that order."""

from collections.abc import Sequence
from dataclasses import dataclass

from auditor.engines.search import Aim, Search, can_vouch
from auditor.findings.state import AuditState
from auditor.properties import APPROXIMATION, DETERMINISTIC, FEASIBLE, Property
from auditor.verdicts.coverage import covered, follows_its_rule, stop_of, why_it_gave_up
from auditor.verdicts.extent import scope_text
from mechanisms.wording import counted
from reports.record import Evidence, Verdict, samples
from strategies.kinds import KINDS

_UNFINISHED = {
    "interrupted": "the audit was interrupted",
    "budget": "the budget ran out",
    "solver": "the solver gave out",
    "counterexample": "the search stopped early",
}


@dataclass(frozen=True)
class Decision:
    verdict: Verdict
    summary: str
    scope: str | None = None
    aims: Sequence[Aim] = ()
    """What `holds` is about."""


def is_violated(prop: Property, state: AuditState) -> bool:
    """Two calls say nothing about a lie while the same market gets different answers."""
    return bool(state.examples[prop.name]) and not (prop.lies and state.erratic)


def decide(prop: Property, state: AuditState, searches: Sequence[Search], evidence: Sequence[Evidence]) -> Decision:
    """The verdict on a property that is not violated. Every reason for doubt comes before any good news."""
    name, tried = prop.name, _tried(prop, evidence)
    rest = "".join(f"; {remark}" for remark in _remarks(name, searches, evidence))
    if doubt := _doubt(prop, state):
        return Decision("undecided", f"{doubt}; {tried} tried{rest}", tried)
    aims = _vouching(name, state, searches)
    if not aims and (reason := _unfinished(name, state, searches)):
        if state.options.markets and reason == _UNFINISHED["solver"]:
            return Decision("undecided", "the exact answer is out of reach, and bounds do not settle it")
        return Decision("undecided", f"{reason}, with {tried} judged{rest}", tried)
    if not aims and not any(each.misreports if prop.lies else each.markets for each in evidence):
        return Decision("undecided", f"nothing could be judged{_why_nothing(prop, state)}{rest}")
    if not _saw_trade(prop, searches):
        return Decision("undecided", f"no market on which trade is possible was judged; {tried} tried{rest}", tried)
    if prop is DETERMINISTIC:
        scope = f"{counted(sum(each.markets for each in evidence), 'market')} asked again"
        return Decision("not-found", f"the same answers on {scope}", scope)
    if prop is APPROXIMATION and name not in state.claims:
        scope = counted(state.ratios.points.total(), "market")
        return Decision(
            "not-found" if state.ratios.points else "undecided", f"no ratio to hold it to; {scope} measured", scope
        )
    if aims:
        scope = scope_text(prop, aims, state, searches)
        beyond = samples(evidence)
        sampled = f"; {_tried(prop, beyond)} sampled besides" if beyond and not state.options.markets else ""
        return Decision("holds", f"holds {scope}{sampled}{rest}", scope.removeprefix("on "), aims)
    return Decision("not-found", f"none found in {tried}{rest}", tried)


def _doubt(prop: Property, state: AuditState) -> str | None:
    if prop.lies and (state.erratic or state.findings.any_open(DETERMINISTIC.name)):
        return "lies cannot be judged while the same market gets different answers"
    if state.findings.any_open(prop.name):
        stopped = "the audit stopped before that was confirmed"
        tried = state.findings.failed_to_confirm[prop.name]
        failure = state.findings.open_failure(prop.name)
        how = f" (the mechanism {failure.what}{'; see --memory' * (failure.kind == 'memory')})" if failure else ""
        return f"a case failed once{how}, but {'that was not confirmed' if tried else stopped}"
    if prop is FEASIBLE and state.lost:
        return f"{state.lost}, for a reason that is not known"
    if prop.name in state.faults:
        return "some markets could not be judged, for the reason in the note"
    return None


def _vouching(name: str, state: AuditState, searches: Sequence[Search]) -> list[Aim]:
    """The covered aims that `holds` may rest on: the user's own, or the default audit's if that ran its course."""
    found = [(search, aim) for search in searches if (aim := covered(search, name))]
    if state.options.markets:
        return [aim for _, aim in found] if len(found) == len(searches) else []
    stopped = state.interrupted or state.finished_early
    return [aim for search, aim in found if search.required or (not stopped and aim.scope and can_vouch(aim.scope))]


def _unfinished(name: str, state: AuditState, searches: Sequence[Search]) -> str | None:
    """Why less was searched than the user asked for, if so. A sample that the clock ends is still a sample."""
    for search in searches:
        if search.required and not search.is_sample(name):
            if (stop := stop_of(search, name)) in _UNFINISHED:
                return why_it_gave_up(search, stop) or _UNFINISHED[stop]
            if search.caveat(name) or ((aim := search.aim(name)) and aim.by_proof):
                return "nothing is proved of the code"
    if state.interrupted or state.finished_early:
        return _UNFINISHED["interrupted" if state.interrupted else "counterexample"]
    unjudged = [search.given[0] for search in searches if search.given and not _judged_any(search, name)]
    return f"nothing could be judged on {unjudged[0]}" if 0 < len(unjudged) < len(searches) else None


def _judged_any(search: Search, name: str) -> bool:
    tally = search.log.tallies.get(name)
    if not tally:
        return False
    return bool(covered(search, name) or (tally.misreports if search.is_sample(name) else tally.markets))


def _saw_trade(prop: Property, searches: Sequence[Search]) -> bool:
    return any((tally := search.log.tallies.get(prop.name)) and tally.with_trade for search in searches)


def _remarks(name: str, searches: Sequence[Search], evidence: Sequence[Evidence]) -> list[str]:
    skipped = sum(each.skipped for each in evidence)
    remarks = [f"{counted(skipped, 'case')} not judged"] if skipped else []
    for search in searches:
        remarks.append(search.caveat(name))
        aim, tally = search.aim(name), search.log.tallies.get(name)
        if aim and aim.by_proof and tally and tally.parts >= aim.parts and not follows_its_rule(search):
            remarks.append("proved for the declared rule, which the code was not shown to follow")
    return list(dict.fromkeys(filter(None, remarks)))


def _tried(prop: Property, evidence: Sequence[Evidence]) -> str:
    markets, lies = sum(each.markets for each in evidence), sum(each.misreports for each in evidence)
    return counted(markets, "market") + (f" and {counted(lies, 'misreport')}" if prop.lies else "")


def _why_nothing(prop: Property, state: AuditState) -> str:
    options = state.options
    if prop.lies and options.engines == ("z3",) and not options.markets:
        return ": z3 reasons only about strategyproofness under a declared rule"
    if prop.lies and options.scope and options.scope.one_each and all(KINDS[k].side == "owns" for k in options.kinds):
        return ": misreports of supply leave this scope; use --items"
    return ""
