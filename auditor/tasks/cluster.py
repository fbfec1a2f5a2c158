"""Jobs on a Dask cluster. Each Dask worker keeps sandboxes, so a mechanism cannot take a worker down."""

import logging
import threading
import time
import uuid
from contextlib import suppress
from dataclasses import dataclass
from importlib import metadata
from typing import Any

from auditor.sandbox.process import WorkerError
from auditor.tasks.pool import Pending, Sandboxes
from auditor.tasks.runner import Job, TaskResult
from mechanisms.errors import InputError

_CONNECT_SECONDS = 5
_SECONDS_WITHOUT_WORKERS = 30

_tenancies: dict[str, Sandboxes] = {}
_lock = threading.Lock()


def _attempt(tenancy: str, job: Job, deadline: float | None) -> TaskResult:
    with _lock:
        sandboxes = _tenancies.setdefault(tenancy, Sandboxes())
    return sandboxes.attempt(job, deadline)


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

    def submit(self, job: Job, deadline: float | None) -> Pending:
        self._futures = [future for future in self._futures if not future.done()]
        self._futures.append(self.client.submit(_attempt, self._tenancy, job, deadline, pure=False))
        return _Remote(self, self._futures[-1])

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
        with suppress(Exception):  # with the scheduler gone there is nobody to tell
            self.client.cancel(futures)
            self.client.run(_end_tenancy, tenancy, on_error="ignore", callback_timeout=1)

    def close(self) -> None:
        self.cancel()
        with suppress(Exception):
            self.client.close(timeout=1)


@dataclass(frozen=True)
class _Remote:
    pool: ClusterPool
    future: Any

    def result(self, timeout: float) -> TaskResult:
        from distributed import KilledWorker

        try:
            try:
                result: TaskResult = self.future.result(timeout)
            except TimeoutError:
                self.pool.check_workers()
                raise
        except KilledWorker:
            return TaskResult(halted=True)
        except (TimeoutError, WorkerError):
            raise
        except InputError as error:
            raise InputError(f"on the cluster: {error}") from None
        except Exception as error:
            raise self.pool.lost(f"the connection was lost ({type(error).__name__})") from None
        return result
