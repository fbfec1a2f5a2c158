"""The audit record: plain data that holds every verdict and its evidence. Renderers only read it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from mechanisms.execution import FrozenExecution
from mechanisms.lottery import Lottery
from mechanisms.market import Market
from mechanisms.misreport import Misreport
from mechanisms.setting import UNRESTRICTED, Setting

Verdict = Literal["violated", "holds", "not-found", "undecided"]
Payoff = Literal["pays", "pays-in-a-mix", "not-found", "not-tried"]
Stop = Literal["complete", "planned", "counterexample", "budget", "solver", "skipped", "interrupted"]


@dataclass(frozen=True)
class Counterexample:
    """A true market on which a property fails, and what the mechanism's answer there is compared with.

    At most one of `lying`, `better` and `second` is set. With none, the answer itself is at fault: see `error`.
    """

    sentence: str
    market: Market
    answer: Lottery | None = None
    """The answer to the true market; for a property judged outcome by outcome, the outcome at fault. None if the
    mechanism gave none. With `error` set it may be invalid, and name agents or items that the market lacks."""
    misreports: tuple[Misreport, ...] = ()
    """One for a lone liar; two for a group, or for one agent's two accounts."""
    kinds: tuple[str, ...] = ()
    lying: Lottery | None = None
    """The answer to the market after the misreports."""
    better: FrozenExecution | None = None
    """An execution of the true market that dominates or beats the answer."""
    second: Lottery | None = None
    """A different answer to the same market."""
    utilities: Mapping[str, Fraction] = field(default_factory=dict)
    """Each agent's expected true utility in `answer`."""
    other_utilities: Mapping[str, Fraction] = field(default_factory=dict)
    """The same in `lying`, `better` or `second`."""
    error: str | None = None
    traceback: str | None = None
    size: Literal["smallest", "minimal", "partly-shrunk"] = "partly-shrunk"
    """`minimal`: no single agent, item, want or part of the lie can go. `smallest`: besides, an exhaustive search
    found none with fewer agents and no more items, or fewer items and no more agents. Otherwise shrinking was cut."""
    engine: str = ""
    calls: int = 0
    """How many mechanism calls the audit had made when it first found this."""
    given: str | None = None
    """The name of the user's market that it was found on, as in `Comparison.market`."""
    original: "Counterexample | None" = None
    """The same fault as it is on that market, confirmed there, if shrinking has changed it."""


@dataclass(frozen=True)
class Evidence:
    """What one engine searched for one property."""

    engine: str
    searched: str
    """A noun phrase, such as "the 8,000 markets of 3 agents and 3 items"."""
    stop: Stop
    """`complete`: all of it was judged. `planned`: the planned sample was drawn. `solver`: a solver gave out.
    `skipped`: the end was reached, but some cases could not be judged."""
    markets: int = 0
    misreports: int = 0
    skipped: int = 0
    """Cases not judged: the mechanism declined, failed or was too slow, or a solver gave out."""
    note: str = ""
    most_agents: int = 0
    """The agents in the largest market that was judged; 0 if that was not recorded."""


def samples(evidence: Iterable[Evidence]) -> list[Evidence]:
    """The searches that judged some markets, and neither covered a scope nor swept part of one."""
    return [each for each in evidence if each.markets and each.engine != "exhaustive" and each.stop != "complete"]


@dataclass(frozen=True)
class RatioPoint:
    """How many markets had this welfare, this optimum and this claimed ratio."""

    optimum: int
    welfare: Fraction
    claimed: Fraction | None
    markets: int
    exact: bool = True
    """False where `optimum` is only the best execution found."""


@dataclass(frozen=True)
class Ratios:
    """Welfare against the optimum, whether or not a claim holds."""

    worst: Fraction | None
    """None is infinite: no trade where some is possible."""
    example: Counterexample | None
    """The market of the worst ratio, with `better`; None if that ratio is 1."""
    points: tuple[RatioPoint, ...] = ()


