"""Audit a math trade: run it on the true lists, then try every user's lies, likeliest first, within a budget."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from auditor.mathtrade.answers import Answers, AnswersDiffer, OutOfTime, TradeAnswer
from auditor.mathtrade.clearing import Clearing
from auditor.mathtrade.priorities import foreign_options
from auditor.mathtrade.program import TradeProgram
from auditor.mathtrade.rewriting import Rewriter
from auditor.mathtrade.trials import SMALL, Baseline, UserTrial
from auditor.sandbox.process import Sandbox
from auditor.targets.program import ProgramFailed
from mechanisms.wording import counted, listed
from reports.mathtrade.record import MathTradeAudit, MathTradeStop, UserRecord
from reports.phrases import clipped

_SHARE_FOR_REPEATS = 0.2
_TRIES_AT_TIES = 3
_LEAST_ROUNDS, _MOST_ROUNDS, _SECONDS_PER_ROUND = 3, 50, 20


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

    >>> from auditor.formats.source import Source
    >>> from auditor.mathtrade.clearing import read_trade
    >>> wants = b"#! LINEAR-PRIORITIES \\n A : B E C \\n B : \\n C : A D \\n D : C \\n E :"
    >>> audit_trade(Clearing(read_trade(Source("wants.txt", wants)))).gains[0].lines[0].after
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
                thorough = _search(baseline, trials, budget, progress)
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


def _search(baseline: Baseline, trials: list[UserTrial], budget: float, progress: Callable[[str], None]) -> bool:
    """Returns whether there was time for the further search too."""
    answers, true_lists = baseline.answers, baseline.rewriter.content()

    def each(step: Callable[[UserTrial], None], doing: str, order: list[UserTrial]) -> None:
        found = sum(bool(trial.gain) for trial in trials)
        for number, trial in enumerate(order, 1):
            answers.check_time()
            progress(
                f"{doing} user {number:,} of {len(order):,}, {clipped(trial.user.name, 30)}; {counted(found, 'lie')}"
            )
            found -= bool(trial.gain)
            step(trial)
            found += bool(trial.gain)

    progress("running the trade again, to see that the answer stays the same")
    is_small = len(baseline.clearing.trade.lists) <= SMALL
    answers.repeat(true_lists, 1 + is_small, 19, budget * _SHARE_FOR_REPEATS / (1 if is_small else 8))
    each(UserTrial.weigh_ties, "weighing ties for", trials)
    order = sorted(trials, key=lambda trial: (-trial.promise, -len(trial.user.items)))
    each(UserTrial.try_likely_lies, "trying", order)

    def search(seed: int) -> None:
        each(partial(UserTrial.search_further, seed=seed), f"round {seed} of {rounds}: searching", order)

    def try_ties() -> None:
        losers = [trial for trial in order if trial.loses_ties]
        for _ in range(rounds):
            each(partial(UserTrial.try_luck, runs=_TRIES_AT_TIES), "trying the tie-breaks of", losers)

    def shrink() -> None:
        liars = [trial for trial in order if trial.gain]
        each(partial(UserTrial.shrink_by_runs, runs=2 * rounds), "shrinking the lie of", liars)

    def search_on() -> None:
        for seed in range(2, rounds + 1):
            search(seed)
        for _ in range(rounds + 1):
            each(UserTrial.try_luck, "trying the tie-breaks of", order)
            shrink()

    # Each stage must end by its share of the time that is left, so that a slow one cannot starve the next.
    rounds = min(_MOST_ROUNDS, max(_LEAST_ROUNDS, int(budget / _SECONDS_PER_ROUND)))
    now, deadline, thorough = time.monotonic(), answers.deadline, True
    stages: list[tuple[Callable[[], None], float]]
    stages = [(partial(search, 1), 0.4), (try_ties, 0.7), (shrink, 0.85), (search_on, 0.8), (shrink, 0.85)]
    for stage, share in stages:
        answers.deadline = now + share * (deadline - now)
        try:
            stage()
        except OutOfTime:
            thorough = False
    answers.deadline = deadline
    try:
        with suppress(OutOfTime):  # a program that draws on the clock may have changed its answer by now
            answers.repeat(true_lists, 1)
    except ProgramFailed as failure:  # that is no second answer, so the lies that were confirmed stand
        baseline.clearing.trade.file.source.notice(f"on a last run of the true lists, the program {failure.args[0]}.")
    return thorough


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
