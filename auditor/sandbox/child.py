"""The inside of a sandbox: runs the functions that it is sent, and shows which mechanism call is under way."""

import faulthandler
import mmap
import os
import pickle
import signal
import struct
import sys
import threading
import traceback
from types import ModuleType
from typing import Any, BinaryIO

from auditor.sandbox import shadows
from mechanisms.errors import InputError

BEAT = struct.Struct("qqd")
"""Shared with the parent: the call's number (0 between calls), the market's hash, and the seconds allowed."""
LENGTH = struct.Struct("Q")

heartbeat: mmap.mmap | bytearray = bytearray(BEAT.size)
parents_path: list[str] = []
"""The parent's `sys.path`. The child's own has the standard library first, until it loads a user's code."""
_replies: BinaryIO | None = None


def framed(message: object) -> bytes:
    with shadows.view(for_library=True):
        body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return LENGTH.pack(len(body)) + body


def tell(news: object) -> None:
    """Send the parent something that should reach it even if this process is killed later."""
    _reply("news", news)


def _reply(kind: str, value: Any) -> None:
    if _replies:
        _replies.write(framed((kind, value)))
        _replies.flush()


def serve(fds: list[int], path: list[str], at_start: list[str]) -> None:
    """Answer requests until the parent goes. `at_start` names the modules that Python imported by itself."""
    global heartbeat, _replies
    requests_fd, replies_fd, lifeline_fd, heartbeat_fd, dump_fd = fds
    for fd in fds:
        os.set_inheritable(fd, False)
    parents_path[:] = path
    shadows.at_start.update(at_start)
    sys.modules["__main__"] = ModuleType("__main__")
    heartbeat, _replies = mmap.mmap(heartbeat_fd, BEAT.size), os.fdopen(replies_fd, "wb")
    os.register_at_fork(after_in_child=_fall_silent)
    faulthandler.enable(dump_fd, all_threads=False)
    faulthandler.register(signal.SIGUSR1, dump_fd, all_threads=False)
    threading.Thread(target=_die_with_parent, args=(lifeline_fd,), daemon=True).start()
    requests = os.fdopen(requests_fd, "rb")
    _reply("ready", None)
    while _replies and (header := requests.read(LENGTH.size)):
        try:
            with shadows.view(for_library=True):
                function, arguments = pickle.loads(requests.read(LENGTH.unpack(header)[0]))
            _reply("result", function(*arguments))
        except InputError as error:
            _reply("input-error", str(error))
        except Exception:
            _reply("error", traceback.format_exc())
    if not _replies:
        os._exit(0)
    _die_with_parent(lifeline_fd)


def _fall_silent() -> None:
    """A fork that a mechanism makes must not speak for the worker."""
    global heartbeat, _replies
    heartbeat, _replies = bytearray(BEAT.size), None


def _die_with_parent(lifeline_fd: int) -> None:
    """Nothing is ever written to the lifeline, so the read returns just when the parent's end closes."""
    os.read(lifeline_fd, 1)
    try:
        import shutil

        shutil.rmtree(os.environ["SWAPAUDIT_SCRATCH"], ignore_errors=True)
    finally:
        os.killpg(0, signal.SIGKILL)
