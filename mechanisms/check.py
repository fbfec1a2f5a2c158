"""`@check`: a property of the user's own, which an audit searches like a built-in one."""

from collections.abc import Callable, Iterable
from functools import partial, update_wrapper

from mechanisms.errors import InputError
from mechanisms.execution import Execution
from mechanisms.market import Market

CheckFunction = Callable[[Market, Execution], str | None]


class Check:
    """What `@check` returns. Calling it calls `function`; `name` and `meaning` stand in the report."""

    def __init__(self, function: CheckFunction) -> None:
        if not callable(function):
            raise InputError(f"@check got {function!r} in place of a function of a market and an execution.")
        named: object = function
        while isinstance(named, partial) and not hasattr(named, "__name__"):
            named = named.func
        update_wrapper(self, function, updated=())
        self.function = function
        self.name: str = getattr(named, "__name__", type(named).__name__)
        if self.name == "<lambda>":
            raise InputError("a check is named after its function, so it cannot be a lambda. Write it with def.")
        lines = [line.strip() for line in (named.__doc__ or "").strip().splitlines()]
        self.meaning = " ".join(lines[: [*lines, ""].index("")])

    def __call__(self, market: Market, execution: Execution) -> str | None:
        return self.function(market, execution)

    def __repr__(self) -> str:
        return f"<check {self.name}>"


def check(function: CheckFunction, /) -> Check:
    """Make a property of a function, to be named in a mechanism's `claims` or with `--require file.py:function`.

    `function` takes a market and the mechanism's execution, and returns a sentence that says what is wrong, or None.
    The property is named after it, and the first paragraph of its docstring says what the property demands.

    >>> @check
    ... def pairs_only(market, execution):
    ...     '''No cycle has more than two agents.'''
    ...     return "a cycle is too long" if any(len(cycle) > 2 for cycle in execution) else None
    >>> pairs_only.name, pairs_only.meaning
    ('pairs_only', 'No cycle has more than two agents.')
    """
    return function if isinstance(function, Check) else Check(function)


def distinct_checks(checks: Iterable[Check], owner: str) -> tuple[Check, ...]:
    """The checks, sorted and each once. Two different ones of one name are an error, which names `owner`."""
    found: dict[str, Check] = {}
    for each in checks:
        if found.setdefault(each.name, each).function != each.function:
            raise InputError(f'{owner}: two different checks are named "{each.name}". Rename one of them.')
    return tuple(found[name] for name in sorted(found))
