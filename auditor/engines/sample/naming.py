"""The worker's part of sampling untidy names."""

from collections.abc import Sequence
from itertools import count

from auditor.engines.sample.explorer import Explorer, explorer_for
from auditor.tasks.runner import CaseRunner
from mechanisms.lottery import Lottery
from mechanisms.market import Market
from mechanisms.misreport import Misreport
from strategies.layout import stock_market
from strategies.lies import AnsweredMarket, expected_receipts
from strategies.untidy import Naming, namings, twins_of, untidy_market

_LIES_ANYWAY = 0.1
_MORE_AFTER_A_CHANGE, _MOST_CHANGES_FOLLOWED = 8, 16


def explore_names(seed: str, words: Sequence[str], markets: range, seconds: float, runner: CaseRunner) -> None:
    """Take the namings in turn, and stay a while with one that changes who gets what."""
    explorer, ways = explorer_for(runner, seed, None, seconds), namings(words)
    if not markets.start:
        explorer.visit(Market({}, {}), lies=False)
    followed, plain = 0, (stock_market(seed, number, runner.caller.setting) for number in count())
    for number in markets:
        left = 1
        while left and runner.goals and not runner.broke_a_claim:
            changed = _visit(explorer, next(plain), ways[number % len(ways)], followed < _MOST_CHANGES_FOLLOWED)
            followed += changed
            left = _MORE_AFTER_A_CHANGE if changed else left - 1


def _visit(explorer: Explorer, plain: Market, naming: Naming, compare: bool) -> bool:
    """Returns whether the same market under plain names, in the same order, fares differently. Then lies are tried."""
    runner, gate = explorer.runner, explorer.prober.gate
    market = untidy_market(explorer.rng, plain, naming)
    explorer.visit(market, lies=explorer.rng.random() < _LIES_ANYWAY, measure=False)
    if not (compare and runner.sought(lies=True) and (answer := gate.ask(market)) and (tidy := gate.ask(plain))):
        return False
    _lie_with_twins(explorer, market, answer)
    pairs = zip(expected_receipts(market, answer).items(), expected_receipts(plain, tidy).values(), strict=True)
    if changes := {agent: now - before for (agent, now), before in pairs if now != before}:
        explorer.visit(market, [agent for agent, change in changes.items() if change < 0])
    return bool(changes)


def _lie_with_twins(explorer: Explorer, market: Market, answer: Lottery) -> None:
    """An agent lists one of its items again, in every other spelling."""
    runner, rng, caller = explorer.runner, explorer.rng, explorer.runner.caller
    agent = rng.choice([agent for agent in market.agents if market.owns[agent] and market.wants[agent]])
    owns, wants = list(market.owns[agent]), list(market.wants[agent])
    side = wants if rng.random() < 0.7 else owns
    side += [twin for twin in twins_of(rng.choice(side)) if twin not in market.owners]
    lie = Misreport(agent, owns, wants[: caller.setting.max_wants])
    truth = AnsweredMarket(market, answer, {}, caller.mechanism.copies, caller.setting)
    if not caller.setting.one_each and (told := explorer.prober.answered(lie.applied(market), truth)):
        runner.examine_market(told.market, measure=False, unclaimed=False)
        for prop in runner.sought(lies=True):
            if prop.lies and prop.lies.coalitions and told.market != market:
                explorer.prober.compare_both_ways(prop, truth, told, (lie,))
