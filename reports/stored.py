"""`audit.json`: the record as JSON, and back with every value checked.

A field's name in `record.py` is its key, and its annotation says how it is read. Files of format 1 must always open:
a new field needs a default, and none may be renamed.
"""

import json
import math
import os
import re
import sys
from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields, is_dataclass, replace
from fractions import Fraction
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from mechanisms.errors import InputError
from mechanisms.execution import FrozenExecution
from mechanisms.lottery import Lottery
from mechanisms.market import Market
from mechanisms.misreport import Misreport
from reports.record import Audit, Counterexample

FORMAT = 1
MOST_BYTES = 10**9
_FRACTION = re.compile(r"-?[0-9]{1,4000}(/[1-9][0-9]{0,3999})?")
_OPTIONAL_PROSE = ("sentence", "summary")
_LINE_WIDTH = 100

T = TypeVar("T")


def to_json(audit: Audit) -> dict[str, Any]:
    """The audit as the plain data of `audit.json`."""
    return {"format": FORMAT, "generator": "swapaudit", **_written(audit)}


def counterexample_to_json(example: Counterexample) -> dict[str, Any]:
    """A counterexample as plain data. Its first misreport is `agent` and `report`; any more are `other_reports`."""
    data = _written_fields(example)
    if lies := data.pop("misreports"):
        data |= lies[0] | ({"other_reports": lies[1:]} if lies[1:] else {})
    return data


def from_json(data: object) -> Audit:
    """The audit that `to_json` wrote. Raises `InputError`, naming the key, on anything else."""
    if not isinstance(data, dict) or "format" not in data:
        raise InputError('this is no audit record: it has no "format" key. Give the audit.json that an audit wrote.')
    if (version := _read(int, data["format"], "format")) != FORMAT:
        advice = "Upgrade swapaudit to open it." if version > FORMAT else "No swapaudit writes that."
        raise InputError(f"format is {version}, but this version reads format {FORMAT}. {advice}")
    audit = _read_fields(Audit, data, "")
    for at, comparison in enumerate(audit.comparisons):
        if len(comparison.welfare) != len(audit.mechanisms):
            raise InputError(f"comparisons[{at}].welfare must have one entry for each mechanism.")
    return audit


def counterexample_from_json(data: object) -> Counterexample:
    """The counterexample that `counterexample_to_json` wrote. Raises `InputError` on anything else."""
    return _read_counterexample(data, "counterexample")


def load(path: str | os.PathLike[str]) -> Audit:
    """The audit stored in a file, or in a report folder's `audit.json`. Runs and imports nothing that it names."""
    if os.path.isdir(path):
        path = os.path.join(path, "audit.json")
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size  # 0 for a pipe
            if size > MOST_BYTES or len(raw := file.read(size or MOST_BYTES + 1)) > MOST_BYTES:
                raise InputError(f"it is larger than the limit of {MOST_BYTES // 10**6:,} MB for an audit record.")
        return from_json(json.loads(raw))
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}.") from None
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not valid JSON ({error.msg}).") from None
    except RecursionError:
        raise InputError(f"{path}: it is nested too deeply to be an audit record.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except ValueError as error:
        raise InputError(f"{path}: this is not valid JSON ({error}).") from None


def json_text(value: object, indent: str = "") -> str:
    """Strict JSON for people to read: what is short, or a list of names, takes one line."""
    if isinstance(value, dict):
        brackets = "{}"
        parts = [f"{json.dumps(key)}: {json_text(part, indent + '  ')}" for key, part in value.items()]
    elif isinstance(value, list) and any(isinstance(part, dict | list) for part in value):
        brackets = "[]"
        parts = [json_text(part, indent + "  ") for part in value]
    else:
        return json.dumps(value, allow_nan=False)
    if sum(map(len, parts)) <= _LINE_WIDTH:
        return ", ".join(parts).join(brackets)
    return ("\n" + ",\n".join(f"{indent}  {part}" for part in parts) + f"\n{indent}").join(brackets)


def _written(value: Any) -> Any:
    match value:
        case Fraction():
            return int(value) if value.denominator == 1 else str(value)
        case float() if not math.isfinite(value):
            return None  # only a time-out can be infinite, which is to have none
        case Market():
            return value.to_json()
        case Lottery():
            return [{"probability": _written(chance), "cycles": _written(cycles)} for chance, cycles in value.outcomes]
        case Misreport():
            account = {} if value.account == value.agent else {"account": value.account}
            return {"agent": value.agent, **account, "report": {"owns": list(value.owns), "wants": list(value.wants)}}
        case Counterexample():
            return counterexample_to_json(value)
        case tuple() | list():
            return [_written(part) for part in value]
        case Mapping():
            return {key: _written(part) for key, part in value.items()}
    return _written_fields(value) if is_dataclass(value) else value


def _written_fields(record: Any) -> dict[str, Any]:
    values = ((field, getattr(record, field.name)) for field in fields(record))
    return {field.name: _written(value) for field, value in values if value is not None or field.default is not None}


def _read(kind: Any, value: Any, path: str) -> Any:
    """The JSON value at `path` as the annotated type."""
    if kind in _READERS:
        return _READERS[kind](value, path)
    origin, parts = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        (present,) = set(parts) - {NoneType}
        return None if value is None else _read(present, value, path)
    if origin is Literal:
        return _checked(value in parts, value, path, "one of " + ", ".join(map(json.dumps, parts)))
    if origin is Mapping:
        return {key: _read(parts[1], part, _key(path, key)) for key, part in _object(value, path).items()}
    if origin is tuple:
        _checked(isinstance(value, list), value, path, "a list")
        kinds = parts[:1] * len(value) if parts[-1] is ... else parts
        _checked(len(value) == len(kinds), value, path, f"a list of {len(kinds)}")
        return tuple(_read(kinds[at], part, f"{path}[{at}]") for at, part in enumerate(value))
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
    return _read(kind, value[key], _key(path, key))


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
    return value if names else _read(tuple[str, ...], value, path)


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
        for at, outcome in enumerate(_read(tuple[dict, ...], value, path))  # type: ignore[type-arg]
    ]
    return _built(Lottery, path, outcomes)


def _read_misreport(value: dict[str, Any], path: str, market: Market) -> Misreport:
    agent = _at(value, "agent", str, path)
    _checked(agent in market.owns, agent, f"{path}.agent", "an agent of the market")
    owns, wants = _read_sets(_at(value, "report", dict, path), f"{path}.report")
    lie = Misreport(agent, owns, wants, _read(str | None, value.get("account"), f"{path}.account"))
    _built(Market, f"{path}.report", {lie.account: lie.owns}, {lie.account: lie.wants})
    return lie


def _read_counterexample(value: Any, path: str) -> Counterexample:
    example = _read_fields(Counterexample, _object(value, path) | {"misreports": []}, path)
    lies = [(value, path)] if "agent" in value or "report" in value else []
    further = _read(tuple[dict, ...], value.get("other_reports", []), f"{path}.other_reports")  # type: ignore[type-arg]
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
    Counterexample: _read_counterexample,
}
