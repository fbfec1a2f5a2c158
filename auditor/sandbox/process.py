"""A watched child process. It contains accidents (hangs, crashes, floods of output); it is no security boundary."""

import math
import os
import pickle
import select
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from auditor.sandbox.boot import command, variables
from auditor.sandbox.child import BEAT, LENGTH, framed
from auditor.sandbox.family import exceeds, family
from mechanisms.errors import InputError

if TYPE_CHECKING:
    import subprocess

T = TypeVar("T")

_POLL_SECONDS = 0.02
_MEMORY_POLL_SECONDS = 0.1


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
    was_loaded: bool = False


class Sandbox:
    """Starts at first use, and again after a death. `close` may be called from any thread, and is final."""

    def __init__(self, hash_seed: int = 0) -> None:
        self._hash_seed = hash_seed
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.RLock()
        self._running = threading.RLock()
        self._closed = False
        self.tenant: object = None
        """Whose code the process has loaded, for callers that keep mechanisms apart."""
        self.is_loaded = False
        """Whether the tenant is known to have loaded. Both are forgotten when the process ends."""

    def start(self, *modules: str) -> None:
        """Have the process start, and import modules that will be needed, without waiting for it."""
        import subprocess
        import tempfile

        if os.name != "posix" or not hasattr(os, "killpg"):
            raise InputError("this needs a POSIX system, such as Linux or macOS. On Windows, run swapaudit in WSL.")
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
            os.set_blocking(self._replies, False)
            shared = (requests, replies, life, self._beat, self._dump)
            self._ready, self._received, self._weighed = False, bytearray(), time.monotonic()
            self._process = subprocess.Popen(
                command(modules, shared),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=shared,
                start_new_session=True,
                env={**os.environ, **variables(self._hash_seed, self._scratch.name)},
            )
            for fd in (requests, replies, life):
                os.close(fd)

    def vacate(self, *modules: str) -> None:
        """Have a process under way that has loaded no user's code."""
        if self.tenant is not None:
            self.stop()
        self.start(*modules)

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
        with self._running:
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
        unsent, call, call_began = memoryview(request), 0, 0.0
        while True:
            with self._lock:
                if not self._process:
                    raise TimeoutError
                # Asked before reading, so that all which the child said before its end is heard.
                late, code = self._closed or time.time() > deadline, self._process.poll()
                if not late and code is None:
                    unsent = self._wait(unsent)
                if reply := self._read(listen):
                    return reply
                if code is not None:
                    raise self._died(*_ending(code))
                if late:
                    raise TimeoutError
                now = time.monotonic()
                number, _, allowed = BEAT.unpack(os.pread(self._beat, BEAT.size, 0))
                if number != call:
                    call, call_began = number, now
                elif call and now - call_began > allowed:
                    raise self._died("timeout", f"gives no answer within {allowed:.3g} s")
                if memory and now - self._weighed > _MEMORY_POLL_SECONDS:
                    self._weighed = now
                    if exceeds(self._process.pid, memory):
                        raise self._died("memory", f"uses more than {memory:g} GB of memory")

    def _wait(self, unsent: memoryview) -> memoryview:
        """Wait a moment for the child, and send what it can take. Returns the rest."""
        poll = select.poll()
        poll.register(self._replies, select.POLLIN)
        if unsent:
            poll.register(self._requests, select.POLLOUT)
        if self._requests in dict(poll.poll(_POLL_SECONDS * 1000)):
            with suppress(BlockingIOError, BrokenPipeError):
                return unsent[os.write(self._requests, unsent) :]
        return unsent

    def _read(self, listen: Callable[[Any], None] | None) -> tuple[str, Any] | None:
        """Pass on the news that has come. Returns the reply, if it has come too."""
        received = self._received
        with suppress(BlockingIOError):
            received += os.read(self._replies, 1 << 20)
        while len(received) >= LENGTH.size and len(received) >= (end := LENGTH.size + LENGTH.unpack_from(received)[0]):
            kind, value = pickle.loads(received[LENGTH.size : end])
            del received[:end]
            if kind == "ready":
                self._ready = True
            elif kind != "news":
                return kind, value
            elif listen:
                listen(value)
        return None

    def _died(self, kind: Literal["crashed", "killed", "memory", "timeout"], what: str) -> Died | WorkerError:
        assert self._process
        number, market, allowed = BEAT.unpack(os.pread(self._beat, BEAT.size, 0))
        if self._process.poll() is None:
            self._process.send_signal(signal.SIGUSR1)
            time.sleep(_POLL_SECONDS)
        dump = os.pread(self._dump, 1 << 16, 0).decode(errors="replace")
        if kind == "crashed" and not self._ready:
            return WorkerError(f"a worker {what} as it starts: {dump}")
        return Died(kind, what, (market, allowed) if number else None, dump, self.is_loaded)

    def stop(self) -> None:
        """Kill the process and all that it started. The next `run` starts a new one."""
        with self._lock:
            if not self._process:
                return
            pids = family(self._process.pid) if self._process.returncode is None else []
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            for pid in pids:
                with suppress(ProcessLookupError, PermissionError):
                    os.kill(pid, signal.SIGKILL)
            self._process.wait()
            for fd in (self._requests, self._replies, self._life, self._beat, self._dump):
                os.close(fd)
            self._scratch.cleanup()
            self._process = self.tenant = None
            self.is_loaded = False

    def dismiss(self) -> None:
        """The first half of `close`, which does not wait."""
        self._closed = True

    def close(self) -> None:
        self.dismiss()
        # A run that is under way in another thread hears the last news, and then stops the process itself.
        with self._running:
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
