"""Mechanisms by name: the built-ins, installed packages' entry points, and those decorated in this process."""

from functools import reduce
from importlib import import_module
from typing import Any

from mechanisms.errors import InputError
from mechanisms.interface import DECLARED, Mechanism
from mechanisms.wording import unknown

ENTRY_POINT_GROUP = "swapaudit.mechanisms"

BUILT_IN = {
    "static": "mechanisms.builtin.static:static",
    "static-untied": "mechanisms.builtin.static_untied:static_untied",
    "random-static": "mechanisms.builtin.random_static:random_static",
    "greedy": "mechanisms.builtin.greedy:greedy",
    "best-effort": "mechanisms.builtin.best_effort:best_effort",
    "optimal": "mechanisms.builtin.optimal:optimal",
    "serial": "mechanisms.builtin.serial:serial",
    "ttc": "mechanisms.builtin.ttc:ttc",
    "cycles-2": "mechanisms.builtin.short_cycles:cycles_2",
    "cycles-3": "mechanisms.builtin.short_cycles:cycles_3",
}


def installed() -> dict[str, str]:
    """Where each installed package's mechanism is, by name. None of them replaces a built-in."""
    from importlib.metadata import entry_points

    points = sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda point: point.name)
    return {point.name: f"{point.module}:{point.attr or ''}" for point in points if point.name not in BUILT_IN}


def lookup(name: str) -> Mechanism[Any]:
    """The mechanism registered under a name, as a function to call. An unknown name raises `InputError`.

    Parameters:
        name: That of a built-in, of an installed package's entry point, or of a mechanism declared in this process.

    >>> from mechanisms import Market
    >>> lookup("static")(Market(owns={"a": ["x"], "b": ["y"]}, wants={"a": ["y"], "b": ["x"]}))
    ((('a', 'y'), ('b', 'x')),)
    """
    place = BUILT_IN.get(name) or installed().get(name)
    found = _imported(place) if place else DECLARED.get(name)
    if place and not callable(found):
        # An entry point may name a module, which declares the mechanism as it is imported.
        found = DECLARED.get(name)
        if found is None:
            raise InputError(f'the entry point "{name}" names {place}, which is not a mechanism.')
    if found is None:
        raise InputError(unknown("mechanism", name, {**BUILT_IN, **installed(), **DECLARED}))
    return found if isinstance(found, Mechanism) else Mechanism(found, name=name)


def _imported(place: str) -> Any:
    """What `module:attribute` names; the module itself if the attribute is empty."""
    module, _, attribute = place.partition(":")
    return reduce(getattr, filter(None, attribute.split(".")), import_module(module))
