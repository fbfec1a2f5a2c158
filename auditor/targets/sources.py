"""Recipes for loading a mechanism. The auditor's process makes them; only workers call `load` on a user's code."""

import copy
from dataclasses import dataclass
from functools import cache, reduce
from types import ModuleType
from typing import Any, Protocol

from auditor.targets import importing
from auditor.targets.modules import import_file, import_module, loading
from auditor.targets.wrappers import as_mechanism, declared_beneath, mechanisms_of, outermost
from mechanisms.check import Check, check, distinct_checks
from mechanisms.errors import InputError
from mechanisms.interface import ALL_DECLARED, Mechanism
from mechanisms.registry import BUILT_IN, lookup
from mechanisms.wording import unknown

LOAD_SECONDS = 60.0


class Source(Protocol):
    """Hashable and picklable. Its `str` is what the user called it."""

    def load(self) -> Mechanism[Any]: ...

    def __hash__(self) -> int: ...


@cache
def load(source: Source) -> Mechanism[Any]:
    """The mechanism, loaded once in this process. Whatever its module does wrong is an `InputError`."""
    return source.load()


@dataclass(frozen=True)
class Named:
    """A built-in mechanism, or an installed package's entry point."""

    name: str

    def load(self) -> Mechanism[Any]:
        if self.name in BUILT_IN:
            return lookup(self.name)
        importing.enter()
        with loading(self):
            found = lookup(self.name)
        # Of a wrapper, as of any plain function, `lookup` makes a mechanism without claims.
        is_declared = found in ALL_DECLARED or declared_beneath(found.function) is None
        return as_mechanism(outermost(found) if is_declared else found.function)

    def __str__(self) -> str:
        return self.name


def is_built_in(source: object) -> bool:
    """Whether loading it runs none of a user's code."""
    return isinstance(source, Named) and source.name in BUILT_IN


@dataclass(frozen=True)
class InFile:
    """`path` as the user gave it in `directory`, and the real `file` that it leads to."""

    path: str
    file: str
    directory: str
    attribute: str = ""

    def load(self) -> Mechanism[Any]:
        return _pick(self.module(), self.attribute, self.path)

    def module(self) -> ModuleType:
        with loading(self):
            return import_file(importing.local(self.file), importing.local(self.directory))

    def __str__(self) -> str:
        return f"{self.path}:{self.attribute}" if self.attribute else self.path


@dataclass(frozen=True)
class InModule:
    """A module in `directory`, or on the import path."""

    name: str
    directory: str
    attribute: str

    def load(self) -> Mechanism[Any]:
        with loading(self):
            module = import_module(self.name, importing.local(self.directory))
        return _pick(module, self.attribute, self.name)

    def __str__(self) -> str:
        return f"{self.name}:{self.attribute}"


@dataclass(frozen=True)
class WithChecks:
    """A mechanism, and further checks to hold it to."""

    source: Source
    checks: tuple[Source, ...]

    def load(self) -> Mechanism[Any]:
        mechanism = copy.copy(load(self.source))
        checks = list(mechanism.checks)
        for required in map(load_check, self.checks):
            checks += [] if any(_same(required, known) for known in checks) else [required]
        mechanism.checks = distinct_checks(checks, mechanism.name)
        return mechanism

    def __str__(self) -> str:
        return str(self.source)


def load_check(source: Source) -> Check:
    """The function that a source leads to, as a check."""
    function: Any = load(source).function
    return check(function)


def _same(one: Check, other: Check) -> bool:
    """A function that was sent from Python is a copy of the one in its file."""
    parts = ("__code__", "__closure__", "__defaults__", "__kwdefaults__")
    mine, theirs = ([getattr(each.function, part, each) for part in parts] for each in (one, other))
    return one.function == other.function or mine == theirs


def mechanisms_in(source: InFile) -> list[str]:
    """The names that pick the file's own mechanisms or, if it declares none, those that it imports."""
    if found := mechanisms_of(source.module()):
        return list(found)
    raise InputError(f"{source} has no mechanism. Put @mechanism above a function, or name one: {source}:function")


def _pick(module: ModuleType, attribute: str, place: str) -> Mechanism[Any]:
    declared = mechanisms_of(module)
    if attribute in declared:
        return declared[attribute]
    with loading(place):
        try:
            found: object = reduce(getattr, attribute.split("."), module)
        except AttributeError:
            found = None
    if callable(found):
        return as_mechanism(found)
    imported = (value for value in vars(module).values() if isinstance(value, Mechanism))
    names = {mechanism.name: mechanism for mechanism in (*imported, *declared.values())}
    if attribute in names:
        return names[attribute]
    own = [name for name, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__]
    raise InputError(f"{place}: {unknown('function', attribute, dict.fromkeys([*own, *names]))}")
