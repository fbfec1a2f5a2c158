"""The limits of dynamic executions: Section 4, and Appendices B and C."""

from fractions import Fraction

from auditor.paper import reduction
from auditor.paper.rows import EFFORT, against_hiding, always, best_execution, equal, ratio_bound
from mechanisms.builtin.greedy import greedy
from mechanisms.execution import welfare
from mechanisms.market import Market
from mechanisms.solvers.dynamic import frontier
from reports.paper import PaperResult
from strategies import families

SIZES_OF_3D_MATCHING = (1, 2, 3)


def theorem_4_1() -> PaperResult:
    rows = []
    for demand in (2, 3):
        markets = [families.theorem_4_1(demand, greedy_agent=agent) for agent in (None, *range(demand))]
        bound, where = Fraction(demand + 1, 2), f"l = {demand}, {len(markets[0].agents)} agents"
        rows += [
            equal(f"{where}: the first market's optimum", demand**2 + demand, welfare(best_execution(markets[0]))),
            equal(f"{where}: the bound on every deterministic mechanism", bound, ratio_bound(markets, bound)),
        ]
    small = families.theorem_4_1(2, tail=2, greedy_agent=0)
    picture = ("The second market for l = 2, with paths of 2 agents in place of 9.", small, ())
    statement = "No strategyproof mechanism has a ratio below (l+1)/2."
    return PaperResult("Theorem 4.1", statement, tuple(rows), finite=True, picture=picture)


def proposition_4_2() -> PaperResult:
    rows = []
    for n in (7, 12, 30):
        first, second = families.proposition_4_2(n), families.proposition_4_2(n, extra_want=True)
        efficient = " or ".join(str(utilities[:3]) for utilities in frontier(first, EFFORT))
        bound = Fraction(n - 2, 4)
        rows += [
            equal(
                f"n = {n}: what i1, i2 and i3 get in an efficient execution of the first market", "(2, 1, 1)", efficient
            ),
            equal(f"n = {n}: the second market's optimum", n - 2, welfare(best_execution(second))),
            equal(f"n = {n}: the bound on every deterministic mechanism", bound, ratio_bound([second], bound, True)),
        ]
    small = families.proposition_4_2(7, extra_want=True)
    picture = ("The second market for n = 7, with the giant cycle that i1 would avoid.", small, best_execution(small))
    statement = "A strategyproof, Pareto efficient mechanism has no ratio below (n−2)/4, which is Θ(n)."
    return PaperResult("Proposition 4.2", statement, tuple(rows), finite=True, picture=picture)


def open_question() -> PaperResult:
    market = families.no_truthful_pareto()

    def efficient(market: Market) -> list[dict[str, int]]:
        return [dict(zip(market.agents, utilities, strict=True)) for utilities in frontier(market, EFFORT)]

    def sure(agent: str, hidden: str) -> int:
        report = market.with_report(agent, market.owns[agent], market.wants[agent] - {hidden})
        return min(utilities[agent] for utilities in efficient(report))

    rows = (
        equal("the least that an efficient execution gives a, if a hides w", 2, sure("a", "w")),
        equal("the least that an efficient execution gives e, if e hides x", 2, sure("e", "x")),
        equal(
            "the most that a and e get together in the true market", 3, max(u["a"] + u["e"] for u in efficient(market))
        ),
        equal("the answer of synthesis", "impossible", against_hiding([market], pareto=True).answer),
    )
    statement = (
        "The paper leaves open whether a mechanism can be strategyproof and Pareto efficient. None can: in this market "
        "a and e can each make sure of 2 items, and not both can have them. The stated values are this project's."
    )
    picture = ("5 agents, 7 items and 10 wants.", market, ())
    return PaperResult("The open question of Section 4.1", statement, rows, finite=False, picture=picture)


def theorem_4_4() -> PaperResult:
    rows = []
    for n in SIZES_OF_3D_MATCHING:
        solved, where = reduction.solved(n), reduction.described(n)
        rows += [
            always(f"{where}: 8n with a perfect matching", (best == 8 * n for size, best in solved if size == n)),
            always(f"{where}: less without one", (best < 8 * n for size, best in solved if size < n)),
        ]
    statement = (
        "The market built from an instance of 3D-matching has the optimum 8n exactly if it has a perfect matching."
    )
    return PaperResult("Theorem 4.4 and Proposition 4.10", statement, tuple(rows), finite=True)


def lemma_b_4() -> PaperResult:
    rows = tuple(
        always(reduction.described(n), (best <= 7 * n + size for size, best in reduction.solved(n)))
        for n in SIZES_OF_3D_MATCHING
    )
    statement = "If the largest 3D-matching has d triples, no execution makes more than 7n+d exchanges."
    return PaperResult("Lemma B.4", statement, rows, finite=True)


def theorem_c_1() -> PaperResult:
    rows = []
    for demand, d in ((2, 2), (2, 10), (3, 3), (3, 10), (4, 5)):
        market = families.theorem_c_1(demand, d)
        stated = f"{demand + (d - 1) * demand**2} and {demand * d}"
        computed = f"{welfare(best_execution(market))} and {welfare(greedy(market))}"
        rows.append(equal(f"l = {demand}, d = {d}: the optimum and greedy's welfare", stated, computed))
    statement = "Greedy makes l·d exchanges where l+(d−1)l² are possible, a ratio that tends to l as d grows."
    return PaperResult("Theorem C.1", statement, tuple(rows), finite=True)
