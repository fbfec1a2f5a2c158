"""Audit barter mechanisms from Python: `audit` gives the record that `swapaudit audit` writes."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from auditor.api import audit
    from auditor.assertions import assert_case, assert_claims
    from auditor.formats import read_market
    from auditor.targets.program import Command

__all__ = ["Command", "assert_case", "assert_claims", "audit", "read_market"]

_HOMES = {
    "Command": "auditor.targets.program",
    "assert_case": "auditor.assertions",
    "assert_claims": "auditor.assertions",
    "audit": "auditor.api",
    "read_market": "auditor.formats",
}


def __getattr__(name: str) -> Any:
    # Every worker and `swapaudit --help` import this package, and need none of these.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
