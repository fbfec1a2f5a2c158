"""`swapaudit report`, and the output that it shares with `swapaudit audit`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from auditor.cli import options
from mechanisms.errors import InputError
from reports.record import Audit
from reports.stored import RECORD, json_text, load, record_at, to_json


def report(
    stored: options.Stored,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: the folder of AUDIT_JSON.")] = None,
    junit: options.Junit = None,
    verbose: options.Verbose = False,
) -> None:
    """Render a stored audit again, without running or importing any mechanism."""
    from reports.folder import write_page

    stored = Path(record_at(stored))
    record, folder = load(stored), out or stored.parent
    check_junit(junit, folder)
    conclude(record, write_page(record, folder, stored), junit, verbose)


def check_junit(junit: Path | None, out: Path) -> None:
    """Refuse, before any work, a --junit that cannot be written or would replace a file of another kind."""
    from reports.folder import PAGE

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


def conclude(record: Audit, page: Path, junit: Path | None, verbose: bool = False, as_json: bool = False) -> None:
    """Write the JUnit file if one is asked for, print the record, and say where its page is."""
    from rich.console import Console

    from reports.folder import write_atomically
    from reports.junit import to_junit
    from reports.phrases import plain
    from reports.terminal import print_summary

    if junit:
        write_atomically(junit, to_junit(record))
    if as_json:
        print(json_text(to_json(record)))
    else:
        print_summary(record, Console(), verbose)
    print(f"Report: {plain(str(page))}", file=sys.stderr if as_json else sys.stdout)
