"""Figure 1, and the static algorithm of Section 3."""

import random
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import combinations, permutations

from auditor.paper import matchings
from auditor.paper.rows import always, best_execution, equal
from auditor.synthesis.executions import all_executions
from mechanisms.errors import InvalidExecution
from mechanisms.execution import Execution, is_static, receipts, replay, utility, welfare
from mechanisms.market import Market
from mechanisms.solvers.static import cycles_of, largest, static_optimum
from reports.paper import PaperResult, PaperRow
from strategies import families
from strategies.names import agent_names, item_names
from strategies.scopes import Scope

SCOPE = Scope(3, 3)
DRAWN = 200


@cache
def _drawn() -> list[Market]:
    """Markets in which agents hold several items, so that cycles cross and heaviest matchings tie."""
    rng, agents, items = random.Random(0), agent_names(4), item_names(6)
    markets = []
    for _ in range(DRAWN):
        owners = dict(zip(items, rng.sample([*agents, *agents], len(items)), strict=True))
        wants = rng.sample([(agent, item) for agent in agents for item in items if owners[item] != agent], 8)
        owns = {agent: [item for item in items if owners[item] == agent] for agent in agents}
        markets.append(Market(owns, {agent: [item for wanter, item in wants if wanter == agent] for agent in agents}))
    return markets


def _everywhere(what: str, check: Callable[[Market], Iterable[bool]]) -> tuple[PaperRow, ...]:
    groups = {f"all markets of {SCOPE}": SCOPE.markets(), f"{DRAWN} random ones of 4 agents and 6 items": _drawn()}
    return tuple(
        always(f"{what}, on {where}", (held for market in markets for held in check(market)))
        for where, markets in groups.items()
    )


def _runs_statically(market: Market, execution: Execution) -> bool:
    try:
        replay(market, execution)
    except InvalidExecution:
        return False
    return is_static(market, execution)


def lies_in(scope: Scope) -> Iterator[tuple[Market, Market, str]]:
    """Each true market, reported market and liar in a scope."""
    markets = list(scope.markets())
    for agent in scope.agent_names:
        reports: dict[Market, list[Market]] = {}
        for market in markets:
            reports.setdefault(market.with_report(agent, (), ()), []).append(market)
        for alike in reports.values():
            yield from ((truth, report, agent) for truth, report in permutations(alike, 2))


def figure_1() -> PaperResult:
    market = families.figure_1()
    best = best_execution(market)
    rows = (
        equal("the optimum", 4, welfare(best)),
        equal("the utilities of a, b and c", (1, 1, 2), tuple(receipts(market, best).values())),
        equal("the static optimum", 3, static_optimum(market)),
    )
    picture = ("c receives x and passes it on to a.", market, best)
    return PaperResult("Figure 1", "Trading an item again raises welfare.", rows, finite=False, picture=picture)


def proposition_3_1() -> PaperResult:
    def bounded(market: Market) -> Iterator[bool]:
        yield welfare(best_execution(market)) <= market.max_demand * static_optimum(market)

    def constructed(market: Market) -> Iterator[bool]:
        if best := best_execution(market):
            after = replay(market, best)
            net = [(agent, item) for agent in market.agents for item in market.owns[agent] ^ after.owns[agent]]
            static = cycles_of(market, net)
            served = [{agent for cycle in execution for agent, _ in cycle} for execution in (best, static)]
            yield _runs_statically(market, static) and served[0] <= served[1]

    rows = (
        *_everywhere("optimum ≤ l × static optimum", bounded),
        *_everywhere("the proof's static execution serves every agent that the optimal one does", constructed),
    )
    return PaperResult("Proposition 3.1", "The static optimum is at least 1/l of the optimum.", rows, finite=True)


def claim_3_2() -> PaperResult:
    rows = []
    for demand in range(1, 6):
        market = families.claim_3_2(demand)
        stated = f"{demand * (demand + 1)} and {demand + 1}"
        computed = f"{welfare(best_execution(market))} and {static_optimum(market)}"
        rows.append(equal(f"l = {demand}: the optimum and the static optimum", stated, computed))
    statement = "The factor l is tight: l+1 agents can make l(l+1) exchanges, but only l+1 without trading again."
    return PaperResult("Claim 3.2", statement, tuple(rows), finite=True)


