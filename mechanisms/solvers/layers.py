"""Local search for large parts. Importing this module loads numpy and scipy.

A plan is a row of layers, each saying who holds each copy; the first is the start. It is valid if every agent holds the
same number of copies in all layers, and each wanted copy in one unbroken run of them. Given its two neighbours, the
best layer is an assignment problem: a copy stays with its earlier holder, goes to its later one, or makes a stop at an
agent whose want is unmet. Sweeps solve one layer after another, and try new layers in between.

A sweep also pushes the cycles that cost nothing to move ahead of itself, so that cycles which were apart come to run
together and can be crossed. Wants that stay unmet gain weight, which leads out of local optima.
"""

from itertools import pairwise

import numpy as np
from scipy.optimize import linear_sum_assignment

from mechanisms.solvers.effort import Meter, assignment_steps
from mechanisms.solvers.endings import Integers, PartArrays
from mechanisms.solvers.parts import Part, Plan
from mechanisms.solvers.walk import walk

_COOL, _HOT = 0.15, 3.0
_PUSH = 0.25
_NEW_LAYERS = 0.5
_WEIGHT_GAINED = 0.3
_WEIGHT_KEPT = 0.95
_NARROWEST, _WIDEST = 64, 1024
_FIRST_LAYERS = 30
_OFFSETS = 64


class Layers:
    """A search through one part's plans, which starts with a single step to `ending` if there is one."""

    def __init__(self, part: Part, arrays: PartArrays, ending: Integers | None) -> None:
        owner, item, wants, self._needs = arrays
        self._agents, self._item = [row[0] for row in part], item
        # The legacy generator is the one whose numbers numpy promises never to change.
        self._random = np.random.RandomState(0)
        side = min(len(owner), _WIDEST) + _OFFSETS
        self._noise = self._random.random_sample((side, side)) - 0.5
        self._heat = _COOL
        # A want is for one copy at a time, so that nobody gets two. After each sweep it turns to the next.
        self._next_copy = np.arange(len(item))
        self._unmet = wants[:, item]
        for copied in np.flatnonzero(np.bincount(item) > 1):
            copies = np.flatnonzero(item == copied)
            self._next_copy[copies] = np.roll(copies, 1)
            self._unmet[:, copies] &= self._random.randint(len(copies), size=(len(part), 1)) == np.arange(len(copies))
        self._copied = bool((self._next_copy != np.arange(len(item))).any())
        self._wanted = self._unmet.sum(axis=1)
        self._weights = np.ones(self._unmet.shape, np.float32)
        self._urgency = np.zeros(len(part), np.float32)
        self._layers = [owner]
        self._width = _WIDEST
        if ending is not None and not self._copied:
            self._layers.append(ending)
            self._unmet[ending, np.arange(len(item))] = False

    def best(self, enough: int, meter: Meter) -> Plan | None:
        """The best plan met that satisfies the needs, sweeping until one has `enough` or the meter ends."""
        best, record, before, forwards = None, -1, 0, True
        # The first layers decide most, so they are solved in as few pieces as the meter allows.
        while self._width > _NARROWEST and _FIRST_LAYERS * self._layer_steps() > meter.left:
            self._width //= 2
        while record < enough and meter.left > 0:
            self._sweep(forwards, meter)
            forwards = not forwards
            got = self._wanted - self._unmet.sum(axis=1)
            welfare, short = int(got.sum()), got < self._needs
            if welfare > record and not short.any():
                best, record = list(self._layers), welfare
            # Noise would spoil the first layers. Once the welfare stops growing, each sweep draws how much it has.
            if welfare <= 1.005 * before or self._heat > _COOL:
                self._heat = self._random.uniform(_COOL, _HOT)
            before = welfare
            meter.charge(30 + self._unmet.size // 150)
            self._urgency += np.where(short, 1, -self._urgency / 50)
            self._weights += np.float32(_WEIGHT_GAINED) * self._unmet
            self._weights *= _WEIGHT_KEPT
            self._weights += 1 - _WEIGHT_KEPT
            if self._copied:
                self._unmet, self._weights = self._unmet[:, self._next_copy], self._weights[:, self._next_copy]
        return None if best is None else self._plan(best)

    def _layer_steps(self) -> int:
        pieces = -(-len(self._item) // self._width)
        return pieces * assignment_steps(len(self._item) // pieces)

    def _sweep(self, forwards: bool, meter: Meter) -> None:
        layers = self._layers
        push = self._heat * (_PUSH if forwards else -_PUSH)
        if forwards:
            at = 1
            while at < len(layers) and meter.left > 0:
                at += self._try_a_new_layer(at, push, meter)
                at += self._solve(at, push, meter)
            if meter.left > 0:
                layers.append(layers[-1])
                self._solve(at, push, meter)
        else:
            for at in reversed(range(1, len(layers))):
                if meter.left > 0 and self._solve(at, push, meter):
                    self._try_a_new_layer(at, push, meter)

    def _try_a_new_layer(self, at: int, push: float, meter: Meter) -> bool:
        if self._random.random_sample() > _NEW_LAYERS:
            return False
        self._layers.insert(at, self._layers[at - 1])
        return self._solve(at, push, meter)

    def _solve(self, at: int, push: float, meter: Meter) -> bool:
        """Replace that layer by the best one, or drop it if that equals a neighbour. Returns whether it stays."""
        layers = self._layers
        last = at == len(layers) - 1
        earlier, layer, later = layers[at - 1], layers[at].copy(), layers[at - 1 if last else at + 1]
        free = np.arange(len(layer)) if last else np.flatnonzero(earlier != later)
        groups = [free]
        if len(free) > self._width:
            groups = np.array_split(self._random.permutation(free), -(-len(free) // self._width))
        for copies in groups:
            meter.charge(assignment_steps(len(copies)))
            layer[copies] = self._assigned(copies, earlier[copies], layer[copies], later[copies], push)
        if (layer == earlier).all() or (layer == later).all():
            del layers[at]
            return False
        layers[at] = layer
        return True

    def _assigned(self, copies: Integers, earlier: Integers, now: Integers, later: Integers, push: float) -> Integers:
        """The best holders for these copies, among whom each keeps as many of them as it has now."""
        stops = (now != earlier) & (now != later)
        self._unmet[now[stops], copies[stops]] = True
        count, down, across = len(copies), self._random.randint(_OFFSETS), self._random.randint(_OFFSETS)
        agents = np.bincount(now).nonzero()[0]
        places = agents.searchsorted(now)
        block = agents[:, None], copies
        worth = self._weights[block] + self._heat * self._noise[down : down + len(agents), across : across + count]
        costs = np.where(self._unmet[block], -worth - self._urgency[agents, None], np.inf)
        costs[agents[:, None] == later] = push
        costs[agents[:, None] == earlier] = -push
        holders: Integers = now[linear_sum_assignment(costs.T[:, places])[1]]
        stops = (holders != earlier) & (holders != later)
        self._unmet[holders[stops], copies[stops]] = False
        return holders

    def _plan(self, layers: list[Integers]) -> Plan:
        plan = []
        for old, new in pairwise(layers):
            moved = np.flatnonzero(old != new)
            wants: dict[int, list[int]] = {}
            givers: dict[int, list[int]] = {}
            for giver, item, taker in np.array([old[moved], self._item[moved], new[moved]]).T.tolist():
                wants.setdefault(self._agents[taker], []).append(item)
                givers.setdefault(item, []).append(self._agents[giver])
            plan += list(walk(wants, givers, passing_on=False))
        return tuple(plan)
