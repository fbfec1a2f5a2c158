"""What `swapaudit run` does. Loading the option parser takes longer than clearing a market, so plain calls skip it."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from auditor.cli.console import notify
from mechanisms.errors import InputError
from mechanisms.execution import FrozenExecution, transfers, welfare
from mechanisms.lottery import Lottery
from mechanisms.wording import counted

_SWITCHES = {"--json": "as_json", "--pool-users": "pool_users"}


def plain_arguments(words: Sequence[str]) -> dict[str, Any] | None:
    """The arguments of `clear` in `run TARGET --market FILE` and its switches; None for any other command line.

    >>> plain_arguments(["run", "static", "--market", "m.json", "--json"])
    {'target': 'static', 'market': 'm.json', 'as_json': True}
    """
    match words:
        case ["run", target, "--market", market, *rest] if set(rest) <= set(_SWITCHES) and not target.startswith("-"):
            return {"target": target, "market": market} | {_SWITCHES[word]: True for word in rest}
    return None


def clear(
    market: str,
    target: str | None = None,
    command: str | None = None,
    format: str | None = None,
    pool_users: bool = False,
    timeout: float | None = None,
    as_json: bool = False,
) -> None:
    """Print the mechanism's trades on a market file."""
    from auditor.sandbox.process import Sandbox

    if (target is None) == (command is None):
        raise InputError("name one mechanism: a TARGET, or a program with --command.")
    with Sandbox() as sandbox:
        sandbox.start("auditor.tasks.single_call")  # it warms up while the file is read
        from auditor.calls.failures import Failure
        from auditor.formats import read_market
        from auditor.targets.program import Command
        from auditor.tasks.single_call import answer_to
        from reports.phrases import plain, plain_lines

        reading = read_market(market, format=format, pool_users=pool_users)
        notify(*reading.notices)
        answer = answer_to(reading.market, target or Command(command or ""), sandbox, Path.cwd(), timeout)
    if isinstance(answer, Failure):
        words = f"declines {market}: {answer.what}" if answer.kind == "declined" else f"{answer.what} on {market}."
        print(plain_lines(answer.traceback or "") + plain(f"The mechanism {words}"), file=sys.stderr)
        sys.exit(2 if answer.excused_on(reading.market) else 1)
    print(json.dumps(_as_json(answer)) if as_json else "\n".join(map(plain, _lines(answer))), flush=True)
    if reading.format == "wantlist":
        from auditor.mathtrade.executions import broken_rules

        if remark := broken_rules(market, answer.executions, pool_users):
            notify(remark)


def _as_json(answer: Lottery) -> dict[str, Any]:
    """A lottery's `cycles` and `welfare` are those of its likeliest outcome."""
    cycles = max(answer.outcomes, key=lambda outcome: outcome[0])[1]
    result: dict[str, Any] = {"welfare": welfare(cycles), "cycles": cycles}
    if len(answer.outcomes) > 1:
        result["expected_welfare"] = str(answer.expected(welfare))
        result["lottery"] = [{"probability": str(chance), "cycles": drawn} for chance, drawn in answer.outcomes]
    return result


def _lines(answer: Lottery) -> list[str]:
    if len(answer.outcomes) == 1:
        return _execution_lines(answer.executions[0])
    lines = []
    for chance, execution in answer.outcomes:
        lines += [f"With probability {chance}:", *(f"  {line}" for line in _execution_lines(execution))]
    return [*lines, f"Expected welfare {answer.expected(welfare)}."]


def _execution_lines(execution: FrozenExecution) -> list[str]:
    lines = []
    for number, cycle in enumerate(execution, 1):
        lines += [
            f"Cycle {number}",
            *(f"  {to} receives {item}" + f" from {by}" * (by != item) for to, item, by in transfers(cycle)),
        ]
    return [*lines, f"Welfare {welfare(execution):,} in {counted(len(execution), 'cycle')}."]
