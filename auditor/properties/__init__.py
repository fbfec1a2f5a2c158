"""The properties, in the order that reports show them."""

from collections.abc import Iterable

from auditor.properties.approximation import APPROXIMATION
from auditor.properties.checks import user_check
from auditor.properties.definition import Case, Property
from auditor.properties.deterministic import DETERMINISTIC
from auditor.properties.feasible import FEASIBLE
from auditor.properties.follows_rule import FOLLOWS_RULE
from auditor.properties.incentives import FALSE_NAME_PROOF, GROUP_STRATEGYPROOF, STRATEGYPROOF
from auditor.properties.pareto import PARETO
from auditor.properties.static_optimal import STATIC_OPTIMAL
from mechanisms.errors import InputError
from mechanisms.wording import unknown

__all__ = [
    "APPROXIMATION",
    "DETERMINISTIC",
    "FEASIBLE",
    "FOLLOWS_RULE",
    "PROPERTIES",
    "STRATEGYPROOF",
    "Case",
    "Property",
    "checked_properties",
    "property_named",
]

PROPERTIES = {
    prop.name: prop
    for prop in (
        FEASIBLE,
        DETERMINISTIC,
        STRATEGYPROOF,
        GROUP_STRATEGYPROOF,
        FALSE_NAME_PROOF,
        PARETO,
        APPROXIMATION,
        STATIC_OPTIMAL,
        FOLLOWS_RULE,
    )
}


def property_named(name: str) -> Property:
    """A built-in property or, for any other name, the user's check."""
    return PROPERTIES.get(name) or user_check(name)


def checked_properties(names: Iterable[str], place: str, checks: Iterable[str] = ()) -> tuple[str, ...]:
    """The named properties in their usual order, the user's `checks` last. `place` says where the names came from."""
    chosen, known = [names] if isinstance(names, str) else list(names), [*PROPERTIES, *checks]
    for name in chosen:
        if name not in known:
            raise InputError(f"{place}: {unknown('property', str(name), known)}")
    return tuple(name for name in known if name in chosen)
