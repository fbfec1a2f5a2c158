"""The world that a mechanism is made for: which markets exist, and which executions."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from mechanisms.errors import InputError
from mechanisms.execution import Cycle, Execution, transfers
from mechanisms.market import Market
from mechanisms.wording import counted, unknown

_WORDS = ("one-each", "max-wants=L", "no-retrading", "max-cycle=K")
_LEAST = {"max_wants": 1, "max_cycle": 2}


@dataclass(frozen=True)
class Setting:
    """A restriction of the model, such as the one-round, one-item world of kidney exchange.

    A mechanism is asked only about the markets of its setting, and compared only with the executions in it.

    Parameters:
        one_each: Every agent owns exactly one item, and every item has an owner.
        max_wants: No agent wants more than this many items (the paper's l).
        retrading: If false, nobody passes on an item that they received.
        max_cycle: No cycle has more than this many agents.

    >>> str(Setting(one_each=True, retrading=False, max_cycle=2))
    'one-each,no-retrading,max-cycle=2'
    >>> Setting.parse("max-wants=1").admits(Market({"a": ["x"]}, {"a": ["y", "z"]}))
    False
    """

    one_each: bool = False
    max_wants: int | None = None
    retrading: bool = True
    max_cycle: int | None = None

    def __post_init__(self) -> None:
        for name in ("one_each", "retrading"):
            if not isinstance(value := getattr(self, name), bool):
                raise InputError(f"Setting: {name} is {value!r}. Give True or False.")
        for name, least in _LEAST.items():
            value = getattr(self, name)
            if value is not None and (type(value) is not int or value < least):
                raise InputError(f"Setting: {name} is {value!r}. Give a whole number of at least {least}.")

    @classmethod
    def parse(cls, text: "Setting | str | Iterable[str]") -> "Setting":
        """The setting that `--setting` names. The word `none` names the whole model."""
        if isinstance(text, Setting):
            return text
        parts = list(text) if isinstance(text, Iterable) and not isinstance(text, str) else [text]
        fields: dict[str, Any] = {}
        for word in (word.strip() for part in parts for word in str(part).split(",")):
            name, _, number = (side.strip() for side in word.partition("="))
            if word in ("one-each", "no-retrading"):
                fields[word.removeprefix("no-").replace("-", "_")] = word == "one-each"
            elif name in ("max-wants", "max-cycle"):
                least = _LEAST[field := name.replace("-", "_")]
                if not (number.isascii() and number.isdigit() and len(number) < 10 and int(number) >= least):
                    raise InputError(f'--setting: "{word}" needs a whole number of at least {least}: {name}=3.')
                if fields.setdefault(field, int(number)) != int(number):
                    raise InputError(f"--setting: {name} is given twice, with different numbers. Keep one.")
            elif word != "none":
                raise InputError(f"--setting: {unknown('restriction', word, (*_WORDS, 'none'))}")
        return cls(**fields)

    @property
    def limits_markets(self) -> bool:
        """Whether some markets are outside it."""
        return self.one_each or self.max_wants is not None

    @property
    def limits_executions(self) -> bool:
        """Whether some executions are outside it."""
        return not self.retrading or self.max_cycle is not None

    def admits(self, market: Market) -> bool:
        """Whether the market is one of this setting."""
        return not self.limits_markets or self.market_fault(market) is None

    def allows(self, market: Market, execution: Execution) -> bool:
        """Whether an execution that is valid for the market exists in this setting."""
        return self.execution_fault(market, execution) is None

    def market_fault(self, market: Market) -> str | None:
        """Why the market is outside this setting, as a clause; None if it is inside."""
        if self.max_wants is not None and market.max_demand > self.max_wants:
            agent = next(agent for agent, items in market.wants.items() if len(items) > self.max_wants)
            return f'"{agent}" wants {counted(len(market.wants[agent]), "item")}, against max-wants={self.max_wants}'
        if self.one_each:
            for agent, items in market.owns.items():
                if len(items) != 1:
                    return f'"{agent}" owns {counted(len(items), "item")}, against one-each'
            if ownerless := frozenset().union(*market.wants.values()).difference(*market.owns.values()):
                return f'nobody owns "{min(ownerless)}", against one-each'
        return None

    def execution_fault(self, market: Market, execution: Execution) -> str | None:
        """Why a valid execution is outside this setting, as a clause; None if it is inside."""
        for number, cycle in enumerate(execution if self.limits_executions else (), 1):
            if self.max_cycle is not None and (most := max(_simple_lengths(cycle), default=0)) > self.max_cycle:
                return f"cycle {number} has {most} agents, against max-cycle={self.max_cycle}"
            for _, item, giver in () if self.retrading else transfers(cycle):
                if item not in market.owns[giver]:
                    return f"in cycle {number}, {giver} passes on {item} after receiving it, against no-retrading"
        return None

    def __str__(self) -> str:
        words = [
            self.one_each and "one-each",
            self.max_wants and f"max-wants={self.max_wants}",
            not self.retrading and "no-retrading",
            self.max_cycle and f"max-cycle={self.max_cycle}",
        ]
        return ",".join(word for word in words if word) or "none"


UNRESTRICTED = Setting()
"""The paper's model, whole."""


def _simple_lengths(cycle: Cycle) -> Iterator[int]:
    """A cycle that passes an agent twice is several shorter ones, written as one."""
    path: dict[str, int] = {}
    for agent, _ in [*cycle, *cycle[:1]]:
        if agent in path:
            yield len(path) - path[agent]
            while len(path) > path[agent] + 1:
                path.popitem()
        else:
            path[agent] = len(path)
