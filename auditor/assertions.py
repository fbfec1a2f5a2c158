"""Audits as lines in the user's own tests."""

import re
from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path
from typing import Any

from auditor.api import audit
from auditor.findings.replaying import retrial
from auditor.properties import PROPERTIES, Case, checked_properties
from auditor.settings import checked_positive, checked_ratio
from auditor.targets.subjects import Target
from mechanisms.errors import InputError
from mechanisms.market import Market
from mechanisms.misreport import Misreport
from reports.folder import write_report
from reports.phrases import plain
from reports.record import Audit


def assert_claims(target: Target, **options: Any) -> Audit:
    """Audit a mechanism, and fail unless every claim passes. The options are those of `audit`.

    A failure writes its report to `out`, by default `swapaudit-report/NAME`.
    """
    __tracebackhide__ = True
    record = audit(target, **options)
    if record.exit_code == 0:
        return record
    name = re.sub(r"[^\w-]+", "-", record.mechanisms[0].name)[:60]
    page = write_report(record, options.get("out") or Path("swapaudit-report", name))
    lines = [
        plain(f"{mechanism.name}: {result.property} is {result.verdict}: {result.summary}")
        for mechanism in record.mechanisms
        for result in mechanism.results
        if result.claimed and result.verdict in ("violated", "undecided")
    ]
    raise AssertionError("\n".join([*lines, f"Report: {page.absolute()}"]))


def assert_case(
    target: Target,
    property: str,
    market: Market,
    misreports: Iterable[Misreport] = (),
    *,
    ratio: str | float | Fraction | None = None,
    timeout: float | None = None,
) -> None:
    """Fail while this market, with these misreports, is a counterexample to the property. Reports paste this call."""
    __tracebackhide__ = True
    checked_properties([property], "assert_case")
    case = Case(market, tuple(misreports))
    if bool(case.misreports) != bool(PROPERTIES[property].lies):
        raise InputError(f"assert_case: {property} takes {'no' if case.misreports else 'one or two'} misreports.")
    for lie in case.misreports:
        if lie.agent not in market.owns:
            raise InputError(f'assert_case: the misreport is by "{lie.agent}", who is not in the market.')
    with retrial(target, Path.cwd(), checked_ratio(ratio), checked_positive("timeout", timeout)) as trial:
        replayed = trial.replay(property, case)
    if replayed.status != "gone":
        raise AssertionError(
            plain(f"{property} is {'violated' if replayed.status == 'stands' else 'undecided'}: {replayed.sentence}")
        )
