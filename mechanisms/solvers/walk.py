"""Executions that leave no cycle, found in about linear time by following wants until the path meets itself."""

from collections.abc import Hashable, Iterator, Sequence
from typing import TypeVar

from mechanisms.solvers.parts import Move, Part, Plan, Row, after, positions, split

Agent = TypeVar("Agent", bound=Hashable)
Item = TypeVar("Item", bound=Hashable)


def walk(
    wants: dict[Agent, list[Item]], holders: dict[Item, list[Agent]], *, passing_on: bool = True
) -> Iterator[tuple[tuple[Agent, Item], ...]]:
    """Run cycles until none is left, using up both arguments. An agent tries the last want in its list first.

    Whatever leads to no cycle never will, so each edge is dropped for good when the path backs out of it.
    """
    for start in wants:
        path: list[tuple[Agent, Item]] = []
        agent_at: dict[Agent, int] = {}
        item_at: dict[Item, int] = {}
        agent = start
        while path or wants[agent]:
            if not wants[agent]:
                agent, item = path.pop()
                del agent_at[agent], item_at[item]
                holders[item].pop()
                continue
            item = wants[agent][-1]
            if not holders[item]:
                wants[agent].pop()
                continue
            giver = holders[item][-1]
            if item in item_at:
                # With copies the path can meet itself at an item; the cycle then starts at that item's holder.
                first = item_at[item] + 1
            else:
                agent_at[agent] = item_at[item] = len(path)
                if giver not in agent_at:
                    path.append((agent, item))
                    agent = giver
                    continue
                first = agent_at[giver]
            cycle = (*path[first:], (agent, item))
            del path[first:]
            for receiver, item in cycle:
                wants[receiver].pop()
                holders[item][-1:] = [receiver] if passing_on else []
                agent_at.pop(receiver, None)
                item_at.pop(item, None)
            yield cycle
            agent = giver
            if path and path[-1][1] == item:
                agent = path.pop()[0]
                del agent_at[agent]


def quick_plan(part: Part) -> Plan:
    """A plan that ignores the needs. Agents take the most wanted items first, since those can be passed on."""
    wants = {agent: positions(mask) for agent, _, mask, _ in part}
    holders: dict[int, list[int]] = {}
    demand: dict[int, int] = {}
    for agent, holds, _, _ in part:
        for item in positions(holds):
            holders.setdefault(item, []).append(agent)
        for item in wants[agent]:
            demand[item] = demand.get(item, 0) + 1
    for items in wants.values():
        items.sort(key=demand.__getitem__)
    return tuple(_with_chords(part, list(walk(wants, holders))))


def completed(part: Part, plan: Plan) -> Plan:
    """The plan, and then quick plans for what it leaves."""
    rows: Sequence[Row] = part
    for move in plan:
        rows = after(rows, move)
    return sum(map(quick_plan, split(rows)), plan)


def _with_chords(part: Part, moves: list[Move]) -> Iterator[Move]:
    """An unmet want for an item on its agent's own cycle cuts that cycle in two, and adds one exchange."""
    unmet = {agent: wants for agent, _, wants, _ in part}
    for move in moves:
        for agent, item in move:
            unmet[agent] ^= 1 << item
    pending = moves[::-1]
    while pending:
        move = pending.pop()
        items = sum([1 << item for _, item in move])
        for at, (agent, _) in enumerate(move):
            if chords := unmet[agent] & items:
                ring = move[at:] + move[:at]
                end, item = next((end, item) for end, (_, item) in enumerate(ring, 1) if chords >> item & 1)
                unmet[agent] ^= 1 << item
                pending += [ring[:end], ((agent, item), *ring[end:])]
                break
        else:
            yield move
