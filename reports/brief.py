"""A result in a line, or in a few words. Its scope is left to `scopes`, which says it once for the mechanism."""

import re
from fractions import Fraction

from mechanisms.market import size_of
from mechanisms.wording import counted, decimal
from reports.phrases import badge, finding
from reports.record import Counterexample, MechanismRecord, Result

_WORST_RATIO = re.compile(r"; worst ratio (at least )?[^;]*")
_IN_SMALL = re.compile(r"; the same fault shows with [\d,]+ agents?")
_SAID_ELSEWHERE = re.compile(r"(holds( on)?)?|.* sampled besides|[\d,]+ cases? not judged")


def brief(result: Result) -> str:
    """The finding as it is on the user's market, if it has one; else the verdict and whatever qualifies it."""
    summary = _WORST_RATIO.sub("", finding(result)) if result.ratios else finding(result)
    example = result.counterexample
    if result.verdict == "holds":
        # Only what is known to be said elsewhere is dropped, so that no caveat is lost.
        clauses = summary.replace(result.scope or "", "", 1).split("; ") if result.summary else []
        parts = ["holds for the declared rule" if by_proof_alone(result) else "holds"]
        parts += [clause for clause in clauses if not _SAID_ELSEWHERE.fullmatch(clause.strip())]
        parts += [f"{counted(skipped, 'case')} not judged"] if (skipped := unjudged(result)) else []
    elif example and example.original:
        parts = [_IN_SMALL.sub("", summary) if example.original.sentence in summary else as_found(example)]
    else:
        parts = [summary or result.verdict]
    return "; ".join([*parts, *([f"worst ratio {worst_ratio(result)}"] if result.ratios else [])])


def in_full(result: Result) -> str:
    """The record's own sentence. Where an earlier release gave the worst ratio as a fraction, that is a decimal."""
    summary = finding(result)
    return _WORST_RATIO.sub(f"; worst ratio {worst_ratio(result)}", summary) if result.ratios else summary


def cell(result: Result) -> str:
    """What stands beside the mark in the summary table."""
    words = {"broken": "claim broken", "fails": "violated"}.get(badge(result), result.verdict)
    if result.verdict == "undecided" and result.claimed:
        return "claim undecided"
    if by_proof_alone(result):
        return "holds for the rule"
    if not result.ratios or result.verdict == "undecided":
        return words
    ratio = worst_ratio(result).replace("at least ", "≥ ").replace("infinite", "∞")
    if result.verdict == "not-found":
        return f"worst ratio {ratio}"
    return f"{words.removeprefix('claim ')}, ratio {ratio}"


def worst_ratio(result: Result) -> str:
    """As a decimal, with "at least" where the record says that the optimum may be larger."""
    worst: Fraction | None = result.ratios.worst if result.ratios else None
    stated = _WORST_RATIO.search(result.summary)
    return "infinite" if worst is None else ((stated and stated[1]) or "") + decimal(worst)


def with_size(example: Counterexample) -> str:
    """A counterexample's sentence, and the size of the market on which it is true."""
    return f"{example.sentence} ({size_of(example.market)})".lstrip()


def as_found(example: Counterexample) -> str:
    """The finding as it is on the user's market, if it was found on one."""
    shown, where = example.original or example, f"{example.given}: " if example.given else ""
    return f"{shown.sentence} ({where}{size_of(shown.market)})"


def by_proof_alone(result: Result) -> bool:
    """Whether it holds only for the declared rule, with no scope covered by calls of the code."""
    return result.verdict == "holds" and bool(result.proved) and not result.covered


def most_unjudged(record: MechanismRecord) -> int:
    """The most for one property. Several properties often skip the same case, so a sum would overstate it."""
    return max(map(unjudged, record.results), default=0)


def unjudged(result: Result) -> int:
    """How many cases could not be judged. Beside a counterexample they do not matter."""
    return 0 if result.verdict == "violated" else sum(search.skipped for search in result.evidence)
