"""`swapaudit paper`: the paper's results, stated against computed."""

import json
from typing import Annotated

import typer

from auditor.cli import options
from auditor.cli.console import say, status


def paper(
    as_json: Annotated[bool, typer.Option("--json", help="Print the results as JSON, and nothing else.")] = False,
    out: options.Out = options.DEFAULT_OUT,
) -> None:
    """Build the paper's constructions, and show each stated result beside the computed one."""
    from auditor.paper.results import compute
    from auditor.sandbox import call_killably
    from reports.folder import check_writable, write_atomically
    from reports.paper import PAGE, RECORD, summary_lines, to_html, to_json

    check_writable(out, [PAGE, RECORD])
    with status() as progress:
        results = call_killably(compute, progress=lambda news: progress(*news))
    record = {**to_json(results), "files": {"record": str(out / RECORD), "page": str(out / PAGE)}}
    write_atomically(out / PAGE, to_html(results))
    write_atomically(out / RECORD, json.dumps(record, indent=1) + "\n")
    if as_json:
        typer.echo(json.dumps(record))
    else:
        say(*summary_lines(results), f"Report: {out / PAGE}")
    standings = {result.standing for result in results}
    raise typer.Exit(1 if "differs" in standings else 2 if "undecided" in standings else 0)
