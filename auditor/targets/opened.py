"""The files that a worker opens once it holds a user's code: its data, and the logs and caches that it writes."""

import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from types import FrameType
from typing import Any

from auditor.sandbox.libraries import is_users
from auditor.targets import importing

WRITTEN = "written"
"""In place of a digest: the mechanism writes this file itself, so a change to it is no edit."""

_LISTINGS = ("os.listdir", "os.scandir")
# What a child process or a database writes raises no event here.
_UNSEEN_WRITERS = ("os.fork", "os.posix_spawn", "os.system", "subprocess.Popen", "sqlite3.connect")
_EVENTS = frozenset({"open", "os.rename", *_LISTINGS, *_UNSEEN_WRITERS})
_SOURCE_READERS = (importing.__name__, "tokenize")
_CLOCK_TICK = 0.02

read: dict[str, str] = {}
"""The digest of each file or listed folder when it was first opened. It is "" for one that was missing."""
listeners: list[Callable[[str, FrameType], None]] = []
"""Each hears of the paths that are needed: one that is read, or the missing folder of one that is written."""

_written: set[str] = set()
_newly_written: set[str] = set()
_passed_over: list[str] = []
_unseen_since = float("inf")


def watch() -> None:
    """From now on, take note of what this process opens."""
    if not _passed_over:
        _passed_over.extend(["/proc/", "/sys/", "/dev/"])
        if scratch := os.environ.get("SWAPAUDIT_SCRATCH"):
            _passed_over.extend([scratch, f"{os.path.realpath(scratch)}/"])
        sys.addaudithook(_hook)


def digests() -> dict[str, str]:
    """By the user's path: a digest of all that was read so far, and `WRITTEN` for what is newly known to be written."""
    for path in list(read) if _unseen_since < time.time() else ():
        if path not in _written and _was_written_unseen(path):
            _note_written(path)
    news = [_newly_written.pop() for _ in range(len(_newly_written))]
    gone = {path for path in news if not os.path.isfile(path) and path not in read}
    _written.difference_update(gone)
    found = {path: digest for path, digest in read.copy().items() if path not in _written}
    found |= {path: WRITTEN for path in news if path not in gone}
    return {importing.users_path(path): digest for path, digest in found.items()}


def is_users_doing(frame: FrameType | None) -> bool:
    """Whether the user's code has asked for what this frame does, and not by importing something."""
    while frame and "importlib" not in (file := frame.f_code.co_filename):
        if is_users(file) and not file.startswith(("<frozen", "<string>")):
            return True
        frame = frame.f_back
    return False


def _hook(event: str, arguments: tuple[Any, ...]) -> None:
    if event in _EVENTS:
        with suppress(OSError, TypeError, ValueError):  # such as a descriptor in place of a path
            _note(event, arguments, sys._getframe(1))


def _note(event: str, arguments: tuple[Any, ...], frame: FrameType) -> None:
    global _unseen_since
    if event in _UNSEEN_WRITERS:
        _unseen_since = min(_unseen_since, time.time() - _CLOCK_TICK)
        if event != "sqlite3.connect":
            return
    name = os.fsdecode(arguments[event == "os.rename"] or ".")
    if event == "sqlite3.connect" and name.startswith("file:"):
        name = name.removeprefix("file:").partition("?")[0]
    if (path := os.path.abspath(name)) in _written or not _may_be_data(path):
        return
    if event == "os.rename" or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL)):
        _note_written(path)
        for listener in listeners if not os.path.isdir(folder := os.path.dirname(path)) else ():
            listener(folder, frame)
    elif path not in read and _is_input(event, path, frame):
        _note_read(path, frame)
    if event == "open" and arguments[2] & os.O_RDWR:
        _unseen_since = min(_unseen_since, time.time() - _CLOCK_TICK)


def _is_input(event: str, path: str, frame: FrameType) -> bool:
    if event in _LISTINGS:
        return is_users_doing(frame)
    return frame.f_globals.get("__name__") not in _SOURCE_READERS and (os.path.isfile(path) or not os.path.exists(path))


def _may_be_data(path: str) -> bool:
    is_sent = importing.users_path(path) != path
    return is_users(path) and "__pycache__" not in path and (is_sent or not path.startswith(tuple(_passed_over)))


def _note_read(path: str, frame: FrameType) -> None:
    if _was_written_unseen(path):
        _note_written(path)
        return
    read[path] = ""  # taking the digest opens it again
    read[path] = importing.digest(path)
    for listener in listeners:
        listener(path, frame)


def _note_written(path: str) -> None:
    _written.update([path, os.path.dirname(path)])
    _newly_written.add(path)


def _was_written_unseen(path: str) -> bool:
    with suppress(OSError):
        return os.stat(path).st_mtime > _unseen_since
    return False
