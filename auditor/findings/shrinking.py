"""Shrink a counterexample until no single agent, item, want or part of the lie can go."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from auditor.calls.caller import Caller, Halt, Unjudged
from auditor.properties import Case, Property
from mechanisms.errors import InputError
from mechanisms.execution import traded
from mechanisms.market import Market
from mechanisms.misreport import Misreport
from mechanisms.solvers.dynamic import OutOfReach
from reports.record import Counterexample
from strategies.kinds import edited, edits_of
from strategies.names import agent_names, item_names

_DETOURS_UP_TO_AGENTS = 16
_PAIRS_UP_TO_PARTS = 30


def simplicity(example: Counterexample) -> tuple[int, ...]:
    """The one order on counterexamples: fewer agents, then items, then wants and owned items, then parts of the lie."""
    case = Case.of(example)
    market = case.market
    return len(market.agents), len(_items(case)), len(_edges(case)), len(_edits(case))


def _items(case: Case) -> list[str]:
    return sorted({*case.market.items, *(item for lie in case.misreports for item in lie.owns | lie.wants)})


def _edges(case: Case) -> list[tuple[str, str]]:
    market = case.market
    return [(agent, item) for side in (market.wants, market.owns) for agent in market.agents for item in side[agent]]


def _edits(case: Case) -> list[tuple[str, tuple[str, str]]]:
    if any(lie.account != lie.agent for lie in case.misreports):
        return []
    return [(lie.agent, edit) for lie in case.misreports for edit in edits_of(case.market, lie)]


def _rebuilt(case: Case, agents: Sequence[str], change: Callable[[str, Any], Collection[str]]) -> Case | None:
    """The case with those agents, and each of their sets, true or reported, changed."""
    market = case.market
    smaller = Market(*({a: change(a, side[a]) for a in agents} for side in (market.owns, market.wants)))
    lies = [
        Misreport(lie.agent, change(lie.agent, lie.owns), change(lie.agent, lie.wants), lie.account)
        for lie in case.misreports
        if lie.agent in smaller.owns
    ]
    return _case(smaller, lies, case)


def _case(market: Market, lies: Sequence[Misreport], before: Case) -> Case | None:
    if not all(lie.account == lie.agent for lie in lies):
        return Case(market, tuple(lies))
    told = tuple(lie for lie in lies if edits_of(market, lie))
    return Case(market, told) if market.agents and bool(told) == bool(before.misreports) else None


def _without_agents(case: Case, gone: Collection[str]) -> Case | None:
    return _rebuilt(case, [agent for agent in case.market.agents if agent not in gone], lambda _, items: items)


def _without_agents_and_their_items(case: Case, gone: Collection[str]) -> Case | None:
    market = case.market
    theirs = {item for agent in gone for item in market.owns[agent] if all(o in gone for o in market.owners[item])}
    return _rebuilt(case, [agent for agent in market.agents if agent not in gone], lambda _, items: items - theirs)


def _without_items(case: Case, gone: frozenset[str]) -> Case | None:
    return _rebuilt(case, case.market.agents, lambda _, items: items - gone)


def _without_edges(case: Case, gone: Collection[tuple[str, str]]) -> Case | None:
    return _rebuilt(case, case.market.agents, lambda agent, items: [i for i in items if (agent, i) not in gone])


def _without_edits(case: Case, gone: Collection[Any]) -> Case | None:
    market = case.market
    lies = [
        edited(market, lie.agent, [edit for edit in edits_of(market, lie) if (lie.agent, edit) not in gone])
        for lie in case.misreports
    ]
    return _case(market, [lie for lie in lies if lie], case) if all(lies) else None


def _only_what_trades(example: Counterexample) -> Case | None:
    """The liars, and the edges that the two outcomes use: in a large market, often all that matters."""
    case = Case.of(example)
    answers = [answer for answer in (example.answer, example.lying, example.second) if answer]
    executions = [example.better or (), *(execution for answer in answers for execution in answer.executions)]
    used = {edge for execution in executions for edge in traded(execution)}
    liars = {lie.agent for lie in case.misreports}
    traders = sorted({agent for agent, _ in used}.union(liars).intersection(case.market.agents))
    return _rebuilt(case, traders, lambda agent, items: [i for i in items if agent in liars or (agent, i) in used])


def _links(case: Case) -> list[str]:
    """The honest agents who own one item and want one."""
    market, liars = case.market, {lie.agent for lie in case.misreports}
    return [a for a in market.agents if len(market.owns[a]) == len(market.wants[a]) == 1 and a not in liars]


def _without_links(case: Case, gone: frozenset[str]) -> Case | None:
    """Whoever wanted a link's item wants what the link wanted, so that long cycles grow short but stay closed."""
    market = case.market
    onward = {min(market.owns[agent]): min(market.wants[agent]) for agent in sorted(gone)}

    def last(item: str) -> str:
        for _ in onward:
            if item not in onward:
                break
            item = onward[item]
        return item

    return _merged(case, [agent for agent in market.agents if agent not in gone], {item: last(item) for item in onward})


