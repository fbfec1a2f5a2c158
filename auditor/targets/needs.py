"""On a cluster: what the user's code asks of its machine, so that the user's own can supply it."""

import os
import sys
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from types import CodeType, FrameType
from typing import Any, Literal

from auditor.sandbox import boot, child
from auditor.sandbox.libraries import is_users
from auditor.targets import importing, opened

ANY_VARIABLE = "="
"""No variable has this name. It says that the code goes through the whole environment."""

_SYSTEM = ("/etc/", "/usr/share/", "/usr/lib/", "/run/", "/System/", "/Library/", os.path.join(sys.prefix, "share"))
_SET_BY_THE_SANDBOX = frozenset(boot.variables(0, ""))


@dataclass(frozen=True)
class Need:
    """A `path` is one in the copy of the user's tree. A `fixed path` leads to the cluster's own disk."""

    kind: Literal["module", "variable", "path", "fixed path"]
    name: str


@dataclass(frozen=True)
class Sought:
    """News from a cluster's worker: what the user's code has looked for."""

    needs: frozenset[Need]


_needs: set[Need] = set()
_packages: set[str] = set()
_going_through: set[CodeType] = set()
_plain_stat = os.stat


def watch(packages: Collection[str]) -> None:
    """From now on, tell each need. The code of these installed `packages` counts as the user's."""
    _packages.update(packages)
    opened.listeners.append(_note_path)
    # Neither of these raises an audit event.
    os.environ.__class__, os.stat = _WatchedEnvironment, _stat


def tell_all() -> None:
    """What a process has looked for once, it may use in every later job."""
    if needs := _needs | {Need("module", name) for name in importing.sought_in_mirror()}:
        child.tell(Sought(frozenset(needs)))


def _note(need: Need) -> None:
    if need not in _needs:
        _needs.add(need)
        child.tell(Sought(frozenset([need])))  # at once, since the lack may be the end of this process


def _note_path(path: str, frame: FrameType) -> None:
    if (theirs := importing.users_path(path)) != path:
        _note(Need("path", theirs))
    elif not path.startswith(_SYSTEM) and opened.is_users_doing(frame):
        _note(Need("fixed path", path))


def _stat(path: Any, **options: Any) -> os.stat_result:
    try:
        return _plain_stat(path, **options)
    except FileNotFoundError:
        full = os.path.abspath(os.fsdecode(path))
        if (theirs := importing.users_path(full)) != full and opened.is_users_doing(sys._getframe(1)):
            _note(Need("path", theirs))
        raise


class _WatchedEnvironment(os._Environ):  # type: ignore[type-arg]
    def __getitem__(self, name: str) -> Any:
        if (code := _own_reader()) and code not in _going_through and name not in _SET_BY_THE_SANDBOX:
            _note(Need("variable", str(name)))
        return super().__getitem__(name)

    def __iter__(self) -> Iterator[str]:
        if code := _own_reader():
            _going_through.add(code)
            _note(Need("variable", ANY_VARIABLE))
        return super().__iter__()


def _own_reader() -> CodeType | None:
    """The code that is reading the environment, if it is the user's. What a library reads is about its machine."""
    frame = sys._getframe(2)
    while frame.f_back and frame.f_globals.get("__name__") in ("os", "collections.abc", "_collections_abc"):
        frame = frame.f_back
    file, package = frame.f_code.co_filename, str(frame.f_globals.get("__name__")).partition(".")[0]
    return frame.f_code if package in _packages or (is_users(file) and not file.startswith("<frozen")) else None
