"""Where the paper needs care, each point shown by running it."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache

from auditor.paper import reduction
from auditor.paper.rows import always, best_execution, equal
from auditor.paper.section_3 import lies_in
from auditor.synthesis.executions import all_executions
from mechanisms.execution import FrozenExecution, receipts, utility
from mechanisms.lottery import Lottery
from mechanisms.market import Market
from reports.paper import PaperResult
from strategies import families
from strategies.scopes import Scope


def pareto_ties() -> PaperResult:
    market = families.claim_3_2(2)
    vectors = [tuple(receipts(market, execution).values()) for execution in all_executions(market)]
    as_good = [[other for other in vectors if all(map(int.__ge__, other, mine))] for mine in vectors]
    rows = (
        equal("Claim 3.2, l = 2: some execution is efficient as written", False, any(len(v) == 1 for v in as_good)),
        equal("some execution is efficient in the usual sense", True, any(len(set(v)) == 1 for v in as_good)),
    )
    statement = (
        "Section 4.1 asks that every other execution be worse for someone, which fails any execution that ties with "
        "another. We use the usual definition: no execution is as good for all and better for one."
    )
    return PaperResult("Pareto efficiency and ties", statement, rows, finite=False, note=True)


def bad_trades() -> PaperResult:
    answer, scope = cache(best_execution), Scope(3)
    earned = [[utility(truth, answer(m), agent) for m in (told, truth)] for truth, told, agent in lies_in(scope)]
    caught = ((lying > honest) == (max(lying, 0) > honest) for lying, honest in earned if lying < 0)

    truth = Market(owns={"a": ["x"], "b": ["y", "z"]}, wants={"a": ["y"], "b": ["x"]})
    gamble = Lottery.uniform([[[("a", item), ("b", "x")]] for item in "yz"])

    def pays(worth: Callable[[FrozenExecution], int]) -> bool:
        return gamble.expected(worth) > 0

    rows = (
        always(f"a lie that ends in a bad trade is judged alike: an optimal mechanism on {scope}", caught),
        equal(
            "an even gamble on a faked want beats no trade, at cost 0",
            True,
            pays(lambda e: max(utility(truth, e, "a"), 0)),
        ),
        equal("the same gamble beats no trade, at cost −n·m", False, pays(lambda e: utility(truth, e, "a"))),
    )
    statement = (
        "A bad trade leaves the utility −n·m in Section 2 and 0 in Section 3.2. We use −n·m. No verdict on a "
        "deterministic mechanism depends on it, since the truth never brings less than 0. One on a lottery can."
    )
    return PaperResult("The cost of a bad trade", statement, rows, finite=True, note=True)


def second_market() -> PaperResult:
    rows = []
    for demand in (2, 3):
        market, path = families.theorem_4_1(demand, greedy_agent=0), (demand + 1) * (demand**2 + demand) // 2
        bound = Fraction(demand + 1, 2)
        rows += [
            equal(f"l = {demand}: half the second market's own l", bound, Fraction(market.max_demand, 2)),
            equal(f"l = {demand}: exchanges in the giant cycle", path + 1, max(map(len, best_execution(market)))),
        ]
    statement = (
        "In the second market an agent wants l+1 items, so the bound shown is l/2 in that market's own l. The giant "
        "cycle has one exchange more than stated, since it includes that agent; this does no harm."
    )
    return PaperResult("The second market of Theorem 4.1", statement, tuple(rows), finite=True, note=True)


def reduction_owners() -> PaperResult:
    n = 3
    triples = next(reduction.instances(n))
    owners = [len(reduction.market_of(n, triples, merged).owners["z0.2"]) for merged in (False, True)]
    solved, where = reduction.solved(n, merged=True), f"merged, {reduction.described(n)}"
    rows = (
        equal(f"n = {n}: the owners of a z₂, as written and merged", f"{n} and 1", " and ".join(map(str, owners))),
        always(f"{where}: 8n exactly with a perfect matching", ((best == 8 * n) == (d == n) for d, best in solved)),
        always(f"{where}: at most 7n+d", (best <= 7 * n + d for d, best in solved)),
    )
    statement = (
        "The reduction gives each z₂ to every x₁, though the model gives an item one owner. It works with copies, as "
        "checked above, and with the x₁ merged into one agent."
    )
    return PaperResult("Owners in Theorem 4.4", statement, rows, finite=True, note=True)


def reversed_owners() -> PaperResult:
    market = families.figure_1()
    reverse = Market(owns=market.wants, wants=market.owns)
    rows = (equal("Figure 1 reversed: the owners of x", 2, len(reverse.owners["x"])),)
    statement = (
        "Reversing a market gives an item as many owners as wanted it, and hiding an item leaves it none. Both are "
        "outside the model of Section 2. H'(G) is defined all the same, and Claim 3.14 is checked on such markets."
    )
    return PaperResult("Owners in Claim 3.14", statement, rows, finite=False, note=True)
