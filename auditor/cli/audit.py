"""`swapaudit audit`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from auditor.cli import options
from auditor.cli.console import status
from auditor.cli.grouped_help import GroupedHelp
from auditor.cli.options import DEFAULT_OUT, names_from
from auditor.cli.report import check_junit, conclude


class AuditHelp(GroupedHelp):
    groups = (
        ("What to audit", "command setting"),
        ("What it must satisfy", "properties require ratio misreports"),
        (
            "Where to search (default: small markets in full, then a sample)",
            "market format pool_users agents items one_each engine seed",
        ),
        ("Time and memory", "budget timeout memory fail_fast jobs scheduler resume"),
        ("Output", "out verbose as_json junit"),
    )
    examples = (
        ("swapaudit audit my_rule.py", "Test the claims of the mechanisms in a file."),
        ("swapaudit audit static greedy --market club.csv", "Compare two built-ins on a market of yours."),
    )


def audit(
    targets: Annotated[
        list[str] | None,
        typer.Argument(metavar="[TARGET]...", help="NAME, file.py, file.py:function or module:function."),
    ] = None,
    command: options.Program = None,
    setting: Annotated[
        list[str] | None,
        Option(metavar="WORD,...", help="one-each, max-wants=L, no-retrading, max-cycle=K or none. Default: its own."),
    ] = None,
    market: Annotated[list[str] | None, Option("--market", metavar="FILE", help="Search this market only.")] = None,
    format: options.Format = None,
    pool_users: options.PoolUsers = False,
    agents: options.Agents = None,
    items: options.Items = None,
    one_each: options.OneEach = False,
    properties: Annotated[list[str] | None, Option("--property", metavar="NAME", help="Audit only these.")] = None,
    misreports: options.Misreports = None,
    engine: Annotated[list[str] | None, Option(metavar="NAME", help="exhaustive, sample or z3.")] = None,
    require: Annotated[
        list[str] | None,
        Option(metavar="NAME,...", help="Treat these as claimed. file.py:function adds a check of your own."),
    ] = None,
    ratio: Annotated[str | None, Option(metavar="R", help="Hold it to this ratio, such as 3/2.")] = None,
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same record.")] = 0,
    budget: Annotated[
        float | None, Option(metavar="SECONDS", help="For the whole run. Default: 15 a mechanism; none for a scope.")
    ] = None,
    timeout: options.Timeout = None,
    memory: Annotated[float | None, Option(metavar="GB", help="Memory for one worker. Default: 2.")] = None,
    fail_fast: Annotated[bool, Option("--fail-fast", help="Stop at a mechanism's first broken claim.")] = False,
    jobs: Annotated[int | None, Option(metavar="N", help="Worker processes. Default: one a core.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    resume: Annotated[bool, Option("--resume", help="Continue an unfinished audit.")] = False,
    out: options.Out = DEFAULT_OUT,
    verbose: options.Verbose = False,
    as_json: Annotated[
        bool, Option("--json", help="Print the record, as in audit.json, in place of the summary.")
    ] = False,
    junit: options.Junit = None,
) -> None:
    """Audit mechanisms (the built-ins, if none is named) and write a report."""
    from auditor import api
    from auditor.cli.progress import ProgressLine
    from auditor.targets.program import Command
    from reports.folder import PAGE

    check_junit(junit, out)
    line = ProgressLine()
    try:
        with status() as show:
            record = api.audit(
                targets or [],
                [] if command is None else [Command(command)],
                market=market,
                format=format,
                pool_users=pool_users,
                agents=agents,
                items=items,
                one_each=one_each,
                properties=names_from(properties),
                misreports=names_from(misreports),
                engine=names_from(engine),
                require=names_from(require),
                ratio=ratio,
                seed=seed,
                budget=budget,
                timeout=timeout,
                memory=memory,
                fail_fast=fail_fast,
                jobs=jobs,
                scheduler=scheduler,
                out=out,
                resume=resume,
                progress=lambda progress: show(line.text(progress), progress.done, progress.total),
                setting=setting or None,
            )
    except api.Interrupted as interrupted:
        record = interrupted.audit
    conclude(record, Path(out, PAGE), junit, verbose, as_json)
    raise typer.Exit(record.exit_code)
