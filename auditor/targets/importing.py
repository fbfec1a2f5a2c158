"""A worker's import system: the user's order of paths, source in place of stale bytecode, and a list of what ran."""

import marshal
import os
import struct
import sys
import zlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import cache_from_source, spec_from_file_location
from types import CodeType, ModuleType

from auditor.sandbox import child, shadows
from auditor.sandbox.libraries import (
    OUR_LIBRARIES,
    OUR_PACKAGES,
    OUR_ROOT,
    is_installed,
    is_ours,
    is_standard,
    is_users,
)
from auditor.targets.places import ModulePlace, place_of

LARGEST_FILE = 64 << 20
_LARGEST_INSTALLED_FILE = 1 << 20

_STAND_IN = """\
import importlib.util, sys
spec = importlib.util.spec_from_file_location(__name__, {0!a})
sys.modules[__name__] = module = importlib.util.module_from_spec(spec)
spec.loader.exec_module(module)
"""

places: dict[str, ModulePlace] = {}
"""Modules that come from a given place, whatever the path holds."""

_sources: dict[str, bytes] = {}
"""The text of the user's modules by file. Once a file is here, a later edit changes nothing."""
_sought: set[str] = set()
_digests: dict[str, str] = {}
_digested: set[str] = set()
_mirror = ""
_front: Sequence[str] | None = None


def local(path: str) -> str:
    """Where a path of the user's is on this machine."""
    return _mirror + path if is_users(path) else path


def users_path(path: str) -> str:
    """The reverse of `local`."""
    return (path.removeprefix(_mirror) or "/") if _mirror and f"{path}/".startswith(f"{_mirror}/") else path


def is_behind(folder: str) -> bool:
    """Whether other code has been loaded first, with another folder at the front of the path."""
    return _front is not None and folder not in _front


def mirror(folder: str, path: Sequence[str]) -> None:
    """Take the user's files from a copy of their tree under `folder`. `path` is their `sys.path`."""
    global _mirror
    _mirror = folder
    child.parents_path[:0] = map(local, filter(is_users, path))


def enter(first: Sequence[str] = (), last: Sequence[str] = (), kept: Collection[str] = ()) -> None:
    """Put folders round the user's `sys.path`. The front goes to those who ask first: the mechanism, not its checks."""
    global _front
    if _Finder not in sys.meta_path:
        sys.path[:] = child.parents_path or sys.path
        sys.meta_path.insert(0, _Finder)
        _digested.update(sys.modules)
    if _front is None:
        sys.path[:0] = [folder for folder in first if is_users(folder)]
        shadows.admit(kept)
        _front = first
    sys.path += [folder for folder in dict.fromkeys([*first, *last]) if folder not in sys.path]
    for package in OUR_PACKAGES:
        spec, file = PathFinder.find_spec(package), os.path.join(OUR_ROOT, package, "__init__.py")
        if not spec or spec.origin != file:
            stand_in(package, ModulePlace(file))


def stand_in(name: str, place: ModulePlace) -> None:
    """Make a name lead to a place, also in the processes that a mechanism spawns, which inherit only `sys.path`."""
    if name not in OUR_PACKAGES:
        places[name] = place
    if scratch := os.environ.get("SWAPAUDIT_SCRATCH"):
        os.makedirs(folder := os.path.join(scratch, "names"), exist_ok=True)
        with open(os.path.join(folder, f"{name}.py"), "w") as file:
            file.write(_STAND_IN.format(place.file) if place.file else f"__path__ = {list(place.folders or ())!a}\n")
        if folder not in sys.path:
            sys.path.insert(0, folder)
        sys.path_importer_cache.pop(folder, None)


def loaded_places() -> dict[str, ModulePlace]:
    """Where each module in this process is from."""
    return {name: place for name, module in list(sys.modules.items()) if (place := place_of(module))}


def loaded() -> dict[str, str]:
    """A digest for each file that the target has imported so far, apart from Python's and our own libraries'."""
    for name in sys.modules.copy().keys() - _digested if _front is not None else ():
        _digested.add(name)
        place = place_of(sys.modules.get(name))
        if not place or not (file := place.file) or is_standard(file) or is_ours(file):
            continue
        # On a cluster, what was not sent there is the cluster's own, and the user's machine cannot check it.
        if file.startswith(_mirror) and not (is_installed(file) and name.partition(".")[0] in OUR_LIBRARIES):
            _digests.setdefault(file.removeprefix(_mirror), digest(file))
    return dict(_digests)


