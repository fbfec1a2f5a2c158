"""`audit`: the command's options as arguments, and its record as data."""

import os
import time
from collections import Counter
from collections.abc import Callable, Iterable
from fractions import Fraction
from pathlib import Path
from typing import Any

from auditor.calls.caller import DEFAULT_MEMORY
from auditor.run.auditing import run_audit
from auditor.run.plan import checked_engines
from auditor.run.scheduler import Progress
from auditor.run.turns import Run
from auditor.settings import MOST_JOBS, Options, checked_positive, checked_ratio, is_check
from auditor.targets.program import Command
from auditor.targets.subjects import CheckTarget, Target
from auditor.tasks.pool import usable_cores
from mechanisms.errors import InputError
from mechanisms.market import Market
from mechanisms.registry import BUILT_IN
from mechanisms.setting import Setting
from reports.folder import Place, check_writable, write_report
from reports.record import Audit
from strategies.kinds import checked_kinds
from strategies.scopes import scope_from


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
    require: CheckTarget | Iterable[CheckTarget] | None = None,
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
    setting: Setting | str | Iterable[str] | None = None,
) -> Audit:
    """Audit mechanisms as `swapaudit audit` does, and return the record.

    Parameters:
        targets: Functions, TARGET strings such as "rule.py:clear", or `Command`s. With none, the built-ins.
        market: Search only these markets, each a `Market` or a file that `format` and `pool_users` say how to read.
        agents: Search every market of so many agents, with `items` items or, with `one_each`, one item each.
        properties: Audit only the properties of these names.
        require: Treat these as claimed: names, and checks of your own as functions or "file.py:function".
        setting: A `Setting`, or words such as "one-each,max-cycle=2". It replaces the mechanisms' own.
        out: The folder for the report. Nothing is written without it.
        progress: Called now and then with where the audit stands.

    The other parameters are the command's flags, with `_` for `-`. Bad input raises `InputError`.

    >>> record = audit("static", agents=3, one_each=True, properties=["pareto"])
    >>> record.mechanisms[0].result("pareto").verdict
    'violated'
    """
    began = time.time()
    chosen_setting = None if setting is None else Setting.parse(setting)
    implied = bool(chosen_setting and chosen_setting.one_each and agents is not None and items is None)
    scope = scope_from(agents, items, one_each or implied)
    required = _listed(require, "--require")
    given = [] if market is None else [market] if isinstance(market, Market | str | os.PathLike) else list(market)
    if scope and given:
        raise InputError("give either a scope (--agents) or --market, not both.")
    if (format or pool_users) and not given:
        raise InputError("--format and --pool-users say how to read a market file. Give one with --market.")
    if jobs is not None and jobs not in range(1, MOST_JOBS + 1):
        raise InputError(f"--jobs is {jobs!r}. Give a whole number from 1 to {MOST_JOBS}.")
    engines = checked_engines(engine, scope)
    if out is not None:
        check_writable(out)
    markets, notices = _read(given, format, pool_users)
    options = Options(
        engines,
        markets,
        scope,
        tuple(dict.fromkeys(map(str, _listed(properties, "--property")))),
        tuple(dict.fromkeys(name for name in required if not is_check(name))),
        checked_kinds(misreports),
        checked_ratio(ratio),
        seed,
        checked_positive("--budget", budget),
        checked_positive("--timeout", timeout),
        checked_positive("--memory", memory) or DEFAULT_MEMORY,
        fail_fast,
        tuple(filter(is_check, required)),
        chosen_setting,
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
        "require": ",".join(name for name in required if isinstance(name, str)),
        "setting": chosen_setting,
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


def _listed(given: object, flag: str) -> list[Any]:
    """One name or function, or any number of them."""
    if given is None or isinstance(given, str) or callable(given):
        return [] if given is None else [given]
    if not isinstance(given, Iterable):
        raise InputError(f"{flag} is {given!r}. Give a name, or a list of names.")
    return sorted(given, key=str) if isinstance(given, set | frozenset) else list(given)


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
    """Each market under a name of its own: a file's name where that is enough, else its path as it was given."""
    files = {os.path.realpath(place): os.fspath(place) for place in reversed(given) if not isinstance(place, Market)}
    short = Counter(Path(path).name for path in files.values())
    markets: dict[str, Market] = {}
    notices: list[str] = []
    for number, place in enumerate(given, 1):
        if isinstance(place, Market):
            label, market = f"market {number}" if given[1:] else "the given market", place
        elif path := files.pop(os.path.realpath(place), None):
            from auditor.formats import read_market

            reading = read_market(place, format=format, pool_users=pool_users)
            label, market = Path(path).name if short[Path(path).name] == 1 else path, reading.market
            notices += reading.notices
        elif os.fspath(place):
            continue  # the same file once more
        else:
            raise InputError("--market is empty. Give the path of a market file.")
        while label in markets:
            label += f" ({number})"
        markets[label] = market
    return markets, notices
