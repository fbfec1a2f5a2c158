"""What the user asked of an audit, checked once."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from auditor.calls.caller import DEFAULT_MEMORY
from auditor.properties import (
    APPROXIMATION,
    DETERMINISTIC,
    FEASIBLE,
    FOLLOWS_RULE,
    PROPERTIES,
    checked_properties,
    property_named,
)
from auditor.targets.subjects import Subject
from mechanisms.errors import InputError
from mechanisms.interface import exact_ratio
from mechanisms.market import Market
from mechanisms.setting import Setting
from strategies.kinds import KINDS
from strategies.scopes import Scope

DEFAULT_SECONDS = 15.0
"""The budget of one mechanism, unless a scope is searched to its end."""
DEFAULT_TIMEOUT = 5.0
MOST_JOBS = 256


@dataclass(frozen=True)
class Options:
    engines: tuple[str, ...]
    markets: Mapping[str, Market] = field(default_factory=dict)
    """The user's own, by the name that reports give them."""
    scope: Scope | None = None
    properties: tuple[str, ...] = ()
    require: tuple[str, ...] = ()
    kinds: tuple[str, ...] = tuple(KINDS)
    ratio: Fraction | None = None
    seed: int = 0
    budget: float | None = None
    timeout: float | None = None
    memory: float = DEFAULT_MEMORY
    fail_fast: bool = False
    checks: tuple[str | Callable[..., object], ...] = ()
    """The user's own properties among `--require`: each a `file.py:function`, a `module:function` or a function."""
    setting: Setting | None = None
    """In place of each mechanism's own."""

    @property
    def is_default_search(self) -> bool:
        return not self.scope and not self.markets

    @property
    def runs_to_its_end(self) -> bool:
        """Whether the work is set by a scope, and a budget can only cut it short."""
        return bool(self.scope) and "sample" not in self.engines

    def seconds_each(self, mechanisms: int) -> float:
        if self.budget is not None:
            return self.budget / mechanisms
        return math.inf if self.runs_to_its_end else DEFAULT_SECONDS

    def setting_of(self, subject: Subject) -> Setting:
        return self.setting or subject.setting

    def claims(self, subject: Subject) -> frozenset[str]:
        """What can fail the run. Raises `InputError` if a name means nothing for this mechanism."""
        checks = [check.name for check in subject.checks]
        if taken := next((name for name in checks if name in PROPERTIES), None):
            raise InputError(f'the check "{taken}" has the name of a built-in property. Rename its function.')
        checked_properties(self.properties, "--property", checks)
        claims = {
            *checked_properties(sorted(subject.claims), f"the claims of {subject.name}", checks),
            *checked_properties(self.require, "--require", checks),
            *(check.name for check in subject.checks if check.required),
        }
        if self.ratio is not None:
            claims.add(APPROXIMATION.name)
        elif APPROXIMATION.name in claims and not subject.has_ratio:
            raise InputError(f"--require approximation: {subject.name} claims no ratio. Give one with --ratio.")
        if subject.has_rule:
            claims.add(FOLLOWS_RULE.name)
        elif FOLLOWS_RULE.name in (*claims, *self.properties):
            raise InputError(f"{FOLLOWS_RULE.name}: {subject.name} declares no rule. Add rule=StaticRule(...).")
        if any(property_named(name).lies for name in claims):
            claims.add(DETERMINISTIC.name)
        return frozenset(claims)

    def audited(self, subject: Subject) -> tuple[str, ...]:
        """What gets a verdict. Different answers to one market are watched for, and reported, in any case."""
        chosen = {FEASIBLE.name, *self.require, *self.properties, *(c.name for c in subject.checks if c.required)}
        if not self.properties:
            chosen |= subject.claims | {name for name, prop in PROPERTIES.items() if prop.default}
        if self.ratio is not None:
            chosen.add(APPROXIMATION.name)
        if subject.has_rule and (not self.properties or "z3" in self.engines):
            chosen.add(FOLLOWS_RULE.name)
        return tuple(name for name in (*PROPERTIES, *(check.name for check in subject.checks)) if name in chosen)


def is_check(required: object) -> bool:
    """Whether something that is required is a check to load, as opposed to the name of a property."""
    return callable(required) or (isinstance(required, str) and (":" in required or required.endswith(".py")))


def checked_positive(flag: str, value: float | None) -> float | None:
    if value is not None and not (isinstance(value, int | float) and 0 < value < math.inf):
        raise InputError(f"{flag} is {value!r}. Give a number above 0.")
    return value


def checked_ratio(value: str | float | Fraction | None) -> Fraction | None:
    """
    >>> checked_ratio("3/2"), checked_ratio(1.5)
    (Fraction(3, 2), Fraction(3, 2))
    """
    if value is None:
        return None
    try:
        ratio = Fraction(value if "e" not in value.lower() else "") if isinstance(value, str) else exact_ratio(value)
    except (ValueError, ZeroDivisionError):
        ratio = None
    if ratio is None or ratio < 1:
        raise InputError(f"--ratio is {value!r}. Give a number of at least 1, such as 2 or 3/2.")
    return ratio
