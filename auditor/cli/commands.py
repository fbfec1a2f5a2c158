"""The subcommands, and the parser of their options."""

from collections.abc import Callable
from typing import Annotated

import typer

from auditor.cli import mathtrade
from auditor.cli.audit import AuditHelp, audit
from auditor.cli.errors import guarded
from auditor.cli.listing import listing
from auditor.cli.new import new
from auditor.cli.paper import paper
from auditor.cli.replay import replay
from auditor.cli.report import report
from auditor.cli.run import run
from auditor.cli.synthesize import synthesize

COMMANDS: dict[str, Callable[..., None]] = {
    "audit": audit,
    "run": run,
    "list": listing,
    "new": new,
    "replay": replay,
    "report": report,
    "synthesize": synthesize,
    "paper": paper,
}

app = typer.Typer(
    help="Audit barter mechanisms for strategyproofness, Pareto efficiency and approximation.\n\n"
    "Exit codes: 0 no claim broken, 1 a claim broken, 2 bad input or a claim undecided, 130 interrupted.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib import metadata

        try:
            print(f"swapaudit {metadata.version('swapaudit')}")
        except metadata.PackageNotFoundError:
            print("swapaudit, not installed, so its version is unknown")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """The options that come before a command."""


def _register(group: typer.Typer, commands: dict[str, Callable[..., None]]) -> None:
    for name, command in commands.items():
        # Without a short help, the list of commands cuts each description off at the end of one line.
        short_help, layout = (command.__doc__ or "").partition("\n\n")[0], AuditHelp if command is audit else None
        group.command(name, cls=layout, short_help=short_help)(guarded(command, (typer.Exit,)))


_MATHTRADE = "Clear, check or audit a math trade under the rules of its want lists."
_mathtrade = typer.Typer(help=_MATHTRADE, short_help=_MATHTRADE, no_args_is_help=True, rich_markup_mode=None)
_register(app, COMMANDS)
_register(_mathtrade, mathtrade.COMMANDS)
app.add_typer(_mathtrade, name="mathtrade")
