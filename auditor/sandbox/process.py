"""A watched child process. It contains accidents (hangs, crashes, floods of output); it is no security boundary."""

import math
import os
import pickle
import select
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from auditor.sandbox.child import BEAT, LENGTH, framed
from mechanisms.errors import InputError

if TYPE_CHECKING:
    import subprocess

T = TypeVar("T")

_POLL_SECONDS = 0.02
_MEMORY_POLL_SECONDS = 0.1
_OUR_ROOT = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
_BOOT = (
    "import sys; sys.path[:] = sys.argv[7:]; fds = map(int, sys.argv[2:7]); __import__(sys.argv[1]); del sys.argv[1:];"
    "import mechanisms, strategies, reports; from auditor.sandbox.child import serve; serve(*fds)"
)


class WorkerError(RuntimeError):
    """Our own code failed in a worker."""


@dataclass
class Died(Exception):
    """The child ended, or was ended, before it answered."""

    kind: Literal["crashed", "killed", "memory", "timeout"]
    what: str
    """A predicate, such as "exits with code 3"."""
    call: tuple[int, float] | None
    """The market's hash and the seconds allowed, if a mechanism call was under way."""
    traceback: str


class Sandbox:
    """Starts at first use, and again after a death. `close` may be called from any thread, and is final."""

    def __init__(self, hash_seed: int = 0) -> None:
        self._hash_seed = hash_seed
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.RLock()
        self._closed = False
        self.tenant: object = None
        """Whose code the process has loaded, for callers that keep mechanisms apart."""

    def start(self, module: str = "auditor") -> None:
        """Have the process start, and import a module that will be needed, without waiting for it."""
        import subprocess
        import tempfile

        with self._lock:
            if self._closed:
                raise TimeoutError
            if self._process:
                return
            self._scratch = tempfile.TemporaryDirectory(prefix="swapaudit-", ignore_cleanup_errors=True)
            self._beat, self._dump = (
                os.open(os.path.join(self._scratch.name, name), os.O_RDWR | os.O_CREAT) for name in ("beat", "dump")
            )
            os.ftruncate(self._beat, BEAT.size)
            (requests, self._requests), (self._replies, replies), (life, self._life) = os.pipe(), os.pipe(), os.pipe()
            os.set_blocking(self._requests, False)
            shared = (requests, replies, life, self._beat, self._dump)
            self._process = subprocess.Popen(
                [sys.executable, "-c", _BOOT, module, *map(str, shared), _OUR_ROOT, *map(os.path.abspath, sys.path)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=shared,
                start_new_session=True,
                env={
                    "OPENBLAS_NUM_THREADS": "1",
                    **os.environ,
                    "PYTHONHASHSEED": str(self._hash_seed),
                    "SWAPAUDIT_SCRATCH": self._scratch.name,
                    "HYPOTHESIS_STORAGE_DIRECTORY": self._scratch.name,
                },
            )
            for fd in (requests, replies, life):
                os.close(fd)

    def run(
        self,
        function: Callable[..., T],
        *arguments: object,
        deadline: float | None = None,
        memory: float | None = None,
        listen: Callable[[Any], None] | None = None,
    ) -> T:
        """Call a module-level function in the child, with `memory` gigabytes at most.

        Raises `TimeoutError` at the deadline, a `time.time()`, and `Died` if the child does.
        """
        self.start()
        try:
            kind, value = self._exchange(framed((function, arguments)), deadline, memory, listen)
        except BaseException:
            self.stop()
            raise
        if kind != "result":
            raise (InputError if kind == "input-error" else WorkerError)(value)
        result: T = value
        return result

    def _exchange(
        self, request: bytes, deadline: float | None, memory: float | None, listen: Callable[[Any], None] | None
    ) -> tuple[str, Any]:
        deadline = math.inf if deadline is None else deadline
        unsent, received = memoryview(request), bytearray()
        call, call_began, weighed = 0, 0.0, time.monotonic()
        while True:
            with self._lock:
                if self._closed or not self._process or time.time() > deadline:
                    raise TimeoutError
                poll = select.poll()
                poll.register(self._replies, select.POLLIN)
                if unsent:
                    poll.register(self._requests, select.POLLOUT)
                ready = dict(poll.poll(_POLL_SECONDS * 1000))
                if self._requests in ready:
                    with suppress(BlockingIOError, BrokenPipeError):
                        unsent = unsent[os.write(self._requests, unsent) :]
                chunk = os.read(self._replies, 1 << 20) if self._replies in ready else b""
                received += chunk
                while len(received) >= (end := LENGTH.size) and len(received) >= (
                    end := end + LENGTH.unpack_from(received)[0]
                ):
                    kind, value = pickle.loads(received[LENGTH.size : end])
                    del received[:end]
                    if kind != "news":
                        return kind, value
                    if listen:
                        listen(value)
                if not chunk and (code := self._process.poll()) is not None:
                    raise self._died(*_ending(code))
                now = time.monotonic()
                number, _, allowed = BEAT.unpack(os.pread(self._beat, BEAT.size, 0))
                if number != call:
                    call, call_began = number, now
                elif call and now - call_began > allowed:
                    raise self._died("timeout", f"gives no answer within {allowed:.3g} s")
                if memory and now - weighed > _MEMORY_POLL_SECONDS:
                    weighed = now
                    if self._gigabytes() > memory:
                        raise self._died("memory", f"uses more than {memory:g} GB of memory")

    def _family(self) -> list[Any]:
        import psutil

        assert self._process
        with suppress(psutil.Error):
            child = psutil.Process(self._process.pid)
            return [child, *child.children(recursive=True)]
        return []

    def _gigabytes(self) -> float:
        import psutil

        total = 0
        for process in self._family():
            with suppress(psutil.Error):
                total += process.memory_info().rss
        return total / 1e9

    def _died(self, kind: Literal["crashed", "killed", "memory", "timeout"], what: str) -> Died:
        assert self._process
        number, market, allowed = BEAT.unpack(os.pread(self._beat, BEAT.size, 0))
        if self._process.poll() is None:
            self._process.send_signal(signal.SIGUSR1)
            time.sleep(_POLL_SECONDS)
        dump = os.pread(self._dump, 1 << 16, 0).decode(errors="replace")
        return Died(kind, what, (market, allowed) if number else None, dump)

    def stop(self) -> None:
        """Kill the process and all that it started. The next `run` starts a new one."""
        import psutil

        with self._lock:
            if not self._process:
                return
            family = self._family() if self._process.returncode is None else []
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            for process in family:
                with suppress(psutil.Error):
                    process.kill()
            self._process.wait()
            for fd in (self._requests, self._replies, self._life, self._beat, self._dump):
                os.close(fd)
            self._scratch.cleanup()
            self._process = self.tenant = None

    def close(self) -> None:
        self._closed = True
        self.stop()

    def __enter__(self) -> "Sandbox":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _ending(code: int) -> tuple[Literal["crashed", "killed"], str]:
    if code >= 0:
        return "crashed", f"exits with code {code}"
    name = next((known.name for known in signal.Signals if known == -code), f"signal {-code}")
    from_outside = -code in (signal.SIGKILL, signal.SIGTERM)
    return "killed" if from_outside else "crashed", f"dies of {name} ({signal.strsignal(-code)})"


def call_killably(
    function: Callable[..., T],
    *arguments: object,
    seconds: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> T:
    """Call a module-level function in a child process that Ctrl-C or `seconds` (`TimeoutError`) kills."""
    with Sandbox() as sandbox:
        try:
            deadline = None if seconds is None else time.time() + seconds
            return sandbox.run(function, *arguments, deadline=deadline, listen=progress)
        except Died as death:
            raise WorkerError(f"a worker {death.what}.\n{death.traceback}") from None