def lemma_3_4() -> PaperResult:
    def check(market: Market) -> Iterator[bool]:
        for matching in matchings.perfect_matchings(market):
            execution = matchings.execution_of(matching)
            yield _runs_statically(market, execution) and 2 * welfare(execution) == matchings.weight(matching)

    statement = "A perfect matching of H(G) of weight x gives a static execution of x/2 exchanges."
    return PaperResult("Lemma 3.4", statement, _everywhere("each perfect matching", check), finite=True)


def lemma_3_5() -> PaperResult:
    def check(market: Market) -> Iterator[bool]:
        perfect = list(matchings.perfect_matchings(market))
        for execution in all_executions(market):
            if is_static(market, execution):
                matching = matchings.matching_of(market, execution)
                yield matching in perfect and matchings.weight(matching) == 2 * welfare(execution)

    statement = "A static execution of x exchanges gives a perfect matching of H(G) of weight 2x."
    return PaperResult("Lemma 3.5", statement, _everywhere("each static outcome", check), finite=True)


def theorem_3_6() -> PaperResult:
    algorithm = matchings.algorithm

    def optimal(market: Market) -> Iterator[bool]:
        yield _runs_statically(market, algorithm(market)) and welfare(algorithm(market)) == static_optimum(market)

    def built_in(market: Market) -> Iterator[bool]:
        yield replay(market, algorithm(market)) == replay(market, largest(market))

    honest = cache(lambda truth, agent: utility(truth, algorithm(truth), agent))
    futile = (utility(truth, algorithm(told), agent) <= honest(truth, agent) for truth, told, agent in lies_in(SCOPE))
    rows = (
        always(f"a lie of any kind does not pay, among all markets of {SCOPE}", futile),
        *_everywhere("it is static and optimal", optimal),
        *_everywhere("the built-in static makes the same trades", built_in),
    )
    statement = "A heaviest matching of H'(G) gives an optimal static execution, and is strategyproof."
    return PaperResult("Theorem 3.6", statement, rows, finite=True)


def proposition_3_8() -> PaperResult:
    def ties(markets: Iterable[Market]) -> Iterator[bool]:
        for market in markets:
            if len(heaviest := matchings.heaviest_matchings(market)) > 1:
                yield len({replay(market, matchings.execution_of(matching)) for matching in heaviest}) == 1

    scope = Scope(2, 4)
    rows = (
        always(f"each market of {scope} with several heaviest matchings", ties(scope.markets())),
        always(f"each with several, of {DRAWN} random ones of 4 agents and 6 items", ties(_drawn())),
    )
    statement = "All heaviest matchings of H'(G) give each agent the same items."
    return PaperResult("Proposition 3.8", statement, rows, finite=True)


def observation_3_9() -> PaperResult:
    def check(market: Market) -> Iterator[bool]:
        execution = matchings.algorithm(market)
        after, before = replay(market, execution), receipts(market, execution)
        for agent in market.agents:
            owns, wants = market.owns[agent], market.wants[agent]
            unused = owns & after.owns[agent] | after.wants[agent]
            for size in range(1, len(unused) + 1):
                for dropped in combinations(unused, size):
                    report = market.with_report(agent, owns.difference(dropped), wants.difference(dropped))
                    yield utility(market, matchings.algorithm(report), agent) == before[agent]

    statement = "Leaving out items that an agent neither receives nor gives does not change its utility."
    return PaperResult("Observation 3.9", statement, _everywhere("each set of unused items", check), finite=True)


def claim_3_14() -> PaperResult:
    def check(market: Market) -> Iterator[bool]:
        reverse = Market(owns=market.wants, wants=market.owns)
        yield receipts(market, matchings.algorithm(market)) == receipts(reverse, matchings.algorithm(reverse))

    statement = "Exchanging every agent's wants with its owned items changes nobody's utility."
    return PaperResult("Claim 3.14", statement, _everywhere("the same utilities", check), finite=True)
