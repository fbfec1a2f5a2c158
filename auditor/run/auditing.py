"""A whole audit: load the mechanisms, give each its share of the budget, and gather the record."""

import hashlib
import json
import math
import os
import platform
import time
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import fields
from functools import cache
from importlib import metadata
from itertools import zip_longest
from pathlib import Path

from auditor.findings.hash_seeds import CONFIRMING_SEED
from auditor.run.turns import Run, Turns
from auditor.sandbox.process import Sandbox
from auditor.settings import Options
from auditor.targets.files import data_digests, fingerprint
from auditor.targets.shipping import shipped
from auditor.targets.sources import LOAD_SECONDS
from auditor.targets.subjects import Subject, Target, subjects_for
from auditor.tasks.attempt import can_share
from auditor.tasks.pool import LocalPool, Pool
from auditor.tasks.store import Checkpoint, TaskStore
from mechanisms.wording import listed
from reports.record import Audit

_LIBRARIES = ("swapaudit", "hypothesis", "z3-solver", "scipy", "numpy", "networkx")
_LEAST_SECONDS_TO_LOAD = 5.0
_CONFIRMER_NEEDS = ("auditor.findings.confirming", "auditor.tasks.attempt")


def run_audit(
    targets: Sequence[Target], options: Options, run: Run, flags: Sequence[str], notices: Sequence[str]
) -> Audit:
    """Ctrl-C ends the search, and gives the record so far."""
    unfinished = True
    with ExitStack() as stack:
        confirmer = stack.enter_context(Sandbox(CONFIRMING_SEED))
        confirmer.start(*_CONFIRMER_NEEDS)
        pool = stack.enter_context(closing(_pool(run)))
        _versions()  # while the workers start
        seconds = min(LOAD_SECONDS, max(_LEAST_SECONDS_TO_LOAD, options.budget or math.inf))
        subjects = subjects_for(targets, confirmer, Path.cwd(), seconds, options.checks)
        for subject in subjects:
            options.claims(subject)  # a misspelt claim is refused before any work
        named = {
            file: each for subject in subjects if run.folder for file, each in data_digests(subject.source).items()
        }
        checkpoint = Checkpoint(run.folder, _identity(subjects, options) if run.folder else {}, run.resume, named)
        stack.callback(lambda: checkpoint.close(keep=unfinished))
        turns = Turns(options, run, len(subjects), pool, confirmer)
        for at, (subject, following) in enumerate(zip_longest(subjects, subjects[1:])):
            hands_on = following is not None and can_share(subject.source, following.source)
            if not turns.interrupted:
                if following and not hands_on:
                    pool.start_next()
                if not can_share(confirmer.tenant, subject.source):
                    confirmer.vacate(*_CONFIRMER_NEEDS)
            source = shipped(subject.source) if run.scheduler else subject.source
            turns.take(subject, source, TaskStore(checkpoint, str(at)), hands_on)
        unfinished = turns.interrupted or turns.scopes_left
    if edited := checkpoint.edited:
        notices = [*notices, f"{listed(edited)} changed during the audit, so the results mix versions. Run it again."]
    if unfinished and run.folder:
        notices = [*notices, "The finished part is saved. Repeat the command with --resume to continue."]
    return Audit(
        tuple(turns.records),
        options.seed,
        tuple(flags),
        str(Path.cwd()),
        options.timeout,
        options.ratio,
        tuple(notices),
        turns.comparing.rows(),
        _versions(),
        turns.interrupted,
        round(time.time() - run.began, 2),
    )


def _pool(run: Run) -> Pool:
    if run.scheduler is None:
        return LocalPool(run.jobs)
    from auditor.tasks.cluster import ClusterPool

    return ClusterPool(run.scheduler)


def _identity(subjects: Sequence[Subject], options: Options) -> dict[str, str]:
    """What must stay the same for finished tasks to count."""
    flags = {
        field.name: repr(getattr(options, field.name))
        for field in fields(options)
        if field.name not in ("markets", "checks")
    }
    if options.runs_to_its_end:
        del flags["budget"]
    markets = json.dumps([market.to_json() for market in options.markets.values()])
    return {
        "the mechanism": " ".join(fingerprint(subject.source) for subject in subjects),
        "PYTHONPATH": os.environ.get("PYTHONPATH", ""),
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
