"""Do a job in a sandbox, whatever the mechanism does to the process."""

import gc
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from auditor.calls.failures import Failure
from auditor.sandbox import child
from auditor.sandbox.process import Died, Sandbox
from auditor.targets import importing, needs, opened
from auditor.targets.sources import LOAD_SECONDS, Source, is_built_in, load
from auditor.tasks.deaths import failure_of
from auditor.tasks.results import Finding, TaskResult
from auditor.tasks.runner import Job, perform
from mechanisms.interface import Mechanism

_LOSSES_FORGIVEN = 2
_MOST_DEATHS = 200

_resident: list[Mechanism[Any]] = []


@dataclass(frozen=True)
class _Resident:
    """A mechanism that a worker has loaded, by its place in line. It spares each later job the mechanism's files."""

    number: int = 0

    def load(self) -> Mechanism[Any]:
        return _resident[self.number]


@dataclass
class _News:
    """What is heard from a job's processes, and so outlives them."""

    sandbox: Sandbox
    listen: Callable[[Any], None] | None
    findings: list[Finding] = field(default_factory=list)

    def __call__(self, news: object) -> None:
        if isinstance(news, _Resident):
            self.sandbox.is_loaded = True
            return
        if isinstance(news, Finding):
            self.findings.append(news)
        if self.listen:
            self.listen(news)

    def added_to(self, result: TaskResult, lost: str | None) -> TaskResult:
        """A job that is done again need not find again what it found before."""
        for finding in self.findings:
            if all((known.property, known.case) != (finding.property, finding.case) for known in result.findings):
                result.findings.append(finding)
        if lost:
            result.halted, result.lost = True, lost
        return result


def can_share(one: object, other: object) -> bool:
    """Whether two sources may be loaded in one process. The built-ins may: they bring no code that a worker lacks."""
    return one == other or (is_built_in(one) and is_built_in(other))


def attempt(
    sandbox: Sandbox, job: Job, deadline: float | None, listen: Callable[[Any], None] | None = None
) -> TaskResult:
    """After a death the job starts again, knowing which call not to make. `listen` hears what the job tells.

    A lost job gives a halted result with the findings that it had told, and the reason in `lost`, unless time ran
    out. So does one whose process crashed outside any call, even if it then went well: the crash is unexplained.
    """
    if time.time() > job.limits.deadline:
        return TaskResult(halted=True)
    fatal: dict[int, Failure] = {}
    killed_at: set[tuple[int, float] | None] = set()
    news, losses, crash, last = _News(sandbox, listen), 0, None, None
    if sandbox.tenant is not None and not can_share(sandbox.tenant, job.source):
        sandbox.stop()
    sandbox.is_loaded &= sandbox.tenant == job.source
    for _ in range(_MOST_DEATHS):
        try:
            sandbox.tenant = job.source
            source = None if sandbox.is_loaded else job.source
            result = sandbox.run(
                _perform,
                source,
                replace(job, source=_Resident()),
                fatal,
                deadline=deadline,
                memory=job.limits.memory,
                listen=news,
            )
            return news.added_to(result, crash)
        except TimeoutError:
            return news.added_to(TaskResult(halted=True), crash)
        except Died as death:
            moment = (
                "as it loads the mechanism" if not death.was_loaded else "in a call" if death.call else "between calls"
            )
            last = f"a worker {death.what} {moment}"
            if death.call is None or not death.was_loaded:
                crash = last if death.kind == "crashed" else crash
                if (losses := losses + 1) > _LOSSES_FORGIVEN or death.kind == "timeout":
                    break
            elif death.kind == "killed" and death.call not in killed_at:
                # A kill may come from outside, so only one that comes again at the same market is the mechanism's.
                killed_at.add(death.call)
            else:
                market, allowed = death.call
                fatal[market] = failure_of(death, allowed if death.kind == "timeout" else math.inf)
    return news.added_to(TaskResult(), crash or last)


def _perform(source: Source | None, job: Job, fatal: Mapping[int, Failure]) -> TaskResult:
    if source is not None:
        child.BEAT.pack_into(child.heartbeat, 0, -1, 0, LOAD_SECONDS)
        try:
            _resident.append(load(source))
        finally:
            child.BEAT.pack_into(child.heartbeat, 0, 0, 0, 0)
            needs.tell_all()
        child.tell(_Resident())
        if is_built_in(source):  # a user's code may need the collector; ours only has it look through caches
            gc.set_threshold(50_000, 20)
    result = perform(replace(job, source=_Resident(len(_resident) - 1)), fatal)
    result.loaded = opened.digests() | importing.loaded()
    needs.tell_all()
    return result