_PASSES: list[tuple[Callable[[Case], Sequence[Any]], Callable[[Case, Any], Case | None]]] = [
    (lambda case: case.market.agents, _without_agents_and_their_items),
    (lambda case: case.market.agents, _without_agents),
    (_items, _without_items),
    (_links, _without_links),
    (_edits, _without_edits),
    (_edges, _without_edges),
]


def _detours(case: Case) -> Iterator[Case | None]:
    """Smaller cases that no one removal reaches: a cycle with an agent cut out of it, or two parts gone at once."""
    market = case.market
    for agent in market.agents:
        rest = [other for other in market.agents if other != agent]
        for own in market.owns[agent]:
            for wanted in market.wants[agent]:
                for old, new in ((own, wanted), (wanted, own)):
                    yield _merged(case, rest, {old: new})
    for parts, without in (_PASSES[0], _PASSES[-1]):
        found = parts(case)
        for at, first in enumerate(found if len(found) <= _PAIRS_UP_TO_PARTS else ()):
            yield from (without(case, frozenset([first, second])) for second in found[:at])


def _merged(case: Case, agents: Sequence[str], into: Mapping[str, str]) -> Case | None:
    """The case among those agents with some items merged into others; None if somebody would both own and want it."""
    with suppress(InputError):
        merged = _rebuilt(case, agents, lambda _, items: [into.get(item, item) for item in items])
        if merged and merged.markets:
            lies = merged.misreports
            # The accounts of a split must not come to share an item.
            split = len(lies) == 2 and lies[0].agent == lies[1].agent
            return None if split and (lies[0].owns | lies[0].wants) & (lies[1].owns | lies[1].wants) else merged
    return None


def _renamed(case: Case, agents: Mapping[str, str], items: Mapping[str, str]) -> Case:
    market = case.market
    return Case(
        Market(
            *(
                {agents[a]: map(items.__getitem__, side[a]) for a in market.agents}
                for side in (market.owns, market.wants)
            )
        ),
        tuple(
            Misreport(
                agents[lie.agent],
                map(items.__getitem__, lie.owns),
                map(items.__getitem__, lie.wants),
                agents[lie.account],
            )
            for lie in case.misreports
        ),
    )


@dataclass
class Shrinker:
    """`best` always breaks the property. It is `minimal` once a whole round has judged every removal in vain."""

    prop: Property
    caller: Caller
    best: Counterexample
    minimal: bool = False
    _unjudged: bool = False

    def run(self, *, rename: bool, detours: bool = True) -> None:
        """`rename` lets names change, for markets that are not the user's own."""
        with suppress(Halt):
            self._settle()
            while detours and len(self.best.market.agents) <= _DETOURS_UP_TO_AGENTS:
                if not any(map(self._accepts, _detours(Case.of(self.best)))):
                    break
                self._settle()
            if rename and self._accepts(self._plainly_named()):
                self._settle()

    def _settle(self) -> None:
        while True:
            before, self._unjudged = self.best, False
            if len(before.market.agents) > _DETOURS_UP_TO_AGENTS:
                self._accepts(_only_what_trades(before))
            for parts, without in _PASSES:
                self._remove(parts, without)
            if self.best is before:
                self.minimal = not self._unjudged
                return

    def _remove(self, parts: Callable[[Case], Sequence[Any]], without: Callable[[Case, Any], Case | None]) -> None:
        """Runs of parts, halving their length down to one."""
        case = Case.of(self.best)
        found = parts(case)
        length = max(1, len(found) // 2)
        while length:
            start = 0
            while start < len(found):
                if self._accepts(without(case, frozenset(found[start : start + length]))):
                    case = Case.of(self.best)
                    found = parts(case)
                else:
                    start += length
            length = min(length // 2, max(1, len(found) // 2))

    def _accepts(self, case: Case | None) -> bool:
        if case is None or not self.caller.admits(case.market) or case.markets == Case.of(self.best).markets:
            return False
        try:
            example = self.prop.judge(case, self.caller)
        except (Unjudged, OutOfReach) as error:
            # A market that the mechanism declines or fails on is no counterexample; one that a solver left open may be.
            self._unjudged |= isinstance(error, OutOfReach)
            return False
        if example is None or not set(example.kinds) <= set(self.best.kinds):
            return False
        self.best, self.minimal = example, False
        return True

    def _plainly_named(self) -> Case:
        case = Case.of(self.best)
        agents, items = sorted({*case.market.agents, *(lie.account for lie in case.misreports)}), _items(case)
        return _renamed(
            case,
            dict(zip(agents, agent_names(len(agents)), strict=True)),
            dict(zip(items, item_names(len(items)), strict=True)),
        )