@dataclass(frozen=True)
class Result:
    """One property of one mechanism."""

    property: str
    claimed: bool
    """Claimed by the mechanism or required by the user: only these can fail a run."""
    verdict: Verdict
    summary: str
    """One sentence: the counterexample, or how much was searched."""
    meaning: str = ""
    """What the property demands, in one sentence."""
    scope: str | None = None
    """For `holds`, what was covered completely; otherwise a few words on how much was tried."""
    counterexample: Counterexample | None = None
    others: tuple[Counterexample, ...] = ()
    """One more for each further misreport kind that pays."""
    kinds: Mapping[str, Payoff] = field(default_factory=dict)
    evidence: tuple[Evidence, ...] = ()
    ratios: Ratios | None = None
    covered: tuple[str, ...] = ()
    """For `holds`: each widest scope that calls covered, such as "all 8,000 markets of 3 agents and 3 items"."""
    proved: tuple[str, ...] = ()
    """For `holds`: the same for proofs about the declared rule. Records of earlier releases have only `scope`."""
    check: str | None = None
    """For a property of the user's own, the `file.py:function` that `--require` takes, if it lives in a file."""


@dataclass(frozen=True)
class MechanismRecord:
    """All results for one mechanism."""

    name: str
    results: tuple[Result, ...]
    target: str | None = None
    """The TARGET that loads it again, or None for a program or a function that lives in no file."""
    command: str | None = None
    """The `--command` that starts it, for a program."""
    description: str = ""
    notes: tuple[str, ...] = ()
    """What narrowed the search, such as declined markets."""
    cut_short: bool = False
    """Whether a time limit ended some work, so that another run may give another record."""
    calls: int = 0
    seconds: float = 0.0
    setting: Setting = UNRESTRICTED
    """What it was audited in: its own declaration, or `--setting`."""

    def result(self, property: str) -> Result:
        """The result for a property; a `KeyError` if it was not audited."""
        return {result.property: result for result in self.results}[property]


@dataclass(frozen=True)
class Comparison:
    """The mechanisms' welfare on one market; None where one gave no valid answer."""

    market: str
    welfare: tuple[Fraction | None, ...]
    """In the order of `Audit.mechanisms`."""
    optimum: int | None = None
    """None where it is not known exactly."""
    agents: int | None = None
    """The size of a market that the user gave. Only those have this and the fields below."""
    traders: tuple[Fraction | None, ...] = ()
    """For each mechanism, how many agents trade, in expectation."""
    best: int | None = None
    """The welfare of the best execution found."""
    upper: int | None = None
    """A welfare that no execution exceeds."""


@dataclass(frozen=True)
class Audit:
    """One run of the auditor."""

    mechanisms: tuple[MechanismRecord, ...]
    seed: int = 0
    options: tuple[str, ...] = ()
    """The flags that, after `swapaudit audit TARGET`, repeat the search."""
    directory: str = ""
    """The working directory, against which relative targets are found again."""
    timeout: float | None = None
    """The `--timeout` that was given."""
    ratio: Fraction | None = None
    """The `--ratio` that was given."""
    notices: tuple[str, ...] = ()
    comparisons: tuple[Comparison, ...] = ()
    versions: Mapping[str, str] = field(default_factory=dict)
    interrupted: bool = False
    seconds: float = 0.0

    @property
    def exit_code(self) -> int:
        """130 if interrupted, 1 if a claim is broken, 2 if one is undecided, else 0."""
        verdicts = {result.verdict for record in self.mechanisms for result in record.results if result.claimed}
        return 130 if self.interrupted else 1 if "violated" in verdicts else 2 if "undecided" in verdicts else 0

    def __repr__(self) -> str:
        return VIEWS["repr"](self)

    def __str__(self) -> str:
        return VIEWS["text"](self)

    def _repr_html_(self) -> str:
        return VIEWS["notebook"](self)


VIEWS: dict[Literal["repr", "text", "notebook"], Callable[[Audit], str]] = {}
"""How an audit shows itself. Renderers import this module, so the package fills this in when it is imported."""
