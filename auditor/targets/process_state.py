"""Settings of the caller's whole process that change what a function does. A worker takes them over.

It inherits the environment and the working directory as any child process does.
"""

import decimal
import locale
import re
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from auditor.sandbox.libraries import OUR_PACKAGES

_USUAL_RECURSION_LIMIT = 1000
_OUR_FRAMES = 100
_USUAL_NUMPY_ERRORS = {"divide": "warn", "over": "warn", "under": "ignore", "invalid": "warn"}


def process_state() -> Iterator[Callable[[], object]]:
    """For each setting that this process has changed, a picklable step that changes it in another."""
    if (limit := sys.getrecursionlimit()) > _USUAL_RECURSION_LIMIT:
        yield partial(_raise_recursion_limit, limit + _OUR_FRAMES)
    if (digits := sys.get_int_max_str_digits()) != sys.int_info.default_max_str_digits:
        yield partial(sys.set_int_max_str_digits, digits)
    (context := decimal.getcontext().copy()).clear_flags()
    if repr(context) != repr(decimal.Context(prec=28, rounding=decimal.ROUND_HALF_EVEN)):
        yield partial(decimal.setcontext, context)
    for category in (locale.LC_COLLATE, locale.LC_NUMERIC, locale.LC_TIME, locale.LC_MONETARY):
        if (name := locale.setlocale(category)) != "C":
            yield partial(_set_locale, category, name)
    if processes := sys.modules.get("multiprocessing"):
        method = processes.get_start_method(allow_none=True)
        if method not in (None, processes.get_all_start_methods()[0]):
            yield partial(_set_start_method, method)
    if (numpy := sys.modules.get("numpy")) and hasattr(numpy, "geterr") and numpy.geterr() != _USUAL_NUMPY_ERRORS:
        yield partial(_set_numpy_errors, numpy.geterr())
    if any(action == "error" for action, *_ in warnings.filters):
        named = [
            (action, text, _full_name(kind), *place)
            for action, text, kinds, *place in warnings.filters
            for kind in (kinds if isinstance(kinds, tuple) else (kinds,))
        ]
        yield partial(_set_filters, named)


def _raise_recursion_limit(limit: int) -> None:
    sys.setrecursionlimit(max(limit, sys.getrecursionlimit()))


def _set_locale(category: int, name: str) -> None:
    locale.setlocale(category, name)


def _set_start_method(method: str) -> None:
    import multiprocessing

    multiprocessing.set_start_method(method, force=True)


def _set_numpy_errors(errors: dict[str, Any]) -> None:
    import numpy

    numpy.seterr(**errors)


def _set_filters(filters: Sequence[tuple[Any, ...]]) -> None:
    warnings.resetwarnings()
    for action, text, name, module, line in reversed(filters):
        kind: Any = _ByName(name, (Warning,), {})
        where = re.escape(module) + r"\Z" if isinstance(module, str) else getattr(module, "pattern", "")
        warnings.filterwarnings(action, getattr(text, "pattern", ""), kind, where, line)
    warnings.filterwarnings("ignore", module=rf"({'|'.join(OUR_PACKAGES)}|hypothesis|z3)(\.|\Z)")


class _ByName(type):
    """Stands for the category of warning whose full name it has, so that no library is imported just for that."""

    def __subclasscheck__(cls, other: type) -> bool:
        return cls.__name__ in map(_full_name, other.__mro__)


def _full_name(kind: type) -> str:
    return f"{kind.__module__}.{kind.__qualname__}"
