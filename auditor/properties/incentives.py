"""No lie pays: alone (Section 3.2), in twos, or under two names. The three differ only in the lies they cover."""

from fractions import Fraction

from auditor.calls.caller import Caller
from auditor.properties.definition import Case, Property, utilities_in
from mechanisms.market import Market
from mechanisms.misreport import Misreport, expected_utility
from mechanisms.wording import counted, listed
from reports.record import Counterexample
from strategies.kinds import described, kinds_of
from strategies.lies import Coalitions, Deviation, Splits


def judge(case: Case, caller: Caller) -> Counterexample | None:
    """A counterexample if every liar's expected utility, by its true sets, is higher with the lie."""
    market, lies = case.market, case.misreports
    told = case.markets[-1]
    if told == market or not caller.admits(told):
        return None
    truthful, lying = caller.answer(market), caller.answer(told)
    before = {lie.agent: expected_utility(market, truthful, lie.agent) for lie in lies}
    after = {lie.agent: expected_utility(market, lying, lie.agent, lies) for lie in lies}
    if any(after[liar] <= before[liar] for liar in before):
        return None
    others = utilities_in(told, lying)
    random = len(truthful.outcomes) > 1 or len(lying.outcomes) > 1
    return Counterexample(
        _sentence(market, lies, before, after, " on average" if random else ""),
        market,
        truthful,
        misreports=lies,
        kinds=() if _second_account(lies) else kinds_of(market, lies),
        lying=lying,
        utilities=utilities_in(market, truthful),
        other_utilities={agent: after.get(agent, others[agent]) for agent in market.agents},
    )


def _second_account(lies: Deviation) -> Misreport | None:
    return next((lie for lie in lies if lie.account != lie.agent), None)


def _sentence(
    market: Market, lies: Deviation, before: dict[str, Fraction], after: dict[str, Fraction], average: str
) -> str:
    gains = {liar: f"{liar} gets {counted(after[liar], 'item')}{average} instead of {before[liar]}" for liar in before}
    if second := _second_account(lies):
        sides = [f"{verb} {listed(items)}" for verb, items in (("owns", second.owns), ("wants", second.wants)) if items]
        moved = " and ".join(sides) or "stays idle"
        return f"{gains[second.agent]} by opening a second account, {second.account}, that {moved}"
    together = ", while at the same time "
    return together.join(f"{gains[lie.agent]} by {described(market, lie)}" for lie in lies)


STRATEGYPROOF = Property(
    "strategyproof",
    "No agent gets more wanted items by misreporting what it owns or wants.",
    judge,
    default=True,
    lies=Coalitions((1,)),
    by_kind=True,
)
GROUP_STRATEGYPROOF = Property(
    "group-strategyproof",
    "No two agents can misreport so that both get more, and no agent can alone.",
    judge,
    lies=Coalitions((1, 2)),
)
FALSE_NAME_PROOF = Property(
    "false-name-proof",
    "No agent gets more by splitting its items and wants over two accounts.",
    judge,
    lies=Splits(),
)
