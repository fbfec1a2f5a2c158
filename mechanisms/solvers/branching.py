"""Exact search over a part's cycles: branch and bound, with a memo, splitting again after every cycle."""

from collections.abc import Iterator, Sequence

from mechanisms.solvers.ceilings import INFEASIBLE, ceiling
from mechanisms.solvers.effort import Meter
from mechanisms.solvers.parts import Move, Part, Plan, Row, after, owed, size, split, want_count


def moves(part: Part, meter: Meter) -> Iterator[Move]:
    """Every simple cycle once, from its first row on, the shortest first."""
    paths: list[tuple[Move, int, int, int, int, Sequence[Row]]] = [
        ((), agent, wants, 0, holds, part[at + 1 :]) for at, (agent, holds, wants, _) in enumerate(part[:-1])
    ]
    while paths:
        longer = []
        for path, last, wanted, taken, closing, rest in paths:
            meter.spend(2 + len(rest) // 2)
            for at, (agent, holds, wants, _) in enumerate(rest):
                offered = holds & wanted
                if not offered:
                    continue
                others = (*rest[:at], *rest[at + 1 :])
                while offered:
                    item = offered & -offered
                    offered ^= item
                    extended, used = (*path, (last, item)), taken | item
                    if others and closing & ~used:
                        longer.append((extended, agent, wants & ~used, used, closing, others))
                    ends = wants & closing & ~used
                    while ends:
                        end = ends & -ends
                        ends ^= end
                        yield (*extended, (agent, end))
        paths = longer


class Search:
    """Questions about one part and what it can become. What is learnt stays true, also if the meter runs out."""

    def __init__(self, meter: Meter) -> None:
        self.meter = meter
        self._ceilings: dict[Part, int] = {}
        self._best: dict[Part, Plan | None] = {}

    def reach(self, part: Part, total: int) -> Plan | None:
        """A plan that meets the needs with welfare at least `total`, or None if there is none."""
        return self._branch(part, total, set())

    def _ceiling(self, part: Part) -> int:
        known = self._ceilings.get(part)
        if known is None:
            self.meter.spend(10 + 4 * len(part) + want_count(part) // 2)
            known = self._ceilings[part] = ceiling(part)
        return known

    def _branch(self, part: Part, total: int, refuted: set[Move]) -> Plan | None:
        """A cycle that failed in an ancestor and can still run commutes with all since then, so it fails here too."""
        need = owed(part)
        total = max(total, need)
        if total <= 0:
            return ()
        if self._ceiling(part) < total:
            return None
        refuted = set(refuted)
        for move in moves(part, self.meter):
            if move not in refuted:
                self.meter.spend(8 + 2 * len(part))
                rest = self._divide(after(part, move), total - len(move), refuted)
                if rest is not None:
                    return move, *rest
                refuted.add(move)
        self._ceilings[part] = total - 1 if total > need else INFEASIBLE
        return None

    def _divide(self, rows: list[Row], total: int, refuted: set[Move]) -> Plan | None:
        """The smaller parts do their best, and the largest must make up the rest."""
        parts = split(rows)
        if sum(map(owed, parts)) < owed(rows) or sum(map(want_count, parts)) < total:
            return None
        if len(parts) < 2:
            return self._branch(parts[0], total, refuted) if parts else ()
        if sum(map(self._ceiling, parts)) < max(total, 0):
            return None
        *smaller, largest = sorted(parts, key=want_count)
        plan: Plan = ()
        for part in smaller:
            best = self._optimum(part)
            if best is None:
                return None
            plan += best
        rest = self._branch(largest, total - size(plan), refuted)
        return None if rest is None else plan + rest

    def _optimum(self, part: Part) -> Plan | None:
        if part not in self._best:
            best = None
            while best is None and (total := self._ceiling(part)) >= owed(part):
                best = self.reach(part, total)
            self._best[part] = best
        return self._best[part]
