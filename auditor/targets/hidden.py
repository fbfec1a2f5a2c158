"""State that pickle does not see: the results in a `functools.cache`, and the values of this thread or context."""

import functools
import gc
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from contextvars import Context, ContextVar
from typing import Any

CACHED_FUNCTION = type(functools.cache(len))

CachedCall = tuple[tuple[Any, ...], dict[str, Any], Any]
"""The arguments, the keyword arguments and the result."""


def reduced(value: Any, keeps: Callable[[Any, object], bool] | None = None) -> tuple[Any, ...] | None:
    """As `__reduce__` would give it, if the value is of such a kind. `keeps` picks the objects that stay in a cache."""
    kind = type(value)
    if kind is CACHED_FUNCTION:
        calls = _calls(value)
        if keeps:
            calls = [
                call for call in calls if all(keeps(value, part) for part in (*call[0], *call[1].values(), call[2]))
            ]
        return _new_cache, (value.cache_parameters(),), (_attributes(value), calls), None, None, _fill_cache
    if kind is threading.local:
        return kind, (), (dict(vars(value)),), None, None, _fill_local
    if kind is ContextVar:
        return _new_variable, (value.name, Context().run(_held, value)), (_held(value),), None, None, _fill_variable
    return None


def _attributes(cached: Any) -> dict[str, Any]:
    return {name: value for name, value in vars(cached).items() if name != "cache_parameters"}


def _calls(cached: Any) -> list[CachedCall]:
    """Only the garbage collector is shown what a cache holds. Raises if that is not laid out as expected."""
    if not (size := cached.cache_info().currsize):
        return []
    parameters, parts = cached.cache_parameters(), gc.get_referents(cached)
    table = [part for part in parts if type(part) is dict and part is not vars(cached)][-1]
    mark = [part for part in parts if type(part) is object][-1]
    pairs = list(table.items())
    if parameters["maxsize"] is not None:
        link = type(pairs[0][1])
        flat = [part for part in parts[1:] if part is not link][: 2 * size]
        pairs = list(zip(flat[::2], flat[1::2], strict=True))
    if len(pairs) != size or {id(key) for key, _ in pairs} != set(map(id, table)):
        raise TypeError("the results in a cache cannot be read")
    return [(*_arguments(key, mark, parameters["typed"]), result) for key, result in pairs]


def _arguments(key: Any, mark: object, typed: bool) -> tuple[tuple[Any, ...], dict[str, Any]]:
    """A key is a lone argument, or: the arguments, the mark, names and values in turn, and if `typed`, the types."""
    if type(key) is not tuple:
        return (key,), {}
    at = next((at for at, part in enumerate(key) if part is mark), None)
    if at is None:
        return key[: len(key) // (1 + typed)], {}
    named = key[at + 1 :]
    named = named[: (len(named) - at) // 3 * 2] if typed else named
    return key[:at], dict(zip(named[::2], named[1::2], strict=True))


def _new_cache(parameters: Mapping[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(functools.partial(len))


def _fill_cache(cached: Any, state: tuple[Mapping[str, Any], Sequence[CachedCall]]) -> None:
    """A cache takes results only from its function. So that is a `partial`, which first gives the known ones."""
    (attributes, calls), relay = state, cached.__wrapped__
    for arguments, keywords, result in calls:
        relay.__setstate__((lambda known, /, *_, **__: known, (result,), {}, None))
        cached(*arguments, **keywords)
    relay.__setstate__((attributes["__wrapped__"], (), {}, None))
    vars(cached).update(attributes)


def _fill_local(local: threading.local, state: tuple[Mapping[str, Any]]) -> None:
    vars(local).update(state[0])


def _held(variable: ContextVar[Any]) -> list[Any]:
    with suppress(LookupError):
        return [variable.get()]
    return []


def _new_variable(name: str, default: Sequence[Any]) -> ContextVar[Any]:
    return ContextVar(name, default=default[0]) if default else ContextVar(name)


def _fill_variable(variable: ContextVar[Any], state: tuple[Sequence[Any]]) -> None:
    for value in state[0]:
        variable.set(value)
