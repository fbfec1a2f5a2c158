"""Audits as lines in the user's own tests."""

import re
from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path
from typing import Any

from auditor.api import audit
from auditor.findings.replaying import replayer_of
from auditor.properties import Case, checked_properties, property_named
from auditor.settings import checked_positive, checked_ratio, is_check
from auditor.targets.subjects import CheckTarget, Target
from mechanisms.errors import InputError
from mechanisms.market import Market
from mechanisms.misreport import Misreport
from mechanisms.setting import Setting
from reports.folder import write_report
from reports.phrases import plain
from reports.record import Audit
from reports.stored import DEFAULT_FOLDER


def assert_claims(target: Target, **options: Any) -> Audit:
    """Audit a mechanism, and fail if a claim is broken or undecided. Returns the record.

    Parameters:
        target: The mechanism, as for `audit`.
        options: Those of `audit`. A failure writes its report to `out`, by default `swapaudit-report/NAME`.

    >>> assert_claims("static", agents=2, one_each=True).exit_code
    0
    """
    __tracebackhide__ = True
    record = audit(target, **options)
    if record.exit_code == 0:
        return record
    name = re.sub(r"[^\w-]+", "-", record.mechanisms[0].name)[:60]
    page = write_report(record, options.get("out") or Path(DEFAULT_FOLDER, name))
    lines = [
        plain(f"{mechanism.name}: {result.property} is {result.verdict}: {result.summary}")
        for mechanism in record.mechanisms
        for result in mechanism.results
        if result.claimed and result.verdict in ("violated", "undecided")
    ]
    raise AssertionError("\n".join([*lines, f"Report: {page.absolute()}"]))


def assert_case(
    target: Target,
    property: CheckTarget,
    market: Market,
    misreports: Iterable[Misreport] = (),
    *,
    ratio: str | float | Fraction | None = None,
    timeout: float | None = None,
    memory: float | None = None,
    setting: Setting | str | None = None,
) -> None:
    """Fail while one case is a counterexample to a property, or cannot be judged. Reports paste this call.

    Parameters:
        target: The mechanism, as for `audit`.
        property: A property's name, or a check of your own as a function or "file.py:function".
        market: The true market.
        misreports: For a property about lies, what the liars report.
        ratio: In place of the mechanism's own, as is `setting`.
        timeout: Seconds for one call.
        memory: Gigabytes for the process that makes it.

    >>> swap = Market(owns={"a": ["x"], "b": ["y"]}, wants={"a": ["y"], "b": ["x"]})
    >>> assert_case("static", "pareto", swap)
    """
    __tracebackhide__ = True
    case, checks = Case(market, tuple(misreports)), [property] * is_check(property)
    for lie in case.misreports:
        if lie.agent not in market.owns:
            raise InputError(f'assert_case: the misreport is by "{lie.agent}", who is not in the market.')
    with replayer_of(
        target,
        Path.cwd(),
        ratio=checked_ratio(ratio),
        timeout=checked_positive("timeout", timeout),
        memory=checked_positive("memory", memory),
        setting=Setting.parse(setting) if setting else None,
        checks=checks,
    ) as replayer:
        known = replayer.subject.checks
        name = next(check.name for check in known if check.required) if checks else str(property)
        checked_properties([name], "assert_case", (check.name for check in known))
        if bool(case.misreports) != bool(property_named(name).lies):
            raise InputError(f"assert_case: {name} takes {'no' if case.misreports else 'one or two'} misreports.")
        replayed = replayer.replay(name, case)
    if replayed.status != "gone":
        raise AssertionError(
            plain(f"{name} is {'violated' if replayed.status == 'stands' else 'undecided'}: {replayed.sentence}")
        )
