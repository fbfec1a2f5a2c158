"""Local search for one round of short cycles: take a few cycles out, and fill the gap with others at random."""

from collections import defaultdict
from random import Random

from mechanisms.solvers.effort import Meter
from mechanisms.solvers.parts import Move, Part, Plan, held_items, positions, size

_MOST_TAKEN_OUT = 3
_WORSE_ACCEPTED = 0.003


class Refiller:
    """A random walk through the static plans of one part, whose cycles have at most `longest` agents."""

    def __init__(self, part: Part, longest: int, start: Plan) -> None:
        self._longest = longest
        self._random = Random(0).random
        self._holds = {row[0]: row[1] for row in part}
        self._wants = {row[0]: row[2] for row in part}
        self._got = dict.fromkeys(self._holds, 0)
        self._offered = held_items(part)
        self._owners: dict[int, list[int]] = defaultdict(list)
        # For each item, those of the agents who want it: a cycle that gives it can only close after one of these.
        self._before: dict[int, int] = defaultdict(int)
        for agent, holds, wants, _ in part:
            for item in positions(holds):
                self._owners[item].append(agent)
            for item in positions(wants):
                self._before[item] |= holds
        self._moves = list(start)
        for move in start:
            self._toggle(move, 1)

    def reach(self, part: Part, total: int, enough: int, meter: Meter) -> Plan | None:
        """The best plan met that satisfies the needs and `total`, walking until one has `enough` or the meter ends."""
        needs = {row[0]: row[3] for row in part if row[3]}
        moves, random, best = self._moves, self._random, None
        welfare, short = size(tuple(moves)), self._short(needs)
        while True:
            if welfare >= total and not short:
                best, total = tuple(moves), welfare + 1
            if meter.left <= 0 or (best is not None and total > enough):
                return best
            meter.charge(20 + len(needs) // 20)
            count = min(1 + int(random() * _MOST_TAKEN_OUT), len(moves))
            removed = tuple(moves.pop(int(random() * len(moves))) for _ in range(count))
            for move in removed:
                self._toggle(move, -1)
            anyone = part[int(random() * len(part))][0]
            freed = self._shuffled([anyone, *(agent for move in removed for agent, _ in move)])
            added = self._fill([*self._shuffled(short)[:_MOST_TAKEN_OUT], *freed], meter)
            gain, now_short = size(added) - size(removed), self._short(needs)
            if (len(short) - len(now_short), gain) >= (0, 0) or random() < _WORSE_ACCEPTED ** max(-gain, 1):
                welfare, short = welfare + gain, now_short
                moves += added
            else:
                for move in added:
                    self._toggle(move, -1)
                for move in removed:
                    self._toggle(move, 1)
                moves += removed

    def _short(self, needs: dict[int, int]) -> list[int]:
        """The agents who are below their needs, each once for every item that it lacks."""
        got = self._got
        return [agent for agent, need in needs.items() if got[agent] < need for _ in range(need - got[agent])]

    def _shuffled(self, values: list[int]) -> list[int]:
        return sorted(values, key=lambda _: self._random())

    def _toggle(self, move: Move, change: int) -> None:
        for (agent, item), (giver, _) in zip(move, move[1:] + move[:1], strict=True):
            self._got[agent] += change
            self._wants[agent] ^= 1 << item
            self._holds[giver] ^= 1 << item
            self._offered &= ~(1 << item)
            for owner in self._owners[item]:
                self._offered |= self._holds[owner] & 1 << item

    def _fill(self, starts: list[int], meter: Meter) -> Plan:
        added = []
        for start in starts:
            if self._holds[start] and (move := self._cycle(start, meter)):
                self._toggle(move, 1)
                added.append(move)
        return tuple(added)

    def _cycle(self, start: int, meter: Meter) -> Move:
        """A random cycle through that agent, or an empty one."""
        holds, wants, random = self._holds, self._wants, self._random
        closing = 0
        for item in positions(holds[start]):
            closing |= self._before[item]
        paths: dict[int, Move] = {start: ()}
        queue, found = [start], []
        for agent in queue:
            last = len(paths[agent]) + 2 == self._longest
            items = positions(wants[agent] & self._offered & (closing if last else -1))
            meter.charge(2 + len(items))
            passed = {trader for trader, _ in paths[agent]}
            for item in self._shuffled(items):
                for giver in self._owners[item]:
                    if giver not in passed and holds[giver] >> item & 1:
                        path = (*paths[agent], (agent, item))
                        if ends := positions(wants[giver] & holds[start]):
                            found.append((*path, (giver, ends[int(random() * len(ends))])))
                        if not last and giver not in paths:
                            paths[giver] = path
                            queue.append(giver)
            if found and (agent != start or random() < 0.5):
                break
        return found[-1] if found else ()
