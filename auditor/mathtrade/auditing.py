"""Audit a math trade: run it on the true lists, then try every user's lies, likeliest first, within a budget."""

import time
from collections.abc import Callable

from auditor.mathtrade.answers import Answers, AnswersDiffer, OutOfTime, TradeAnswer
from auditor.mathtrade.clearing import Clearing
from auditor.mathtrade.priorities import foreign_options
from auditor.mathtrade.program import TradeProgram
from auditor.mathtrade.rewriting import Rewriter
from auditor.mathtrade.stages import SearchStages
from auditor.mathtrade.trials import Baseline, UserTrial
from auditor.sandbox.process import Sandbox
from auditor.targets.program import ProgramFailed
from mechanisms.wording import listed
from reports.mathtrade.record import MathTradeAudit, MathTradeStop, UserRecord
from reports.phrases import clipped


def audit_trade(
    clearing: Clearing,
    command: str | None = None,
    budget: float = 60,
    timeout: float | None = None,
    progress: Callable[[str], None] = lambda text: None,
) -> MathTradeAudit:
    """Find the users who get more items by hiding wants.

    `command` is the program to audit, or None for `clear`. `budget` is the seconds for the whole audit, and `timeout`
    those for one run. After Ctrl-C, the record holds what was found so far.

    >>> from auditor.formats.source import MarketFile
    >>> from auditor.mathtrade.reading import read_trade
    >>> wants = b"#! LINEAR-PRIORITIES \\n A : B E C \\n B : \\n C : A D \\n D : C \\n E :"
    >>> audit_trade(Clearing(read_trade(MarketFile("wants.txt", wants)))).gains[0].lines[0].after
    'A : C'
    """
    began, trade = time.monotonic(), clearing.trade
    with Sandbox() as sandbox:
        program = None if command is None else TradeProgram(command, sandbox)
        answers, rewriter = Answers(clearing, program, began + budget, timeout), Rewriter(trade)
        truthful: TradeAnswer | None = None
        trials: list[UserTrial] = []
        stop: MathTradeStop = "complete"
        message, thorough = "", False
        try:
            progress("running the trade on the true lists")
            truthful = answers.to(rewriter.content())
            if truthful.check.valid:
                baseline = Baseline(clearing, rewriter, answers, truthful)
                trials = [UserTrial(baseline, user) for user in trade.users if user.items]
                stages = SearchStages(baseline, trials, budget, progress)
                stages.try_everyone()
                thorough = stages.look_further()
                stages.run_once_more()
            else:
                stop = "invalid"
        except KeyboardInterrupt:
            stop = "interrupted"
        except OutOfTime:
            stop = "budget" if truthful else "failed"
            message = "" if truthful else f"The program gives no answer within the budget of {budget:g} s."
        except ProgramFailed as failure:
            stop, message = "failed", _failure(clearing, failure, is_first=truthful is None)
        except AnswersDiffer as difference:
            stop, message = "random", _randomness(clearing, str(difference))
    # A gain means nothing unless the true lists always get the same answer.
    stands = stop not in ("random", "failed") and bool(trials)
    untried = (UserRecord(user.name, len(user.items)) for user in trade.users if user.items)
    gains = [trial.gain for trial in trials if trial.gain and stands]
    return MathTradeAudit(
        wants=trade.file.source.name,
        command=command,
        items=len(trade.items),
        check=truthful.check if truthful else None,
        users=tuple(trial.record() for trial in trials) if stands else tuple(untried),
        gains=tuple(sorted(gains, key=lambda gain: (not gain.sure, gain.truth - gain.lie, gain.user))),
        stop=stop,
        message=message,
        thorough=thorough,
        notices=tuple(trade.file.source.notices),
        runs=answers.runs,
        seconds=time.monotonic() - began,
    )


def _failure(clearing: Clearing, failure: ProgramFailed, is_first: bool) -> str:
    what, said = failure.args
    lines = [f"On {'the true lists' if is_first else 'a later run of the true lists'}, the program {what}."]
    lines += ["It says:", *(f"  {line}" for line in said.split("\n"))] if said else []
    file = clearing.trade.file
    if is_first and any(option in said.upper() for option in foreign_options(file)):
        options = listed(f"{clipped(option, 40)} (line {file.options[option]})" for option in foreign_options(file))
        lines.append(
            f"TradeMaximizer 1.3c does not know {options}. Remove that from a copy of the file, and audit the copy."
        )
    return "\n".join(lines)


def _randomness(clearing: Clearing, difference: str) -> str:
    names = {option.partition("=")[0] for option in clearing.trade.file.options}
    advice = (
        "Add a line such as `#! SEED=1` to the file"
        if "ITERATIONS" in names and "SEED" not in names
        else "Fix its seed"
    )
    return f"It answers one file in two ways: {difference}. {advice}, and audit again."
