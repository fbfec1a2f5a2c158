"""A bound for large parts, from how an execution can end. Importing this module loads numpy and scipy.

Going from the start straight to the end is a static execution, in which every agent and item that traded takes part.
Split each want into a share for its agent and a share for its item. A met want has both ends in that static execution,
so the welfare is at most the shares of all who are in it, and the heaviest static execution is an assignment problem.
Any split gives a bound. Moving the shares to the ends that were left out brings it down towards that of `relaxation`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from mechanisms.solvers.effort import Meter, assignment_steps
from mechanisms.solvers.parts import Part, positions

Integers = NDArray[np.int64]

_WHOLE = 256
_FORBIDDEN = -(1 << 44)
_ROUNDS = 12
_PRICING_ROUNDS = 60


class PartArrays(NamedTuple):
    """A part as arrays: each held copy's row and item, with a row's copies together; and which row wants which item."""

    owner: Integers
    item: Integers
    wants: NDArray[np.bool_]
    needs: Integers

    @classmethod
    def of(cls, part: Part) -> "PartArrays":
        owner, item = np.array([(at, item) for at, row in enumerate(part) for item in positions(row[1])]).T
        length = int(item.max()) // 8 + 1
        masks = np.frombuffer(b"".join(row[2].to_bytes(length, "little") for row in part), np.uint8)
        wants = np.unpackbits(masks.reshape(len(part), length), axis=1, bitorder="little").astype(bool)
        return cls(owner, item, wants, np.array([row[3] for row in part]))


class Ending(NamedTuple):
    """A welfare that no plan meeting the needs exceeds, and the row at which each copy would best end."""

    upper: int
    holder: Integers


def best_ending(arrays: PartArrays, meter: Meter) -> Ending:
    """One round whatever the meter has left, and more while it can pay for them."""
    owner, item, wants, needs = arrays
    agents, items = np.nonzero(wants)
    # An agent who holds several items nearly always trades, so it starts with no share.
    shares = np.where(np.bincount(owner)[agents] > 1, 0, _WHOLE // 2)
    # An agent with a need is in every ending that counts. It is paid to take part, and the bound takes the pay back.
    pay = _WHOLE * (len(agents) + 1) * (needs > 0)
    steps = assignment_steps(len(owner))
    rounds: list[tuple[int, Integers, Integers, Integers]] = []
    while not rounds or (len(rounds) < _ROUNDS and meter.left >= steps):
        meter.charge(steps)
        by_agent, by_item = pay.copy(), np.zeros(wants.shape[1], np.int64)
        np.add.at(by_agent, agents, shares)
        np.add.at(by_item, items, _WHOLE - shares)
        values = _values(arrays, by_agent, by_item)
        places, taken = linear_sum_assignment(values, maximize=True)
        rounds.append((int(values[places, taken].sum()), by_agent, by_item, taken))
        moved = owner != owner[taken]
        trades = np.bincount(owner[moved], minlength=len(needs)) > 0
        slope = trades[agents] - np.bincount(item[taken[moved]], minlength=len(by_item))[items]
        before, shares = shares, np.clip(shares - slope * (_WHOLE // (1 + len(rounds))), 0, _WHOLE)
        if np.abs(shares - before).sum() < _WHOLE:
            break
    _, by_agent, by_item, taken = min(rounds, key=lambda solved: solved[0])
    upper = _certified(_values(arrays, by_agent, by_item), taken) - int(pay.sum())
    return Ending(upper // _WHOLE, owner[np.argsort(taken)])


def _values(arrays: PartArrays, by_agent: Integers, by_item: Integers) -> Integers:
    """What it is worth to end with each copy in each place. An agent's shares count once, in its first place."""
    owner, item, wants, _ = arrays
    wanted = wants[:, item]
    of_agents = np.where(wanted, by_item[item], _FORBIDDEN)
    of_agents[owner, np.arange(len(owner))] = 0
    values: Integers = of_agents[owner]
    values[np.searchsorted(owner, np.arange(len(wants)))] += wanted * by_agent[:, None]
    return values


def _certified(values: Integers, taken: Integers) -> int:
    """A value that no assignment exceeds, summed in integers. scipy's answer only suggests the prices.

    Whatever the places' prices are, an assignment is worth at most their sum, plus each copy's best value net of them.
    """
    held = values[np.arange(len(taken)), taken]
    prices = held
    net = (values - prices[:, None]).max(axis=0)
    for _ in range(_PRICING_ROUNDS):
        lowered = np.flatnonzero(held - net[taken] < prices)
        if not len(lowered):
            break
        prices = held - net[taken]
        net = np.maximum(net, (values[lowered] - prices[lowered, None]).max(axis=0))
    return sum(map(int, prices)) + sum(map(int, (values - prices[:, None]).max(axis=0)))
