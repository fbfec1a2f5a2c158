"""`swapaudit replay` and `swapaudit report`: what can be done with a stored audit."""

import os
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from auditor.cli import options
from mechanisms.errors import InputError

if TYPE_CHECKING:
    from auditor.targets.subjects import Target
    from reports.record import Audit, MechanismRecord

Stored = Annotated[Path, typer.Argument(metavar="AUDIT_JSON", help="The audit.json of an earlier audit.")]


def report(
    stored: Stored,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: the folder of AUDIT_JSON.")] = None,
    junit: options.Junit = None,
    verbose: options.Verbose = False,
) -> None:
    """Render a stored audit again, without running or importing any mechanism."""
    from reports.folder import RECORD, write_page
    from reports.stored import load

    stored = stored / RECORD if os.path.isdir(stored) else stored
    record, folder = load(stored), out or stored.parent
    check_junit(junit, folder)
    conclude(record, write_page(record, folder, stored), junit, verbose)


def check_junit(junit: Path | None, out: Path) -> None:
    """Refuse, before any work, a --junit that cannot be written or would replace a file of another kind."""
    from reports.folder import PAGE, RECORD

    if junit is None:
        return
    nearest = next(folder for folder in junit.absolute().parents if os.path.exists(folder))
    if os.path.isdir(junit) or not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"--junit {junit}: no file can be written there. Give another path.")
    taken = junit.absolute() in (out.absolute() / PAGE, out.absolute() / RECORD)
    if taken or (
        os.path.isfile(junit)
        and junit.stat().st_size
        and junit.suffix != ".xml"
        and b"<testsuite" not in junit.read_bytes()
    ):
        raise InputError(f"--junit {junit}: that would replace a file that is not JUnit XML. Give another path.")


def conclude(record: "Audit", page: Path, junit: Path | None, verbose: bool = False, as_json: bool = False) -> None:
    from rich.console import Console

    from reports.folder import write_atomically
    from reports.junit import to_junit
    from reports.phrases import plain
    from reports.stored import json_text, to_json
    from reports.terminal import print_summary

    if junit:
        write_atomically(junit, to_junit(record))
    if as_json:
        print(json_text(to_json(record)))
    else:
        print_summary(record, Console(), verbose)
    print(f"Report: {plain(str(page))}", file=sys.stderr if as_json else sys.stdout)


def replay(
    stored: Stored,
    target: Annotated[
        str | None, typer.Option("--target", metavar="TARGET", help="In place of the one that the audit names.")
    ] = None,
    command: options.Program = None,
    claimed: Annotated[bool, typer.Option("--claimed", help="Only counterexamples to what was claimed.")] = False,
    timeout: options.Timeout = None,
) -> None:
    """Try the stored counterexamples on the mechanism as it is now. This runs the code that the file names."""
    from auditor.findings.replaying import retrial
    from auditor.properties import Case
    from auditor.settings import checked_positive
    from auditor.targets.program import Command
    from mechanisms.setting import UNRESTRICTED
    from mechanisms.wording import counted
    from reports.phrases import plain
    from reports.stored import load

    record, statuses = load(stored), []
    chosen = target if command is None else Command(command)
    for mechanism in record.mechanisms:
        cases = [
            (result, each)
            for result in mechanism.results
            for example in (result.counterexample, *result.others)
            if example and (result.claimed or not claimed)
            for each in filter(None, (example, example.original))
        ]
        if not cases:
            continue
        found_in = _directory(record, mechanism, stored)
        directory = Path.cwd() if chosen else found_in
        patience = checked_positive("--timeout", timeout) or record.timeout
        checks = {result.property: _check_place(result.check, found_in) for result, _ in cases if result.check}
        forced = mechanism.setting if "--setting" in record.options else None
        with retrial(chosen or _target(mechanism), directory, record.ratio, patience, forced, spare=checks) as trial:
            if chosen and trial.setting == UNRESTRICTED:  # a stand-in that declares none is tried in the record's
                trial = replace(trial, setting=mechanism.setting)
            print(plain(f"{mechanism.name} ({trial.subject.source})"))
            for result, example in cases:
                replayed = trial.replay(result.property, Case.of(example))
                statuses.append(replayed.status)
                unclaimed = "" if result.claimed else " (not claimed)"
                print(plain(f"  {replayed.status:9}  {result.property}{unclaimed}: {replayed.sentence}"))
    unjudged = f", {statuses.count('undecided')} not judged" if "undecided" in statuses else ""
    print(f"{counted(len(statuses), 'counterexample')} replayed, {statuses.count('stands')} still standing{unjudged}.")
    raise typer.Exit(1 if "stands" in statuses else 2 if "undecided" in statuses else 0)


def _target(mechanism: "MechanismRecord") -> "Target":
    from auditor.targets.program import Command

    return Command(mechanism.command) if mechanism.command else mechanism.target or mechanism.name


def _check_place(place: str, directory: Path) -> str:
    file, _, function = place.rpartition(":")
    return f"{directory / file}:{function}" if file.endswith(".py") else place


def _directory(record: "Audit", mechanism: "MechanismRecord", stored: Path) -> Path:
    """Where the audit ran, unless the project has been moved or copied here with its report."""
    here, there = Path.cwd(), Path(record.directory or ".").absolute()
    file = (mechanism.target or "").rpartition(":")[0]
    moved = (
        stored.absolute().is_relative_to(here) and not stored.absolute().is_relative_to(there) and os.path.isfile(file)
    )
    return (
        here
        if moved or not os.path.isdir(there) or (os.path.isfile(file) and not os.path.isfile(there / file))
        else there
    )
