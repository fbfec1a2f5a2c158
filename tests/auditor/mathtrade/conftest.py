"""Random want-list files, and their rules worked out the slow way, apart from the product."""

import random
from dataclasses import dataclass, replace
from itertools import product

import pytest

from auditor.formats.source import MarketFile
from auditor.mathtrade.clearing import Clearing
from auditor.mathtrade.reading import read_trade

COSTS = {
    "": lambda rank: 1,
    "LINEAR-PRIORITIES": lambda rank: rank,
    "TRIANGLE-PRIORITIES": lambda rank: sum(range(rank + 1)),
    "SQUARE-PRIORITIES": lambda rank: rank**2,
}


@dataclass(frozen=True)
class SmallTrade:
    """`lists` maps (user, name) to its words."""

    lists: dict
    scheme: str = ""

    @classmethod
    def drawn(cls, seed, items=7, users=4, wants=3, schemes=tuple(COSTS)):
        rng = random.Random(seed)
        real = [(f"u{rng.randrange(users)}", f"I{at}") for at in range(items)]
        dummies = [(user, f"%D{at}") for user in sorted(dict(real))[:2] for at in range(rng.randint(0, 3))]
        lists = {}
        for user, name in rng.sample(real + dummies, len(real + dummies)):
            words = [n for u, n in real if u != user] + 2 * [n for u, n in dummies if u == user and n != name] + [";"]
            lists[user, name] = list(dict.fromkeys(rng.choices(words, k=rng.randint(1, wants))))
        return cls(lists, rng.choice(schemes))

    @property
    def text(self):
        lines = [f"({user}) {name} : {' '.join(words)}\n" for (user, name), words in self.lists.items()]
        return f"#! ALLOW-DUMMIES {self.scheme}\n{''.join(lines)}"

    def trades(self):
        """Every valid trade, as what each real item goes for, with its least cost."""
        real = {name: (user, name) for user, name in self.lists if name[0] != "%"}
        choices = []
        for (user, name), words in self.lists.items():
            ranks = {word: 1 + at + 8 * words[:at].count(";") for at, word in enumerate(words) if word != ";"}
            costs = {real.get(w, (user, w)): COSTS[self.scheme](rank) * (name in real) for w, rank in ranks.items()}
            choices.append({(user, name): 0, **costs})
        partial = [()]
        for options in choices:
            partial = [(*taken, want) for taken in partial for want in options if want not in taken]
        found = {}
        for taken in partial:
            gets, pairs = dict(zip(self.lists, taken, strict=True)), set()
            for key in real.values():
                want = gets[key]
                while want[1] not in real:
                    want = gets[want]
                pairs |= {(key[1], want[1])} if want != key else set()
            cost = sum(options[want] for options, want in zip(choices, taken, strict=True))
            found[frozenset(pairs)] = min(cost, found.get(frozenset(pairs), cost))
        return found

    def best(self):
        trades = self.trades()
        top = min((-len(pairs), cost) for pairs, cost in trades.items())
        return {pairs: cost for pairs, cost in trades.items() if (-len(pairs), cost) == top}

    def counts(self, user):
        return {sum((user, item) in self.lists for item, _ in pairs) for pairs in self.best()}

    def lies(self, user):
        wants = [(key, word) for key, words in self.lists.items() if key[0] == user for word in words if word != ";"]
        for chosen in product([False, True], repeat=len(wants)):
            hidden = {want for want, hide in zip(wants, chosen, strict=True) if hide}
            yield replace(self, lists={k: [w for w in ws if (k, w) not in hidden] for k, ws in self.lists.items()})

    def as_in(self, content):
        """This trade with the lists of a changed file."""
        lines = [line.split() for line in content.decode().splitlines()[1:]]
        return replace(self, lists={(line[0][1:-1], line[1]): line[3:] for line in lines})


@pytest.fixture(scope="session")
def small_trade():
    return SmallTrade.drawn


@pytest.fixture(scope="session")
def clearing_of():
    return lambda text: Clearing(read_trade(MarketFile("wants.txt", text.encode() if isinstance(text, str) else text)))


@pytest.fixture(scope="session")
def club(pytestconfig):
    return pytestconfig.rootpath / "examples/markets/math-trade-club.txt"
