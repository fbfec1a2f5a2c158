"""Lies in a large market, where a call is dear: one agent in each part lies, all in one call."""

from collections.abc import Sequence

from auditor.engines.sample.probes import Prober
from auditor.properties import Case, Property
from mechanisms.market import Market
from mechanisms.misreport import Misreport, expected_utility, reported
from strategies.lies import AnsweredMarket, Deviation
from strategies.likely_lies import tempted_agents
from strategies.names import unheard_names

_DRAWS, _TRIED_ALONE = 4, 3


def probe_parts(
    prober: Prober, prop: Property, answered: AnsweredMarket, parts: Sequence[Sequence[str]], calls: int
) -> None:
    """Whoever seems to gain, by its lie or by the way back, then lies alone. Only that can be a counterexample."""
    assert prop.lies
    runner, market = prober.runner, answered.market
    tempted = tempted_agents(answered, prober.rng) if prop.lies.coalitions else {}
    views = [(answered.among(part), {agent: tempted[agent] for agent in part if agent in tempted}) for part in parts]
    for _ in range(calls):
        if prop.name not in runner.goals or runner.broke_a_claim:
            return
        drawn = (next(filter(None, (prober.draw(prop, *view) for _ in range(_DRAWS))), ()) for view in views)
        lies = _compatible(market, [deviation for deviation in drawn if deviation])
        if not prop.lies.coalitions:
            lies = prober.rng.sample(lies, min(1, len(lies)))  # all would open the same second account
        if lies[1:]:
            lies = _promising(prober, answered, lies)
        for deviation in lies[:_TRIED_ALONE]:
            if other := prober.answered(reported(market, deviation), answered):
                if prop.lies.coalitions:
                    prober.compare_both_ways(prop, answered, other, deviation)
                else:
                    runner.examine(prop, Case(market, deviation))


def probe_by_inflating(prober: Prober, prop: Property, answered: AnsweredMarket) -> None:
    """Any agent can push a market past a cut-off, by wanting as many unheard-of items as there are wants and items.

    One agent does so. If that changes what others get, each of those does it in its place.
    """
    market = answered.market
    if answered.setting.limits_markets or not (prop.lies and prop.lies.coalitions):
        return
    made_up = [unheard_names(market.owners, f"new-{n}")[0] for n in range(max(market.want_count, len(market.items)))]

    def inflated_by(agent: str) -> AnsweredMarket | None:
        lie = Misreport(agent, market.owns[agent], [*market.wants[agent], *made_up])
        if other := prober.answered(lie.applied(market), answered):
            prober.compare_both_ways(prop, answered, other, (lie,))
        return other

    if other := inflated_by(prober.rng.choice(market.agents)):
        for agent in [a for a in market.agents if other.utilities[a] != answered.utilities[a]][:_TRIED_ALONE]:
            if not prober.runner.broke_a_claim:
                inflated_by(agent)


def _compatible(market: Market, lies: list[Deviation]) -> list[Deviation]:
    """Without those that pretend to own what somebody else does, or has just pretended to."""
    taken, kept = {item for items in market.owns.values() for item in items}, []
    for deviation in lies:
        faked = [item for lie in deviation for item in lie.owns - market.owns[lie.agent]]
        if taken.isdisjoint(faked):
            taken.update(faked)
            kept.append(deviation)
    return kept


def _promising(prober: Prober, truth: AnsweredMarket, lies: list[Deviation]) -> list[Deviation]:
    market, moves = truth.market, [lie for deviation in lies for lie in deviation]
    told = Market(
        {**market.owns, **{m.agent: m.owns for m in moves}}, {**market.wants, **{m.agent: m.wants for m in moves}}
    )
    if not (other := prober.answered(told, truth)):
        return []

    def gains(here: AnsweredMarket, there: AnsweredMarket, agent: str) -> bool:
        now = here.utilities[agent]
        return there.utilities[agent] > now and expected_utility(here.market, there.answer, agent) > now

    ways = (truth, other), (other, truth)
    return [each for each in lies if any(all(gains(*way, lie.agent) for lie in each) for way in ways)]
