"""`audit`: the command's options as arguments, and its record as data."""

import os
import time
from collections.abc import Callable, Iterable
from fractions import Fraction
from pathlib import Path

from auditor.calls.caller import DEFAULT_MEMORY
from auditor.properties import checked_properties
from auditor.run.auditing import run_audit
from auditor.run.plan import checked_engines
from auditor.run.scheduler import Progress
from auditor.run.turns import Run
from auditor.settings import Options, checked_positive, checked_ratio
from auditor.targets.program import Command
from auditor.targets.subjects import Target
from auditor.tasks.pool import usable_cores
from mechanisms.errors import InputError
from mechanisms.market import Market
from mechanisms.registry import BUILT_IN
from reports.folder import Place, check_writable, write_report
from reports.record import Audit
from strategies.kinds import checked_kinds
from strategies.scopes import scope_from

_MOST_JOBS = 256


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended an audit. `audit` is the record of what had been found."""

    def __init__(self, audit: Audit) -> None:
        super().__init__()
        self.audit = audit


def audit(
    *targets: Target | Iterable[Target],
    market: Market | Place | Iterable[Market | Place] | None = None,
    format: str | None = None,
    pool_users: bool = False,
    agents: int | None = None,
    items: int | None = None,
    one_each: bool = False,
    properties: Iterable[str] | None = None,
    misreports: Iterable[str] | None = None,
    engine: str | Iterable[str] | None = None,
    require: Iterable[str] | None = None,
    ratio: str | float | Fraction | None = None,
    seed: int = 0,
    budget: float | None = None,
    timeout: float | None = None,
    memory: float | None = None,
    fail_fast: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: Place | None = None,
    resume: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> Audit:
    """Audit mechanisms as `swapaudit audit` does; the arguments are its flags. Nothing is written without `out`.

    A target is a function, a TARGET string or a `Command`; with none, the built-ins. Raises `InputError`.
    """
    began = time.time()
    scope = scope_from(agents, items, one_each)
    given = [] if market is None else [market] if isinstance(market, Market | str | os.PathLike) else list(market)
    if scope and given:
        raise InputError("give either a scope (--agents) or --market, not both.")
    if (format or pool_users) and not given:
        raise InputError("--format and --pool-users say how to read a market file. Give one with --market.")
    if jobs is not None and jobs not in range(1, _MOST_JOBS + 1):
        raise InputError(f"--jobs is {jobs!r}. Give a whole number from 1 to {_MOST_JOBS}.")
    engines = checked_engines(engine, scope)
    if out is not None:
        check_writable(out)
    markets, notices = _read(given, format, pool_users)
    options = Options(
        engines,
        markets,
        scope,
        checked_properties(properties or (), "--property"),
        checked_properties(require or (), "--require"),
        checked_kinds(misreports),
        checked_ratio(ratio),
        seed,
        checked_positive("--budget", budget),
        checked_positive("--timeout", timeout),
        checked_positive("--memory", memory) or DEFAULT_MEMORY,
        fail_fast,
    )
    flags: dict[str, object] = {
        "format": format,
        "pool-users": pool_users,
        "agents": agents,
        "items": items,
        "one-each": one_each,
        "property": ",".join(options.properties),
        "misreports": misreports and ",".join(options.kinds),
        "engine": engine and ",".join(engines),
        "require": ",".join(options.require),
        "ratio": options.ratio,
        "seed": seed,
        "budget": budget,
        "timeout": timeout,
        "memory": memory,
        "fail-fast": fail_fast,
    }
    words = [word for place in given if not isinstance(place, Market) for word in ("--market", os.fspath(place))]
    for name, value in flags.items():
        words += [] if not value else [f"--{name}"] if value is True else [f"--{name}", str(value).removesuffix(".0")]
    folder = None if out is None else Path(out)
    run = Run(began, jobs or usable_cores(), scheduler, folder, resume, progress or (lambda _: None))
    record = run_audit(_flattened(targets) or list(BUILT_IN), options, run, words, notices)
    if folder:
        write_report(record, folder)
    if record.interrupted:
        raise Interrupted(record)
    return record


def _flattened(targets: Iterable[object]) -> list[Target]:
    flat: list[Target] = []
    for target in targets:
        if isinstance(target, str | os.PathLike | Command) or callable(target):
            flat.append(target)
        elif isinstance(target, Iterable):
            flat += _flattened(target)
        else:
            raise InputError(f"{target!r} is not a target. Give a function, a name, a path or a Command.")
    return flat


def _read(given: list[Market | Place], format: str | None, pool_users: bool) -> tuple[dict[str, Market], list[str]]:
    markets: dict[str, Market] = {}
    notices: list[str] = []
    for number, place in enumerate(given, 1):
        if isinstance(place, Market):
            markets[f"market {number}" if given[1:] else "the given market"] = place
        else:
            from auditor.formats import read_market

            reading = read_market(place, format=format, pool_users=pool_users)
            name = Path(place).name
            markets[os.fspath(place) if name in markets else name] = reading.market
            notices += reading.notices
    return markets, notices
