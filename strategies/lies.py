"""Who lies and how: every deviation that an incentive property forbids, or a likely one drawn at random."""

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import chain, combinations, filterfalse, pairwise
from typing import Protocol

from mechanisms.execution import needs, receipts
from mechanisms.lottery import Lottery
from mechanisms.market import Market
from mechanisms.misreport import Misreport
from mechanisms.setting import UNRESTRICTED, Setting
from strategies.kinds import KINDS, Edit, Kind, all_misreports, count_misreports, edited, kinds_within
from strategies.names import unheard_names

Deviation = tuple[Misreport, ...]

_MOST_IDLE_ITEMS = 6


def expected_receipts(market: Market, answer: Lottery) -> Mapping[str, int | Fraction]:
    """Every agent's expected utility in an answer that is valid for the market."""
    if len(answer.outcomes) == 1:
        return receipts(market, answer.outcomes[0][1])
    totals: dict[str, int | Fraction] = dict.fromkeys(market.agents, 0)
    for chance, execution in answer.outcomes:
        for cycle in execution:
            for agent, _ in cycle:
                totals[agent] += chance
    return totals


@dataclass(frozen=True)
class AnsweredMarket:
    """A market, its answer, and a bound on what any execution gives each agent."""

    market: Market
    answer: Lottery
    bounds: Mapping[str, int]
    copies: bool
    setting: Setting = UNRESTRICTED
    """Lies that are drawn for this market stay inside it."""

    @cached_property
    def utilities(self) -> Mapping[str, int | Fraction]:
        return expected_receipts(self.market, self.answer)

    @cached_property
    def hopeful(self) -> list[str]:
        """The agents for whom a lie could pay: a lie that pays gives an execution of the true market."""
        return [agent for agent in self.market.agents if self.utilities[agent] < self.bounds[agent]]

    @cached_property
    def served(self) -> list[str]:
        return [agent for agent in self.market.agents if self.utilities[agent]]

    @cached_property
    def traded(self) -> Mapping[str, frozenset[str]]:
        """The items that each agent gives or receives."""
        used: dict[str, frozenset[str]] = dict.fromkeys(self.market.agents, frozenset())
        for execution in self.answer.executions:
            for agent, (gives, gets) in needs(execution).items():
                used[agent] |= gives | gets
        return used

    def among(self, agents: Sequence[str]) -> "AnsweredMarket":
        """The part of a large market that those agents see, for drawing their lies."""
        market = Market(*({agent: side[agent] for agent in agents} for side in (self.market.owns, self.market.wants)))
        part = replace(self, market=market)
        vars(part).update(utilities=self.utilities, traded=self.traded)  # the answer reaches beyond the part
        return part

    @cached_property
    def live(self) -> frozenset[str]:
        """The items that someone wants."""
        return frozenset().union(*self.market.wants.values())


class Lies(Protocol):
    @property
    def coalitions(self) -> tuple[int, ...]:
        """How many agents change their own reports at once; empty if the deviation is of another sort."""

    def count(self, market: Market, liars: Sequence[str], kinds: Sequence[str], copies: bool) -> int:
        """At least as many as `every` gives."""

    def every(self, market: Market, liars: Sequence[str], kinds: Sequence[str], copies: bool) -> Iterator[Deviation]:
        """All deviations by those agents, simplest first."""

    def draw(
        self, answered: AnsweredMarket, liars: Sequence[str], kinds: Sequence[str], rng: random.Random
    ) -> Deviation:
        """A deviation by some of those agents; empty if this draw found none."""


@dataclass(frozen=True)
class Coalitions:
    """Agents who misreport together."""

    coalitions: tuple[int, ...]

    def count(self, market: Market, liars: Sequence[str], kinds: Sequence[str], copies: bool) -> int:
        by_size = [1] + [0] * max(self.coalitions)
        for liar in liars:
            own = count_misreports(market, liar, kinds, copies)
            by_size = [1, *(fewer * own + same for fewer, same in pairwise(by_size))]
        return sum(by_size[size] for size in self.coalitions)

    def every(self, market: Market, liars: Sequence[str], kinds: Sequence[str], copies: bool) -> Iterator[Deviation]:
        def of(group: tuple[str, ...]) -> Iterator[Deviation]:
            for first in all_misreports(market, group[0], kinds, copies):
                for rest in of(group[1:]) if group[1:] else [()]:
                    yield first, *rest

        return _in_turn([of(group) for size in self.coalitions for group in combinations(liars, size)])

    def draw(
        self, answered: AnsweredMarket, liars: Sequence[str], kinds: Sequence[str], rng: random.Random
    ) -> Deviation:
        available = [KINDS[name] for name in kinds_within(kinds, answered.setting)]
        return self._moves(answered, liars, available, rng, backwards=False)

    def undo(
        self, answered: AnsweredMarket, liars: Sequence[str], kinds: Sequence[str], rng: random.Random
    ) -> Deviation:
        """Other true sets for served agents, from which their present reports would be lies of those kinds."""
        opposites = [
            other
            for name in kinds_within(kinds, answered.setting)
            for other in KINDS.values()
            if other.side == KINDS[name].side and other.adds != KINDS[name].adds
        ]
        return self._moves(answered, liars, opposites, rng, backwards=True)

    def _moves(
        self, answered: AnsweredMarket, liars: Sequence[str], kinds: Sequence[Kind], rng: random.Random, backwards: bool
    ) -> Deviation:
        size = max(self.coalitions) if rng.random() < 0.8 else rng.choice(self.coalitions)
        moves = []
        for liar in sorted(rng.sample(liars, min(size, len(liars))) if kinds else ()):
            # Hiding is how most manipulations go, and there are more ways to do it that matter.
            weights = [1 if kind.adds != backwards else 3 if kind.side == "wants" else 2 for kind in kinds]
            mixed = dict.fromkeys(rng.choices(kinds, weights, k=1 if rng.random() < 0.85 else 3))
            edits = [edit for kind in mixed for edit in _edits(answered, liar, kind, rng, backwards)]
            if answered.setting.max_wants:
                edits = _within_most_wants(answered, liar, edits, KINDS["hide-demand"] in kinds, rng)
            if edits and (move := edited(answered.market, liar, edits)):
                moves.append(move)
        return tuple(moves)


