"""What each search has shown: its log, set against its aim and its findings."""

from auditor.engines.search import Aim, Search
from auditor.properties import DETERMINISTIC, FEASIBLE, FOLLOWS_RULE
from reports.record import Evidence, Stop


def covered(search: Search, name: str) -> Aim | None:
    """The search's aim, if every case in it was judged for the property and passed."""
    aim = search.aim(name)
    if not aim or not _reached(search, name, aim):
        return None
    return None if aim.by_proof and not follows_its_rule(search) else aim


def _reached(search: Search, name: str, aim: Aim) -> bool:
    state, log = search.state, search.log
    tally, statuses = log.tallies.get(name), state.findings.statuses(name, log)
    if not tally or tally.skipped or log.unchecked or state.erratic or state.findings.any_open(DETERMINISTIC.name):
        return False
    # A confirmed finding narrows the goal, which then names the kinds of misreport that the scope is still clean of.
    if statuses - ({"confirmed"} if aim.goal and not aim.by_proof else set()):
        return False
    return tally.markets >= aim.markets and tally.misreports >= aim.misreports and tally.parts >= aim.parts


def follows_its_rule(search: Search) -> bool:
    """Whether the code answered as its rule prescribes on all that a proof set it against, and failed nowhere else."""
    state, tally = search.state, search.log.tallies.get(FOLLOWS_RULE.name)
    doubted = any(state.examples[name] or state.findings.any_open(name) for name in (FOLLOWS_RULE.name, FEASIBLE.name))
    checked = search.log.finished and tally is not None and tally.with_trade and not tally.skipped
    return checked and not doubted and FOLLOWS_RULE.name not in state.faults


def stop_of(search: Search, name: str) -> Stop:
    """Why the search ended, for this property."""
    state, log = search.state, search.log
    found = "confirmed" in state.findings.statuses(name, log)
    if found or (name not in search.goals() and state.examples[name]):
        return "counterexample"
    if covered(search, name):
        return "complete"
    tally, sample = log.tallies.get(name), search.is_sample(name)
    if tally and tally.unsolved and search.given:
        return "solver"
    if not log.finished or (log.unchecked and not sample and not state.erratic and state.cut_short):
        return "interrupted" if state.interrupted else "counterexample" if state.finished_early else "budget"
    return "planned" if sample else "solver" if tally and tally.unsolved else "skipped"


def why_it_gave_up(search: Search, stop: Stop) -> str:
    """Empty unless dead calls, and not the clock, are behind a stop of `budget`."""
    return "too many calls crashed or ran out of time or memory" if stop == "budget" and search.log.gave_up else ""


def evidence_of(search: Search, name: str) -> Evidence | None:
    """The search as the record shows it; None if it never came to the property."""
    if not (tally := search.log.tallies.get(name)):
        return None
    aim = covered(search, name)
    proved = aim.scope.size_in(search.state.setting) if aim and aim.by_proof and aim.scope else None
    stop = stop_of(search, name)
    notes = [why_it_gave_up(search, stop), search.note(name)]
    return Evidence(
        search.engine_for(name),
        search.searched,
        stop,
        proved or tally.markets,
        tally.misreports,
        tally.skipped,
        "; ".join(filter(None, notes)),
        tally.most_agents,
    )
