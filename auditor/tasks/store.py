"""Finished tasks on disk. They let `--resume` continue, and keep a large table of outcomes out of memory."""

import hashlib
import io
import itertools
import json
import os
import pickle
import sqlite3
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, is_dataclass, replace
from enum import Enum
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from auditor.sandbox.libraries import OUR_PACKAGES
from auditor.targets.importing import digest
from auditor.targets.opened import WRITTEN
from auditor.tasks.results import TaskResult
from mechanisms.errors import InputError
from mechanisms.wording import listed

_PATTERN = "progress-*.sqlite"
_NAMED_PARTS = {
    "builtins": {"dict", "frozenset", "int", "list", "range", "set", "tuple"},
    "collections": {"Counter", "defaultdict", "deque"},
    "fractions": {"Fraction"},
    "mechanisms.itemset": {"ItemSet"},
    "mechanisms.market": {"trusted_market"},
}
_TABLES = """
    PRAGMA synchronous = OFF;
    PRAGMA locking_mode = EXCLUSIVE;
    BEGIN EXCLUSIVE;
    CREATE TABLE IF NOT EXISTS identity (stamp TEXT PRIMARY KEY);
    CREATE TABLE IF NOT EXISTS tasks (key TEXT PRIMARY KEY, result BLOB);
    CREATE TABLE IF NOT EXISTS loaded (file BLOB PRIMARY KEY, digest TEXT);
    COMMIT;
"""


class _ResultReader(pickle.Unpickler):
    """Builds plain data and nothing else, so that a progress file cannot run code."""

    def find_class(self, module: str, name: str) -> Any:
        if name not in _NAMED_PARTS.get(module, ()) and not _is_record(module, name):
            raise pickle.UnpicklingError(f"{module}.{name} has no place in it")
        return super().find_class(module, name)


@cache
def _is_record(module: str, name: str) -> bool:
    """Whether this is a dataclass, named tuple or enum of ours whose instances do nothing by themselves."""
    if module.partition(".")[0] not in OUR_PACKAGES or "__" in module:
        return False
    try:
        found = vars(import_module(module)).get(name)
    except ImportError:
        return False
    if not isinstance(found, type) or found.__module__ != module:
        return False
    is_active = any({"__call__", "__del__", "__setstate__"} & _own_methods(base) for base in found.__mro__)
    return not is_active and (is_dataclass(found) or issubclass(found, tuple | Enum))


def _own_methods(kind: type) -> set[str]:
    return {name for name, value in vars(kind).items() if getattr(value, "__module__", "") != "dataclasses"}


