"""Jobs on a Dask cluster. Each Dask worker keeps sandboxes, so a mechanism cannot take a worker down."""

import logging
import threading
import time
import uuid
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from importlib import metadata
from typing import Any

from auditor.sandbox.process import WorkerError
from auditor.targets.importing import digest
from auditor.targets.needs import Need, Sought
from auditor.targets.opened import WRITTEN
from auditor.targets.shipping import Shipped
from auditor.targets.sources import Source
from auditor.tasks.pool import Sandboxes
from auditor.tasks.results import TaskResult
from auditor.tasks.runner import Job
from mechanisms.errors import InputError

_CONNECT_SECONDS = 5
_SECONDS_WITHOUT_WORKERS = 30

_Outcome = tuple[TaskResult | InputError, frozenset[Need]]

_tenancies: dict[str, Sandboxes] = {}
_lock = threading.Lock()


def _attempt(tenancy: str, job: Job, deadline: float | None) -> _Outcome:
    """The result or why the mechanism did not load, and what the job's process has looked for."""
    with _lock:
        sandboxes = _tenancies.setdefault(tenancy, Sandboxes())
    news: list[object] = []
    try:
        result: TaskResult | InputError = sandboxes.attempt(job, deadline, news.append)
    except InputError as error:
        result = error
    return result, frozenset(need for each in news if isinstance(each, Sought) for need in each.needs)


def _end_tenancy(tenancy: str) -> None:
    """The closed entry stays, so that a job which was already on its way starts no process."""
    with _lock:
        sandboxes = _tenancies.setdefault(tenancy, Sandboxes())
    sandboxes.close()


class ClusterPool:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError('--scheduler needs Dask. In the checkout, run: pip install ".[dask]"') from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        self.address, self._tenancy, self._futures = address, uuid.uuid4().hex, list[Any]()
        self._seen_workers = time.monotonic()
        self._completed: dict[Source, Shipped] = {}
        self._looked_up: set[Need] = set()
        self._written: set[str] = set()
        self._digest = cache(digest)
        connect: Any = distributed.Client
        try:
            self.client = connect(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TimeoutError) as error:
            cause = "nothing answers there" if isinstance(error, OSError) else str(error)
            raise InputError(
                f"--scheduler {address}: cannot reach a Dask scheduler ({cause}). Check the address, or leave it out."
            ) from None
        try:
            theirs = set(self.client.run(metadata.version, "swapaudit").values())
        except Exception:
            theirs = {"none"}
        if theirs - {ours := metadata.version("swapaudit")}:
            self.client.close()
            raise InputError(f"--scheduler {address}: every worker needs swapaudit {ours}. Install it on them.")

    def submit(self, job: Job, deadline: float | None) -> "_Remote":
        self._futures = [future for future in self._futures if not future.done()]
        source = self._completed.get(job.source, job.source)
        sent = replace(job, source=source)
        self._futures.append(self.client.submit(_attempt, self._tenancy, sent, deadline, pure=False))
        return _Remote(self, job, deadline, source, self._futures[-1])

    def completed(self, source: Source, sought: frozenset[Need]) -> Source:
        """The source with all of the user's that a job has looked for so far."""
        if isinstance(source, Shipped) and (needs := sought - self._looked_up):
            self._looked_up |= needs
            self._completed[source] = self._completed.get(source, source).supplied(needs)
        return self._completed.get(source, source)

    def check_fixed_paths(self, result: TaskResult, sought: frozenset[Need]) -> None:
        """A file that is opened by its absolute path cannot be sent, so the cluster must have the same one."""
        self._written.update(file for file, theirs in result.loaded.items() if theirs == WRITTEN)
        for file in {need.name for need in sought if need.kind == "fixed path"} - self._written:
            if (theirs := result.loaded.get(file)) is not None and theirs != self._digest(file):
                raise InputError(
                    f"--scheduler {self.address}: the mechanism reads {file}, which "
                    f"{'differs' if theirs else 'is missing'} on the cluster. Put the same file there, "
                    "or open it by a path that starts from the module's folder or the working directory."
                )

    def start_next(self) -> None:
        """A cluster starts its processes as jobs arrive."""

    def check_workers(self) -> None:
        if time.monotonic() - self._seen_workers < 2:
            return
        if self.client.status == "running" and self.client.nthreads():
            self._seen_workers = time.monotonic()
        elif time.monotonic() - self._seen_workers > _SECONDS_WITHOUT_WORKERS:
            raise self.lost(f"it has had no worker for {_SECONDS_WITHOUT_WORKERS} s")

    def lost(self, cause: str) -> InputError:
        return InputError(f"--scheduler {self.address}: {cause}. Mend that, then continue with --resume.")

    def cancel(self) -> None:
        tenancy, futures, self._tenancy, self._futures = self._tenancy, self._futures, uuid.uuid4().hex, []
        self._looked_up.clear()
        with suppress(Exception):  # with the scheduler gone there is nobody to tell
            self.client.cancel(futures)
            self.client.run(_end_tenancy, tenancy, on_error="ignore", callback_timeout=1)

    def close(self) -> None:
        self.cancel()
        with suppress(Exception):
            self.client.close(timeout=1)


@dataclass
class _Remote:
    pool: ClusterPool
    job: Job
    deadline: float | None
    sent: Source
    future: Any

    def result(self, timeout: float) -> TaskResult:
        result, sought = self._outcome(timeout)
        # A job that lacked something of the user's has run other code than theirs, so it is done again with it.
        while self.pool.completed(self.job.source, sought) is not self.sent:
            again = self.pool.submit(self.job, self.deadline)
            self.sent, self.future = again.sent, again.future
            result, sought = self._outcome(timeout)
        if isinstance(result, InputError):
            raise InputError(f"on the cluster: {result}")
        self.pool.check_fixed_paths(result, sought)
        return result

    def _outcome(self, timeout: float) -> _Outcome:
        from distributed import KilledWorker

        try:
            try:
                outcome: _Outcome = self.future.result(timeout)
            except TimeoutError:
                self.pool.check_workers()
                raise
        except KilledWorker:
            return TaskResult(halted=True, lost="every Dask worker that took the job died"), frozenset()
        except (TimeoutError, WorkerError):
            raise
        except Exception as error:
            raise self.pool.lost(f"the connection was lost ({type(error).__name__})") from None
        return outcome
