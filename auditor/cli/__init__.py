"""The `swapaudit` command. Each subcommand imports what it needs when it runs, so that `--help` is quick."""

import os
import signal
import sys
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any, NoReturn

import typer

from auditor.cli import mathtrade
from auditor.cli.audit import audit
from auditor.cli.listing import listing
from auditor.cli.new import new
from auditor.cli.paper import paper
from auditor.cli.run import run
from auditor.cli.stored import replay, report
from auditor.cli.synthesize import synthesize
from mechanisms.errors import InputError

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


def _guarded(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def guarded(*arguments: Any, **options: Any) -> None:
        try:
            command(*arguments, **options)
        except (typer.Exit, BrokenPipeError):
            raise
        except InputError as error:
            _fail(2, f"Error: {error}")
        except KeyboardInterrupt:
            _fail(130, "Interrupted.")
        except Exception as error:
            if os.environ.get("SWAPAUDIT_DEBUG"):
                raise
            cause = str(error).strip().rpartition("\n")[2]
            _fail(2, f"Error of ours, {type(error).__name__}: {cause}. SWAPAUDIT_DEBUG=1 shows where.")

    return guarded


def _fail(code: int, message: str) -> NoReturn:
    from reports.phrases import plain

    print(plain(message), file=sys.stderr)
    raise typer.Exit(code)


def _interrupt_once(number: int, frame: object) -> None:
    """A second Ctrl-C must not break off the killing of workers or the writing of the report."""
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, lambda *_: None)
    raise KeyboardInterrupt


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
        group.command(name, short_help=(command.__doc__ or "").partition("\n\n")[0])(_guarded(command))


_MATHTRADE = "Clear, check or audit a math trade under the rules of its want lists."
_mathtrade = typer.Typer(help=_MATHTRADE, short_help=_MATHTRADE, no_args_is_help=True, rich_markup_mode=None)
_register(app, COMMANDS)
_register(_mathtrade, mathtrade.COMMANDS)
app.add_typer(_mathtrade, name="mathtrade")


def main() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _interrupt_once)
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")
    app(prog_name="swapaudit")
