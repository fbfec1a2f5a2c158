"""`audit.json`: the record as JSON, and back with every value checked.

A field's name in `record.py` is its key, and its annotation says how it is read. Files of format 1 must always open:
a new field needs a default, and none may be renamed.

Readers pass over unknown keys. So a record with keys that a reader of format 1 would be wrong to pass over says that
it is of format 2, which that reader refuses. The keys of the two formats are the same.
"""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from fractions import Fraction
from typing import Any

from mechanisms.errors import InputError
from mechanisms.lottery import Lottery
from mechanisms.market import Market
from mechanisms.misreport import Misreport
from mechanisms.setting import UNRESTRICTED
from reports.reading import read
from reports.record import Audit, Counterexample

DEFAULT_FOLDER, RECORD = "swapaudit-report", "audit.json"
FORMAT = 2
"""The newest that can be read."""
MOST_BYTES = 10**9
_LINE_WIDTH = 100


def to_json(audit: Audit) -> dict[str, Any]:
    """The audit as the plain data of `audit.json`, in the oldest format that can hold it.

    Parameters:
        audit: What `auditor.audit` or `load` returned.

    >>> to_json(Audit(mechanisms=(), seed=7))["seed"]
    7
    """
    return {"format": _format_needed(audit), "generator": "swapaudit", **_written(audit)}


def from_json(data: object) -> Audit:
    """The audit that `to_json` wrote. Raises `InputError`, naming the key, on anything else.

    Parameters:
        data: The parsed content of an `audit.json`.

    >>> from_json({"format": 1, "mechanisms": [{"name": "my_rule", "results": []}]})
    <audit of 'my_rule': no broken claim found>
    """
    if not isinstance(data, dict) or "format" not in data:
        raise InputError('this is no audit record: it has no "format" key. Give the audit.json that an audit wrote.')
    if (version := read(int, data["format"], "format")) not in range(1, FORMAT + 1):
        advice = "Upgrade swapaudit to open it." if version > FORMAT else "No swapaudit writes that."
        raise InputError(f"format is {version}, but this version reads formats 1 to {FORMAT}. {advice}")
    audit: Audit = read(Audit, data, "")
    for at, comparison in enumerate(audit.comparisons):
        if len(comparison.welfare) != len(audit.mechanisms):
            raise InputError(f"comparisons[{at}].welfare must have one entry for each mechanism.")
        if len(comparison.traders) not in (0, len(audit.mechanisms)):
            raise InputError(f"comparisons[{at}].traders must have one entry for each mechanism, or none.")
    return audit


def load(path: str | os.PathLike[str]) -> Audit:
    """A stored audit. Runs and imports nothing that it names, and raises `InputError` if it is damaged.

    Parameters:
        path: An `audit.json`, or the report folder that holds it.

    Example:
        `load("swapaudit-report").mechanisms[0].result("pareto").verdict`
    """
    path = record_at(path)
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


def record_at(path: str | os.PathLike[str]) -> str:
    """The record's file, given that file or the report folder."""
    return os.path.join(path, RECORD) if os.path.isdir(path) else os.fspath(path)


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


def _format_needed(audit: Audit) -> int:
    """A reader of format 1 would show and replay a verdict outside its setting, and cannot load a user's property."""
    restricted = any(record.setting != UNRESTRICTED for record in audit.mechanisms)
    return 2 if restricted or any(result.check for record in audit.mechanisms for result in record.results) else 1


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
            return _written_counterexample(value)
        case tuple() | list():
            return [_written(part) for part in value]
        case Mapping():
            return {key: _written(part) for key, part in value.items()}
    return _written_fields(value) if is_dataclass(value) else value


def _written_counterexample(example: Counterexample) -> dict[str, Any]:
    """Its first misreport is `agent` and `report`; any more are `other_reports`."""
    data = _written_fields(example)
    if lies := data.pop("misreports"):
        data |= lies[0] | ({"other_reports": lies[1:]} if lies[1:] else {})
    return data


def _written_fields(record: Any) -> dict[str, Any]:
    values = ((field, getattr(record, field.name)) for field in fields(record))
    return {field.name: _written(value) for field, value in values if value is not None or field.default is not None}
