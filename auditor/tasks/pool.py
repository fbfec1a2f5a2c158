"""Where jobs run: sandboxes on this machine, or on a Dask cluster's workers. Both use `Sandboxes.attempt`."""

import os
import queue
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol

from auditor.sandbox.process import Sandbox
from auditor.tasks.attempt import attempt
from auditor.tasks.results import TaskResult
from auditor.tasks.runner import Job

_STARTED_AHEAD = 2


class Pending(Protocol):
    def result(self, timeout: float) -> TaskResult:
        """Raises `TimeoutError` if the job is not done by then."""


class Pool(Protocol):
    def submit(self, job: Job, deadline: float | None) -> Pending: ...

    def start_next(self) -> None:
        """Start, ahead of time, the sandboxes that jobs get after the next `cancel`."""

    def cancel(self) -> None:
        """Drop every job and kill every sandbox. Later jobs get new ones."""

    def close(self) -> None: ...


class Sandboxes:
    """As many sandboxes as there are threads at work."""

    def __init__(self, started: int = 0) -> None:
        self._all = [Sandbox() for _ in range(started)]
        self._idle: queue.SimpleQueue[Sandbox] = queue.SimpleQueue()
        self._closed = False
        for sandbox in self._all:
            sandbox.start(attempt.__module__, "auditor.engines.exhaustive.blocks")
            self._idle.put(sandbox)

    def attempt(self, job: Job, deadline: float | None, listen: Callable[[Any], None] | None = None) -> TaskResult:
        try:
            sandbox = self._idle.get_nowait()
        except queue.Empty:
            self._all.append(sandbox := Sandbox())
        try:
            return TaskResult(halted=True) if self._closed else attempt(sandbox, job, deadline, listen)
        finally:
            self._idle.put(sandbox)

    def close(self) -> None:
        self._closed = True
        for sandbox in self._all:
            sandbox.dismiss()
        for sandbox in self._all:
            sandbox.close()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class LocalPool:
    def __init__(self, jobs: int) -> None:
        self._threads, self._started = ThreadPoolExecutor(jobs, "swapaudit"), min(jobs, _STARTED_AHEAD)
        self._sandboxes = Sandboxes(self._started)
        self._next: Sandboxes | None = None

    def submit(self, job: Job, deadline: float | None) -> Pending:
        return self._threads.submit(self._sandboxes.attempt, job, deadline)

    def start_next(self) -> None:
        self._next = self._next or Sandboxes(self._started)

    def cancel(self) -> None:
        self._sandboxes.close()
        self._sandboxes, self._next = self._next or Sandboxes(), None

    def close(self) -> None:
        self.cancel()
        self._sandboxes.close()
        self._threads.shutdown(cancel_futures=True)
