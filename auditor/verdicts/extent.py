"""How far an audit reached: the scopes that it covered, what they show to be smallest, and what narrowed it."""

from collections.abc import Sequence
from dataclasses import replace

from auditor.calls.failures import TINY_AGENTS
from auditor.engines.search import Aim, Search
from auditor.findings.shrinking import simplicity
from auditor.findings.state import AuditState
from auditor.properties import FOLLOWS_RULE, Property
from auditor.verdicts.coverage import covered
from mechanisms.wording import counted, listed
from reports.record import Counterexample
from strategies.kinds import KINDS, kinds_within


def widest(prop: Property, aims: Sequence[Aim], state: AuditState, *, by_proof: bool) -> tuple[str, ...]:
    """In words, the aims that lie within no other: those covered by calls, or those covered by proof."""

    def within(inner: Aim, outer: Aim) -> bool:
        small, large = inner.scope, outer.scope
        if not small or not large or inner is outer:
            return False
        if small == large:
            return inner.by_proof and not outer.by_proof
        fewer = small.agents <= large.agents and small.item_count <= large.item_count
        return fewer and (small.one_each or not large.one_each) and inner.by_proof == outer.by_proof

    def text(aim: Aim) -> str:
        kinds = aim.goal.kinds if aim.goal else state.options.kinds
        partly = prop.lies and prop.lies.coalitions and not set(kinds_within(KINDS, state.setting)) <= set(kinds)
        return aim.text + (f" ({listed(kinds)})" if partly else "")

    found = [inner for inner in aims if not any(within(inner, outer) for outer in aims)]
    found.sort(key=lambda aim: bool(aim.scope and aim.scope.one_each))
    return tuple(text(aim) for aim in found if aim.by_proof == by_proof)


def scope_text(prop: Property, aims: Sequence[Aim], state: AuditState, searches: Sequence[Search]) -> str:
    """What a property holds on, with a proof about the declared rule set apart from calls of the code."""
    parts = [f"on {listed(run)}"] if (run := widest(prop, aims, state, by_proof=False)) else []
    if proved := widest(prop, aims, state, by_proof=True):
        tallies = (search.log.tallies.get(FOLLOWS_RULE.name) for search in searches)
        checked = f"the code matched it on {counted(sum(tally.markets for tally in tallies if tally), 'market')}"
        parts.append(f"for the declared rule, by proof, on {listed(proved)} ({checked})")
    return ", and ".join(parts)


def sized(example: Counterexample, name: str, searches: Sequence[Search]) -> Counterexample:
    """To be smallest takes a clean scope for each smaller number of agents, and one with an item fewer."""
    if example.size != "minimal" or example.market.has_copies or not searches:
        return example
    agents, items = simplicity(example)[:2]
    clean = [
        found.scope
        for search in searches
        if (found := covered(search, name)) and found.scope and found.goal and not found.by_proof
        if not example.kinds or found.goal.admits(example.kinds)
    ]
    if searches[0].state.setting.one_each:
        shown = all(any(scope.agents == count <= scope.item_count for scope in clean) for count in range(1, agents))
    else:
        needed = [*((fewer, items) for fewer in range(1, agents)), *([(agents, items - 1)] if items else [])]
        shown = all(any(s.agents == n and s.items and s.items >= least for s in clean) for n, least in needed)
    return replace(example, size="smallest") if shown else example


def notes(state: AuditState, searches: Sequence[Search]) -> tuple[str, ...]:
    """What narrowed the search, a sentence for each cause."""
    notes = list(dict.fromkeys(state.faults.values()))
    for kind, words in (
        ("declined", "It declined {markets}: {what}"),
        (
            "timeout",
            "It was too slow on {markets} of more than {tiny} agents or items, where it {what}. See --timeout.",
        ),
        ("memory", "On {markets} too large to call that a fault, it {what}. See --memory."),
    ):
        if excuses := {what: count for (each, what), count in state.excuses.items() if each == kind}:
            markets, what = counted(sum(excuses.values()), "market"), max(excuses, key=excuses.__getitem__)
            what += f" (and {counted(len(excuses) - 1, 'other reason')})" * (kind == "declined" and len(excuses) > 1)
            notes.append(words.format(markets=markets, what=what, tiny=TINY_AGENTS))
    if state.ceiling and not state.options.markets and "sample" in state.options.engines:
        trouble = "runs out of memory" if any(kind == "memory" for kind, _ in state.excuses) else "is slow"
        notes.append(f"It {trouble} on large markets, so sampling avoided some from {min(state.ceiling)[0]} agents on.")
    notes += [
        f"{role} is slow on large markets, so it was not asked there." for role, n in state.slow_from.items() if n
    ]
    if state.always_slow and any(search.log.halted for search in searches) and not state.finished_early:
        notes.append(f"Its calls are slow, so the budget allowed only {state.calls:,}. A larger --budget finds more.")
    excused = state.erratic or state.interrupted or state.finished_early
    if any(search.log.unchecked and search.log.finished for search in searches) and not excused:
        notes.append("Some answers were not checked in a second process, which was too slow, declined or failed.")
    for label, market in state.options.markets.items():
        if market.has_copies and not state.subject.copies:
            notes.append(
                f"{label} has an item with several owners, which a mechanism sees only if it declares copies=True."
            )
        elif fault := state.setting.market_fault(market):
            notes.append(f"{label} is outside the setting, so it was not audited: {fault}.")
    return tuple(notes)
