"""The barter model of Oren and Roth, and the interface that a mechanism is written against."""

from mechanisms.check import Check, check
from mechanisms.errors import Declined, InputError, InvalidExecution
from mechanisms.execution import Cycle, Execution, replay, utility, welfare
from mechanisms.interface import Mechanism, mechanism
from mechanisms.lottery import Lottery
from mechanisms.market import Market
from mechanisms.misreport import Misreport
from mechanisms.registry import lookup
from mechanisms.rule import StaticRule
from mechanisms.setting import Setting

__all__ = [
    "Check",
    "Cycle",
    "Declined",
    "Execution",
    "InputError",
    "InvalidExecution",
    "Lottery",
    "Market",
    "Mechanism",
    "Misreport",
    "Setting",
    "StaticRule",
    "check",
    "lookup",
    "mechanism",
    "replay",
    "utility",
    "welfare",
]
