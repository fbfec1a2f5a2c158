"""Follow decorators: the outermost callable is what an audit calls, and the claims beneath it count."""

import copy
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import partial, reduce
from itertools import chain
from types import FunctionType, MethodType, ModuleType
from typing import Any

from mechanisms.interface import ALL_DECLARED, Mechanism

_DEEPEST = 12


def as_mechanism(outer: Any) -> Mechanism[Any]:
    """A mechanism that calls `outer`, with what is declared beneath it."""
    return wrapping(outer, declared_beneath(outer))


def wrapping(outer: Any, inner: Mechanism[Any] | None) -> Mechanism[Any]:
    """A mechanism that calls `outer`, with the name and claims of `inner`."""
    if inner is None:
        return Mechanism(outer)
    if id(outer) == id(inner) and type(inner).__call__ is Mechanism.__call__:
        return inner
    mechanism: Mechanism[Any] = Mechanism.__new__(Mechanism)
    vars(mechanism).update(vars(inner), function=outer)
    return mechanism


def declared_beneath(outer: Any) -> Mechanism[Any] | None:
    """The mechanism that `outer` is or wraps."""
    layer = outer
    for _ in range(_DEEPEST):
        if _is_mechanism(layer):
            inner: Mechanism[Any] = layer
            return inner
        if (below := _openly_wrapped(layer)) is None:
            break
        layer = below
    if not callable(outer) or isinstance(outer, type):
        return None
    # A function may hold a mechanism just to call it, and then makes none of its claims. So a wrapper that does not
    # say what it wraps counts only if the mechanism has no name of its own left: the wrapper has taken its place.
    hidden = {held for held in _held_by(outer) if not _is_named(held)}
    hidden = hidden or {each for each in list(ALL_DECLARED) if _has_replaced(outer, each) and not _is_named(each)}
    return hidden.pop() if len(hidden) == 1 else None


def outermost(declared: Mechanism[Any]) -> Any:
    """What stands for a declared mechanism in its module: itself, or its outermost wrapper."""
    if _is_named(declared):
        return declared
    candidates = [_under_its_name(declared), *_names_beside(declared).values()]
    return next((value for value in candidates if declared_beneath(value) is declared), declared)


def mechanisms_of(module: ModuleType) -> dict[str, Mechanism[Any]]:
    """By the name that picks it: each mechanism that the module declares or, if none, each that it imports."""
    named: dict[str, tuple[Any, Mechanism[Any]]] = {}
    for attribute, value in list(vars(module).items()):
        if all(value is not seen for seen, _ in named.values()) and (inner := declared_beneath(value)):
            named[attribute] = value, inner
    own = {attribute: pair for attribute, pair in named.items() if pair[1].declared_in == module.__name__}
    if own:  # and those that the module has had a factory elsewhere make
        own = {name: pair for name, pair in named.items() if name in own or _is_made_to_order(*pair)}
    covered = {inner for _, inner in own.values()}
    numbers = Counter(vars(module).keys())
    for inner in list(ALL_DECLARED):
        if inner.declared_in == module.__name__ and inner not in covered:
            numbers[inner.name] += 1
            own[inner.name + f"#{numbers[inner.name]}" * (numbers[inner.name] > 1)] = outermost(inner), inner
    found = {}
    for attribute, (value, inner) in (own or named).items():
        found[attribute] = as_mechanism(value)
        if value is not inner and _is_named(inner) and inner.declared_in == module.__name__:
            found[attribute] = copy.copy(found[attribute])
            found[attribute].name = attribute  # the mechanism that it wraps is audited too, under its own name
    return found


def _is_mechanism(value: object) -> bool:
    """A proxy may claim the class of what it wraps, so `isinstance` would not do."""
    return issubclass(type(value), Mechanism)


def _openly_wrapped(value: Any) -> Any:
    with suppress(Exception):
        if callable(value) and not isinstance(value, type):
            return getattr(value, "__wrapped__", value.func if isinstance(value, partial) else None)
    return None


def _held_by(outer: object) -> Iterator[Mechanism[Any]]:
    layer, seen = [outer], set[int]()
    for _ in range(_DEEPEST):
        layer = [part for value in layer for part in _parts(value) if id(part) not in seen]
        seen.update(map(id, layer))
        yield from (part for part in layer if _is_mechanism(part))  # type: ignore[misc]
        layer = [part for part in layer if not _is_mechanism(part)]


def _parts(value: Any) -> list[Any]:
    """The callables that a callable keeps."""
    parts: list[Any] = []
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, FunctionType):
        parts += [*(value.__defaults__ or ()), *(value.__kwdefaults__ or {}).values()]
        for cell in value.__closure__ or ():
            with suppress(ValueError):
                parts.append(cell.cell_contents)
    elif isinstance(value, partial):
        parts += [value.func, *value.args, *value.keywords.values()]
    with suppress(Exception):
        parts += [getattr(value, slot, None) for slot in getattr(type(value), "__slots__", ())]
        parts += vars(value).values()
    return [part for part in parts if callable(part) and not isinstance(part, type)]


def _names_beside(declared: Mechanism[Any]) -> dict[str, Any]:
    return dict(getattr(sys.modules.get(declared.declared_in or ""), "__dict__", {}))


def _is_named(declared: Mechanism[Any]) -> bool:
    modules = (module for module in sys.modules.copy().values() if type(module) is ModuleType)
    return any(
        id(declared) in map(id, list(names.values())) for names in chain([_names_beside(declared)], map(vars, modules))
    )


def _is_made_to_order(value: object, inner: Mechanism[Any]) -> bool:
    return all(held is not value and held is not inner for held in _names_beside(inner).values())


def _has_replaced(outer: object, declared: Mechanism[Any]) -> bool:
    """Whether a decorator put `outer` where the mechanism was defined, and no later `def` or notebook cell did."""
    if declared.declared_in == "__main__" or _under_its_name(declared) is not outer or outer is declared.function:
        return False
    return not isinstance(outer, FunctionType) or "<locals>" in outer.__code__.co_qualname


def _under_its_name(declared: Mechanism[Any]) -> Any:
    """What the `def` beneath `@mechanism` has left in the module."""
    with suppress(Exception):
        return reduce(getattr, vars(declared)["__qualname__"].split("."), sys.modules[declared.declared_in or ""])
    return None
