"""JSON values as the record's types. Every value is checked, and an error names the key at fault."""

import json
import re
import sys
from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields, replace
from fractions import Fraction
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from mechanisms.errors import InputError
from mechanisms.execution import FrozenExecution
from mechanisms.lottery import Lottery
from mechanisms.market import Market
from mechanisms.misreport import Misreport
from mechanisms.setting import Setting
from mechanisms.wording import unknown
from reports.record import Counterexample

_FRACTION = re.compile(r"-?[0-9]{1,4000}(/[1-9][0-9]{0,3999})?")
_OPTIONAL_PROSE = ("sentence", "summary")
_MOST_ORIGINALS = 5

T = TypeVar("T")


def read(kind: Any, value: Any, path: str) -> Any:
    """The JSON value at `path` as the annotated type."""
    if kind in _READERS:
        return _READERS[kind](value, path)
    origin, parts = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        (present,) = set(parts) - {NoneType}
        return None if value is None else read(present, value, path)
    if origin is Literal:
        return _checked(value in parts, value, path, "one of " + ", ".join(map(json.dumps, parts)))
    if origin is Mapping:
        return {key: read(parts[1], part, _key(path, key)) for key, part in _object(value, path).items()}
    if origin is tuple:
        _checked(isinstance(value, list), value, path, "a list")
        kinds = parts[:1] * len(value) if parts[-1] is ... else parts
        _checked(len(value) == len(kinds), value, path, f"a list of {len(kinds)}")
        return tuple(read(kinds[at], part, f"{path}[{at}]") for at, part in enumerate(value))
    return _read_fields(kind, value, path)


def _read_fields(kind: Callable[..., T], value: Any, path: str) -> T:
    """Unknown keys are passed over, so that a later version may add some."""
    data = dict.fromkeys(_OPTIONAL_PROSE, "") | _object(value, path)
    return kind(**{name: _at(data, name, hint, path) for name, hint, needed in _keys(kind) if needed or name in data})


@cache
def _keys(kind: Any) -> list[tuple[str, Any, bool]]:
    hints = get_type_hints(kind)
    return [(key.name, hints[key.name], key.default is key.default_factory is MISSING) for key in fields(kind)]


def _at(value: Any, key: str, kind: Any, path: str) -> Any:
    if key not in _object(value, path):
        raise InputError(f"{_key(path, key)} is missing.")
    return read(kind, value[key], _key(path, key))


def _key(path: str, key: str) -> str:
    return f"{path}.{key}".lstrip(".") if key.isidentifier() else f"{path}[{json.dumps(key)}]"


def _object(value: Any, path: str) -> dict[str, Any]:
    _checked(isinstance(value, dict) and all(isinstance(key, str) for key in value), value, path, "an object")
    return value  # type: ignore[no-any-return]


def _checked(sound: bool, value: T, path: str, expected: str) -> T:
    if sound:
        return value
    if isinstance(value, list | dict):
        shown = f"a list of {len(value)}" if isinstance(value, list) else "an object"
    else:
        shown = json.dumps(value, default=repr)[:60]
    raise InputError(f"{path} is {shown}, but must be {expected}.")


def _built(kind: Callable[..., T], path: str, *arguments: Any) -> T:
    try:
        return kind(*arguments)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def _read_fraction(value: Any, path: str) -> Fraction:
    exact = type(value) is int or (isinstance(value, str) and bool(_FRACTION.fullmatch(value)))
    return Fraction(_checked(exact, value, path, 'a whole number or a fraction such as "3/2"'))


def _read_seconds(value: Any, path: str) -> float:
    return float(_checked(type(value) in (int, float) and abs(value) <= sys.float_info.max, value, path, "a number"))


def _read_sets(value: Any, path: str) -> tuple[list[str], list[str]]:
    owns, wants = (_at(value, side, list[str], path) for side in ("owns", "wants"))
    return owns, wants


def _read_names(value: Any, path: str) -> Any:
    names = isinstance(value, list) and all(isinstance(name, str) for name in value)
    return value if names else read(tuple[str, ...], value, path)


def _read_market(value: Any, path: str) -> Market:
    agents = _at(value, "agents", dict, path)
    sets = {agent: _read_sets(entry, _key(f"{path}.agents", agent)) for agent, entry in agents.items()}
    return _built(Market, path, *({agent: sides[side] for agent, sides in sets.items()} for side in (0, 1)))


def _read_lottery(value: Any, path: str) -> Lottery:
    outcomes = [
        (
            _at(outcome, "probability", Fraction, f"{path}[{at}]"),
            _at(outcome, "cycles", FrozenExecution, f"{path}[{at}]"),
        )
        for at, outcome in enumerate(read(tuple[dict, ...], value, path))  # type: ignore[type-arg]
    ]
    return _built(Lottery, path, outcomes)


def _read_misreport(value: dict[str, Any], path: str, market: Market) -> Misreport:
    agent = _at(value, "agent", str, path)
    _checked(agent in market.owns, agent, f"{path}.agent", "an agent of the market")
    owns, wants = _read_sets(_at(value, "report", dict, path), f"{path}.report")
    lie = Misreport(agent, owns, wants, read(str | None, value.get("account"), f"{path}.account"))
    _built(Market, f"{path}.report", {lie.account: lie.owns}, {lie.account: lie.wants})
    return lie


def _read_setting(value: Any, path: str) -> Setting:
    """Unlike other unknown keys, an unknown restriction changes what the verdicts mean."""
    kinds = {name: kind for name, kind, _ in _keys(Setting)}
    for key in _object(value, path):
        if key not in kinds:
            raise InputError(f"{path}: {unknown('restriction', key, kinds)}")
    given = {key: _at(value, key, kinds[key], path) for key in value}
    try:
        return Setting(**given)
    except InputError as error:
        raise InputError(f"{path}.{str(error).removeprefix('Setting: ')}") from None


def _read_counterexample(value: Any, path: str) -> Counterexample:
    if path.endswith(".original" * _MOST_ORIGINALS):
        raise InputError(f"{path} is nested too deeply: an original is the fault as it was found, and needs none.")
    example = _read_fields(Counterexample, _object(value, path) | {"misreports": []}, path)
    lies = [(value, path)] if "agent" in value or "report" in value else []
    further = read(tuple[dict, ...], value.get("other_reports", []), f"{path}.other_reports")  # type: ignore[type-arg]
    lies += [(lie, f"{path}.other_reports[{at}]") for at, lie in enumerate(further)]
    return replace(example, misreports=tuple(_read_misreport(lie, where, example.market) for lie, where in lies))


_READERS: dict[Any, Callable[[Any, str], Any]] = {
    str: lambda value, path: _checked(isinstance(value, str), value, path, "a string"),
    bool: lambda value, path: _checked(isinstance(value, bool), value, path, "true or false"),
    int: lambda value, path: _checked(type(value) is int, value, path, "a whole number"),
    float: _read_seconds,
    dict: _object,
    list[str]: _read_names,
    Fraction: _read_fraction,
    Market: _read_market,
    Lottery: _read_lottery,
    Setting: _read_setting,
    Counterexample: _read_counterexample,
}
