"""Options that several commands share."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from reports.stored import DEFAULT_FOLDER

DEFAULT_OUT = Path(DEFAULT_FOLDER)

Agents = Annotated[int | None, typer.Option("--agents", metavar="N", help="A scope: every market of N agents.")]
Items = Annotated[int | None, typer.Option("--items", metavar="M", help="With --agents: M items, owned or not.")]
OneEach = Annotated[bool, typer.Option("--one-each", help="With --agents: agent i owns item i.")]
Misreports = Annotated[
    list[str] | None,
    typer.Option(
        "--misreports", metavar="KIND,...", help="Only these of hide-demand, hide-supply, fake-demand, fake-supply."
    ),
]
Format = Annotated[
    str | None,
    typer.Option(
        "--format",
        metavar="NAME",
        help="json, csv, tsv, xlsx, wantlist, wmd, edges, kep-json or kep-xml. Default: told by content.",
    ),
]
PoolUsers = Annotated[bool, typer.Option("--pool-users", help="In a want list, make each user one agent.")]
Stored = Annotated[Path, typer.Argument(metavar="AUDIT_JSON", help="The audit.json of an earlier audit.")]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="Where the report goes.")]
Verbose = Annotated[bool, typer.Option("--verbose", help="Print each result in full, with all that was searched.")]
Junit = Annotated[Path | None, typer.Option("--junit", metavar="FILE", help="Also write JUnit XML, for CI.")]
Program = Annotated[
    str | None, typer.Option("--command", metavar="CMD", help="A program that answers JSON lines, as the mechanism.")
]
Timeout = Annotated[float | None, typer.Option("--timeout", metavar="SECONDS", help="Time for one mechanism call.")]


def names_from(values: Iterable[str] | None) -> list[str] | None:
    """The names in a repeatable, comma-separated option; None if it was not given.

    >>> names_from(["a, b", "c"])
    ['a', 'b', 'c']
    """
    return [name.strip() for value in values for name in value.split(",") if name.strip()] if values else None
