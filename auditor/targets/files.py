"""The files that a mechanism is made of: what each worker runs, a cluster needs, and `--resume` must find unchanged."""

import ast
import hashlib
import os
import sys
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from auditor.sandbox.libraries import OUR_PACKAGES, is_users
from auditor.targets import importing
from auditor.targets.places import ModulePlace, imports_in, parsed, places_along
from auditor.targets.program import Command
from auditor.targets.sources import Source, WithChecks, load
from mechanisms.interface import Mechanism


@dataclass(frozen=True)
class Snapshot:
    """The user's code as it was when the audit began: the modules that were loaded, and those that they name."""

    modules: tuple[tuple[str, ModulePlace], ...]
    sources: tuple[tuple[str, bytes], ...]
    data: tuple[str, ...]
    """Other files: those that a string in the code names, and compiled modules."""
    digests: tuple[str, ...]
    """Of everything that was loaded, installed packages included."""
    script: str | None
    """The caller's script. Only a spawned process runs it, so its functions count and its text does not."""
    path: tuple[str, ...]
    directory: str


@dataclass(frozen=True)
class Pinned:
    """A source that gives the same code in every worker, even if its files are edited meanwhile."""

    source: Source
    snapshot: Snapshot

    def load(self) -> Mechanism[Any]:
        importing.pin((), dict(self.snapshot.sources))
        return load(self.source)

    def __str__(self) -> str:
        return str(self.source)


@dataclass(frozen=True)
class Shipped:
    """A source together with its files, for a worker that shares no disk with the user."""

    source: Source
    snapshot: Snapshot
    files: tuple[tuple[str, bytes], ...]

    def load(self) -> Mechanism[Any]:
        importing.mirror(os.path.realpath(os.environ["SWAPAUDIT_SCRATCH"]) + "/files", self.snapshot.path)
        for name, content in self.files:
            (file := Path(importing.local(name))).parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(content)
        with suppress(OSError):
            os.makedirs(directory := importing.local(self.snapshot.directory), exist_ok=True)
            os.chdir(directory)
        importing.pin(self.snapshot.modules)
        return load(self.source)

    def with_modules(self, names: Iterable[str]) -> "Shipped":
        """This, with those of the modules that the user's disk has and that it lacks."""
        modules, files = dict(self.snapshot.modules), dict(self.files)
        found = _new_modules(names, self.snapshot.path, modules)
        found = {name: place for name, place in found.items() if name not in modules}
        if not any(place.file for place in found.values()):
            return self
        for place in found.values():
            for content in _read(place.file) if place.file else ():
                files[str(place.file)] = content
                files |= _contents(_named_files(parsed(content), str(place.file)))
        snapshot = replace(self.snapshot, modules=tuple((modules | found).items()))
        return Shipped(self.source, snapshot, tuple(files.items()))

    def __str__(self) -> str:
        return str(self.source)


def snapshot(directory: Path) -> Snapshot:
    """Of this worker, which has just loaded a target."""
    loaded = importing.loaded()
    known = importing.loaded_places()
    modules = {name: place for name, place in known.items() if _is_users(place) and name[:2] != "__"}
    queue = list(modules.items())
    sources, data = dict[str, bytes](), dict[str, None]()
    for name, place in queue:
        if not (file := place.file) or file in sources or not os.path.isfile(file):
            continue
        if file.endswith((".so", ".pyc")):
            data[file] = None
            continue
        sources[file] = importing.source(file)
        nodes = parsed(sources[file])
        data |= dict.fromkeys(_named_files(nodes, file))
        names = [*_imported(nodes, name if place.folders else name.rpartition(".")[0])]
        found = _new_modules(names, sys.path, known | _through_other_finders(names, known))
        found = {name: place for name, place in found.items() if name not in modules}
        modules |= found
        queue += found.items()
    scratch = os.environ["SWAPAUDIT_SCRATCH"]
    return Snapshot(
        tuple(modules.items()),
        tuple(sources.items()),
        tuple(file for file in data if file not in sources),
        tuple(sorted(loaded.values())),
        getattr(sys.modules["__main__"], "__file__", None),
        tuple(os.path.abspath(folder) for folder in sys.path if not folder.startswith(scratch)),
        str(directory),
    )


def shipped(source: Source) -> Source:
    """The source with the files that it needs from the user's disk."""
    if not isinstance(source, Pinned):
        return source
    taken = source.snapshot
    others = _contents(filter(None, [*taken.data, taken.script]))
    return Shipped(source.source, replace(taken, sources=()), (*taken.sources, *others.items()))


def fingerprint(source: Source) -> str:
    """Changes when the mechanism's code does, or its checks'."""
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in _parts(source))).hexdigest()


def _parts(source: Source) -> Iterator[bytes]:
    yield os.fsencode(f"{source} {getattr(source, 'state', '')}")
    if isinstance(source, Pinned):
        taken = source.snapshot
        yield from _parts(source.source)
        yield from sorted(content for _, content in taken.sources)
        yield from (part.encode() for part in (*taken.digests, *map(importing.digest, sorted(taken.data))))
    elif isinstance(source, WithChecks):
        yield from (part for each in (source.source, *source.checks) for part in _parts(each))
    elif isinstance(source, Command):
        yield from _contents(os.path.join(source.directory or "", word) for word in source.words()).values()


def _is_users(place: ModulePlace) -> bool:
    return is_users(place.file) if place.file else any(map(is_users, place.folders or ()))


def _new_modules(names: Iterable[str], path: Sequence[str], known: dict[str, ModulePlace]) -> dict[str, ModulePlace]:
    """The user's modules with these names, and the packages that hold them."""
    found: dict[str, ModulePlace] = {}
    for name in names:
        if name.partition(".")[0] not in (*OUR_PACKAGES, *sys.builtin_module_names):
            along = places_along(name, path, known)
            found |= along if any(place.file and is_users(place.file) for place in along.values()) else {}
    return found


def _through_other_finders(names: Iterable[str], known: Collection[str]) -> dict[str, ModulePlace]:
    """Some editable installs are on no path, and only their own finder knows them."""
    found = {}
    for top in {name.partition(".")[0] for name in names if name not in known}:
        with suppress(ImportError, ValueError):
            if top not in known and (spec := find_spec(top)) and spec.has_location:
                folders = spec.submodule_search_locations
                found[top] = ModulePlace(spec.origin, None if folders is None else tuple(folders))
    return found


def _imported(nodes: Sequence[ast.AST], package: str) -> Iterator[str]:
    within = package.split(".") if package else []
    for level, parts in imports_in(nodes):
        if level <= len(within):
            yield ".".join([*(within[: len(within) + 1 - level] if level else ()), *parts])


def _named_files(nodes: Sequence[ast.AST], file: str) -> Iterator[str]:
    """The files in a module's folder that a string in it names, and Python files anywhere."""
    for node in nodes:
        match node:
            case ast.Constant(value=str() as text) if text.endswith(".py") or not (text[:1] == "/" or ".." in text):
                if os.path.isfile(path := os.path.normpath(os.path.join(os.path.dirname(file), text))):
                    yield from filter(is_users, [path])


def _contents(files: Iterable[str]) -> dict[str, bytes]:
    return {file: content for file in files for content in _read(file)}


def _read(file: str) -> list[bytes]:
    with suppress(OSError, ValueError):
        if os.path.isfile(file) and os.path.getsize(file) <= importing.LARGEST_FILE:
            return [Path(file).read_bytes()]
    return []
