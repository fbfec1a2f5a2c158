"""The methods for one part, taking turns with growing shares of the effort: branching, annealing, a relaxation, z3."""

from contextlib import suppress
from functools import cached_property

from mechanisms.solvers.annealing import Annealer
from mechanisms.solvers.branching import Brancher
from mechanisms.solvers.effort import LEAST_FOR_LIBRARIES, Meter, OutOfReach
from mechanisms.solvers.parts import Part, Plan, owed, want_count
from mechanisms.solvers.relaxation import Relaxation, relax, relaxation_steps
from mechanisms.solvers.timed import Timetable, set_up_steps
from mechanisms.solvers.walk import completed, quick_plan

MOST_WANTS = 2000
"""Beyond this a portfolio offers only the ceiling and the quick plan."""

_EVEN_ODDS_WANTS = 35
_Z3_SHARE = 4

# In steps.
_FIRST_TURN = 1000
_FIRST_Z3_TURN = 8000
_LONGEST_BRANCHING = 1_000_000
_LARGEST_SET_UP = 2_000_000


class Portfolio:
    """Answers questions about one part, whose needs may differ from one question to the next."""

    def __init__(self, part: Part, meter: Meter) -> None:
        self._part = part
        self._wants = want_count(part)
        self._meter = meter
        self._brancher = Brancher()
        self._annealers: dict[Part, Annealer] = {}
        self._relaxations: dict[Part, Relaxation] = {}
        self._timetable: Timetable | None = None

    @cached_property
    def quick(self) -> Plan:
        return quick_plan(self._part)

    def upper(self, part: Part) -> int:
        """The least bound known on the welfare of plans that meet these needs."""
        upper = self._brancher.ceiling(part)
        return min(upper, self._relaxations[part].upper) if part in self._relaxations else upper

    def find(self, part: Part, total: int, enough: int = 0) -> Plan | None:
        """A plan that meets the needs with welfare at least `total`, or None. Raises `OutOfReach`.

        A method that finds better plans by going on may do so, up to a welfare of `enough`.
        """
        meter, turn = self._meter, _FIRST_TURN
        total = max(total, owed(part))
        # The more wants there are, the likelier it is that a plan will be found and the less that all are refuted.
        hope = (self._wants / _EVEN_ODDS_WANTS) ** 2
        while self.upper(part) >= total:
            if meter.left <= 0 or self._wants > MOST_WANTS:
                raise OutOfReach("the effort was used up before the question was settled")
            proving = turn / max(hope, 1)
            with suppress(OutOfReach):
                if self._timetable and turn >= _FIRST_Z3_TURN:
                    return self._completed(self._timetable.reach(part, total, meter.share(_Z3_SHARE * proving)))
                if proving <= _LONGEST_BRANCHING:
                    return self._completed(self._brancher.reach(part, total, meter.share(proving)))
            if (plan := self._anneal(part, total, enough, turn * min(hope, 1))) is not None:
                return plan
            if meter.left >= LEAST_FOR_LIBRARIES:
                self._escalate(part, turn, proving)
            turn *= 2
        return None

    def _completed(self, plan: Plan | None) -> Plan | None:
        if plan is None:
            return None
        self._meter.charge(3 * self._wants)
        return completed(self._part, plan)

    def _escalate(self, part: Part, turn: int, proving: float) -> None:
        """Bring in the relaxation, and later z3, once the turns are as long as it takes to set them up."""
        meter = self._meter
        if part not in self._relaxations and relaxation_steps(part) <= min(2 * turn, meter.left // 2):
            meter.charge(relaxation_steps(part))
            self._relaxations[part] = relax(part)
        elif not self._timetable and set_up_steps(part) <= min(_Z3_SHARE * proving, meter.left // 3, _LARGEST_SET_UP):
            self._timetable = Timetable(part, meter)

    def _anneal(self, part: Part, total: int, enough: int, steps: float) -> Plan | None:
        """Anneal among the wants that the relaxation favours, if it is known, and then among all."""
        fields = [self._part]
        if part in self._relaxations and (promising := self._relaxations[part].promising) != self._part:
            fields.insert(0, promising)
        for field in fields:
            if self._meter.left <= 0:
                break
            if field not in self._annealers:
                self._meter.charge(50 + 5 * self._wants)
                self._annealers[field] = Annealer(field, self.quick if field is self._part else ())
            most = min(enough, self.upper(part))
            plan = self._annealers[field].reach(part, total, most, self._meter.share(steps / len(fields)))
            if plan is not None:
                return plan
        return None
