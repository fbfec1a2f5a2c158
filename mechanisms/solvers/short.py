"""Cycles of a limited length: the edges that lie on one, and plans that leave none."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from mechanisms.solvers.parts import Move, Row, positions


def on_short_cycles(rows: Sequence[Row], longest: int) -> list[Row]:
    """The rows with only the edges that lie on a cycle of at most `longest` agents."""
    onward: dict[int, int] = defaultdict(int)
    backward: dict[int, int] = defaultdict(int)
    for _, holds, wants, _ in rows:
        for item in positions(holds):
            onward[item] |= wants
        for item in positions(wants):
            backward[item] |= holds
    return [
        (agent, _reached(holds, wants, onward, longest - 1), _reached(wants, holds, backward, longest - 1), need)
        for agent, holds, wants, need in rows
    ]


def _reached(goals: int, start: int, step: dict[int, int], count: int) -> int:
    """The goals that lie within `count` steps of the start."""
    seen = fresh = start
    while fresh and count and goals & ~seen:
        before, count = seen, count - 1
        for item in positions(fresh):
            seen |= step[item]
        fresh = seen ^ before
    return goals & seen


def short_moves(rows: Sequence[Row], longest: int, *, passing_on: bool) -> Iterator[Move]:
    """Run cycles of at most `longest` agents until none is left. Needy agents start, then those with few wants."""
    holds = {row[0]: row[1] for row in rows}
    wants = {row[0]: row[2] for row in rows}
    holders: dict[int, list[int]] = defaultdict(list)
    for agent, mask in holds.items():
        for item in positions(mask):
            holders[item].append(agent)
    waiting = [row[0] for row in sorted(rows, key=lambda row: (not row[3], row[2].bit_count()))]
    while waiting:
        traded: dict[int, None] = {}
        for start in waiting:
            if move := _shortest(start, holds, wants, holders, longest):
                yield move
                for (agent, item), (giver, _) in zip(move, move[1:] + move[:1], strict=True):
                    traded[agent] = None
                    wants[agent] ^= 1 << item
                    holds[giver] ^= 1 << item
                    holders[item].remove(giver)
                    if passing_on:
                        holds[agent] |= 1 << item
                        holders[item].append(agent)
        # A cycle that is new or was passed over goes through someone who has just traded.
        waiting = list(traded)


def _shortest(
    start: int, holds: dict[int, int], wants: dict[int, int], holders: dict[int, list[int]], longest: int
) -> Move:
    """A shortest cycle through that agent, or an empty one."""
    paths: dict[int, Move] = {start: ()}
    queue, seen = [start] if holds[start] else [], 0
    for agent in queue:
        for item in positions(wants[agent] & ~seen):
            for giver in holders[item]:
                if giver not in paths:
                    paths[giver] = path = (*paths[agent], (agent, item))
                    if closing := wants[giver] & holds[start]:
                        return *path, (giver, closing.bit_length() - 1)
                    if len(path) + 1 < longest:
                        queue.append(giver)
        seen |= wants[agent]
    return ()
