"""Let a user's `random.py` be `random` for the user's code, while the libraries in the worker keep the standard one.

Nothing here takes effect unless a file on the path has such a name. Then `sys.modules` holds the user's module, as it
would under `python file.py`, except while a library imports something.
"""

import builtins
import os
import sys
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.machinery import FrozenImporter, ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

from auditor.sandbox.libraries import OUR_LIBRARIES, is_standard, is_users

at_start: set[str] = set()
"""The modules that Python imported before it ran anything."""

_folders: dict[str, str] = {}
"""For each shadowed name, the folder that holds the user's module."""
_set_aside: dict[str, ModuleType] = {}
_for_library = False
_plain_import = builtins.__import__


def is_fixed(name: str) -> bool:
    """Whether Python gives its own module for this name, whatever is on the path."""
    return name in at_start or name in sys.builtin_module_names or FrozenImporter.find_spec(name) is not None


def admit(kept: Collection[str] = ()) -> None:
    """Give the user's files on `sys.path` the names that Python would give them, except those in `kept`."""
    for folder in sys.path:
        if is_standard(folder):
            return
        for name in _library_names_in(folder) if is_users(folder) else ():
            if name not in _folders and name not in kept and not is_fixed(name):
                _folders[name] = folder
                _set_aside.update(_taken_out({name}))
                builtins.__import__ = _import


def _library_names_in(folder: str) -> Iterator[str]:
    with suppress(OSError):
        for entry in os.listdir(folder):
            name = entry.removesuffix(".py")
            if name in sys.stdlib_module_names or (name in OUR_LIBRARIES and name != entry):
                spec = PathFinder.find_spec(name, [folder])
                if spec and spec.origin:  # a bare folder hides nothing
                    yield name


def _taken_out(names: Collection[str]) -> dict[str, ModuleType]:
    return {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] in names}


def _switch(for_library: bool) -> None:
    global _for_library, _set_aside
    if for_library != _for_library:
        returning, _set_aside, _for_library = _set_aside, _taken_out(_folders), for_library
        sys.modules.update(returning)


@contextmanager
def view(*, for_library: bool) -> Iterator[None]:
    """Within this, the shadowed names mean the libraries' modules, or the user's."""
    before = _for_library
    _switch(for_library and bool(_folders))
    try:
        yield
    finally:
        _switch(before)


def library_spec(name: str) -> ModuleSpec | None:
    """Where the library's module is, if a library is asking for a shadowed name."""
    if not (_for_library and name in _folders):
        return None
    others = [folder for folder in sys.path if folder != _folders[name]]
    return PathFinder.find_spec(name, sorted(others, key=is_users))


def _import(
    name: str, globals: Any = None, locals: Any = None, fromlist: Sequence[str] | None = (), level: int = 0
) -> ModuleType:
    if not level and name in sys.modules and name.partition(".")[0] not in _folders:
        return _plain_import(name, globals, locals, fromlist or (), level)
    importer = (globals or {}).get("__file__")
    with view(for_library=isinstance(importer, str) and not is_users(importer)):
        return _plain_import(name, globals, locals, fromlist or (), level)
