"""`@mechanism`: a function from markets to executions, with what it claims."""

import math
import sys
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import update_wrapper
from numbers import Rational, Real
from typing import Any, Generic, TypeVar, overload
from weakref import WeakKeyDictionary

from mechanisms.check import Check, distinct_checks
from mechanisms.errors import InputError
from mechanisms.market import Market
from mechanisms.rule import StaticRule
from mechanisms.setting import UNRESTRICTED, Setting

Answer = TypeVar("Answer", covariant=True)
Ratio = float | Fraction | Callable[[Market], float | Fraction]

DECLARED: dict[str, "Mechanism[Any]"] = {}
"""The mechanisms decorated in this process, by name; a later one replaces an earlier one."""

ALL_DECLARED: "WeakKeyDictionary[Mechanism[Any], None]" = WeakKeyDictionary()
"""All of them that are still in use, in order, so that one is found even if no name in its module holds it."""


class Mechanism(Generic[Answer]):
    """What `@mechanism` returns. Calling it calls the function."""

    def __init__(
        self,
        function: Callable[[Market], Answer],
        *,
        name: str | None = None,
        claims: Iterable[str | Check] = (),
        ratio: Ratio | None = None,
        copies: bool = False,
        rule: StaticRule | None = None,
        setting: Setting = UNRESTRICTED,
    ) -> None:
        if not callable(function):
            raise InputError(f"@mechanism got {function!r} in place of a function. Name its arguments: name=...")
        update_wrapper(self, function, updated=())
        self.function = function
        self.name: str = getattr(function, "__name__", type(function).__name__) if name is None else name
        if not isinstance(self.name, str) or not self.name:
            raise InputError(f"@mechanism: name={name!r} must be a string that is not empty.")
        stated = [claims] if isinstance(claims, str) or not isinstance(claims, Iterable) else list(claims)
        if not all(isinstance(claim, str | Check) for claim in stated):
            raise InputError(
                f'{self.name}: claims={claims!r} must hold names, such as {{"strategyproof"}}, or @check functions.'
            )
        if ratio is None and "approximation" in stated:
            raise InputError(f'{self.name} claims "approximation" but gives no bound. Add ratio=...')
        if ratio is not None and not callable(ratio) and (fixed := exact_ratio(ratio)) is not None and fixed < 1:
            raise InputError(f"{self.name}: ratio={ratio!r} is below 1. It bounds optimum / welfare: half is 2.")
        if rule is not None and not isinstance(rule, StaticRule):
            raise InputError(f"{self.name}: rule={rule!r} must be a StaticRule.")
        if not isinstance(setting, Setting):
            raise InputError(f"{self.name}: setting={setting!r} must be a Setting, such as Setting(one_each=True).")
        self.checks = distinct_checks((claim for claim in stated if isinstance(claim, Check)), self.name)
        names = (claim.name if isinstance(claim, Check) else claim for claim in stated)
        self.claims = frozenset({"feasible", *names, *([] if ratio is None else ["approximation"])})
        self.ratio = ratio
        self.copies = copies
        self.rule = rule
        self.setting = setting
        self.declared_in: str | None = getattr(function, "__module__", None)

    def __call__(self, market: Market, *arguments: Any, **options: Any) -> Answer:
        return self.function(market, *arguments, **options)

    def __repr__(self) -> str:
        return f"<mechanism {self.name}>"


def exact_ratio(value: object) -> Fraction | None:
    """A ratio as a fraction, None if infinite. A float stands for the simple fraction that rounds to it.

    >>> exact_ratio(4 / 3)
    Fraction(4, 3)
    """
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if not isinstance(value, Real) or math.isnan(value) or value < 0:
        raise InputError(f"ratio is {value!r}. Give a number of at least 1, or a function of the market.")
    if math.isinf(value):
        return None
    simple = Fraction(float(value)).limit_denominator(10**6)
    return simple if math.isclose(simple, value, rel_tol=1e-14) else Fraction(float(value))


@overload
def mechanism(function: Callable[[Market], Answer], /) -> Mechanism[Answer]: ...
@overload
def mechanism(
    *,
    name: str | None = None,
    claims: Iterable[str | Check] = (),
    ratio: Ratio | None = None,
    copies: bool = False,
    rule: StaticRule | None = None,
    setting: Setting = UNRESTRICTED,
) -> Callable[[Callable[[Market], Answer]], Mechanism[Answer]]: ...
def mechanism(function: Callable[[Market], Any] | None = None, /, **declaration: Any) -> Any:
    """Register a function that returns an execution, or a `Lottery` of them.

    Parameters:
        name: What reports call it. By default, the function's name.
        claims: What an audit holds it to: the names of properties, and checks of your own.
        ratio: A number, or a function of the market, that bounds optimum / welfare. It claims `approximation`.
        copies: Whether it takes items with several owners.
        rule: What the code computes, declared so that z3 can reason about it.
        setting: The markets and executions that it is made for.

    >>> @mechanism(claims={"strategyproof"})
    ... def no_trade(market):
    ...     return []
    >>> no_trade.name, sorted(no_trade.claims)
    ('no_trade', ['feasible', 'strategyproof'])
    """

    module = sys._getframe(1).f_globals.get("__name__")

    def register(function: Callable[[Market], Any]) -> Mechanism[Any]:
        declared = Mechanism(function, **declaration)
        declared.declared_in = module
        DECLARED[declared.name] = declared
        ALL_DECLARED[declared] = None
        return declared

    return register if function is None else register(function)
