"""Wall time and memory."""

import subprocess
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, wait
from contextlib import suppress
from multiprocessing import get_context
from statistics import median
from typing import Any, TypeVar

import psutil

Value = TypeVar("Value")

_SAMPLE_SECONDS = 0.05
_SAMPLES_PER_CENSUS = 10


def timed(work: Callable[[], Value]) -> tuple[float, Value]:
    """The seconds that the work takes, and its result."""
    began = time.perf_counter()
    value = work()
    return time.perf_counter() - began, value


def taking_turns(*works: Callable[[], Value], repeats: int = 5) -> list[tuple[float, Value]]:
    """Each work's median seconds and its result. They alternate, so that a busy spell slows them all alike."""
    rounds = [[timed(work) for work in works] for _ in range(repeats)]
    return [(median(seconds for seconds, _ in runs), runs[-1][1]) for runs in zip(*rounds, strict=True)]


def output(command: Sequence[str], given: bytes = b"") -> str:
    """What a whole process prints."""
    return subprocess.run(command, input=given, capture_output=True, check=True).stdout.decode(errors="replace")


def isolated(work: Callable[..., Value], *arguments: Any) -> tuple[Value, float]:
    """A call's result in a new process, and the most megabytes seen resident in it and its descendants together."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        root = pool.submit(_own_id).result()
        future = pool.submit(work, *arguments)
        peak = 0
        while not future.done():
            family = [psutil.Process(root), *psutil.Process(root).children(recursive=True)]
            for _ in range(_SAMPLES_PER_CENSUS):
                wait([future], _SAMPLE_SECONDS)
                peak = max(peak, sum(map(_resident, family)))
        return future.result(), max(peak, _resident(psutil.Process(root))) / 1e6


def _own_id() -> int:
    return psutil.Process().pid


def _resident(process: psutil.Process) -> int:
    with suppress(psutil.NoSuchProcess):
        return process.memory_info().rss
    return 0
