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

from auditor.findings.confirming import WITNESS_HASH_SEED
from auditor.findings.state import Ledger
from auditor.run.comparison import Comparing
from auditor.run.scheduler import Inquiry, Progress
from auditor.sandbox.process import Sandbox
from auditor.settings import Settings
from auditor.targets.files import fingerprint, shipped
from auditor.targets.subjects import LOAD_SECONDS, Subject, Target, subjects_for
from auditor.tasks.pool import LocalPool, Pool
from auditor.tasks.store import Checkpoint, Shelf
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
    targets: Sequence[Target], settings: Settings, run: Run, options: Sequence[str], notices: Sequence[str]
) -> Audit:
    """Ctrl-C ends the search, and gives the record so far."""
    records: list[MechanismRecord] = []
    interrupted, unfinished = False, True
    with ExitStack() as stack:
        witness = stack.enter_context(Sandbox(WITNESS_HASH_SEED))
        witness.start()
        pool = stack.enter_context(closing(_pool(run)))
        seconds = min(LOAD_SECONDS, max(_LEAST_SECONDS_TO_LOAD, settings.budget or math.inf))
        subjects = subjects_for(targets, witness, Path.cwd(), seconds)
        for subject in subjects:
            settings.claims(subject)  # a misspelt claim is refused before any work
        if len(subjects) > 1:
            witness.stop()  # it has loaded them all, and one's code must not touch another's answers
        checkpoint = Checkpoint(run.folder, _identity(subjects, settings) if run.folder else {}, run.resume)
        stack.callback(lambda: checkpoint.close(keep=unfinished))
        comparing, scopes_left = Comparing(settings, len(subjects)), False
        for at, subject in enumerate(subjects):
            began = time.time()
            end = _end(settings, run, began, len(subjects) - at, len(subjects))
            until = max(began + _SHARE_FOR_SEARCH * (end - began), end - _MOST_SECONDS_TO_CONFIRM)
            ledger = Ledger(subject, settings, settings.seconds_each(len(subjects)), until, Shelf(checkpoint, str(at)))
            source = shipped(subject.source) if run.scheduler else subject.source
            inquiry = Inquiry(ledger, source, pool, witness, end, run.listen)
            try:
                if not interrupted:
                    comparing.before_search(ledger, witness, end)
                    inquiry.run()
                    pool.cancel()
                    comparing.after_search(inquiry.searches)
            except KeyboardInterrupt:
                interrupted = True
                pool.cancel()
            ledger.interrupted = interrupted
            ledger.cut_short |= interrupted
            scopes_left |= settings.runs_to_its_end and inquiry.unfinished and time.time() > until
            records.append(record_of(ledger, inquiry.searches, time.time() - began))
        unfinished = interrupted or scopes_left
    if unfinished and run.folder:
        notices = [*notices, "The finished part is saved. Repeat the command with --resume to continue."]
    return Audit(
        tuple(records),
        settings.seed,
        tuple(options),
        str(Path.cwd()),
        settings.timeout,
        settings.ratio,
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


def _end(settings: Settings, run: Run, now: float, left: int, mechanisms: int) -> float:
    """When this mechanism's time is up. What earlier ones left of a budget goes to the later ones."""
    if settings.budget is None and (mechanisms > 1 or settings.runs_to_its_end):
        return now + _SHARE_AMONG_SEVERAL * settings.seconds_each(mechanisms)
    budget = settings.budget or settings.seconds_each(1)
    last = run.began + budget - min(_MOST_SECONDS_FOR_THE_REPORT, _SHARE_FOR_THE_REPORT * budget)
    return now + max(0, last - now) / left


def _identity(subjects: Sequence[Subject], settings: Settings) -> dict[str, str]:
    """What must stay the same for finished tasks to count."""
    options = {field.name: repr(getattr(settings, field.name)) for field in fields(settings) if field.name != "markets"}
    if settings.runs_to_its_end:
        del options["budget"]
    markets = json.dumps([market.to_json() for market in settings.markets.values()])
    return {
        "the mechanism": " ".join(fingerprint(subject.source, subject.code_file) for subject in subjects),
        "the market": hashlib.sha256(markets.encode()).hexdigest(),
        "the version of swapaudit": _versions()["swapaudit"],
        **{f"the option {name.replace('kinds', 'misreports')}": value for name, value in options.items()},
    }


@cache
def _versions() -> dict[str, str]:
    versions = {"swapaudit": "unknown", "python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions
