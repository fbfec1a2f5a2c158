"""`swapaudit replay`."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from auditor.cli import options
from auditor.cli.console import say
from mechanisms.errors import InputError
from mechanisms.setting import UNRESTRICTED
from mechanisms.wording import counted
from reports.record import Audit, Counterexample, MechanismRecord, Result
from reports.stored import load

if TYPE_CHECKING:
    from auditor.targets.subjects import Target


def replay(
    stored: options.Stored,
    target: Annotated[
        str | None, typer.Option("--target", metavar="TARGET", help="In place of the one that the audit names.")
    ] = None,
    command: options.Program = None,
    claimed: Annotated[bool, typer.Option("--claimed", help="Only counterexamples to what was claimed.")] = False,
    timeout: options.Timeout = None,
) -> None:
    """Try the stored counterexamples on the mechanism as it is now. This runs the code that the file names."""
    from auditor.findings.replaying import replayer_of
    from auditor.properties import Case
    from auditor.settings import checked_positive
    from auditor.targets.program import Command
    from reports.reproduce import memory_of

    if target is not None and command is not None:
        raise InputError("give either --target or --command, not both.")
    record, statuses = load(stored), []
    timeout = checked_positive("--timeout", timeout) or record.timeout
    stand_in = target if command is None else Command(command)
    for mechanism in record.mechanisms:
        if not (cases := _counterexamples(mechanism, only_claimed=claimed)):
            continue
        found_in = _directory(record, mechanism, stored)
        with replayer_of(
            stand_in or _target(mechanism),
            Path.cwd() if stand_in else found_in,
            ratio=record.ratio,
            timeout=timeout,
            memory=memory_of(record),
            setting=mechanism.setting if "--setting" in record.options else None,
            check_places={result.property: _check_place(result.check, found_in) for result, _ in cases if result.check},
        ) as replayer:
            if stand_in and replayer.setting == UNRESTRICTED:  # one that declares none is tried in the record's
                replayer = replace(replayer, setting=mechanism.setting)
            say(f"{mechanism.name} ({replayer.subject.source})")
            for result, example in cases:
                replayed = replayer.replay(result.property, Case.of(example))
                statuses.append(replayed.status)
                unclaimed = "" if result.claimed else " (not claimed)"
                say(f"  {replayed.status:9}  {result.property}{unclaimed}: {replayed.sentence}")
    unjudged = f", {statuses.count('undecided')} not judged" if "undecided" in statuses else ""
    say(f"{counted(len(statuses), 'counterexample')} replayed, {statuses.count('stands')} still standing{unjudged}.")
    raise typer.Exit(1 if "stands" in statuses else 2 if "undecided" in statuses else 0)


def _counterexamples(mechanism: MechanismRecord, only_claimed: bool) -> list[tuple[Result, Counterexample]]:
    """Each as it was shrunk and, if that is kept too, as it was found."""
    return [
        (result, each)
        for result in mechanism.results
        for example in (result.counterexample, *result.others)
        if example and (result.claimed or not only_claimed)
        for each in filter(None, (example, example.original))
    ]


def _target(mechanism: MechanismRecord) -> "Target":
    from auditor.targets.program import Command

    return Command(mechanism.command) if mechanism.command else mechanism.target or mechanism.name


def _check_place(place: str, directory: Path) -> str:
    file, _, function = place.rpartition(":")
    return f"{directory / file}:{function}" if file.endswith(".py") else place


def _directory(record: Audit, mechanism: MechanismRecord, stored: Path) -> Path:
    """Where the audit ran, unless the project has been moved or copied here with its report."""
    here, there = Path.cwd(), Path(record.directory or ".").absolute()
    file = (mechanism.target or "").rpartition(":")[0]
    report_came_along = stored.absolute().is_relative_to(here) and not stored.absolute().is_relative_to(there)
    moved = os.path.isfile(file) and (report_came_along or not os.path.isfile(there / file))
    return here if moved or not os.path.isdir(there) else there
