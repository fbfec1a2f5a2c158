"""How far an audit reached: the scopes that it covered, what they show to be smallest, and what narrowed it."""

from collections.abc import Sequence
from dataclasses import replace

from auditor.calls.caller import FITS_IN_MEMORY_AGENTS, SMALL_AGENTS
from auditor.engines.search import Coverage, Search
from auditor.findings.shrinking import simplicity
from auditor.findings.state import AuditState
from auditor.properties import FOLLOWS_RULE, Property
from mechanisms.wording import counted, listed
from reports.record import Counterexample
from strategies.kinds import KINDS


def scope_text(prop: Property, covered: Sequence[Coverage], state: AuditState, searches: Sequence[Search]) -> str:
    """The widest of the scopes that were covered, by calls and by proof."""

    def within(inner: Coverage, outer: Coverage) -> bool:
        small, large = inner.scope, outer.scope
        if not small or not large or inner is outer:
            return False
        if small == large:
            return inner.by_proof and not outer.by_proof
        fewer = small.agents <= large.agents and small.item_count <= large.item_count
        return fewer and (small.one_each or not large.one_each) and inner.by_proof == outer.by_proof

    def text(coverage: Coverage) -> str:
        kinds = coverage.goal.kinds if coverage.goal else state.options.kinds
        partly = prop.lies and prop.lies.coalitions and len(kinds) < len(KINDS)
        return coverage.text + (f" ({listed(kinds)})" if partly else "")

    widest = [inner for inner in covered if not any(within(inner, outer) for outer in covered)]
    widest.sort(key=lambda coverage: bool(coverage.scope and coverage.scope.one_each))
    parts = [f"on {listed(run)}"] if (run := [text(c) for c in widest if not c.by_proof]) else []
    if proved := [text(coverage) for coverage in widest if coverage.by_proof]:
        matched = sum(
            search.tallies[FOLLOWS_RULE.name].markets for search in searches if FOLLOWS_RULE.name in search.tallies
        )
        checked = f"the code matched it on {counted(matched, 'market')}"
        parts.append(f"for the declared rule, by proof, on {listed(proved)} ({checked})")
    return ", and ".join(parts)


def sized(example: Counterexample, name: str, searches: Sequence[Search]) -> Counterexample:
    """To be smallest takes a clean scope for each smaller number of agents, and one with an item fewer."""
    agents, items = simplicity(example)[:2]
    clean = [
        (found.scope.agents, found.scope.items)
        for search in searches
        if (found := search.coverage(name)) and found.scope and found.scope.items and found.goal
        if not example.kinds or found.goal.admits(example.kinds)
    ]
    needed = [*((fewer, items) for fewer in range(1, agents)), *([(agents, items - 1)] if items else [])]
    shown = all(any(n == count and m >= least for n, m in clean) for count, least in needed)
    return (
        replace(example, size="smallest")
        if shown and example.size == "minimal" and not example.market.has_copies
        else example
    )


def notes(state: AuditState, searches: Sequence[Search]) -> tuple[str, ...]:
    notes = list(state.faults.values())
    for kind, words in (
        ("declined", "It declined {markets}: {what}"),
        (
            "timeout",
            "It was too slow on {markets} of more than {small} agents or items, where it {what}. See --timeout.",
        ),
        ("memory", "On {markets} of more than {fits} agents it {what}. See --memory."),
    ):
        if excuses := {what: count for (each, what), count in state.excuses.items() if each == kind}:
            markets, what = counted(sum(excuses.values()), "market"), next(iter(excuses))
            notes.append(words.format(markets=markets, what=what, small=SMALL_AGENTS, fits=FITS_IN_MEMORY_AGENTS))
    if state.ceiling and not state.options.markets and "sample" in state.options.engines:
        notes.append(f"It is slow on large markets, so sampling avoided some from {min(state.ceiling)[0]} agents on.")
    if state.always_slow and any(search.halted for search in searches) and not state.finished_early:
        notes.append(f"Its calls are slow, so the budget allowed only {state.calls:,}. A larger --budget finds more.")
    if not state.subject.copies:
        notes += [
            f"{label} has an item with several owners, which a mechanism sees only if it declares copies=True."
            for label, market in state.options.markets.items()
            if market.has_copies
        ]
    return tuple(notes)