def sought_in_mirror() -> frozenset[str]:
    """On a cluster: the modules that were looked for and had not been sent there."""
    return frozenset(name for name in _sought.copy() if _mirror and name.partition(".")[0] not in OUR_LIBRARIES)


def digest(file: str) -> str:
    """Changes when the file does. A large one counts by its size, and a folder by the names in it."""
    with suppress(OSError):
        if os.path.isdir(file):
            return _hashed(os.fsencode("/".join(sorted({*os.listdir(file)} - {"__pycache__"}))))
        if (size := os.path.getsize(file)) > (LARGEST_FILE if is_users(file) else _LARGEST_INSTALLED_FILE):
            return str(size)
        with open(file, "rb") as stream:
            return _hashed(stream.read())
    return ""


def _hashed(content: bytes) -> str:
    """A checksum shows an edit as well as a hash does, and spares every worker's start the loading of OpenSSL."""
    return f"{len(content)}:{zlib.crc32(content):08x}"


def source(file: str) -> bytes:
    """A user's module as it was when the audit first read it."""
    if file not in _sources:
        with open(file, "rb") as stream:
            pin_sources({file: stream.read()})
    return _sources[file]


def pin_sources(files: Mapping[str, bytes]) -> None:
    """Have these modules hold this text, whatever is on disk."""
    for file, content in files.items():
        _sources[file] = content
        if (scratch := os.environ.get("SWAPAUDIT_SCRATCH")) and _has_false_bytecode(file, content):
            # A process that the mechanism spawns would run that bytecode, so it is given a cache of its own.
            os.environ["PYTHONPYCACHEPREFIX"] = os.path.join(scratch, "bytecode")


def _has_false_bytecode(file: str, content: bytes) -> bool:
    """Python goes on trusting bytecode after an edit that keeps the file's size and its time to the second."""
    with suppress(OSError, EOFError, SyntaxError, TypeError, ValueError), open(cache_from_source(file), "rb") as cached:
        now = os.stat(file)
        is_trusted = cached.read(16)[8:] == struct.pack("<II", int(now.st_mtime) & 0xFFFFFFFF, now.st_size & 0xFFFFFFFF)
        if is_trusted and os.fstat(cached.fileno()).st_mtime_ns <= now.st_ctime_ns:
            return bool(marshal.loads(cached.read()) != compile(content, file, "exec", dont_inherit=True))
    return False


def pin_places(modules: Iterable[tuple[str, ModulePlace]]) -> None:
    """Have these modules come from these places."""
    for name, place in modules:
        folders = None if place.folders is None else tuple(map(local, place.folders))
        places.setdefault(name, ModulePlace(place.file and local(place.file), folders))


class _Loader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        content = source(self.path)
        if self.path.startswith(_mirror):
            _digests[self.path.removeprefix(_mirror)] = _hashed(content)
        return compile(content, self.path, "exec", dont_inherit=True)


class _Finder:
    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None = None, target: ModuleType | None = None) -> ModuleSpec | None:
        if spec := shadows.library_spec(name):
            return spec
        if place := places.get(name):
            return _spec_for(name, place)
        _sought.add(name)
        for finder in sys.meta_path:
            if (
                finder is not _Finder
                and hasattr(finder, "find_spec")
                and (spec := finder.find_spec(name, path, target))
            ):
                if type(spec.loader) is SourceFileLoader and spec.origin and is_users(spec.origin):
                    spec.loader = _Loader(name, os.path.abspath(spec.origin))
                return spec
        return None


def _spec_for(name: str, place: ModulePlace) -> ModuleSpec | None:
    folders = None if place.folders is None else list(place.folders)
    if place.file is None:
        spec = ModuleSpec(name, None, is_package=True)
        spec.submodule_search_locations = folders
        return spec
    loader = None if place.file.endswith((".so", ".pyc")) else _Loader(name, place.file)
    return spec_from_file_location(name, place.file, loader=loader, submodule_search_locations=folders)
