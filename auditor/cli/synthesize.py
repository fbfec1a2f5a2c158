"""`swapaudit synthesize`: whether any mechanism at all has the required properties on a domain."""

import json
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from auditor.cli import options
from auditor.cli.console import say, status
from mechanisms.errors import InputError
from mechanisms.setting import UNRESTRICTED, Setting
from strategies.scopes import scope_from

if TYPE_CHECKING:
    from auditor.synthesis.domain import Domain
    from auditor.synthesis.question import Question
    from reports.synthesis.record import Synthesis

_WIDTH = 120


def _with_search(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=f"With --search: {text}")


def synthesize(
    more_markets: Annotated[list[Path] | None, typer.Argument(metavar="[FILE...]", hidden=True)] = None,
    require: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME,...", help="Of strategyproof (the default), pareto, approximation, static-optimal."),
    ] = None,
    ratio: Annotated[str | None, typer.Option(metavar="R", help="Require optimum ≤ R × welfare: 1.5 or 3/2.")] = None,
    best_ratio: Annotated[bool, typer.Option("--best-ratio", help="Find the least R that can be required.")] = False,
    misreports: options.Misreports = None,
    setting: Annotated[
        list[str] | None,
        typer.Option(metavar="WORD,...", help="Stay inside one-each, max-wants=L, no-retrading, max-cycle=K."),
    ] = None,
    agents: options.Agents = None,
    items: options.Items = None,
    one_each: options.OneEach = False,
    market: Annotated[
        list[Path] | None, typer.Option(metavar="FILE...", help="These markets, and all that agents reach by hiding.")
    ] = None,
    format: options.Format = None,
    pool_users: options.PoolUsers = False,
    search: Annotated[
        bool, typer.Option("--search", help="Take no domain: look for markets on which the requirements conflict.")
    ] = False,
    seed: Annotated[int | None, _with_search("N", "another seed tries other markets. Default: 0.")] = None,
    jobs: Annotated[int | None, _with_search("N", "worker processes. Default: one a core.")] = None,
    max_agents: Annotated[int | None, _with_search("N", "only markets of at most N agents.")] = None,
    max_items: Annotated[int | None, _with_search("M", "only markets of at most M items.")] = None,
    budget: Annotated[float, typer.Option(metavar="SECONDS", help="Then the answer is undecided.")] = 120,
    as_json: Annotated[bool, typer.Option("--json", help="Print the answer as JSON, and nothing else.")] = False,
    out: options.Out = options.DEFAULT_OUT,
) -> None:
    """Find a mechanism with the required properties, or prove that there is none."""
    from auditor.settings import checked_positive, checked_ratio
    from auditor.synthesis.question import Question
    from reports.folder import check_writable
    from reports.synthesis.files import NAMES, write_synthesis

    world, files = Setting.parse(setting or "none"), [*(market or ()), *(more_markets or ())]
    if more_markets and not market:
        raise InputError(f"{more_markets[0]}: synthesize takes no mechanism. If it is a market, put --market first.")
    if search and (files or agents is not None or items is not None or one_each):
        raise InputError(
            "--search finds its own markets, so give it no domain. "
            "To narrow it, use --max-agents N, --max-items M or --setting one-each."
        )
    scope = scope_from(agents, items, one_each or (world.one_each and agents is not None and items is None))
    if not search and (scope is None) == (not files):
        raise InputError("give one domain: --agents N (--items M | --one-each), or --market FILE... Or use --search.")
    if not files and (format or pool_users):
        raise InputError("--format and --pool-users say how to read --market files. Leave them out without those.")
    for flag, value in (("--seed", seed), ("--jobs", jobs), ("--max-agents", max_agents), ("--max-items", max_items)):
        if value is not None and not search:
            raise InputError(f"{flag} is an option of --search. Leave it out with a domain.")
    if best_ratio and ratio is not None:
        raise InputError("--best-ratio finds the ratio and --ratio gives it. Use one of the two.")
    checked_positive("--budget", budget)
    question = Question.of(
        options.names_from(require) or ["strategyproof"],
        Fraction(1) if best_ratio else checked_ratio(ratio),
        options.names_from(misreports),
    )
    if search:
        check_writable(out, [NAMES["record"], NAMES["page"]])
        synthesis = _searched(question, best_ratio, world, budget, seed or 0, jobs, max_agents, max_items)
        _show(synthesis, write_synthesis(out, synthesis, None, False, None), as_json)
        return

    from auditor.formats import read_market
    from auditor.synthesis.domain import Domain, check_given
    from auditor.synthesis.job import run_killably

    readings = [read_market(file, format=format, pool_users=pool_users) for file in files]
    markets, notices = [read.market for read in readings], [notice for read in readings for notice in read.notices]
    for given, file in zip(markets, files, strict=True):
        check_given(given, str(file), world)
    domain = Domain.of_scope(scope, setting=world) if scope else Domain.around(markets, question.kinds, world)
    check_writable(out, NAMES.values())

    with status() as progress:
        synthesis, table = run_killably(domain, question, best_ratio, budget, progress)
    synthesis = replace(synthesis, notices=tuple(notices))
    reading = [*(["--format", format] if format else []), *(["--pool-users"] if pool_users else [])]
    command = _audit_command(out / NAMES["mechanism"], domain, question.kinds, files, reading) if table else None
    record = write_synthesis(out, synthesis, table, any(given.has_copies for given in markets), command)
    _show(synthesis, record, as_json)


