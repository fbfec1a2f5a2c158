"""The inside of a sandbox: runs the functions that it is sent, and shows which mechanism call is under way."""

import faulthandler
import mmap
import os
import pickle
import signal
import struct
import threading
import traceback
from typing import Any, BinaryIO

from mechanisms.errors import InputError

BEAT = struct.Struct("qqd")
"""Shared with the parent: the call's number (0 between calls), the market's hash, and the seconds allowed."""
LENGTH = struct.Struct("Q")

heartbeat: mmap.mmap | bytearray = bytearray(BEAT.size)
_replies: BinaryIO | None = None


def framed(message: object) -> bytes:
    body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return LENGTH.pack(len(body)) + body


def tell(news: object) -> None:
    """Send the parent something that should reach it even if this process is killed later."""
    _reply("news", news)


def _reply(kind: str, value: Any) -> None:
    if _replies:
        _replies.write(framed((kind, value)))
        _replies.flush()


def serve(requests_fd: int, replies_fd: int, lifeline_fd: int, heartbeat_fd: int, dump_fd: int) -> None:
    """Answer requests until the parent goes."""
    global heartbeat, _replies
    for fd in (requests_fd, replies_fd, lifeline_fd, heartbeat_fd, dump_fd):
        os.set_inheritable(fd, False)
    heartbeat, _replies = mmap.mmap(heartbeat_fd, BEAT.size), os.fdopen(replies_fd, "wb")
    faulthandler.enable(dump_fd, all_threads=False)
    faulthandler.register(signal.SIGUSR1, dump_fd, all_threads=False)
    threading.Thread(target=_die_with_parent, args=(lifeline_fd,), daemon=True).start()
    requests = os.fdopen(requests_fd, "rb")
    while header := requests.read(LENGTH.size):
        try:
            function, arguments = pickle.loads(requests.read(LENGTH.unpack(header)[0]))
            _reply("result", function(*arguments))
        except InputError as error:
            _reply("input-error", str(error))
        except Exception:
            _reply("error", traceback.format_exc())
    _die_with_parent(lifeline_fd)


def _die_with_parent(lifeline_fd: int) -> None:
    """Nothing is ever written to the lifeline, so the read returns just when the parent's end closes."""
    os.read(lifeline_fd, 1)
    import shutil

    shutil.rmtree(os.environ["SWAPAUDIT_SCRATCH"], ignore_errors=True)
    os.killpg(0, signal.SIGKILL)
