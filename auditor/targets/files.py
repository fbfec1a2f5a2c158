"""The files that a mechanism is made of: what each worker runs, a cluster needs, and `--resume` must find unchanged."""

import ast
import os
import sys
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

from auditor.sandbox.libraries import OUR_PACKAGES, is_users
from auditor.targets import importing, opened
from auditor.targets.places import ModulePlace, imported_names, parsed, places_along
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
    read: tuple[str, ...]
    """The files and folders that were opened on import."""
    written: tuple[str, ...]
    packages: tuple[str, ...]
    """The top-level packages that declare the mechanisms."""


@dataclass(frozen=True)
class Pinned:
    """A source that gives the same code in every worker, even if its files are edited meanwhile."""

    source: Source
    snapshot: Snapshot

    def load(self) -> Mechanism[Any]:
        opened.watch()
        importing.pin_sources(dict(self.snapshot.sources))
        return load(self.source)

    def __str__(self) -> str:
        return str(self.source)


def snapshot(directory: str, homes: Iterable[str]) -> Snapshot:
    """Of this worker, which has just loaded a target whose mechanisms are declared in the modules `homes`."""
    written = tuple(file for file, digest in opened.digests().items() if digest == opened.WRITTEN)
    read = tuple(opened.read)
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
        data |= dict.fromkeys(named_files(nodes, file))
        names = [*imported_names(nodes, name if place.folders else name.rpartition(".")[0])]
        found = new_modules(names, sys.path, known | _through_other_finders(names, known))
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
        directory,
        read,
        written,
        tuple(sorted({home.partition(".")[0] for home in homes} - {*OUR_PACKAGES})),
    )


def data_digests(source: Source) -> dict[str, str]:
    """Of the files that the code names. Those that it has written on import are `WRITTEN`."""
    if not isinstance(source, Pinned):
        return {}
    taken = source.snapshot
    return {file: importing.digest(file) for file in taken.data} | dict.fromkeys(taken.written, opened.WRITTEN)


def fingerprint(source: Source) -> str:
    """Changes when the mechanism's code does, or its checks'. Data files are left to `data_digests`."""
    import hashlib  # no worker needs it

    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in _parts(source))).hexdigest()


def _parts(source: Source) -> Iterator[bytes]:
    yield os.fsencode(f"{source} {getattr(source, 'state', '')}")
    if isinstance(source, Pinned):
        taken = source.snapshot
        yield from _parts(source.source)
        yield from sorted(content for _, content in taken.sources)
        yield from (part.encode() for part in taken.digests)
    elif isinstance(source, WithChecks):
        yield from (part for each in (source.source, *source.checks) for part in _parts(each))
    elif isinstance(source, Command):
        yield from contents(os.path.join(source.directory or "", word) for word in source.words()).values()


def _is_users(place: ModulePlace) -> bool:
    return is_users(place.file) if place.file else any(map(is_users, place.folders or ()))


def new_modules(names: Iterable[str], path: Sequence[str], known: dict[str, ModulePlace]) -> dict[str, ModulePlace]:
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


def named_files(nodes: Sequence[ast.AST], file: str) -> Iterator[str]:
    """The files in a module's folder that a string in it names, and Python files anywhere."""
    for node in nodes:
        match node:
            case ast.Constant(value=str() as text) if text.endswith(".py") or not (text[:1] == "/" or ".." in text):
                if os.path.isfile(path := os.path.normpath(os.path.join(os.path.dirname(file), text))):
                    yield from filter(is_users, [path])


def contents(files: Iterable[str]) -> dict[str, bytes]:
    """Of those files that can be read, and are not too large."""
    found = {}
    for file in files:
        with suppress(OSError, ValueError):
            if os.path.isfile(file) and os.path.getsize(file) <= importing.LARGEST_FILE:
                with open(file, "rb") as stream:
                    found[file] = stream.read()
    return found
