"""`swapaudit run`."""

from typing import Annotated

import typer

from auditor.cli import options
from auditor.cli.one_market import clear


def run(
    market: Annotated[str, typer.Option("--market", metavar="FILE", help="The market to clear.")],
    target: Annotated[str | None, typer.Argument(metavar="TARGET", help="The mechanism.")] = None,
    command: options.Program = None,
    format: options.Format = None,
    pool_users: options.PoolUsers = False,
    timeout: options.Timeout = None,
    as_json: Annotated[bool, typer.Option("--json", help='Print {"welfare": ..., "cycles": ...}.')] = False,
) -> None:
    """Run a mechanism on one market and print its trades."""
    clear(market, target, command, format, pool_users, timeout, as_json)
