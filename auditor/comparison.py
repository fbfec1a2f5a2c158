"""Several mechanisms' welfare on the same markets."""

import random
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction

from auditor.examiner import Examiner
from auditor.lab import Halt
from auditor.settings import Settings
from mechanisms.execution import welfare
from mechanisms.lottery import Lottery
from mechanisms.market import Market
from mechanisms.solvers.dynamic import optimum
from mechanisms.wording import counted
from strategies import families
from strategies.shapes import scope_market, shaped_market

_RANDOM_MARKETS = 8
_MOST_WANTS = 24
_EFFORT = 24


def compared_markets(settings: Settings) -> Mapping[str, Market]:
    if settings.markets:
        return settings.markets
    rng, scope = random.Random(f"{settings.seed}/comparison"), settings.scope
    markets = {}
    if not scope:
        markets = {
            "Figure 1": families.figure_1(),
            "Claim 3.2, l=3": families.claim_3_2(3),
            "Proposition 4.2, n=8": families.proposition_4_2(8, extra_want=True),
            "Theorem C.1, l=2, d=3": families.theorem_c_1(2, 3),
        }
    number = 0
    while number < _RANDOM_MARKETS:
        market = scope_market(rng, scope) if scope else shaped_market(rng)
        if scope or market.want_count <= _MOST_WANTS:
            number += 1
            size = f"{counted(len(market.agents), 'agent')}, {counted(market.want_count, 'want')}"
            markets[f"random {number} ({size})"] = market
    return markets


def welfares(markets: Sequence[Market], examiner: Examiner) -> list[Fraction | None]:
    found: list[Fraction | None] = [None] * len(markets)
    with suppress(Halt):
        for at, market in enumerate(markets):
            if examiner.lab.admits(market) and isinstance(answer := examiner.lab.call(market), Lottery):
                found[at] = answer.expected(welfare)
    return found


def optima(markets: Sequence[Market]) -> list[int | None]:
    bounds = [optimum(market, _EFFORT) if market.want_count < 1000 else None for market in markets]
    return [found.upper if found and found.exact else None for found in bounds]
