"""What a worker on another machine is sent: the user's modules, data files and environment variables."""

import ast
import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from auditor.sandbox.libraries import is_users
from auditor.targets import importing, needs, opened
from auditor.targets.files import Pinned, Snapshot, contents, named_files, new_modules
from auditor.targets.needs import Need
from auditor.targets.places import parsed, places_along
from auditor.targets.sources import Source, load
from mechanisms.errors import InputError
from mechanisms.interface import Mechanism


@dataclass(frozen=True)
class Shipped:
    """A source together with its files, for a worker that shares no disk with the user."""

    source: Source
    snapshot: Snapshot
    files: tuple[tuple[str, bytes], ...]
    names: frozenset[str] = frozenset()
    """Folders, which end in a slash, and the files of listed folders. A file is empty there until it is opened."""
    variables: tuple[tuple[str, str | None], ...] = ()

    def load(self) -> Mechanism[Any]:
        importing.mirror(os.path.realpath(os.environ["SWAPAUDIT_SCRATCH"]) + "/files", self.snapshot.path)
        for name, content in (dict.fromkeys(self.names, b"") | dict(self.files)).items():
            os.makedirs(os.path.dirname(path := importing.local(name)), exist_ok=True)
            if not name.endswith("/"):
                Path(path).write_bytes(content)
                os.utime(path, (0, 0))  # or it might pass for one that the mechanism has just written
        with suppress(OSError):
            os.makedirs(directory := importing.local(self.snapshot.directory), exist_ok=True)
            os.chdir(directory)
        for name, value in self.variables:
            os.environ.pop(name, None)
            os.environ.update({} if value is None else {name: value})
        importing.pin_places(self.snapshot.modules)
        opened.watch()
        needs.watch(self.snapshot.packages)
        return load(self.source)

    def supplied(self, wanted: Collection[Need]) -> "Shipped":
        """This, with what the user's machine has for these needs. It is the same object if nothing was lacking."""
        modules, paths, variables = (
            sorted(need.name for need in wanted if need.kind == kind) for kind in ("module", "path", "variable")
        )
        more = self._with_modules(modules)._with_paths(paths)._with_variables(variables)
        return self if more == self else more

    def _with_modules(self, names: Collection[str]) -> "Shipped":
        modules, files = dict(self.snapshot.modules), dict(self.files)
        found = new_modules(names, self.snapshot.path, modules)
        found = {name: place for name, place in found.items() if name not in modules}
        for file, content in contents(place.file for place in found.values() if place.file).items():
            files |= {file: content} | contents(named_files(parsed(content), file)) | files
        # A package without `__init__.py` is only a folder. Its modules are looked for once that is there.
        bare = (place for name in names for place in places_along(name, self.snapshot.path, modules).values())
        folders = {f"{each}/" for place in bare if not place.file for each in place.folders or () if is_users(each)}
        snapshot = replace(self.snapshot, modules=tuple((modules | found).items()))
        return replace(self, snapshot=snapshot, files=tuple(files.items()), names=self.names | folders)

    def _with_paths(self, paths: Iterable[str]) -> "Shipped":
        files, names = dict(self.files), set(self.names)
        for path in filter(is_users, paths):
            if os.path.isdir(path):
                names.update(_entries(path))
            elif path not in files and os.path.isfile(path):
                files |= contents([path])
                if path not in files:
                    raise InputError(
                        f"{path} cannot be sent to the cluster: it is unreadable, or over 64 MB. "
                        "Put it on every machine and open it by its absolute path, or leave --scheduler out."
                    )
        return replace(self, files=tuple(files.items()), names=frozenset(names))

    def _with_variables(self, names: Collection[str]) -> "Shipped":
        if needs.ANY_VARIABLE in names:
            names = [*(name for name in names if name != needs.ANY_VARIABLE), *self._named_variables()]
        return replace(self, variables=tuple((dict(self.variables) | {n: os.environ.get(n) for n in names}).items()))

    def _named_variables(self) -> list[str]:
        """Those that a string in the code names, in full or by a prefix such as "RULE_"."""
        nodes = (node for file, content in self.files if file.endswith(".py") for node in parsed(content))
        strings = {node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)}
        prefixes = tuple(text for text in strings if text.endswith("_") and text.strip("_"))
        return [name for name in os.environ if name in strings or name.startswith(prefixes)]

    def __str__(self) -> str:
        return str(self.source)


def shipped(source: Source) -> Source:
    """The source with the files that it is known to need from the user's disk."""
    if not isinstance(source, Pinned):
        return source
    taken = source.snapshot
    files = (*taken.sources, *contents(filter(None, [*taken.data, taken.script])).items())
    folders = frozenset(os.path.join(os.path.dirname(file), "") for file in taken.written)
    return Shipped(source.source, replace(taken, sources=()), files, folders)._with_paths(taken.read)


def _entries(folder: str) -> Iterator[str]:
    yield os.path.join(folder, "")
    with suppress(OSError):
        for name in os.listdir(folder):
            if is_users(path := os.path.join(folder, name)):
                yield path + "/" * os.path.isdir(path)
