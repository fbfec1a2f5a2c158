"""How much was searched for one mechanism, said once for all its results and never more than is true of each."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from mechanisms.wording import counted, listed
from reports.phrases import scope
from reports.record import Audit, MechanismRecord, Result, samples

_QUALIFIED = re.compile(r"(.+?)(?: \(([^()]*)\)|, (against all [\d,]+ misreports?))", re.DOTALL)
_MOST_NAMED = 2


@dataclass(frozen=True)
class ScopeLine:
    """Such as "Covered for pareto" and the scopes of which that is true."""

    label: str
    parts: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.label}: {'; '.join(self.parts)}."


def scope_lines(audit: Audit, record: MechanismRecord) -> list[ScopeLine]:
    """What calls covered, what was proved of the declared rule, and what was sampled.

    A line names its properties, unless it is true of every result that has no counterexample.
    """
    holding = [result for result in record.results if result.verdict == "holds"]
    unrefuted = [result for result in record.results if result.verdict != "violated"]

    def whose(names: Sequence[str]) -> str:
        if len(names) == len(unrefuted):
            return ""
        return " for all that hold" if len(names) == len(holding) > _MOST_NAMED else f" for {_all(names)}"

    covered = {result.property: result.covered for result in holding}
    proved = {result.property: result.proved for result in holding}
    # The `scope` of an earlier release may speak of calls and of proofs, and says which itself.
    stated = {result.property: (scope(result),) for result in holding if not (result.covered or result.proved)}
    lines = [ScopeLine(f"Covered{whose(names)}", parts) for names, parts in _shared(covered)]
    lines += [ScopeLine(f"Scope{whose(names)}", parts) for names, parts in _shared(stated)]
    lines += [ScopeLine(f"Proved {_all(names)} for the declared rule only", parts) for names, parts in _shared(proved)]
    if not has_given_markets(audit) and (sampled := _sampled(unrefuted, more=bool(holding))):
        lines.append(ScopeLine("Sampled", (sampled,)))
    return lines


def has_given_markets(audit: Audit) -> bool:
    """Whether the audit was of the user's own markets."""
    return "--market" in audit.options or any(comparison.agents is not None for comparison in audit.comparisons)


def _shared(scopes: Mapping[str, Sequence[str]]) -> Iterator[tuple[tuple[str, ...], tuple[str, ...]]]:
    """The scopes, grouped by the properties that have them. Those that most have come first.

    A scope that is another with a remark on misreports is folded into that one, and the remark names its property.
    """
    known = {text for texts in scopes.values() for text in texts}
    holders: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for name, texts in scopes.items():
        for text in texts:
            if (qualified := _QUALIFIED.fullmatch(text)) and qualified[1] in known:
                holders[qualified[1]].append((name, qualified[2] or qualified[3] or ""))
            else:
                holders[text].append((name, ""))
    groups = defaultdict(list)
    for text, entries in holders.items():
        remarks = "; ".join(f"{name}: {remark}" for name, remark in entries if remark)
        groups[tuple(dict.fromkeys(name for name, _ in entries))].append(f"{text} ({remarks})" if remarks else text)
    for names in sorted(groups, key=len, reverse=True):
        yield names, tuple(groups[names])


def _sampled(results: Sequence[Result], more: bool) -> str:
    """Properties differ in how many markets they could judge, and how large. Neither is told by its best alone."""
    drawn = {result.property: found for result in results if (found := samples(result.evidence))}
    if not drawn:
        return ""
    counts = sorted({sum(search.markets for search in searches) for searches in drawn.values()})
    text = f"{counts[0]:,} to " * (len(counts) > 1) + (
        f"{counts[-1]:,} more" if more else counted(counts[-1], "market")
    )
    reach = {name: most for name, searches in drawn.items() if (most := max(s.most_agents for s in searches))}
    if not reach:
        return text
    text += f", of up to {counted(max(reach.values()), 'agent')}"
    less = {name: most for name, most in reach.items() if most < max(reach.values())}
    if len(less) > _MOST_NAMED:
        return f"{text} (for some properties only {min(less.values()):,})"
    return text + (f" ({'; '.join(f'{name}: {most:,}' for name, most in less.items())})" if less else "")


def _all(names: Sequence[str]) -> str:
    return listed(names, most=len(names))
