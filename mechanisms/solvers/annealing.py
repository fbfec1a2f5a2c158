"""Local search for good plans. It proves nothing alone, but a plan that meets a ceiling is optimal.

A plan is a row of layers, each saying who holds what; the first is the start. It is valid if every agent holds each
item in one unbroken run of layers. A step changes one layer along a cycle: each agent on it takes an item that it has
never held, or holds in a neighbouring layer, and drops one that it does not hold in both neighbours.
"""

from itertools import pairwise
from math import exp
from random import Random

from mechanisms.solvers.effort import Meter
from mechanisms.solvers.parts import Part, Plan, positions, want_count
from mechanisms.solvers.walk import walk

_TEMPERATURE = 0.5
_NEW_LAYERS = 0.15
_WEIGHT_KEPT = 0.9
_TRIES_PER_ROUND = 50

Layer = list[int]
"""For each node, the agents first and then the items, the mask of the nodes that it holds or is held by."""


class _Positions(dict[int, list[int]]):
    def __missing__(self, mask: int) -> list[int]:
        if len(self) > 1 << 15:
            self.clear()
        found = self[mask] = positions(mask)
        return found


_POSITIONS = _Positions()


class Annealer:
    """A random walk through one part's plans. Wants that stay unmet gain weight, which leads out of local optima."""

    def __init__(self, part: Part, start: Plan) -> None:
        self._agents = [row[0] for row in part]
        count = len(part)
        nodes = count + max(row[1] for row in part).bit_length()
        self._random = Random(0).random
        self._unmet = [row[2] << count for row in part]
        self._weights = [dict.fromkeys(positions((row[1] | row[2]) << count), 1.0) for row in part]
        self._wanted = [row[2].bit_count() for row in part]
        self._tries = max(_TRIES_PER_ROUND, want_count(part) // 2)
        self._steps_per_try = 5 + count // 16 + want_count(part) // (2 * count)
        layer = [row[1] << count for row in part] + [0] * (nodes - count)
        for agent in range(count):
            for item in positions(layer[agent]):
                layer[item] |= 1 << agent
        self._layers = [layer]
        for move in start:
            ring = [self._agents.index(agent) for agent, _ in move]
            layer = layer.copy()
            self._layers.append(layer)
            for (_, item), agent, giver in zip(move, ring, ring[1:] + ring[:1], strict=True):
                self._pass(layer, agent, item + count, giver)
        # An empty layer at the end lets the last real one drop anything.
        self._layers.append([0] * nodes)

    def reach(self, part: Part, total: int, enough: int, meter: Meter) -> Plan | None:
        """The best plan met that satisfies the needs and `total`, walking until one has `enough` or the meter ends."""
        spare = [wanted - row[3] for wanted, row in zip(self._wanted, part, strict=True)]
        layers, unmet = self._layers, self._unmet
        welfare = sum(self._wanted) - sum([mask.bit_count() for mask in unmet])
        best = None
        while meter.left > 0:
            meter.charge(self._tries * self._steps_per_try)
            for _ in range(self._tries):
                gain = self._try_a_cycle()
                if gain is None:
                    continue
                welfare += gain
                if welfare >= total and all(mask.bit_count() <= most for mask, most in zip(unmet, spare, strict=True)):
                    best, total = [layer.copy() for layer in layers[:-1]], welfare + 1
                    if welfare >= enough:
                        return self._plan(best)
            for weights, mask, most in zip(self._weights, unmet, spare, strict=True):
                pressure = (welfare < total) + 2 * (mask.bit_count() > most)
                for item, weight in weights.items():
                    weights[item] = 1 + (weight + pressure * (mask >> item & 1) - 1) * _WEIGHT_KEPT
        return None if best is None else self._plan(best)

    def _try_a_cycle(self) -> int | None:
        """Walk at random in one layer until a cycle closes, and perhaps apply it. Returns the change in welfare."""
        random, layers, unmet, members = self._random, self._layers, self._unmet, _POSITIONS
        fresh = len(layers) == 2 or random() < _NEW_LAYERS
        if fresh:
            at = 1 + int(random() * (len(layers) - 1))
            before, layer, later = layers[at - 1], layers[at - 1], layers[at]
        else:
            at = 1 + int(random() * (len(layers) - 2))
            before, layer, later = layers[at - 1 : at + 2]
        agent = int(random() * len(unmet))
        seen: dict[int, int] = {}
        path: list[tuple[int, int, int]] = []
        while agent not in seen:
            items = members[(unmet[agent] | before[agent] | later[agent]) & ~layer[agent]]
            if not items:
                return None
            item = items[int(random() * len(items))]
            givers = layer[item] & ~(before[item] & later[item])
            if not givers:
                items = [item for item in items if layer[item] & ~(before[item] & later[item])]
                if not items:
                    return None
                item = items[int(random() * len(items))]
                givers = layer[item] & ~(before[item] & later[item])
            giver = members[givers][int(random() * givers.bit_count())] if givers & givers - 1 else members[givers][0]
            seen[agent] = len(path)
            path.append((agent, item, giver))
            agent = giver
        del path[: seen[agent]]
        gain, weight, weights = 0, 0.0, self._weights
        for agent, item, giver in path:
            if unmet[agent] >> item & 1:
                gain += 1
                weight += weights[agent][item]
            if not (before[giver] | later[giver]) >> item & 1:
                gain -= 1
                weight -= weights[giver][item]
        if weight < 0 and random() >= exp(weight / _TEMPERATURE):
            return None
        if fresh:
            layer = layer.copy()
            layers.insert(at, layer)
        for agent, item, giver in path:
            self._pass(layer, agent, item, giver)
            if not (before[giver] | later[giver]) >> item & 1:
                unmet[giver] |= 1 << item
        if layer in (before, later):
            del layers[at]
        return gain

    def _pass(self, layer: Layer, agent: int, item: int, giver: int) -> None:
        self._unmet[agent] &= ~(1 << item)
        layer[agent] |= 1 << item
        layer[giver] ^= 1 << item
        layer[item] ^= 1 << agent | 1 << giver

    def _plan(self, layers: list[Layer]) -> Plan:
        """Between two layers everything gains as much as it loses, so the changes fall into cycles."""
        count = len(self._agents)
        plan: Plan = ()
        for old, new in pairwise(layers):
            wants = {self._agents[a]: positions((new[a] & ~old[a]) >> count) for a in range(count)}
            given = [was & ~now for was, now in zip(old[count:], new[count:], strict=True)]
            givers = {item: [self._agents[a] for a in positions(mask)] for item, mask in enumerate(given) if mask}
            plan += tuple(walk(wants, givers, passing_on=False))
        return plan
