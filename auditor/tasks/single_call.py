"""One call of a mechanism, outside any audit."""

import math
from pathlib import Path

from auditor.calls.caller import Caller, CallLimits
from auditor.calls.failures import Failure
from auditor.sandbox.process import Died, Sandbox
from auditor.targets.sources import Source, load
from auditor.targets.subjects import Target, subject_for
from auditor.tasks.deaths import failure_of
from mechanisms.errors import InputError
from mechanisms.lottery import Lottery
from mechanisms.market import Market


def answer_to(
    market: Market, target: Target, sandbox: Sandbox, directory: Path, timeout: float | None
) -> Lottery | Failure:
    """The mechanism's answer if it is valid, else what went wrong."""
    if timeout is not None and not timeout > 0:
        raise InputError(f"--timeout is {timeout!r}. Give a number above 0.")
    subject = subject_for(target, sandbox, directory)
    if market.has_copies and not subject.copies:
        shared = next(item for item, owners in market.owners.items() if owners[1:])
        raise InputError(f'"{shared}" has several owners, which {subject.name} sees only if it declares copies=True.')
    if fault := subject.setting.market_fault(market):
        raise InputError(f"the market is outside the setting that {subject.name} declares: {fault}.")
    if sandbox.tenant not in (None, subject.source):
        sandbox.stop()
    sandbox.tenant = subject.source
    try:
        return sandbox.run(_call, subject.source, market, timeout or math.inf)
    except Died as death:
        if death.call is None:
            raise InputError(f"the worker for {subject.name} {death.what} outside the call.") from None
        return failure_of(death)


def _call(source: Source, market: Market, timeout: float) -> Lottery | Failure:
    return Caller(load(source), CallLimits(timeout)).call(market)
