"""Finished tasks on disk. They let `--resume` continue, and keep a large table of outcomes out of memory."""

import hashlib
import io
import json
import pickle
import sqlite3
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from auditor.tasks.runner import TaskResult
from mechanisms.errors import InputError
from mechanisms.wording import listed

_PATTERN = "progress-*.sqlite"
_RESULT_PARTS = {
    "auditor.engines.sample.explorer": {"Trail"},
    "auditor.tasks.runner": {"Finding", "TaskResult", "Tally"},
    "auditor.calls.caller": {"Failure"},
    "auditor.properties.definition": {"Case"},
    "auditor.calls.ratios": {"RatioTally"},
    "collections": {"Counter", "defaultdict"},
    "fractions": {"Fraction"},
    "mechanisms.itemset": {"ItemSet"},
    "mechanisms.lottery": {"Lottery"},
    "mechanisms.market": {"trusted_market"},
    "mechanisms.misreport": {"Misreport"},
    "strategies.joint_lies": {"Favour"},
}


class _ResultReader(pickle.Unpickler):
    """Builds plain data and nothing else, so that a progress file cannot run code."""

    def find_class(self, module: str, name: str) -> Any:
        if name not in _RESULT_PARTS.get(module, ()):
            raise pickle.UnpicklingError(f"{module}.{name} has no place in it")
        return super().find_class(module, name)


class Checkpoint:
    """One file for each audit, named for what it audits. Without a folder it is a temporary one."""

    def __init__(self, folder: Path | None = None, identity: Mapping[str, str] = {}, resume: bool = False) -> None:
        stamp = json.dumps(identity, sort_keys=True)
        name = _PATTERN.replace("*", hashlib.sha256(stamp.encode()).hexdigest()[:12])
        self.path = folder / name if folder else None
        self._resumed = resume
        if resume and not (self.path and self.path.is_file()):
            raise InputError(_refusal(folder, identity))
        with self._guarded():
            if self.path:
                self.path.parent.mkdir(parents=True, exist_ok=True)
            self._database = sqlite3.connect(self.path or "", isolation_level=None)
            self._database.executescript(
                "PRAGMA synchronous = OFF; CREATE TABLE IF NOT EXISTS identity (stamp TEXT PRIMARY KEY);"
                "CREATE TABLE IF NOT EXISTS tasks (key TEXT PRIMARY KEY, result BLOB);"
            )
            self._database.execute("INSERT OR IGNORE INTO identity VALUES (?)", (stamp,))

    def put(self, key: str, result: TaskResult) -> None:
        with self._guarded():
            packed = zlib.compress(pickle.dumps(result), 1)
            self._database.execute("INSERT OR REPLACE INTO tasks VALUES (?, ?)", (key, packed))

    def get(self, key: str) -> TaskResult | None:
        with self._guarded():
            row = self._database.execute("SELECT result FROM tasks WHERE key = ?", (key,)).fetchone()
            return _ResultReader(io.BytesIO(zlib.decompress(row[0]))).load() if row else None

    def finished_earlier(self, key: str) -> TaskResult | None:
        result = self.get(key) if self._resumed else None
        return None if result is None or result.halted else result

    def close(self, *, keep: bool) -> None:
        self._database.close()
        if self.path and not keep:
            self.path.unlink(missing_ok=True)

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError, zlib.error, pickle.UnpicklingError) as error:
            place = self.path or "the temporary folder"
            raise InputError(f"{place}: cannot keep progress here ({error}). Make room, or delete the file.") from None


@dataclass(frozen=True)
class TaskStore:
    """One mechanism's part of a checkpoint."""

    checkpoint: Checkpoint
    label: str

    def key(self, search: str, number: int) -> str:
        return f"{self.label}/{search}/{number}"


def _refusal(folder: Path | None, identity: Mapping[str, str]) -> str:
    changes = []
    for path in sorted(folder.glob(_PATTERN)) if folder else ():
        with suppress(sqlite3.Error, ValueError, TypeError, AttributeError):
            database = sqlite3.connect(path)
            saved = json.loads(database.execute("SELECT stamp FROM identity").fetchone()[0])
            database.close()
            changes.append([part for part in identity if saved.get(part) != identity[part]])
    if not changes:
        return (
            f"--resume: {folder or 'without --out there'} holds no unfinished audit. Leave --resume out to start one."
        )
    fewest = min(changes, key=len)
    return (
        f"--resume: {listed(fewest)} changed since the unfinished audit in {folder}. Undo that, or leave --resume out."
    )