def _searched(
    question: "Question",
    best_ratio: bool,
    setting: Setting,
    budget: float,
    seed: int,
    jobs: int | None,
    max_agents: int | None,
    max_items: int | None,
) -> "Synthesis":
    from auditor.settings import MOST_JOBS
    from auditor.synthesis.discovery.changes import SearchSpace
    from auditor.synthesis.discovery.workers import discover
    from auditor.synthesis.domain import MOST_AGENTS
    from auditor.tasks.pool import usable_cores

    for flag, value, least, most in (
        ("--jobs", jobs, 1, MOST_JOBS),
        ("--max-agents", max_agents, 2, MOST_AGENTS),
        ("--max-items", max_items, 2, MOST_AGENTS),
    ):
        if value is not None and not least <= value <= most:
            raise InputError(f"{flag} is {value}. Give a whole number from {least} to {most}.")
    space = SearchSpace(setting, max_agents or MOST_AGENTS, max_items or MOST_AGENTS)
    with status() as progress:
        return discover(question, best_ratio, space, seed, jobs or usable_cores(), budget, progress)


def _show(synthesis: "Synthesis", record: dict[str, Any], as_json: bool) -> None:
    """Prints the answer, and exits with its code."""
    from textwrap import wrap

    from reports.synthesis.wording import MARKS, headline, remarks

    if as_json:
        typer.echo(json.dumps(record))
    else:
        say(*(f"Notice: {notice}" for notice in synthesis.notices))
        answer = f"{MARKS[synthesis.answer]} {synthesis.answer}  {headline(synthesis)}"
        for text in (answer, *(f"  {remark}" for remark in remarks(synthesis))):
            say(*wrap(text, _WIDTH, subsequent_indent="  ", break_on_hyphens=False))
        say(f"{'Proof' if synthesis.proof else 'Report'}: {record['files']['page']}")
        if command := record["audit_command"]:
            say(f"Mechanism: {record['files']['mechanism']}", f"To audit it: {command}")
    if synthesis.answer == "undecided":
        raise typer.Exit(130 if synthesis.search and synthesis.search.interrupted else 2)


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
    inside = [] if domain.setting == UNRESTRICTED else ["--setting", str(domain.setting)]
    return shell(["swapaudit", "audit", target, *where, *inside, *lies])
