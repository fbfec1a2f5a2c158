"""Dynamic executions in z3, with a time for each receipt and each hand-over.

Each agent's receipts are paired with its hand-overs, and each item's hand-overs with its receipts, at equal times; a
wanted item is handed over only after it was received. The pairs link up into cycles, and the times order them. No
number of rounds is fixed, so the encoding is exact.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

from mechanisms.execution import FrozenExecution
from mechanisms.market import Market
from mechanisms.setting import UNRESTRICTED, Setting
from mechanisms.solvers.effort import STEPS_PER_EFFORT, Meter
from mechanisms.solvers.parts import Part, Plan, Row, parts_of, positions, size, with_floor
from mechanisms.solvers.walk import walk

Edge = tuple[int, int]
"""An agent's number and an item's position."""

_RESOURCE_PER_STEP = 4
_SET_UP_STEPS = 10_000
_STEPS_PER_PAIR = 50
_STEPS_PER_CHECK = 250_000
"""Python handles Ctrl-C between checks. z3's own handler would make it look like the end of the effort."""


def reaching(
    market: Market, floor: Mapping[str, int], total: int, effort: float, setting: Setting = UNRESTRICTED
) -> FrozenExecution | None:
    """An execution of the setting that gives each agent its floor, with welfare at least `total`, by z3 alone.

    None is a proof that there is none. Raises `OutOfReach` if the effort does not settle it.
    """
    return _reaching(market, frozenset(floor.items()), total, effort, setting)


@lru_cache(maxsize=256)
def _reaching(
    market: Market, floor: frozenset[tuple[str, int]], total: int, effort: float, setting: Setting
) -> FrozenExecution | None:
    meter = Meter(effort * STEPS_PER_EFFORT)
    found = with_floor(parts_of(market), dict(floor))
    if found is None:
        return None
    execution: FrozenExecution = ()
    for number, (part, names) in enumerate(found, 1):
        # The smaller parts do their best, and the largest must make up the rest.
        last = number == len(found)
        timetable = Timetable(part, meter, setting)
        plan = timetable.reach(part, total if last else 0, meter)
        if plan is None:
            return None
        while size(plan) < total and (better := timetable.reach(part, size(plan) + 1, meter)):
            plan = better
        execution += names.execution(plan)
        total -= size(plan)
    return execution if total <= 0 else None


def set_up_steps(part: Part) -> int:
    """What it costs to state a part in z3."""
    wanters: dict[int, int] = defaultdict(int)
    pairs = 0
    for _, holds, wants, _ in part:
        pairs += wants.bit_count() * (holds | wants).bit_count()
        for item in positions(wants):
            wanters[item] += 1
    return _SET_UP_STEPS + _STEPS_PER_PAIR * (pairs + sum(count * count for count in wanters.values()))