def _within_most_wants(
    answered: AnsweredMarket, liar: str, edits: list[Edit], may_hide: bool, rng: random.Random
) -> list[Edit]:
    """The edits, with only as many new wants as there is room for. A full list gives up a want, if it may."""
    added, rest = ([edit for edit in edits if (edit[0] == "fake-demand") == adds] for adds in (True, False))
    kept = [item for item in answered.market.wants[liar] if ("hide-demand", item) not in rest]
    room = max(0, (answered.setting.max_wants or 0) - len(kept))
    if added and not room and may_hide:
        return [*rest, ("hide-demand", rng.choice(kept)), added[0]]
    return rest + added[:room]


def _edits(answered: AnsweredMarket, liar: str, kind: Kind, rng: random.Random, backwards: bool) -> list[Edit]:
    market, traded = answered.market, answered.traded[liar]
    items = list(kind.items(market, liar, answered.copies))
    if kind.adds:
        other_side = (market.owns if kind.side == "wants" else market.wants)[liar]
        items = list(filterfalse(other_side.__contains__, items))
        can_trade = list(filter(market.owners.get if kind.side == "wants" else answered.live.__contains__, items))
        items = can_trade if answered.setting.one_each or (can_trade and rng.random() < 0.6) else items
        most = len(items)
    elif backwards:
        items = [item for item in items if item not in traded]
        most = len(items)
    else:
        most = len(items) - 1  # who hides a whole side gets nothing
        spare = [item for item in items if item not in traded]
        used = [item for item in items if item in traded]
        if spare and used and rng.random() < 0.5:
            items = rng.choice([spare, used])
            most = len(items)
    if most < 1:
        return []
    roll = rng.random()
    count = most if roll < (0.6 if backwards and not kind.adds else 0.3) else 1 if roll < 0.75 else rng.randint(1, most)
    return [(kind.name, item) for item in rng.sample(items, count)]


def shake(answered: AnsweredMarket, rng: random.Random) -> Deviation:
    """Changes by many agents at once, none of which touches the answer or makes a new trade possible."""
    market, setting, moves = answered.market, answered.setting, []
    ownerless = [item for item, owners in market.owners.items() if not owners]
    ownerless += [rng.choice(unheard_names(market.owners))] * (len(ownerless) < _MOST_IDLE_ITEMS)
    dropped = rng.choice([0, 0.15, 0.3])
    for agent in market.agents:
        owns, wants = (
            [item for item in side[agent] if item in answered.traded[agent] or rng.random() >= dropped]
            for side in (market.owns, market.wants)
        )
        if rng.random() < 0.3 and not setting.one_each:
            wants = [*wants, *ownerless][: setting.max_wants]
        if setting.one_each:
            owns = list(market.owns[agent])
        elif rng.random() < 0.25 and len(owns) < _MOST_IDLE_ITEMS:
            owns.append(rng.choice(unheard_names(market.owners, f"{agent}-own")))
        move = Misreport(agent, owns, wants)
        if (move.owns, move.wants) != (market.owns[agent], market.wants[agent]):
            moves.append(move)
    return tuple(moves)


@dataclass(frozen=True)
class Splits:
    """An agent who deals its items and wants out over its own account and a new one."""

    coalitions: tuple[int, ...] = ()

    def count(self, market: Market, liars: Sequence[str], kinds: Sequence[str], copies: bool) -> int:
        return sum(2 << len(market.owns[liar]) + len(market.wants[liar]) for liar in liars)

    def every(self, market: Market, liars: Sequence[str], kinds: Sequence[str], copies: bool) -> Iterator[Deviation]:
        def of(liar: str) -> Iterator[Deviation]:
            items = [*market.owns[liar], *market.wants[liar]]
            subsets = chain.from_iterable(combinations(items, size) for size in range(len(items) + 1))
            for moved in subsets:
                for account in unheard_names(market.owns):
                    yield _split(market, liar, account, frozenset(moved))

        return _in_turn([of(liar) for liar in liars])

    def draw(
        self, answered: AnsweredMarket, liars: Sequence[str], kinds: Sequence[str], rng: random.Random
    ) -> Deviation:
        if answered.setting.one_each:  # one of the two accounts would own nothing
            return ()
        market, liar = answered.market, rng.choice(liars)
        moved: set[str] = set()
        for side in (list(market.owns[liar]), list(market.wants[liar])):
            several = len(side) > 1 and rng.random() < 0.7
            moved.update(rng.sample(side, rng.randint(1, len(side) - 1) if several else rng.randint(0, len(side))))
        return _split(market, liar, rng.choice(unheard_names(market.owns)), frozenset(moved))


def _split(market: Market, liar: str, account: str, moved: frozenset[str]) -> Deviation:
    owns, wants = market.owns[liar], market.wants[liar]
    return Misreport(liar, owns - moved, wants - moved), Misreport(liar, owns & moved, wants & moved, account)


def _in_turn(streams: list[Iterator[Deviation]]) -> Iterator[Deviation]:
    while streams:
        heads = [(stream, next(stream, ())) for stream in streams]
        yield from (head for _, head in heads if head)
        streams = [stream for stream, head in heads if head]
