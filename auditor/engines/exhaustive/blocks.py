"""The worker's part of an exhaustive search: one call for each market of one block of a scope."""

import struct
from contextlib import suppress
from fractions import Fraction

from auditor.calls.caller import Halt
from auditor.properties import Case, Property
from auditor.tasks.runner import CaseRunner
from mechanisms.execution import needs
from mechanisms.lottery import Lottery
from mechanisms.market import Market
from mechanisms.solvers.dynamic import utility_bounds
from strategies.lies import AnsweredMarket
from strategies.scopes import Scope

Share = tuple[tuple[int | Fraction, int, int], ...]
"""One agent's part in an answer: for each outcome its chance, and masks of the own items given and those received."""

_SPOT_CHECK_EVERY = 211
_EFFORT = 2000


def sweep(scope: Scope, fixed: int, block: int, runner: CaseRunner) -> tuple[list[tuple[Share, ...] | None], bytes]:
    """Judge each market, and return the block's distinct outcomes with the number of each market's."""
    result = runner.result
    runner.caller.oracle.effort = _EFFORT
    outcomes: dict[tuple[Share, ...] | None, int] = {None: 0}
    known: dict[int, tuple[int, Lottery]] = {}  # holding the answer keeps its id from being reused
    entries: list[int] = []
    off_table = [prop for prop in runner.sought(lies=True) if prop.lies and not prop.lies.coalitions]
    alone = bool(runner.sought(lies=False))
    result.halted = True
    with suppress(Halt):
        for at, market in enumerate(scope.markets(block, fixed), block):
            answer = runner.answer(market, keep=False)
            if answer is None:
                entries.append(0)
                for prop in (*runner.sought(lies=False), *runner.sought(lies=True)):
                    result.tallies[prop.name].unanswered += 1
                continue
            if (entry := known.get(id(answer))) is None:
                entry = known[id(answer)] = outcomes.setdefault(_shares(scope, answer), len(outcomes)), answer
            entries.append(entry[0])
            if at % _SPOT_CHECK_EVERY == _SPOT_CHECK_EVERY // 7 or at == scope.size - 1:
                result.spot_checks[market] = answer
            if alone:
                runner.examine_market(market)
            for prop in off_table:
                _try_every_lie(prop, market, answer, runner)
        result.halted = False
    for prop in runner.sought(lies=True):
        result.tallies[prop.name].markets += len(entries) - entries.count(0)
    return list(outcomes), struct.pack(f"<{len(entries)}I", *entries)


def _try_every_lie(prop: Property, market: Market, answer: Lottery, runner: CaseRunner) -> None:
    if prop.lies and (goal := runner.goals.get(prop.name)):
        copies = runner.caller.mechanism.copies
        hopeful = AnsweredMarket(market, answer, utility_bounds(market), copies).hopeful
        for lies in prop.lies.every(market, hopeful, goal.kinds, copies):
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
