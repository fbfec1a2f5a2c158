"""Exact search over a part's cycles: branch and bound, with a memo, splitting again after every cycle."""

from collections.abc import Iterator, Sequence

from mechanisms.solvers.ceilings import INFEASIBLE, Ceiling, ceiling
from mechanisms.solvers.effort import Meter, OutOfReach
from mechanisms.solvers.parts import Move, Part, Plan, Row, after, owed, size, split, want_count

_DEEPEST = 100

_Path = tuple[Move, int, int, int, int, Sequence[Row]]
"""The steps so far, the last agent, its wants, the items taken, the first agent's items, and the rows not visited."""


def moves(part: Part, meter: Meter, longest: int, starts: int = -1) -> Iterator[Move]:
    """Every simple cycle of at most `longest` agents that starts in `part[:starts]`, once, the shortest first."""
    paths: list[_Path] = [
        ((), agent, wants, 0, holds, part[at + 1 :]) for at, (agent, holds, wants, _) in enumerate(part[:starts])
    ]
    while paths:
        longer: list[_Path] = []
        for path, last, wanted, taken, closing, rest in paths:
            meter.spend(2 + len(rest) // 4 + wanted.bit_count())
            for at, (agent, holds, wants, _) in enumerate(rest):
                offered = holds & wanted
                if not offered:
                    continue
                others = (*rest[:at], *rest[at + 1 :])
                while offered:
                    item = offered & -offered
                    offered ^= item
                    extended, used = (*path, (last, item.bit_length() - 1)), taken | item
                    if others and closing & ~used and len(extended) + 1 < longest:
                        longer.append((extended, agent, wants & ~used, used, closing, others))
                    ends = wants & closing & ~used
                    while ends:
                        end = ends & -ends
                        ends ^= end
                        yield (*extended, (agent, end.bit_length() - 1))
        paths = longer


class Brancher:
    """Questions about one part and what it can become. What is learnt stays true, also if the meter runs out."""

    def __init__(self, meter: Meter | None = None, longest: int = 1 << 60) -> None:
        self._meter = meter or Meter(0)
        self._longest = longest
        self._ceilings: dict[Part, Ceiling] = {}
        self._best: dict[Part, Plan | None] = {}

    def reach(self, part: Part, total: int, meter: Meter) -> Plan | None:
        """A plan that meets the needs with welfare at least `total`, or None if there is none."""
        self._meter = meter
        return self._branch(part, total, set(), 0)

    def ceiling(self, part: Part) -> int:
        """The least bound known on the welfare of plans that meet the needs."""
        known = self._ceilings.get(part)
        if known is None:
            known = self._ceilings[part] = self._bound(part)
        return known.welfare

    def _bound(self, part: Part) -> Ceiling:
        self._meter.charge(8 + 3 * len(part) + want_count(part) // 2)
        return ceiling(part)

    def _options(self, part: Part) -> Iterator[tuple[Move, Sequence[Row]]]:
        """Each cycle that may run first, with the part; or no cycle, with the part less each rival in turn."""
        _, rows, items = self._ceilings[part]
        for at in rows:
            yield (), [*part[:at], *part[at + 1 :]]
        for item in items:
            yield (), [(agent, holds, wants & ~(1 << item), need) for agent, holds, wants, need in part]
        if not rows and not items:
            for move in moves(part, self._meter, self._longest):
                yield move, part

    def _after(self, rows: Sequence[Row], move: Move) -> Sequence[Row]:
        return after(rows, move)

    def _split(self, rows: Sequence[Row]) -> list[Part]:
        return split(rows)

    def _branch(self, part: Part, total: int, refuted: set[Move], depth: int) -> Plan | None:
        """A cycle that failed in an ancestor and can still run commutes with all since then, so it fails here too."""
        need = owed(part)
        total = max(total, need)
        if total <= 0:
            return ()
        if self.ceiling(part) < total:
            return None
        if depth > _DEEPEST:
            raise OutOfReach("the search would overflow the stack")
        known = self._ceilings[part]
        refuted = set(refuted)
        for move, rows in self._options(part):
            if not move:
                if (plan := self._divide(rows, total, refuted, depth + 1)) is not None:
                    return plan
            elif move not in refuted:
                if (plan := self._divide(self._after(rows, move), total - len(move), refuted, depth + 1)) is not None:
                    return move, *plan
                refuted.add(move)
        self._ceilings[part] = known._replace(welfare=total - 1 if total > need else INFEASIBLE)
        return None

    def _divide(self, rows: Sequence[Row], total: int, refuted: set[Move], depth: int) -> Plan | None:
        """The smaller parts do their best, and the largest must make up the rest."""
        self._meter.spend(10 + len(rows) + len(rows) ** 2 // 12)
        parts = self._split(rows)
        if sum(map(owed, parts)) < owed(rows) or sum(map(want_count, parts)) < total:
            return None
        if len(parts) < 2:
            return self._branch(parts[0], total, refuted, depth) if parts else ()
        if sum(map(self.ceiling, parts)) < max(total, 0):
            return None
        *smaller, largest = sorted(parts, key=want_count)
        plan: Plan = ()
        for part in smaller:
            best = self._optimum(part, depth)
            if best is None:
                return None
            plan += best
        rest = self._branch(largest, total - size(plan), refuted, depth)
        return None if rest is None else plan + rest

    def _optimum(self, part: Part, depth: int) -> Plan | None:
        if part not in self._best:
            best = None
            while best is None and (total := self.ceiling(part)) >= owed(part):
                best = self._branch(part, total, set(), depth)
            self._best[part] = best
        return self._best[part]
