"""`swapaudit mathtrade clear`, `check` and `audit`: a want-list file under its own rules."""

import json
import math
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import typer

from auditor.cli import options
from auditor.cli.console import notify, say, status
from mechanisms.errors import InputError

if TYPE_CHECKING:
    from auditor.mathtrade.clearing import Clearing

Wants = Annotated[str, typer.Argument(metavar="WANTS", help="The want lists, in TradeMaximizer's format.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")]


def clear(wants: Wants, as_json: AsJson = False) -> None:
    """Print a largest valid trade, with the file's priorities."""
    from auditor.mathtrade.records import cleared
    from reports.mathtrade.loops import result_json, result_lines

    trade = cleared(_read(wants))
    print(json.dumps(result_json(trade)) if as_json else "\n".join(result_lines(trade)))


def check(
    wants: Wants,
    result: Annotated[str, typer.Argument(metavar="RESULT", help="The published result, with its TRADE LOOPS.")],
    as_json: AsJson = False,
) -> None:
    """Check that a published result is valid and the largest. Exit 1 if it is not."""
    from auditor.formats.source import MarketFile
    from auditor.mathtrade.checking import Checker
    from reports.mathtrade.files import check_json
    from reports.mathtrade.wording import check_lines

    clearing, source = _read(wants), MarketFile.load(result)
    verdict, _ = Checker(clearing).check(source)
    notify(*source.notices)
    if as_json:
        print(json.dumps(check_json(verdict)))
    else:
        say(*check_lines(verdict, source.name))
    raise typer.Exit(0 if verdict.is_largest else 1)


def audit(
    wants: Wants,
    command: Annotated[
        str | None,
        typer.Option(metavar="CMD", help="A program that reads want lists and prints TRADE LOOPS. Default: clear."),
    ] = None,
    budget: Annotated[float, typer.Option(metavar="SECONDS", help="For the whole audit.")] = 60,
    timeout: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="For one run of CMD. Default: ten times its first, or 10.")
    ] = None,
    out: options.Out = options.DEFAULT_OUT,
    as_json: AsJson = False,
) -> None:
    """Find the users who could have got more by hiding wants. Exit 1 if there are any."""
    from auditor.mathtrade.auditing import audit_trade
    from reports.folder import check_writable
    from reports.mathtrade.files import PAGE, RECORD, audit_json, write_trade_audit
    from reports.mathtrade.wording import audit_lines
    from reports.phrases import plain_lines

    for flag, seconds in (("--budget", budget), ("--timeout", timeout)):
        if seconds is not None and not 0 < seconds < math.inf:
            raise InputError(f"{flag} {seconds:g}: give a number of seconds above 0.")
    clearing = _read(wants)
    check_writable(out, [PAGE, RECORD])
    check_writable(out / "lies", [])
    shown = len(clearing.trade.file.source.notices)
    with status() as progress:
        record = audit_trade(clearing, command, budget, timeout, progress)
    notify(*record.notices[shown:])
    if record.check is None:  # nothing is known, so an earlier report stays
        if record.stop == "interrupted":
            raise KeyboardInterrupt
        print(f"Error: {plain_lines(record.message)}", file=sys.stderr)
        raise typer.Exit(2)
    write_trade_audit(record, out)
    if as_json:
        print(json.dumps(audit_json(record)))
    else:
        say(*audit_lines(record), f"Report: {out / PAGE}")
    raise typer.Exit(record.exit_code)


def _read(path: str) -> "Clearing":
    from auditor.formats.source import MarketFile
    from auditor.mathtrade.clearing import Clearing
    from auditor.mathtrade.reading import notice_given_up, open_trade

    source = MarketFile.load(path)
    clearing = Clearing(open_trade(source))
    notice_given_up(clearing)
    notify(*source.notices)
    return clearing


COMMANDS: dict[str, Callable[..., None]] = {"clear": clear, "check": check, "audit": audit}
