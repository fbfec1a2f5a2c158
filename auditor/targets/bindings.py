"""The names that a module binds, and digests of their values, which agree between two processes if the values do.

They show what a program has changed since it imported a module, and what has been edited on disk since.
"""

import copyreg
import enum
import functools
import hashlib
import sys
import weakref
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from types import CellType, CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

from auditor.sandbox.libraries import is_users
from auditor.targets import hidden
from auditor.targets.places import place_of

Binding = tuple[str, str, str]
"""A name in a module or in one of its classes: the module, the class's qualified name or "", and the name."""

SHAPE = ""
"""In place of a name: what cannot be changed in a class once it exists."""
ATOMS = (type(None), bool, int, float, complex, str, bytes, type(...))

_CACHES = (weakref.WeakKeyDictionary, weakref.WeakValueDictionary, weakref.WeakSet, weakref.ref)
_CODE_PARTS = ("code", "consts", "names", "varnames", "freevars", "argcount", "kwonlyargcount", "exceptiontable")
_BOOKKEEPING = ("_abc_impl", "_is_protocol", "_is_runtime_protocol")


def bindings_of(module: ModuleType) -> dict[Binding, Any]:
    """The module's globals, and the attributes of the classes that it defines."""
    found: dict[Binding, Any] = {}
    holders: list[tuple[str, Any]] = [("", module)]
    for path, holder in holders:
        for name, value in list(vars(holder).items()):
            if not isinstance(name, str) or _is_bookkeeping(module, holder, name, value):
                continue
            found[module.__name__, path, name] = value
            inner = f"{path}.{name}".lstrip(".")
            if _is_class(value) and (value.__module__, value.__qualname__) == (module.__name__, inner):
                members = [(key, each.value) for key, each in getattr(value, "_member_map_", {}).items()]
                found[module.__name__, inner, SHAPE] = [value.__bases__, vars(value).get("__slots__"), members]
                holders.append((inner, value))
    return found


def _is_bookkeeping(module: ModuleType, holder: object, name: str, value: object) -> bool:
    if holder is module and type(value) is ModuleType and value.__name__ == f"{module.__name__}.{name}":
        return True  # a submodule is an attribute only once somebody has imported it
    if name.startswith("__") and name.endswith("__"):
        return not isinstance(value, FunctionType | staticmethod | classmethod)
    return name in _BOOKKEEPING or (isinstance(holder, enum.EnumType) and name[0] == name[-1] == "_")


def _is_class(value: object) -> bool:
    return issubclass(type(value), type)


def is_importable(value: type) -> bool:
    """Whether a class is found under its own name."""
    with suppress(AttributeError, KeyError):
        return functools.reduce(getattr, value.__qualname__.split("."), sys.modules[value.__module__]) is value  # type: ignore[comparison-overlap]
    return False


def library_binding(value: object) -> Binding | None:
    """Where a library keeps this very object, as `random` keeps the generator that `random.choice` draws from."""
    homes = [type(value).__module__]
    with suppress(Exception):
        homes += [getattr(value, "__module__", None) or ""]
    for home in homes:
        module = sys.modules.get(home) if isinstance(home, str) else None
        place = place_of(module)
        if module and home != "builtins" and place and place.file and not is_users(place.file):
            for name, held in list(vars(module).items()):
                if held is value:
                    return home, "", name
    return None


def codes_in(code: CodeType) -> Iterator[CodeType]:
    """The code, and that of the functions and classes inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes_in(constant)


def _plain_attributes(value: object) -> list[Any]:
    with suppress(Exception):
        return [part for pair in vars(value).items() if type(pair[1]) in ATOMS for part in pair]
    return []


class Digester:
    """A digest starts with the name of the value's type.

    A function counts by its code and closure; the globals that it uses are bindings with digests of their own.

    The classes of the `copied` modules count by their attributes, and all others that have a name, by that.
    """

    def __init__(self, bindings: Mapping[Binding, Any], copied: Iterable[str] = ()) -> None:
        self.names: set[str] = set()
        """The globals and attributes that the code seen so far mentions, and its strings."""
        self.modules: set[str] = set()
        """The modules that the values seen so far hold."""
        self._copied, self._compared = set(copied), {module for module, _, _ in bindings}
        # Two sentinels are alike but for their names.
        self._first_names = {id(value): binding for binding, value in reversed(list(bindings.items()))}
        self._known: dict[int, tuple[str, object]] = {}

    def __call__(self, value: Any) -> str:
        if type(value) in ATOMS:
            return value.hex() if type(value) is bytes else hex(value) if type(value) is int else ascii(value)
        if id(value) not in self._known:
            self._known[id(value)] = "cycle", value  # holding the value keeps its id from being reused
            try:
                text = ",".join(map(self, self._parts(value)))
            except Exception:
                text = ",".join(map(self, ["opaque", *_plain_attributes(value)]))  # a lock, a connection, a generator
            name = None if type(value) in (tuple, frozenset) else self._first_names.get(id(value))
            hashed = hashlib.sha256(f"{name!a}{text}".encode(errors="replace")).hexdigest()[:24]
            self._known[id(value)] = f"{type(value).__qualname__} {hashed}", value
        return self._known[id(value)][0]

    def _parts(self, value: Any) -> Iterable[Any]:
        kind = type(value)
        if kind in (tuple, list):
            return list(value)
        if kind in (dict, MappingProxyType):
            return [part for pair in value.items() for part in pair]
        if issubclass(kind, set | frozenset):
            return [kind, *sorted(map(self, value))]
        if issubclass(kind, ModuleType):
            self.modules.add(name := object.__getattribute__(value, "__dict__")["__name__"])
            return [name]
        if _is_class(value):
            if is_importable(value) and value.__module__ not in self._copied:
                return [value.__module__, value.__qualname__]
            return [value.__bases__, {key: held for key, held in vars(value).items() if key not in _BOOKKEEPING}]
        if kind is CodeType:
            self.names.update(value.co_names, (each for each in value.co_consts if isinstance(each, str)))
            return [getattr(value, f"co_{part}") for part in _CODE_PARTS]
        if (binding := library_binding(value)) and binding[0] not in self._compared:
            return [binding[0], getattr(value, "__qualname__", binding[2])]
        if kind is FunctionType:
            home = value.__globals__.get("__name__")
            return [home, value.__code__, value.__defaults__, value.__kwdefaults__, value.__closure__, vars(value)]
        if kind is CellType:
            return [value.cell_contents]
        if unseen := hidden.reduced(value):
            return unseen[1:3]
        if kind in (staticmethod, classmethod):
            return [value.__wrapped__]
        if kind is property:
            return [value.fget, value.fset, value.fdel]
        if issubclass(kind, _CACHES):
            return []
        reducer: Any = copyreg.dispatch_table.get(kind)
        reduced = reducer(value) if reducer else value.__reduce_ex__(4)
        return [reduced] if isinstance(reduced, str) else [*reduced[:3], *(list(rest or ()) for rest in reduced[3:5])]
