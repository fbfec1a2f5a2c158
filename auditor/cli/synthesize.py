"""`swapaudit synthesize`: whether any mechanism at all has the required properties on a domain."""

import json
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from auditor.cli import options
from auditor.cli.console import say, status
from mechanisms.errors import InputError

if TYPE_CHECKING:
    from auditor.synthesis.domain import Domain


def synthesize(
    more_markets: Annotated[list[Path] | None, typer.Argument(metavar="[FILE...]", hidden=True)] = None,
    require: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME,...", help="Of strategyproof (the default), pareto, approximation, static-optimal."),
    ] = None,
    ratio: Annotated[str | None, typer.Option(metavar="R", help="Require optimum ≤ R × welfare: 1.5 or 3/2.")] = None,
    best_ratio: Annotated[bool, typer.Option("--best-ratio", help="Find the least R that can be required.")] = False,
    agents: options.Agents = None,
    items: options.Items = None,
    one_each: options.OneEach = False,
    market: Annotated[
        list[Path] | None, typer.Option(metavar="FILE...", help="These markets, and all that agents reach by hiding.")
    ] = None,
    format: options.Format = None,
    pool_users: options.PoolUsers = False,
    misreports: options.Misreports = None,
    budget: Annotated[float, typer.Option(metavar="SECONDS", help="Then the answer is undecided.")] = 120,
    as_json: Annotated[bool, typer.Option("--json", help="Print the answer as JSON, and nothing else.")] = False,
    out: options.Out = options.DEFAULT_OUT,
) -> None:
    """Find a mechanism with the required properties on a domain, or prove that there is none."""
    from auditor.formats import read_market
    from auditor.synthesis.domain import Domain, check_size
    from auditor.synthesis.job import run_killably
    from auditor.synthesis.question import Question
    from reports.folder import check_writable
    from reports.synthesis.files import NAMES, write_synthesis
    from reports.synthesis.wording import MARKS, headline, remarks

    scope, files = options.scope_from(agents, items, one_each), [*(market or ()), *(more_markets or ())]
    if more_markets and not market:
        raise InputError(f"{more_markets[0]}: synthesize takes no mechanism. If it is a market, put --market first.")
    if (scope is None) == (not files):
        raise InputError("give one domain: --agents N (--items M | --one-each), or --market FILE...")
    if scope and (format or pool_users):
        raise InputError("--format and --pool-users say how to read --market files. Leave them out with --agents.")
    if best_ratio and ratio is not None:
        raise InputError("--best-ratio finds the ratio and --ratio gives it. Use one of the two.")
    if not 0 < budget < math.inf:
        raise InputError(f"--budget {budget:g}: give a number of seconds above 0.")
    question = Question.of(
        options.names_from(require) or ["strategyproof"],
        Fraction(1) if best_ratio else _ratio(ratio),
        options.names_from(misreports),
    )
    readings = [read_market(file, format=format, pool_users=pool_users) for file in files]
    markets, notices = [read.market for read in readings], [notice for read in readings for notice in read.notices]
    for given, file in zip(markets, files, strict=True):
        check_size(given, str(file))
    domain = Domain.of_scope(scope) if scope else Domain.around(markets, question.kinds)
    check_writable(out, NAMES.values())

    with status() as progress:
        synthesis, table = run_killably(domain, question, best_ratio, budget, progress)
    synthesis = replace(synthesis, notices=tuple(notices))
    reading = [*(["--format", format] if format else []), *(["--pool-users"] if pool_users else [])]
    command = _audit_command(out / NAMES["mechanism"], domain, question.kinds, files, reading) if table else None
    record = write_synthesis(out, synthesis, table, any(given.has_copies for given in markets), command)

    if as_json:
        typer.echo(json.dumps(record))
    else:
        say(*(f"Notice: {notice}" for notice in notices))
        say(f"{MARKS[synthesis.answer]} {synthesis.answer}  {headline(synthesis)}")
        say(*(f"  {remark}" for remark in remarks(synthesis)))
        say(f"{'Proof' if synthesis.proof else 'Report'}: {record['files']['page']}")
        if command:
            say(f"Mechanism: {record['files']['mechanism']}", f"To audit it: {command}")
    raise typer.Exit(2 if synthesis.answer == "undecided" else 0)


def _ratio(text: str | None) -> Fraction | None:
    if text is None:
        return None
    if not re.fullmatch(r"\d{1,18}(\.\d{0,18}|/0{0,9}[1-9]\d{0,17})?", text.strip()):
        raise InputError(f'--ratio "{text}" is not a ratio. Write it like 2, 1.5 or 3/2.')
    if (ratio := Fraction(text)) < 1:
        raise InputError(f"--ratio {text} is below 1. It bounds optimum / welfare: half the optimum is 2.")
    return ratio


def _audit_command(
    mechanism: Path, domain: "Domain", kinds: Sequence[str], files: Sequence[Path], reading: Sequence[str]
) -> str:
    """An audit that stays inside the domain. From a given market that means hiding, since a faked edge leads out."""
    from reports.reproduce import shell
    from strategies.kinds import KINDS

    target = f"./{mechanism}" if str(mechanism).startswith("-") else str(mechanism)
    if scope := domain.scope:
        where = ["--agents", str(scope.agents), *(["--one-each"] if scope.one_each else ["--items", str(scope.items)])]
    else:
        where = [*(word for file in files for word in ("--market", str(file))), *reading]
        kinds = [name for name in kinds if not KINDS[name].adds] or kinds
    lies = ["--misreports", ",".join(kinds)] if len(kinds) < len(KINDS) else []
    return shell(["swapaudit", "audit", target, *where, *lies])
