"""A whole audit: load the mechanisms, give each its share of the budget, and gather the record."""

import hashlib
import json
import math
import platform
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, fields
from functools import cache
from importlib import metadata
from pathlib import Path

from auditor.findings.confirming import CONFIRMING_HASH_SEED
from auditor.findings.state import AuditState
from auditor.run.comparison import Comparing
from auditor.run.scheduler import Progress, Scheduler
from auditor.sandbox.process import Sandbox
from auditor.settings import Options
from auditor.targets.files import fingerprint, shipped
from auditor.targets.subjects import LOAD_SECONDS, Subject, Target, subjects_for
from auditor.tasks.pool import LocalPool, Pool
from auditor.tasks.store import Checkpoint, TaskStore
from auditor.verdicts.results import record_of
from reports.record import Audit, MechanismRecord

_LIBRARIES = ("swapaudit", "hypothesis", "z3-solver", "scipy", "numpy", "networkx")
_SHARE_FOR_SEARCH = 0.85
_MOST_SECONDS_TO_CONFIRM = 30.0
_SHARE_FOR_THE_REPORT, _MOST_SECONDS_FOR_THE_REPORT = 0.05, 3.0
_LEAST_SECONDS_TO_LOAD = 5.0
_SHARE_AMONG_SEVERAL = 0.86
"""Of the default budget, so that all the built-ins take two minutes at most."""


@dataclass(frozen=True)
class Run:
    """How an audit is carried out. None of this changes its record."""

    began: float
    jobs: int
    scheduler: str | None
    folder: Path | None
    resume: bool
    listen: Callable[[Progress], None]


def run_audit(
    targets: Sequence[Target], options: Options, run: Run, flags: Sequence[str], notices: Sequence[str]
) -> Audit:
    """Ctrl-C ends the search, and gives the record so far."""
    records: list[MechanismRecord] = []
    interrupted, unfinished = False, True
    with ExitStack() as stack:
        confirmer = stack.enter_context(Sandbox(CONFIRMING_HASH_SEED))
        confirmer.start()
        pool = stack.enter_context(closing(_pool(run)))
        seconds = min(LOAD_SECONDS, max(_LEAST_SECONDS_TO_LOAD, options.budget or math.inf))
        subjects = subjects_for(targets, confirmer, Path.cwd(), seconds)
        for subject in subjects:
            options.claims(subject)  # a misspelt claim is refused before any work
        if len(subjects) > 1:
            confirmer.stop()  # it has loaded them all, and one's code must not touch another's answers
        checkpoint = Checkpoint(run.folder, _identity(subjects, options) if run.folder else {}, run.resume)
        stack.callback(lambda: checkpoint.close(keep=unfinished))
        comparing, scopes_left = Comparing(options, len(subjects)), False
        for at, subject in enumerate(subjects):
            began = time.time()
            end = _end(options, run, began, len(subjects) - at, len(subjects))
            until = max(began + _SHARE_FOR_SEARCH * (end - began), end - _MOST_SECONDS_TO_CONFIRM)
            state = AuditState(
                subject, options, options.seconds_each(len(subjects)), until, TaskStore(checkpoint, str(at))
            )
            source = shipped(subject.source) if run.scheduler else subject.source
            scheduler = Scheduler(state, source, pool, confirmer, end, run.listen)
            try:
                if not interrupted:
                    comparing.before_search(state, confirmer, end)
                    scheduler.run()
                    pool.cancel()
                    comparing.after_search(scheduler.searches)
            except KeyboardInterrupt:
                interrupted = True
                pool.cancel()
            state.interrupted = interrupted
            state.cut_short |= interrupted
            scopes_left |= options.runs_to_its_end and scheduler.unfinished and time.time() > until
            records.append(record_of(state, scheduler.searches, time.time() - began))
        unfinished = interrupted or scopes_left
    if unfinished and run.folder:
        notices = [*notices, "The finished part is saved. Repeat the command with --resume to continue."]
    return Audit(
        tuple(records),
        options.seed,
        tuple(flags),
        str(Path.cwd()),
        options.timeout,
        options.ratio,
        tuple(notices),
        comparing.rows(),
        _versions(),
        interrupted,
        round(time.time() - run.began, 2),
    )


def _pool(run: Run) -> Pool:
    if run.scheduler is None:
        return LocalPool(run.jobs)
    from auditor.tasks.cluster import ClusterPool

    return ClusterPool(run.scheduler)


def _end(options: Options, run: Run, now: float, left: int, mechanisms: int) -> float:
    """When this mechanism's time is up. What earlier ones left of a budget goes to the later ones."""
    if options.budget is None and (mechanisms > 1 or options.runs_to_its_end):
        return now + _SHARE_AMONG_SEVERAL * options.seconds_each(mechanisms)
    budget = options.budget or options.seconds_each(1)
    last = run.began + budget - min(_MOST_SECONDS_FOR_THE_REPORT, _SHARE_FOR_THE_REPORT * budget)
    return now + max(0, last - now) / left


def _identity(subjects: Sequence[Subject], options: Options) -> dict[str, str]:
    """What must stay the same for finished tasks to count."""
    flags = {field.name: repr(getattr(options, field.name)) for field in fields(options) if field.name != "markets"}
    if options.runs_to_its_end:
        del flags["budget"]
    markets = json.dumps([market.to_json() for market in options.markets.values()])
    return {
        "the mechanism": " ".join(fingerprint(subject.source, subject.code_file) for subject in subjects),
        "the market": hashlib.sha256(markets.encode()).hexdigest(),
        "the version of swapaudit": _versions()["swapaudit"],
        **{f"the option {name.replace('kinds', 'misreports')}": value for name, value in flags.items()},
    }


@cache
def _versions() -> dict[str, str]:
    versions = {"swapaudit": "unknown", "python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions
