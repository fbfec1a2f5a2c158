"""Do a job in a sandbox, whatever the mechanism does to the process."""

import math
import time
from collections.abc import Callable
from typing import Any

from auditor.calls.caller import Failure, own_frames
from auditor.sandbox.process import Died, Sandbox
from auditor.tasks.runner import Job, TaskResult, perform

_LOSSES_FORGIVEN = 2
_MOST_DEATHS = 200


def attempt(
    sandbox: Sandbox, job: Job, deadline: float | None, listen: Callable[[Any], None] | None = None
) -> TaskResult:
    """After a death the job starts again, knowing which call not to make. A lost job gives an empty, halted result."""
    if time.time() > job.limits.deadline:
        return TaskResult(halted=True)
    fatal: dict[int, Failure] = {}
    killed_at: set[tuple[int, float] | None] = set()
    losses = 0
    if sandbox.tenant not in (None, job.source):
        sandbox.stop()
    for _ in range(_MOST_DEATHS):
        try:
            sandbox.tenant = job.source
            return sandbox.run(perform, job, fatal, deadline=deadline, memory=job.limits.memory, listen=listen)
        except TimeoutError:
            break
        except Died as death:
            # A kill may come from outside, so only one that comes again at the same market is the mechanism's.
            if death.call is None or (death.kind == "killed" and death.call not in killed_at):
                killed_at.add(death.call)
                if (losses := losses + (death.call is None)) > _LOSSES_FORGIVEN:
                    break
                continue
            market, allowed = death.call
            fatal[market] = failure_of(death, allowed if death.kind == "timeout" else math.inf)
    return TaskResult(halted=True)


def failure_of(death: Died, waited: float = math.inf) -> Failure:
    """A death, as the failure of the call that was under way."""
    kind = "crashed" if death.kind == "killed" else death.kind
    return Failure(kind, death.what, own_frames(death.traceback), waited=waited)
