"""The lies that agents would think of first, such as to offer and ask for just what would win a tie."""

import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import count

from mechanisms.execution import needs
from mechanisms.market import Market
from mechanisms.solvers.static import edges_of, first_heaviest
from strategies.kinds import KINDS, edited, kinds_within, possible_edits
from strategies.lies import AnsweredMarket, Deviation, Lies

Tempted = Mapping[str, frozenset[str]]

_HIDING_LISTED = 2000


def tempted_agents(answered: AnsweredMarket, rng: random.Random) -> Tempted:
    """The agents who get more in some largest static execution, with the items that they trade there."""
    if not answered.hopeful:
        return {}
    order = edges_of(answered.market)
    rng.shuffle(order)
    order.sort(key=lambda edge: edge[1] in answered.traded[edge[0]])
    rival = needs(first_heaviest(answered.market, order))
    return {agent: gives | gets for agent, (gives, gets) in rival.items() if len(gets) > answered.utilities[agent]}


def asking_only(
    market: Market, liar: str, items: frozenset[str], kinds: Sequence[str], rng: random.Random
) -> Deviation:
    """The liar hides all other items, on one side or both, as far as the kinds allow."""
    hiding = [kind for kind in kinds if not KINDS[kind].adds]
    edits = [edit for edit in possible_edits(market, liar, hiding) if edit[1] not in items]
    if edits and rng.random() < 0.7:
        kind = rng.choice(edits)[0]
        edits = [edit for edit in edits if edit[0] == kind]
    lie = edited(market, liar, edits)
    return (lie,) if edits and lie else ()


def likeliest_lies(
    answered: AnsweredMarket,
    lies: Lies,
    liars: Sequence[str],
    tempted: Tempted,
    kinds: Callable[[], Sequence[str]],
    rng: random.Random,
) -> Iterator[Deviation]:
    """Lies in one market without end, some empty or repeated. `kinds` gives those that are still of interest."""
    market, order = answered.market, rng.sample(liars, len(liars))

    def available() -> Sequence[str]:
        return kinds_within(kinds(), answered.setting)

    order.sort(key=lambda liar: liar not in tempted)
    hiding = [kind for kind in available() if not KINDS[kind].adds]
    if lies.coalitions and lies.count(market, order, hiding, answered.copies) <= _HIDING_LISTED:
        yield from lies.every(market, order, hiding, answered.copies)
    for turn in count() if order else ():
        liar = order[turn % len(order)]
        if lies.coalitions and turn < len(order):
            if liar in tempted:
                yield asking_only(market, liar, tempted[liar], available(), rng)
            # An agent may be held back by the very item that it is given, as in Theorem 4.1.
            if received := answered.traded[liar] & market.wants[liar]:
                rest = market.owns[liar] | market.wants[liar] - {min(received)}
                yield asking_only(market, liar, rest, available(), rng)
        group = list(dict.fromkeys([liar, *rng.choices(order, k=max(lies.coalitions, default=1) - 1)]))
        yield lies.draw(answered, group, kinds(), rng)
