"""Turn TARGETs into subjects: mechanisms that are known to load, with what they declare."""

import inspect
import os
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from auditor.sandbox.process import Died, Sandbox
from auditor.targets.program import Command
from auditor.targets.sources import (
    InFile,
    InModule,
    Named,
    Pickled,
    Source,
    WithChecks,
    load,
    load_check,
    mechanisms_in,
)
from mechanisms.check import Check, CheckFunction
from mechanisms.errors import InputError
from mechanisms.interface import DECLARED
from mechanisms.market import Market
from mechanisms.registry import BUILT_IN
from mechanisms.setting import Setting

Target = str | os.PathLike[str] | Command | Callable[[Market], Any]
CheckTarget = str | CheckFunction

LOAD_SECONDS = 60.0


@dataclass(frozen=True)
class SubjectCheck:
    """What the auditor's process knows of a check."""

    name: str
    meaning: str
    place: str | None
    """The `file.py:function` that loads it again, if any does."""
    required: bool
    """Whether the audit asked for it. The mechanism may claim it too."""


@dataclass(frozen=True)
class Subject:
    """What the auditor's process knows of a mechanism, which it never imports."""

    source: Source
    name: str
    description: str
    claims: frozenset[str]
    copies: bool
    has_ratio: bool
    has_rule: bool
    code_file: str | None
    setting: Setting
    checks: tuple[SubjectCheck, ...] = ()

    @property
    def target(self) -> str | None:
        """The TARGET that loads it again."""
        return _place(self._own_source)

    @property
    def command(self) -> str | None:
        source = self._own_source
        return source.line if isinstance(source, Command) else None

    @property
    def _own_source(self) -> Source:
        return self.source.source if isinstance(self.source, WithChecks) else self.source


def _place(source: Source) -> str | None:
    named = source.origin if isinstance(source, Pickled) else source
    return None if named is None or isinstance(named, Command) else str(named)


def source_for(target: Target, directory: Path) -> Source:
    """Read a target, taking relative paths from `directory`."""
    if isinstance(target, Command):
        return target if target.directory else replace(target, directory=str(directory))
    if isinstance(target, str) and target in DECLARED and target not in BUILT_IN:
        target = DECLARED[target]
    if not isinstance(target, str | os.PathLike):
        from auditor.targets.pickling import source_of

        return source_of(target)
    text = os.fspath(target)
    place, colon, attribute = text.rpartition(":")
    if not colon or text.endswith(".py"):
        place, attribute = text, ""
    if place.endswith(".py") or "/" in place:
        if not os.path.isfile(directory / place):
            raise InputError(f"{place}: no such file. `swapaudit new NAME` writes a mechanism to start from.")
        return InFile(place, str((directory / place).parent), attribute)
    return InModule(place, str(directory), attribute) if colon and place else Named(text)


def _check_source(given: Any, directory: Path) -> Source:
    source = source_for(given, directory)
    if not isinstance(source, Pickled) and not getattr(source, "attribute", ""):
        raise InputError(f"{given} names no check. Write it as file.py:function or module:function.")
    return source


def subjects_for(
    targets: Iterable[Target],
    sandbox: Sandbox,
    directory: Path,
    seconds: float = LOAD_SECONDS,
    checks: Iterable[CheckTarget] = (),
) -> list[Subject]:
    """Load each target in the sandbox. A file without a function's name gives all its mechanisms."""
    subjects: list[Subject] = []
    deadline = time.time() + seconds
    required = tuple(dict.fromkeys(_check_source(given, directory) for given in checks))
    for source in dict.fromkeys(source_for(target, directory) for target in targets):
        try:
            subjects += sandbox.run(_describe, source, required, directory, deadline=deadline)
        except Died as death:
            raise InputError(f"{source}: loading the mechanism {death.what}.") from None
        except TimeoutError:
            raise InputError(
                f"{source}: loading the mechanism takes more than {seconds:.3g} s. "
                'Move work at its top level under `if __name__ == "__main__":`, or raise --budget.'
            ) from None
    return list(dict.fromkeys(subjects))


def subject_for(target: Target, sandbox: Sandbox, directory: Path, checks: Iterable[CheckTarget] = ()) -> Subject:
    """Load a target that must stand for one mechanism."""
    subject, *others = subjects_for([target], sandbox, directory, checks=checks)
    if others:
        raise InputError(f"{target} has several mechanisms. Name one, such as {subject.target}.")
    return subject


def _place_of(check: Check, directory: Path) -> str | None:
    module = sys.modules.get(check.__module__)
    if module and module.__name__ != "__main__" and (file := getattr(module, "__file__", None)):
        for name, value in vars(module).items():
            if value is check or value is check.function:
                return f"{os.path.relpath(file, directory)}:{name}"
    return None


def _describe(source: Source, required: tuple[Source, ...], directory: Path) -> list[Subject]:
    if isinstance(source, InFile) and not source.attribute:
        return [
            found
            for name in mechanisms_in(source)
            for found in _describe(replace(source, attribute=name), required, directory)
        ]
    source = WithChecks(source, required) if required else source
    mechanism = load(source)
    function = mechanism.function
    places = {load_check(each).name: _place(each) for each in required}
    return [
        Subject(
            source,
            mechanism.name,
            (inspect.getdoc(function) or "").partition("\n")[0] if inspect.isroutine(function) else "",
            mechanism.claims,
            bool(mechanism.copies),
            mechanism.ratio is not None,
            mechanism.rule is not None,
            getattr(getattr(function, "__code__", None), "co_filename", None),
            mechanism.setting,
            tuple(
                SubjectCheck(
                    each.name, each.meaning, places.get(each.name) or _place_of(each, directory), each.name in places
                )
                for each in mechanism.checks
            ),
        )
    ]
