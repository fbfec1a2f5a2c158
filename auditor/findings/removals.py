"""The ways to make a case smaller."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from auditor.properties import Case
from mechanisms.errors import InputError
from mechanisms.execution import traded
from mechanisms.market import Market
from mechanisms.misreport import Misreport
from mechanisms.setting import Setting
from reports.record import Counterexample
from strategies.kinds import edited, edits_of

_PAIRS_UP_TO_PARTS = 30


def items_of(case: Case) -> list[str]:
    return sorted({*case.market.items, *(item for lie in case.misreports for item in lie.owns | lie.wants)})


def edges_in(case: Case) -> list[tuple[str, str]]:
    market = case.market
    return [(agent, item) for side in (market.wants, market.owns) for agent in market.agents for item in side[agent]]


def _wants(case: Case) -> list[tuple[str, str]]:
    return [(agent, item) for agent, items in case.market.wants.items() for item in items]


def edits_in(case: Case) -> list[tuple[str, tuple[str, str]]]:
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


def _less(items: frozenset[str], gone: Collection[str]) -> frozenset[str]:
    """The same object where nothing goes, which spares a large market most of its rebuilding."""
    return items.difference(gone) if any(map(gone.__contains__, items)) else items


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
    return _rebuilt(
        case, [agent for agent in market.agents if agent not in gone], lambda _, items: _less(items, theirs)
    )


def _without_items(case: Case, gone: frozenset[str]) -> Case | None:
    return _rebuilt(case, case.market.agents, lambda _, items: _less(items, gone))


def _without_edges(case: Case, gone: Collection[tuple[str, str]]) -> Case | None:
    theirs: dict[str, set[str]] = {}
    for agent, item in gone:
        theirs.setdefault(agent, set()).add(item)
    return _rebuilt(case, case.market.agents, lambda agent, items: _less(items, theirs.get(agent, ())))


def _without_edits(case: Case, gone: Collection[Any]) -> Case | None:
    market = case.market
    lies = [
        edited(market, lie.agent, [edit for edit in edits_of(market, lie) if (lie.agent, edit) not in gone])
        for lie in case.misreports
    ]
    return _case(market, [lie for lie in lies if lie], case) if all(lies) else None


def only_what_trades(example: Counterexample, setting: Setting) -> Case | None:
    """The liars, and the edges that the two outcomes use: in a large market, often all that matters."""
    case = Case.of(example)
    answers = [answer for answer in (example.answer, example.lying, example.second) if answer]
    executions = [example.better or (), *(execution for answer in answers for execution in answer.executions)]
    used = {edge for execution in executions for edge in traded(execution)}
    liars = {lie.agent for lie in case.misreports}
    traders = sorted({agent for agent, _ in used}.union(liars).intersection(case.market.agents))
    kept = {item for agent in traders for item in case.market.owns[agent]} if setting.one_each else set(items_of(case))
    return _rebuilt(
        case, traders, lambda agent, items: [i for i in items if (agent, i) in used or (agent in liars and i in kept)]
    )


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


class Removal(NamedTuple):
    """One sort of part that a case has, and the case without some of those."""

    parts: Callable[[Case], Sequence[Any]]
    without: Callable[[Case, Any], Case | None]


AGENTS = Removal(lambda case: case.market.agents, _without_agents_and_their_items)
EDGES = Removal(edges_in, _without_edges)
_WANTS = Removal(_wants, _without_edges)


def removals(setting: Setting) -> list[Removal]:
    """Coarse ones first. With one item each, an agent goes only with its item and all wants of it."""
    links, edits = Removal(_links, _without_links), Removal(edits_in, _without_edits)
    if setting.one_each:
        return [AGENTS, links, edits, _WANTS]
    return [AGENTS, Removal(AGENTS.parts, _without_agents), Removal(items_of, _without_items), links, edits, EDGES]


def detours_from(case: Case) -> Iterator[Case | None]:
    """Smaller cases that no one removal reaches: a cycle with an agent cut out of it, or two parts gone at once."""
    market = case.market
    for agent in market.agents:
        rest = [other for other in market.agents if other != agent]
        for own in market.owns[agent]:
            for wanted in market.wants[agent]:
                for old, new in ((own, wanted), (wanted, own)):
                    yield _merged(case, rest, {old: new})
    for parts, without in (AGENTS, EDGES):
        found = parts(case)
        for at, first in enumerate(found if len(found) <= _PAIRS_UP_TO_PARTS else ()):
            yield from (without(case, frozenset([first, second])) for second in found[:at])


def _merged(case: Case, agents: Sequence[str], into: Mapping[str, str]) -> Case | None:
    """The case among those agents with some items merged into others; None if somebody would both own and want it."""
    with suppress(InputError):
        merged = _rebuilt(
            case,
            agents,
            lambda _, items: items if into.keys().isdisjoint(items) else [into.get(item, item) for item in items],
        )
        if merged and merged.markets:
            lies = merged.misreports
            # The accounts of a split must not come to share an item.
            split = len(lies) == 2 and lies[0].agent == lies[1].agent
            return None if split and (lies[0].owns | lies[0].wants) & (lies[1].owns | lies[1].wants) else merged
    return None
