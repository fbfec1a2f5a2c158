"""No strategyproof mechanism beats the ratio l, for l of 3 or more: each step of the proof, on finite cases.

The proof is in docs/open-questions.md, and its markets are `strategies.families.token_rings`.
"""

from fractions import Fraction
from itertools import product

from auditor.paper.rows import always, best_execution, equal, proved_bound
from mechanisms.execution import FrozenExecution, replay, welfare
from mechanisms.market import Market
from mechanisms.setting import Setting
from mechanisms.wording import decimal
from reports.paper import PaperResult, PaperRow
from strategies.families import token_rings


def relay(demand: int, rings: int, size: int) -> FrozenExecution:
    """The execution in which the tokens travel through every ring, one behind the other.

    >>> relay(2, rings=1, size=2)
    ((('d1.1', 't1'), ('h1.1', 'c1.1'), ('g1.1', 'x1.1')), (('d1.2', 't1'), ('d1.1', 'x1.2')))
    """
    tokens, cycles = demand - 1, []
    line = list(product(range(1, rings + 1), range(1, size + 1)))
    names = [f"d{s}.{j}" for s, j in line]
    for at, (s, j) in enumerate(line):
        cycle = [(names[at - behind], f"t{behind + 1}") for behind in range(min(tokens, at + 1))]
        if j > tokens:
            cycle.append((names[at - tokens], f"x{s}.{j}"))
        else:
            if s > 1:
                cycle += [(names[at - tokens], f"x{s - 1}.{j}"), (f"g{s - 1}.{j}", f"y{s}.{j}")]
            cycle += [(f"h{s}.{j}", f"c{s}.{j}"), (f"g{s}.{j}", f"x{s}.{j}")]
        cycles.append(tuple(cycle))
    return tuple(cycles)


def relay_welfare(demand: int, rings: int, size: int) -> int:
    """Everybody gets all that they want, but for the last l−1 agents of the last ring."""
    tokens = demand - 1
    return demand * rings * size - tokens * demand // 2 + tokens * (3 * rings - 1)


def gated_limit(demand: int, rings: int, size: int) -> int:
    """A welfare that no execution exceeds in which each gate trades at most once."""
    tokens = demand - 1
    return rings * size + tokens**2 * size + 2 * tokens * rings


def gated_optimum(demand: int, rings: int, size: int) -> int:
    """The greatest such welfare, by the solvers: a gate that trades once needs only one of its two wants."""
    market = token_rings(demand, rings, size)
    gates = [agent for agent in market.agents if agent.startswith("g")]
    choices = product(*([[item] for item in market.wants[gate]] for gate in gates))
    kept = (dict(zip(gates, wants, strict=True)) for wants in choices)
    return max(welfare(best_execution(Market(market.owns, {**market.wants, **wants}))) for wants in kept)


def tight_bound() -> PaperResult:
    rows = [
        always(
            "with one trade for each gate, welfare keeps to the proof's limit (l = 3, 3 rings of 3 to 6)",
            (gated_optimum(3, 3, size) <= gated_limit(3, 3, size) for size in (3, 4, 5, 6)),
        ),
        _whole_proof(rings=3, size=2, tail=28),
    ]
    for demand, count in ((3, 10), (3, 100), (4, 60)):
        execution, stated = relay(demand, count, count), relay_welfare(demand, count, count)
        replay(token_rings(demand, count, count), execution)
        bound = decimal(Fraction(stated, gated_limit(demand, count, count)))
        case = f"l = {demand}, {count} rings of {count}: the relay's welfare, for a bound of {bound}"
        rows.append(equal(case, stated, welfare(execution)))
    statement = (
        "The paper leaves the best strategyproof ratio between l/2 and l. For l of 3 or more it is l, so the static "
        "optimum cannot be beaten, even with one item each and agents who only hide wants. "
        "The stated values are this project's."
    )
    picture = (
        "One token and two rings of 3, with the relay. Paths are left out.",
        token_rings(2, 2, 3),
        relay(2, 2, 3),
    )
    return PaperResult("The best ratio for l of 3 or more", statement, tuple(rows), finite=True, picture=picture)


def _whole_proof(rings: int, size: int, tail: int) -> PaperRow:
    """With two tokens there are too many executions to list."""
    markets = [token_rings(2, rings, size, tail, gate) for gate in (None, *((s, 1) for s in range(1, rings)))]
    bound = Fraction(relay_welfare(2, rings, size), gated_optimum(2, rings, size))
    case = f"one token, {rings} rings of {size}, paths of {tail}: the bound on every deterministic mechanism"
    return equal(case, bound, proved_bound(markets, bound, Setting(one_each=True, max_wants=3)))
