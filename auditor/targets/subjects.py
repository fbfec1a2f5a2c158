"""Turn TARGETs into subjects: mechanisms that are known to load, with what they declare."""

from __future__ import annotations

import inspect
import os
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from auditor.sandbox.process import Died, Sandbox
from auditor.targets import opened
from auditor.targets.files import Pinned, snapshot
from auditor.targets.program import Command
from auditor.targets.sources import (
    LOAD_SECONDS,
    InFile,
    InModule,
    Named,
    Source,
    WithChecks,
    is_built_in,
    load,
    load_check,
    mechanisms_in,
)
from auditor.targets.wrappers import outermost
from mechanisms.check import Check
from mechanisms.errors import InputError
from mechanisms.interface import DECLARED
from mechanisms.market import Market
from mechanisms.registry import BUILT_IN
from mechanisms.setting import Setting

if TYPE_CHECKING:
    from pathlib import Path

Target = str | os.PathLike[str] | Command | Callable[[Market], Any]
CheckTarget = str | Callable[..., object]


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
    """What the auditor's process knows of a mechanism. It imports none but the built-in ones."""

    source: Source
    name: str
    description: str
    claims: frozenset[str]
    copies: bool
    has_ratio: bool
    has_rule: bool
    setting: Setting
    checks: tuple[SubjectCheck, ...] = ()

    @property
    def target(self) -> str | None:
        """The TARGET that loads it again."""
        return _place(self.own_source)

    @property
    def command(self) -> str | None:
        source = self.own_source
        return source.line if isinstance(source, Command) else None

    @property
    def own_source(self) -> Source:
        return _own(self.source)


def is_program(source: Source) -> bool:
    """Whether a subject's source starts a program, as with `--command`, and no Python function."""
    return isinstance(_own(source), Command)


def _own(source: Source) -> Source:
    while isinstance(source, Pinned | WithChecks):
        source = source.source
    return source


def _place(source: Source) -> str | None:
    named = getattr(source, "origin", source)
    return None if named is None or isinstance(named, Command) else str(named)


def subjects_for(
    targets: Iterable[Target],
    sandbox: Sandbox,
    directory: Path,
    seconds: float = LOAD_SECONDS,
    checks: Iterable[CheckTarget] = (),
) -> list[Subject]:
    """Load each target in a process of its own, with relative paths taken from `directory` and `seconds` for each.

    A file without a function's name gives all its mechanisms. `checks` are added to those that each one claims.
    """
    required = [_read_check(given, directory) for given in checks]
    subjects: list[Subject] = []
    readings = [_read(target, directory) for target in targets]
    for reading in {id(each) if callable(each) else each: each for each in readings}.values():
        name = getattr(reading, "__name__", reading)
        try:
            subjects += _subjects([reading, *required], sandbox, directory, time.time() + seconds)
        except Died as death:
            raise InputError(f"{name}: loading the mechanism {death.what}.") from None
        except TimeoutError:
            raise InputError(
                f"{name}: loading the mechanism takes more than {seconds:.3g} s. "
                'Move work at its top level under `if __name__ == "__main__":`, or raise --budget.'
            ) from None
    return list({_identity(subject.source): subject for subject in subjects}.values())


def subject_for(target: Target, sandbox: Sandbox, directory: Path, checks: Iterable[CheckTarget] = ()) -> Subject:
    """Load a target that must stand for one mechanism."""
    subject, *others = subjects_for([target], sandbox, directory, checks=checks)
    if others:
        raise InputError(f"{target} has several mechanisms. Name one, such as {subject.target}.")
    return subject


def _identity(source: Source) -> Source:
    return source.source if isinstance(source, Pinned) else source


def _read(target: Any, directory: Path) -> Any:
    """A source, or a function that is yet to be sent."""
    if isinstance(target, Command):
        return target if target.directory else replace(target, directory=str(directory))
    if isinstance(target, str) and target in DECLARED and target not in BUILT_IN:
        return outermost(DECLARED[target])
    if callable(target):
        return target
    if not isinstance(target, str | os.PathLike):
        raise InputError(f"{target!r} is neither a function nor the name of one, such as file.py:function.")
    text = os.fspath(target)
    place, colon, attribute = text.rpartition(":")
    if not colon or text.endswith(".py"):
        place, attribute = text, ""
    if place.endswith(".py") or "/" in place:
        if not os.path.isfile(directory / place):
            raise InputError(f"{place}: no such file. `swapaudit new NAME` writes a mechanism to start from.")
        return InFile(place, os.path.realpath(directory / place), str(directory), attribute)
    return InModule(place, str(directory), attribute) if colon and place else Named(text)


def _read_check(given: CheckTarget, directory: Path) -> Any:
    if isinstance(given, str) and (":" not in given or given.endswith((".py", ":"))):
        raise InputError(f"{given} names no check. Write it as file.py:function or module:function.")
    return _read(given, directory)


def _subjects(readings: Sequence[Any], sandbox: Sandbox, directory: Path, deadline: float) -> list[Subject]:
    """The subjects of one target, which is the first reading. The others are checks."""
    if len(readings) == 1 and is_built_in(readings[0]):
        return [_subject(readings[0], (), directory)]
    sandbox.vacate()
    if functions := [each for each in readings if callable(each)]:
        from auditor.targets.sending import sources_of

        sent = iter(sources_of(functions, sandbox, directory, deadline))
        if not callable(readings[0]):
            sandbox.vacate()  # the mechanism's modules come before those of its checks
        readings = [next(sent) if callable(each) else each for each in readings]
    sandbox.tenant = readings
    subjects = sandbox.run(_describe, readings[0], tuple(dict.fromkeys(readings[1:])), directory, deadline=deadline)
    if len(subjects) == 1:
        sandbox.tenant = subjects[0].source
    return subjects


def _describe(source: Source, required: tuple[Source, ...], directory: Path) -> list[Subject]:
    opened.watch()
    sources = [source]
    if isinstance(source, InFile) and not source.attribute:
        sources = [replace(source, attribute=name) for name in mechanisms_in(source)]
    subjects = [_subject(each, required, directory) for each in sources]
    if isinstance(source, Command) and not required:
        return subjects
    taken = snapshot(str(directory), [load(each).declared_in or "" for each in sources])
    return [replace(subject, source=Pinned(subject.source, taken)) for subject in subjects]


def _subject(source: Source, required: tuple[Source, ...], directory: Path) -> Subject:
    source = WithChecks(source, required) if required else source
    mechanism = load(source)
    declared = vars(mechanism)["__wrapped__"]
    places = {load_check(each).name: _place(each) for each in required}
    return Subject(
        source,
        mechanism.name,
        (inspect.getdoc(declared) or "").partition("\n")[0] if inspect.isroutine(declared) else "",
        mechanism.claims,
        bool(mechanism.copies),
        mechanism.ratio is not None,
        mechanism.rule is not None,
        mechanism.setting,
        tuple(
            SubjectCheck(each.name, each.meaning, places.get(each.name) or _home(each, directory), each.name in places)
            for each in mechanism.checks
        ),
    )


def _home(check: Check, directory: Path) -> str | None:
    """The check's name in the module that defines it, or else in one that imports it."""
    for module in (sys.modules.get(check.__module__), *sys.modules.copy().values()):
        names = dict(vars(module)) if type(module) is type(sys) else {}
        if names.get("__file__") and names["__name__"] != "__main__":
            for name, value in names.items():
                if value is check or value is check.function:
                    return f"{os.path.relpath(names['__file__'], directory)}:{name}"
    return None
