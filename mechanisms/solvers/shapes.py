"""Parts renumbered so that those of the same shape become equal, and one answer serves them all."""

from functools import cache
from itertools import chain, groupby, permutations, product

from mechanisms.solvers.parts import Names, Part

_CANONICAL_AGENTS = 5


def relabelled(part: Part, names: Names) -> tuple[Part, Names]:
    """The part with agents and items numbered from 0: canonically for a few agents, and otherwise in their order."""
    count = len(part)
    holders: dict[int, int] = {}
    wanters: dict[int, int] = {}
    agent = 1
    for _, holds, wants, _ in part:
        while holds:
            item = holds & -holds
            holds ^= item
            holders[item] = holders.get(item, 0) | agent
        while wants:
            item = wants & -wants
            wants ^= item
            wanters[item] = wanters.get(item, 0) | agent
        agent <<= 1
    columns = [(mask, wanters[item], item) for item, mask in holders.items()]
    order = tuple(range(count))
    if count <= _CANONICAL_AGENTS:
        marks = [row[2].bit_count() << 16 for row in part]
        for held, wanted, _ in columns:
            for at in _positions(held):
                marks[at] += wanted.bit_count()
        best = None
        for candidate, moved in _orders(tuple(marks)):
            shape = sorted([moved[held] << count | moved[wanted] for held, wanted, _ in columns])
            if best is None or shape < best:
                best, order, chosen = shape, candidate, moved
        columns.sort(key=lambda column: chosen[column[0]] << count | chosen[column[1]])
    bit = {column[2]: 1 << at for at, column in enumerate(columns)}
    rows = []
    for number, at in enumerate(order):
        _, holds, wants, need = part[at]
        rows.append((number, _renamed(holds, bit), _renamed(wants, bit), need))
    agents = [names.agents[part[at][0]] for at in order]
    return tuple(rows), Names(agents, [names.items[item.bit_length() - 1] for item in bit])


def _renamed(mask: int, bit: dict[int, int]) -> int:
    renamed = 0
    while mask:
        item = mask & -mask
        mask ^= item
        renamed |= bit[item]
    return renamed


@cache
def _positions(mask: int) -> tuple[int, ...]:
    return tuple(at for at in range(_CANONICAL_AGENTS) if mask >> at & 1)


def _orders(marks: tuple[int, ...]) -> list[tuple[tuple[int, ...], tuple[int, ...]]]:
    """Every order of the agents that sorts their marks, with what it makes of each mask of agents."""
    return _ranked_orders(tuple(map(sorted(marks).index, marks)))


@cache
def _ranked_orders(ranks: tuple[int, ...]) -> list[tuple[tuple[int, ...], tuple[int, ...]]]:
    ties = groupby(sorted(range(len(ranks)), key=ranks.__getitem__), key=ranks.__getitem__)
    orders = (tuple(chain(*choice)) for choice in product(*[permutations(tie) for _, tie in ties]))
    return [(order, _moved_masks(order)) for order in orders]


@cache
def _moved_masks(order: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(sum(1 << order.index(at) for at in _positions(mask)) for mask in range(1 << len(order)))
