"""The worker's part of an exhaustive search: one call for each market of one block of a scope."""

import pickle
import random
import struct
import sys
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction

from auditor.calls.caller import Caller
from auditor.calls.failures import Failure, Halt
from auditor.properties import FEASIBLE, Case, Property
from auditor.tasks.results import Tally
from auditor.tasks.runner import CaseRunner
from mechanisms.execution import needs
from mechanisms.lottery import Lottery
from mechanisms.market import Market
from strategies.scopes import Scope

Share = tuple[tuple[int | Fraction, int, int], ...]
"""One agent's part in an answer: for each outcome its chance, and masks of the own items given and those received."""

_EFFORT = 2000
_MOST_DRAWS_CHECKED = 32


def sweep(
    scope: Scope, fixed: int, block: int, runner: CaseRunner, every: int = 211
) -> tuple[list[tuple[Share, ...] | None], bytes]:
    """Judge each market, and return the block's distinct outcomes with the number of each market's.

    One answer in `every` is set aside, to be asked for again in another process.
    """
    caller, result = runner.caller, runner.result
    caller.oracle.effort = _EFFORT
    outcomes: dict[tuple[Share, ...] | None, int] = {None: 0}
    known: dict[int, tuple[int, Lottery]] = {}  # holding the answer keeps its id from being reused
    entries: list[int] = []
    about_lies = runner.sought(lies=True)
    off_table = [prop for prop in about_lies if prop.lies and not prop.lies.coalitions]
    judging, limited = bool(off_table or runner.sought(lies=False)), caller.setting.limits_markets
    chance, answered = _state_of_chance(), 0
    telling = None  # the market that the answered ones are counted with: one on which trade is possible, if any is
    trade_seen, result.halted = False, True
    for name in runner.goals:
        result.tallies[name] = Tally()
    with suppress(Halt):
        for market in scope.markets(block, fixed):
            if limited and not caller.setting.admits(market):
                entries.append(0)
                continue
            answer = caller.call(market)
            if isinstance(answer, Failure):
                entries.append(0)
                runner.failed(market, answer)
                for prop in (*runner.sought(lies=False), *about_lies):
                    result.tallies[prop.name].unanswered += 1
                continue
            if (entry := known.get(id(answer))) is None:
                entry = known[id(answer)] = outcomes.setdefault(_shares(scope, answer), len(outcomes)), answer
            entries.append(entry[0])
            answered += 1
            if not trade_seen:
                telling, trade_seen = market, any(answer.executions) or caller.oracle.can_trade(market)
            if (block + answered) % every == every // 7:
                result.spot_checks[market] = answer
            if judging:
                caller.answers = {market: answer}
                runner.examine_market(market)
                for prop in off_table:
                    _try_every_lie(prop, market, answer, runner)
        if _state_of_chance() != chance:
            result.spot_checks |= _drawn_answers(scope.markets(block, fixed), caller)
        result.halted = False
    for prop in (FEASIBLE, *about_lies):
        if telling and prop.name in runner.goals:
            runner.count(prop, telling, answered)
    return list(outcomes), struct.pack(f"<{len(entries)}I", *entries)


def _state_of_chance() -> object:
    """That of the global random generators, which change if the mechanism draws from them."""
    numpy_random = sys.modules.get("numpy.random")
    numpy_state = numpy_random.get_state(legacy=False) if hasattr(numpy_random, "get_state") and numpy_random else None
    return random.getstate(), pickle.dumps(numpy_state)


def _drawn_answers(markets: Iterable[Market], caller: Caller) -> dict[Market, Lottery]:
    """Some markets on which the mechanism draws lots. However rare they are, it is there that answers may differ."""
    drawn, before = {}, _state_of_chance()
    for market in filter(caller.admits, markets):
        answer = caller.call(market)
        if (after := _state_of_chance()) != before and isinstance(answer, Lottery):
            drawn[market] = answer
        before = after
    chosen = list(drawn)[:: -(-len(drawn) // _MOST_DRAWS_CHECKED) or 1]
    return {market: drawn[market] for market in chosen}


def _try_every_lie(prop: Property, market: Market, answer: Lottery, runner: CaseRunner) -> None:
    if prop.lies and (goal := runner.goals.get(prop.name)):
        answered = runner.with_bounds(market, answer)
        for lies in prop.lies.every(market, answered.hopeful, goal.kinds, answered.copies):
            runner.examine_lie(prop, Case(market, lies))


def _shares(scope: Scope, answer: Lottery) -> tuple[Share, ...]:
    def mask(items: frozenset[str]) -> int:
        return sum(1 << scope.item_names.index(item) for item in items)

    shares: dict[str, dict[tuple[int, int], int | Fraction]] = {agent: {} for agent in scope.agent_names}
    for chance, execution in answer.outcomes:
        for agent, (gives, gets) in needs(execution).items():
            masks = mask(gives), mask(gets)
            shares[agent][masks] = shares[agent].get(masks, 0) + (1 if chance == 1 else chance)
    return tuple(tuple((chance, *masks) for masks, chance in sorted(own.items())) for own in shares.values())