class Timetable:
    """One part in a z3 context of its own, which can be asked about any needs and total."""

    def __init__(self, part: Part, meter: Meter, setting: Setting = UNRESTRICTED) -> None:
        meter.spend(set_up_steps(part))
        import z3

        self._wants = [(agent, item) for agent, _, wants, _ in part for item in positions(wants)]
        self._owned = [(agent, item) for agent, holds, _, _ in part for item in positions(holds)]
        self._givers: dict[Edge, list[tuple[str, Edge]]] = defaultdict(list)
        self._payments: dict[Edge, list[tuple[str, Edge]]] = defaultdict(list)
        self._context = z3.Context()
        self._solver = z3.SimpleSolver(ctx=self._context)
        self._solver.set("arith.solver", 1, "relevancy", 0, "ctrl_c", False)
        statements = list(self._statements())
        if not setting.retrading:
            statements += [f"(assert (not {_name('gives', edge)}))" for edge in self._wants]
        if setting.max_cycle is not None and setting.max_cycle < len(part):
            statements += self._short_cycles(setting.max_cycle)
        self._solver.from_string("\n".join(statements))
        self._questions = self._resource = 0

    def reach(self, part: Part, total: int, meter: Meter) -> Plan | None:
        """A plan that meets this part's needs with welfare at least `total`, or None if there is none."""
        import z3

        meter.spend(1000 + 50 * len(self._wants))
        self._questions += 1
        question = f"question{self._questions}"
        demands = [_at_least(total, self._wants), *(_at_least(row[3], _wants_of(row)) for row in part)]
        self._solver.from_string(f"(declare-const {question} Bool)(assert (=> {question} (and {' '.join(demands)})))")
        verdict = z3.unknown
        while verdict == z3.unknown:
            meter.spend(100)
            # A limit of 0 would mean none.
            self._solver.set("rlimit", min(meter.left, _STEPS_PER_CHECK) * _RESOURCE_PER_STEP + 1)
            verdict = self._solver.check(z3.Bool(question, self._context))
            resource = self._solver.statistics().get_key_value("rlimit count")
            meter.charge(int(resource - self._resource) % 2**32 // _RESOURCE_PER_STEP)
            self._resource = resource
        return self._plan(self._solver.model()) if verdict == z3.sat else None

    def _statements(self) -> Iterator[str]:
        edges = [*self._owned, *self._wants]
        for edge in edges:
            yield f"(declare-const {_name('gives', edge)} Bool)(declare-const {_name('until', edge)} Real)"
        for edge in self._wants:
            gets, gives, since, until = (_name(word, edge) for word in ("gets", "gives", "since", "until"))
            yield f"(declare-const {gets} Bool)(declare-const {since} Real)"
            yield f"(assert (=> {gives} {gets}))(assert (< {since} {until}))"
        for side, partners in enumerate((self._payments, self._givers)):
            at_node = defaultdict(list)
            for edge in edges:
                at_node[edge[side]].append(edge)
            receipts = defaultdict(list)
            for edge in self._wants:
                for other in at_node[edge[side]]:
                    if other != edge:
                        pair = _name(_name("pair", edge), other)
                        partners[edge].append((pair, other))
                        receipts[other].append(pair)
                        since, until = _name("since", edge), _name("until", other)
                        yield f"(declare-const {pair} Bool)"
                        yield f"(assert (=> {pair} {_equal(since, until)}))"
                yield _one_if(_name("gets", edge), [pair for pair, _ in partners[edge]])
            for edge in edges:
                yield _one_if(_name("gives", edge), receipts[edge])
            yield from map(self._balance, at_node.values())

    def _short_cycles(self, longest: int) -> Iterator[str]:
        """Each cycle has one first receipt, whose number all its pairs hand on, and from which its ranks rise."""
        for word in "rank", "label":
            yield from (f"(declare-const {_name(word, edge)} Real)" for edge in self._wants)
            yield from (f"(declare-const {_name(f'sent_{word}', edge)} Real)" for edge in [*self._owned, *self._wants])
        for number, edge in enumerate(self._wants):
            first, rank, label = (_name(word, edge) for word in ("first", "rank", "label"))
            yield f"(declare-const {first} Bool)(assert (<= 1.0 {rank}))(assert (<= {rank} {longest}.0))"
            yield f"(assert (=> {first} {_equal(label, f'{number}.0')}))"
            for pair, given in self._payments[edge]:
                sent_rank, sent_label = _name("sent_rank", given), _name("sent_label", given)
                yield f"(assert (=> {pair} (and (>= {sent_rank} {rank}) {_equal(label, sent_label)})))"
            for pair, given in self._givers[edge]:
                rises = f"(or {first} (>= (- {rank} {_name('sent_rank', given)}) 1.0))"
                yield f"(assert (=> {pair} (and {rises} {_equal(label, _name('sent_label', given))})))"

    def _balance(self, edges: list[Edge]) -> str:
        """Implied, but slow to derive: an agent or item that trades ends with a new holding for each one given."""
        owned = [_name("gives", edge) for edge in edges if edge in self._owned]
        wanted = [(_name("gets", edge), _name("gives", edge)) for edge in edges if edge not in self._owned]
        held = " ".join([*(f"(and {gets} (not {gives}))" for gets, gives in wanted), *(f"(not {g})" for g in owned)])
        return f"(assert ((_ at-most {len(owned)}) {held}))(assert ((_ at-least {len(owned)}) {held}))" + "".join(
            f"(assert (=> {gets} (or {' '.join(owned)})))" for gets, _ in wanted
        )

    def _plan(self, model: Any) -> Plan:
        import z3

        def chosen(pairs: list[tuple[str, Edge]]) -> Edge | None:
            return next((edge for pair, edge in pairs if z3.is_true(model[z3.Bool(pair, self._context)])), None)

        source = {edge: given for edge in self._wants if (given := chosen(self._givers[edge]))}
        paid_for = {chosen(self._payments[edge]): edge for edge in source}
        timed = []
        while source:
            edge = next(iter(source))
            time = model.eval(z3.Real(_name("since", edge), self._context), model_completion=True).as_fraction()
            # The pairs can lead through one agent or item twice, and a move must be a simple cycle.
            wants, givers = defaultdict(list), defaultdict(list)
            while edge in source:
                given = source.pop(edge)
                wants[edge[0]].append(edge[1])
                givers[edge[1]].append(given[0])
                edge = paid_for[given]
            timed += [(time, move) for move in walk(wants, givers, passing_on=False)]
        return tuple(move for _, move in sorted(timed))


def _name(word: str, edge: Edge) -> str:
    return f"{word}_{edge[0]}_{edge[1]}"


def _equal(one: str, other: str) -> str:
    """As two differences, which z3's solver for difference logic takes."""
    return f"(and (<= {one} {other}) (>= {one} {other}))"


def _wants_of(row: Row) -> list[Edge]:
    return [(row[0], item) for item in positions(row[2])]


def _at_least(count: int, wants: list[Edge]) -> str:
    if not 0 < count <= len(wants):
        return "true" if count <= 0 else "false"
    return f"((_ at-least {count}) {' '.join(_name('gets', edge) for edge in wants)})"


def _one_if(condition: str, options: list[str]) -> str:
    """Exactly one option if the condition holds, and otherwise none."""
    listed = " ".join(options)
    return f"(assert (= {condition} (or false {listed})))" + (f"(assert ((_ at-most 1) {listed}))" if options else "")
