"""A search for one option in each market such that no lie pays. Where it fails, its trace is the argument."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from auditor.synthesis.allowance import Allowance
from reports.synthesis.record import Argument, Deduction

_Choices = set[tuple[int, int]]
"""Pairs of market and option."""


@dataclass(frozen=True)
class PossibleLie:
    """A lie from market `truth` to market `report`, and the liar's true utility in each option of the two."""

    agent: str
    truth: int
    report: int
    description: str
    honest: Sequence[int]
    lying: Sequence[int]


def refute(option_counts: Sequence[int], lies: Sequence[PossibleLie], allowance: Allowance) -> Argument | None:
    """Why some lie pays whichever options are chosen; None if there is a choice under which none does."""

    def argue(left: list[set[int]]) -> tuple[Argument, _Choices] | None:
        """The argument, and the options that it takes to have been ruled out before."""
        steps: list[tuple[Deduction, _Choices]] = []
        while all(left) and (found := _next_step(left, lies)):
            allowance.check()
            steps.append(found)
            left[found[0].target] = left[found[0].target].difference(found[0].ruled_out)
        open_markets = [market for market, options in enumerate(left) if len(options) != 1]
        if not open_markets:
            return None
        market = min(open_markets, key=lambda market: len(left[market]))
        needed = {(market, option) for option in range(option_counts[market]) if option not in left[market]}
        cases = []
        for option in sorted(left[market]):
            allowance.check()
            if (case := argue([*left[:market], {option}, *left[market + 1 :]])) is None:
                return None
            if all(other != market for other, _ in case[1]):
                # The case never used what it supposed, so it is the whole argument.
                return _after(steps, *case)
            cases.append((option, case[0]))
            needed |= {choice for choice in case[1] if choice[0] != market}
        return _after(steps, Argument((), market, tuple(cases)), needed)

    found = argue([set(range(count)) for count in option_counts])
    return found[0] if found else None


def _next_step(left: Sequence[set[int]], lies: Sequence[PossibleLie]) -> tuple[Deduction, _Choices] | None:
    """A step that rules something out, and the options whose absence it rests on. Floors read best, so come first."""
    for lie in lies:
        sure = min(lie.lying[option] for option in left[lie.report])
        if worse := tuple(option for option in sorted(left[lie.truth]) if lie.honest[option] < sure):
            absent = {(lie.report, option) for option, gain in enumerate(lie.lying) if gain < sure}
            return Deduction(lie.agent, lie.truth, lie.report, lie.description, True, sure, worse), absent
    for lie in lies:
        most = max(lie.honest[option] for option in left[lie.truth])
        if better := tuple(option for option in sorted(left[lie.report]) if lie.lying[option] > most):
            absent = {(lie.truth, option) for option, gain in enumerate(lie.honest) if gain > most}
            return Deduction(lie.agent, lie.truth, lie.report, lie.description, False, most, better), absent
    return None


def _after(steps: Sequence[tuple[Deduction, _Choices]], end: Argument, needed: _Choices) -> tuple[Argument, _Choices]:
    """The end of an argument, led up to by only those steps that it rests on."""
    kept: list[Deduction] = []
    for step, absent in reversed(steps):
        if useful := tuple(option for option in step.ruled_out if (step.target, option) in needed):
            kept.insert(0, replace(step, ruled_out=useful))
            needed = needed - {(step.target, option) for option in useful} | absent
    return replace(end, steps=(*kept, *end.steps)), needed
