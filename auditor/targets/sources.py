"""Recipes for loading a mechanism. The auditor's process makes them; only workers call `load`."""

import copy
import hashlib
import importlib
import os
import pickle
import sys
import tempfile
import traceback
from dataclasses import dataclass, replace
from functools import cache, reduce
from pathlib import Path
from types import ModuleType
from typing import Any, Protocol

from mechanisms.check import Check, by_name, check
from mechanisms.errors import InputError
from mechanisms.interface import Mechanism
from mechanisms.registry import lookup
from mechanisms.wording import unknown


class Source(Protocol):
    """Hashable and picklable. Its `str` is what the user called it."""

    def load(self) -> Mechanism[Any]: ...

    def __hash__(self) -> int: ...


@dataclass(frozen=True)
class Named:
    name: str

    def load(self) -> Mechanism[Any]:
        return lookup(self.name)

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class InFile:
    """`path` as the user gave it, and the absolute folder that holds the file."""

    path: str
    folder: str
    attribute: str = ""

    def load(self) -> Mechanism[Any]:
        return _pick(self.module(), self.attribute, self.path)

    def module(self) -> ModuleType:
        return _import_file(Path(self.folder, Path(self.path).name))

    def __str__(self) -> str:
        return f"{self.path}:{self.attribute}" if self.attribute else self.path


@dataclass(frozen=True)
class InModule:
    """A module on the import path, or in `folder`."""

    name: str
    folder: str
    attribute: str

    def load(self) -> Mechanism[Any]:
        _extend_path(self.folder)
        return _pick(importlib.import_module(self.name), self.attribute, self.name)

    def __str__(self) -> str:
        return f"{self.name}:{self.attribute}"


@dataclass(frozen=True)
class Pickled:
    """A function handed to the API. `origin` is the file that it can be found in again, if any."""

    name: str
    data: bytes
    origin: InFile | None

    def load(self) -> Mechanism[Any]:
        try:
            loaded: Mechanism[Any] = pickle.loads(self.data)
        except Exception:
            if self.origin is None:
                raise
            return self.origin.load()
        return loaded

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class WithChecks:
    """A mechanism, and further checks to hold it to."""

    source: Source
    checks: tuple[Source, ...]

    def load(self) -> Mechanism[Any]:
        mechanism = copy.copy(self.source.load())
        checks = list(mechanism.checks)
        for required in map(load_check, self.checks):
            checks += [] if any(_same(required, known) for known in checks) else [required]
        mechanism.checks = by_name(checks, mechanism.name)
        return mechanism

    def __str__(self) -> str:
        return str(self.source)


def load_check(source: Source) -> Check:
    function: Any = load(source).function
    return check(function)


def _same(one: Check, other: Check) -> bool:
    parts = [[getattr(each.function, part, each) for part in ("__code__", "__closure__")] for each in (one, other)]
    return one.function == other.function or parts[0] == parts[1]


@dataclass(frozen=True)
class Shipped:
    """A source together with its files, for a worker that shares no disk with the user."""

    source: InFile | InModule
    files: tuple[tuple[str, bytes], ...]

    def load(self) -> Mechanism[Any]:
        folder = tempfile.mkdtemp(dir=os.environ.get("SWAPAUDIT_SCRATCH"))
        for name, content in self.files:
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_bytes(content)
        return replace(self.source, folder=folder).load()

    def __str__(self) -> str:
        return str(self.source)


@cache
def load(source: Source) -> Mechanism[Any]:
    """The mechanism, loaded once in this process. Whatever its module does wrong is an `InputError`."""
    try:
        return source.load()
    except BaseException as error:
        raise _load_error(source, error) from None


def mechanisms_in(source: InFile) -> list[str]:
    """The attributes that hold the file's own mechanisms or, if it defines none, those that it imports."""
    try:
        module = source.module()
    except BaseException as error:
        raise _load_error(source, error) from None
    found: dict[Mechanism[Any], str] = {}
    for attribute, value in vars(module).items():
        if isinstance(value, Mechanism):
            found.setdefault(value, attribute)
    own = [attribute for value, attribute in found.items() if value.declared_in == module.__name__]
    if not found:
        raise InputError(f"{source} has no mechanism. Put @mechanism above a function, or name one: {source}:function")
    return own or list(found.values())


def _load_error(source: Source, error: BaseException) -> InputError:
    ours = tuple(str(Path(__file__).parents[2] / package) + os.sep for package in ("auditor", "mechanisms"))
    frames = [f for f in traceback.extract_tb(error.__traceback__) if not f.filename.startswith(("<", *ours))]
    if isinstance(error, InputError) and not frames:
        return error
    if isinstance(error, SyntaxError):
        return InputError(f"{error.filename or source}, line {error.lineno}: {error.msg}.")
    place = f"{frames[0].filename}, line {frames[0].lineno}" if frames else str(source)
    if isinstance(error, InputError):
        return InputError(f"{place}: {error}")
    return InputError(f"{place}: loading the mechanism raises {type(error).__name__}: {error}")


def _extend_path(folder: str) -> None:
    """After ours, so that a user's own mechanisms.py does not hide the package."""
    if folder not in sys.path:
        sys.path.append(folder)


@cache
def _import_file(path: Path) -> ModuleType:
    _extend_path(str(path.parent))
    module = ModuleType(f"_swapaudit_{hashlib.sha256(os.fsencode(path.name)).hexdigest()[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    # From the source, since cached bytecode misses an edit made within a second that keeps the file's size.
    exec(compile(path.read_bytes(), str(path), "exec", dont_inherit=True), vars(module))
    return module


def _pick(module: ModuleType, attribute: str, place: str) -> Mechanism[Any]:
    declared = {value.name: value for value in vars(module).values() if isinstance(value, Mechanism)}
    try:
        found: object = reduce(getattr, attribute.split("."), module)
    except AttributeError:
        found = declared.get(attribute)
    if not callable(found):
        own = [name for name, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__]
        raise InputError(f"{place}: {unknown('function', attribute, dict.fromkeys([*own, *declared]))}")
    return found if isinstance(found, Mechanism) else Mechanism(found)
