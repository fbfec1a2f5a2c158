"""What a mechanism is required to do."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from auditor.synthesis.domain import Domain
from mechanisms.errors import InputError
from mechanisms.wording import unknown
from reports.synthesis.record import Synthesis
from strategies.kinds import KINDS, checked_kinds

REQUIRABLE = ("feasible", "strategyproof", "pareto", "approximation", "static-optimal")


@dataclass(frozen=True)
class Question:
    """Is there a mechanism with these properties and this ratio, when agents can tell lies of these kinds?"""

    strategyproof: bool = True
    pareto: bool = False
    ratio: Fraction | None = None
    static_optimal: bool = False
    kinds: tuple[str, ...] = tuple(KINDS)

    @classmethod
    def of(cls, require: Iterable[str], ratio: Fraction | None, kinds: Iterable[str] | None) -> "Question":
        """The question for the names that a user gave."""
        names = list(require)
        for name in names:
            if name not in REQUIRABLE:
                raise InputError("--require: " + unknown("property for synthesis", name, REQUIRABLE))
        if "approximation" in names and ratio is None:
            raise InputError("--require approximation needs a bound. Add --ratio R or --best-ratio.")
        return cls("strategyproof" in names, "pareto" in names, ratio, "static-optimal" in names, checked_kinds(kinds))

    @property
    def properties(self) -> tuple[str, ...]:
        required = (True, self.strategyproof, self.pareto, self.ratio is not None, self.static_optimal)
        return tuple(name for name, wanted in zip(REQUIRABLE, required, strict=True) if wanted)

    @property
    def lies(self) -> tuple[str, ...]:
        """The kinds of lie that must not pay."""
        return self.kinds if self.strategyproof else ()

    def least_welfare(self, optimum: int) -> int:
        """The fewest exchanges that keep to the ratio."""
        return 0 if self.ratio is None else math.ceil(optimum / self.ratio)

    def unanswered(self, domain: Domain, best_ratio: bool) -> Synthesis:
        """The record of this question, still `undecided`."""
        kinds = domain.kinds_inside(self.lies)
        return Synthesis(
            "undecided", str(domain), self.properties, self.ratio, kinds, sought_best=best_ratio, setting=domain.setting
        )