class Checkpoint:
    """One file for each audit, named for what it audits and locked while it runs. Without a folder it is temporary.

    `named` has a digest for each data file that the code names, whether or not a worker is seen to open it.
    """

    def __init__(
        self,
        folder: Path | None = None,
        identity: Mapping[str, str] = {},
        resume: bool = False,
        named: Mapping[str, str] = {},
    ) -> None:
        stamp = json.dumps(identity, sort_keys=True)
        self.path: Path | None = None
        self._resumed = resume
        self._reused: set[str] = set()
        self._unsteady: set[str] = set()
        if resume and not folder:
            raise InputError(_refusal(folder, identity))
        with self._guarded():
            if folder:
                self._claim(folder, hashlib.sha256(stamp.encode()).hexdigest()[:12], identity)
            else:
                self._open()
            self._database.execute("INSERT OR IGNORE INTO identity VALUES (?)", (stamp,))
            self._loaded = {os.fsdecode(file): old for file, old in self._database.execute("SELECT * FROM loaded")}
            self._check_loaded(named)
            self._note_loaded(named)

    def _claim(self, folder: Path, name: str, identity: Mapping[str, str]) -> None:
        """An audit that runs beside an identical one takes a file of its own."""
        saved = sorted(folder.glob(_PATTERN.replace("*", f"{name}*")), key=_size, reverse=True)
        if self._resumed and not saved:
            raise InputError(_refusal(folder, identity))
        folder.mkdir(parents=True, exist_ok=True)
        numbered = (folder / _PATTERN.replace("*", name + f"-{number}" * (number > 1)) for number in itertools.count(1))
        for path in saved if self._resumed else numbered:
            self.path = path
            if self._open():
                return
        raise InputError(f"--resume: the same audit is still running in {folder}. Let it end, or leave --resume out.")

    def _open(self) -> bool:
        """False if another audit has the file, or has just deleted it."""
        self._database = sqlite3.connect(self.path or "", isolation_level=None, timeout=0)
        try:
            self._database.executescript(_TABLES)
            if not self.path or self.path.exists():
                return True
        except sqlite3.OperationalError as error:
            if error.sqlite_errorname not in ("SQLITE_BUSY", "SQLITE_READONLY_DBMOVED", "SQLITE_IOERR_DELETE_NOENT"):
                raise
        self._database.close()
        return False

    def _check_loaded(self, named: Mapping[str, str]) -> None:
        """Saved tasks count only while the files that their workers imported or read are what they were."""
        now = _from_here(named)
        before = dict.fromkeys(now, "") | self._loaded
        changed = [
            file
            for file, old in before.items()
            if WRITTEN not in (old, now.get(file)) and digest(os.path.abspath(file)) != old
        ]
        if changed and self._resumed:
            self._database.close()
            raise InputError(_has_changed([f"the mechanism ({listed(changed)})"], self.path and self.path.parent))
        if changed:
            self._database.executescript("DELETE FROM tasks; DELETE FROM loaded;")
            self._loaded = {}

    def put(self, key: str, result: TaskResult) -> None:
        """Keep a result, unless it is the one that `finished_earlier` gave."""
        if key in self._reused:
            self._reused.remove(key)
            return
        with self._guarded():
            self._note_loaded(result.loaded)
            packed = zlib.compress(pickle.dumps(replace(result, loaded={})), 1)
            self._database.execute("INSERT OR REPLACE INTO tasks VALUES (?, ?)", (key, packed))

    def _note_loaded(self, loaded: Mapping[str, str]) -> None:
        for file, new in _from_here(loaded).items():
            if (old := self._loaded.get(file)) in (new, WRITTEN):
                continue
            if old is None or new == WRITTEN:
                self._database.execute("INSERT OR REPLACE INTO loaded VALUES (?, ?)", (os.fsencode(file), new))
                self._loaded[file] = new
            elif file.endswith((".py", ".pyc", ".so")):
                raise InputError(f"{file} changed during the audit. Start again, or undo that and add --resume.")
            else:
                self._unsteady.add(file)  # it may yet turn out to be a cache that another worker writes

    @property
    def edited(self) -> list[str]:
        """The data files of which workers have read several versions, though none was seen to write them."""
        return sorted(file for file in self._unsteady if self._loaded[file] != WRITTEN)

    def get(self, key: str) -> TaskResult | None:
        with self._guarded():
            row = self._database.execute("SELECT result FROM tasks WHERE key = ?", (key,)).fetchone()
            return _ResultReader(io.BytesIO(zlib.decompress(row[0]))).load() if row else None

    def finished_earlier(self, key: str) -> TaskResult | None:
        result = self.get(key) if self._resumed else None
        if result is None or result.halted:
            return None
        self._reused.add(key)
        return result

    def close(self, *, keep: bool) -> None:
        if self.path and not keep:
            # While it is locked, so that no other audit takes up a file that is about to go.
            Path(f"{self.path}-journal").unlink(missing_ok=True)
            self.path.unlink(missing_ok=True)
        self._database.close()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError, zlib.error, pickle.UnpicklingError, EOFError) as error:
            place = self.path or "the temporary folder"
            raise InputError(f"{place}: cannot keep progress here ({error}). Make room, or delete the file.") from None


@dataclass(frozen=True)
class TaskStore:
    """One mechanism's part of a checkpoint."""

    checkpoint: Checkpoint
    label: str

    def key(self, search: str, number: int) -> str:
        return f"{self.label}/{search}/{number}"


def _from_here(digests: Mapping[str, str]) -> dict[str, str]:
    """With paths from the working directory, since a project may be moved with its report."""
    here = os.path.join(os.getcwd(), "")
    return {path.removeprefix(here): each for path, each in digests.items()}


def _size(path: Path) -> int:
    with suppress(OSError):
        return path.stat().st_size
    return 0


def _refusal(folder: Path | None, identity: Mapping[str, str]) -> str:
    changes = []
    for path in sorted(folder.glob(_PATTERN)) if folder else ():
        with suppress(sqlite3.Error, ValueError, TypeError, AttributeError):
            database = sqlite3.connect(path, timeout=0)
            saved = json.loads(database.execute("SELECT stamp FROM identity").fetchone()[0])
            database.close()
            changes.append([part for part in identity if saved.get(part) != identity[part]])
    if not changes:
        return (
            f"--resume: {folder or 'without --out there'} holds no unfinished audit. Leave --resume out to start one."
        )
    return _has_changed(min(changes, key=len), folder)


def _has_changed(parts: list[str], folder: Path | None) -> str:
    return (
        f"--resume: {listed(parts)} changed since the unfinished audit in {folder}. Undo that, or leave --resume out."
    )
