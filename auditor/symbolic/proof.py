"""One question to z3: is there a market in the scope on which a declared rule lets one agent gain by a misreport?"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from mechanisms.errors import InputError
from mechanisms.execution import FrozenExecution
from mechanisms.market import Market
from mechanisms.misreport import Misreport
from mechanisms.rule import StaticRule
from mechanisms.setting import UNRESTRICTED, Setting
from mechanisms.solvers.static import Edge, cycles_of
from strategies.kinds import checked_kinds
from strategies.scopes import Scope

_RLIMIT_PER_EFFORT = 7_000
_MOST_RLIMIT = 2**32 - 1  # z3 keeps the limit in an unsigned int, and reads 0 as no limit


@dataclass(frozen=True)
class ProofAttempt:
    """What a search showed. A refutation has the true market, the misreport, and what the rule allows on each."""

    status: Literal["proved", "refuted", "unknown"]
    market: Market | None = None
    misreport: Misreport | None = None
    truthful: FrozenExecution | None = None
    lying: FrozenExecution | None = None


def search(
    rule: StaticRule,
    scope: Scope,
    kinds: tuple[str, ...],
    copies: bool,
    agent: int,
    effort: int | None,
    avoid: Sequence[tuple[Market, Misreport]] = (),
    setting: Setting = UNRESTRICTED,
) -> ProofAttempt:
    """Prove that the scope's `agent`-th agent never gains under the rule by those kinds, or find where it does.

    `effort` counts z3's work, at about a millisecond each; None sets no limit. A refutation is none of the pairs in
    `avoid`, and on another market if it can be. If those pairs are the only ones, the answer is "unknown": "proved"
    always means that there is none at all. The true and the reported market are both inside `setting`.

    >>> search(StaticRule(), Scope(3), ("hide-demand",), False, 0, None).status
    'proved'
    """
    import z3

    from auditor.symbolic.encoding import Encoding

    if not 0 <= agent < scope.agents:
        raise InputError(f"agent={agent!r} is not an index into {scope}.")
    liar = scope.agent_names[agent]
    encoding = Encoding(scope)
    truth = encoding.true_market()
    told = encoding.misreported(truth, liar, checked_kinds(kinds), copies)
    for market_edges in (truth, told):
        encoding.require_inside(market_edges, setting)
    truthful, lying = encoding.execution(truth, rule), encoding.execution(told, rule)
    encoding.require_gain(truth, liar, truthful, lying)

    solver = encoding.solver
    if effort is not None:
        solver.set("rlimit", max(1, min(effort * _RLIMIT_PER_EFFORT, _MOST_RLIMIT)))
    outcome = solver.check()
    if outcome == z3.unsat:
        return ProofAttempt("proved")
    if outcome == z3.sat and avoid:
        for market, misreport in avoid:
            encoding.exclude(encoding.equals(truth, market), encoding.equals(told, misreport.applied(market)))
        # Left alone, z3 offers the last model with one idle edge changed, which tells as little about the code.
        outcome = solver.check(*(z3.Not(encoding.equals(truth, market)) for market, _ in avoid))
        if outcome == z3.unsat:
            outcome = solver.check()
    if outcome != z3.sat:
        return ProofAttempt("unknown")

    model = solver.model()
    market, report = _market(scope, *truth.chosen(model)), _market(scope, *told.chosen(model))
    return ProofAttempt(
        "refuted",
        market,
        Misreport(liar, report.owns[liar], report.wants[liar]),
        cycles_of(market, [edge for side in truthful.chosen(model) for edge in side]),
        cycles_of(report, [edge for side in lying.chosen(model) for edge in side]),
    )


def _market(scope: Scope, owns: list[Edge], wants: list[Edge]) -> Market:
    def by_agent(edges: list[Edge]) -> dict[str, list[str]]:
        return {agent: [item for name, item in edges if name == agent] for agent in scope.agent_names}

    return Market(by_agent(owns), by_agent(wants))
