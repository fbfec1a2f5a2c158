"""The record of a synthesis: plain data that holds the answer and its proof. Renderers only read it."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

from mechanisms.execution import FrozenExecution
from mechanisms.market import Market
from mechanisms.setting import UNRESTRICTED, Setting


@dataclass(frozen=True)
class Option:
    """An outcome that the requirements allow. It stands for all that no agent in the proof can tell from it."""

    utilities: Mapping[str, int]
    execution: FrozenExecution


@dataclass(frozen=True)
class ProofMarket:
    market: Market
    optimum: int
    least_welfare: int
    options: tuple[Option, ...]


@dataclass(frozen=True)
class Deduction:
    """In market `truth`, the agent can report market `report` by `lie`. Markets and options are indices.

    If `floor`, the lie is sure to bring `bound` items, which rules out options of `truth` that bring fewer. Otherwise
    the truth brings at most `bound`, which rules out options of `report` that would bring the liar more.
    """

    agent: str
    truth: int
    report: int
    lie: str
    floor: bool
    bound: int
    ruled_out: tuple[int, ...]

    @property
    def target(self) -> int:
        return self.truth if self.floor else self.report


@dataclass(frozen=True)
class Argument:
    """Steps that leave `market` with no options but those in `cases`, each of which has its own argument."""

    steps: tuple[Deduction, ...]
    market: int
    cases: tuple[tuple[int, "Argument"], ...] = ()


@dataclass(frozen=True)
class Proof:
    """Markets on which no mechanism meets the requirements with `ratio`, though one does if any is left out."""

    markets: tuple[ProofMarket, ...]
    argument: Argument
    ratio: Fraction | None
    holds_below: Fraction | None
    """The proof holds unchanged for every ratio below this; None if for every ratio."""

    def lies_to(self, report: int) -> list[Deduction]:
        """One step for each lie of the argument that leads to a market."""
        arguments = [self.argument]
        for argument in arguments:
            arguments += [case for _, case in argument.cases]
        return list({step.truth: step for each in arguments for step in each.steps if step.report == report}.values())


@dataclass(frozen=True)
class NearMiss:
    """A market in which the `agents`' lies rule out all but `left` of the `allowed` outcomes."""

    market: Market
    allowed: int
    left: int
    agents: tuple[str, ...]


@dataclass(frozen=True)
class SearchLog:
    """What `--search` tried."""

    seed: int
    jobs: int
    """0 if the requirements cannot conflict, so that no search was made."""
    candidates: int = 0
    """The markets that were built and tested, each together with its hidings."""
    markets: int = 0
    """The candidates and their hidings. One that came up twice counts twice."""
    most_agents: int = 0
    most_wants: int = 0
    """The largest candidates, with each path counted as one agent."""
    cpu_seconds: float = 0
    near_miss: NearMiss | None = None
    """Only where not even a weaker ratio was ruled out."""
    interrupted: bool = False


@dataclass(frozen=True)
class Synthesis:
    answer: Literal["exists", "impossible", "undecided"]
    domain: str
    """A noun phrase, such as "the 64 markets of 3 agents with one item each"."""
    require: tuple[str, ...]
    ratio: Fraction | None
    """The ratio required; when the best was sought, the one found, or the one being tried when the search gave out."""
    kinds: tuple[str, ...]
    """The kinds of lie that lead from one market of the domain to another."""
    sought_best: bool = False
    explored: int = 0
    rows: int = 0
    trimmed: bool = False
    proof: Proof | None = None
    """Of `impossible`; otherwise, that no ratio below its `holds_below` is possible."""
    reason: str | None = None
    """Why the answer is `undecided`."""
    notices: tuple[str, ...] = ()
    setting: Setting = UNRESTRICTED
    search: SearchLog | None = None


def to_json(synthesis: Synthesis) -> dict[str, Any]:
    """Ratios are strings, such as "3/2"."""
    proof, found = synthesis.proof, synthesis.answer == "exists"
    return {
        "answer": synthesis.answer,
        "generator": "swapaudit",
        "format": 1,
        "domain": synthesis.domain,
        "setting": str(synthesis.setting),
        "require": synthesis.require,
        "ratio": _fraction(synthesis.ratio),
        "misreports": synthesis.kinds,
        "best_ratio": _fraction(synthesis.ratio if found and synthesis.sought_best else None),
        "no_ratio_below": _fraction(proof.holds_below if proof else None),
        "explored": synthesis.explored,
        "rows": synthesis.rows if found else None,
        "reason": synthesis.reason,
        "notices": synthesis.notices,
        "search": synthesis.search and _search(synthesis.search),
        "proof": proof and {"markets": list(map(_market, proof.markets)), "argument": _argument(proof.argument)},
    }


def _fraction(value: Fraction | None) -> str | None:
    return None if value is None else str(value)


def _search(log: SearchLog) -> dict[str, Any]:
    miss = log.near_miss
    return {**vars(log), "near_miss": miss and {**vars(miss), "market": miss.market.to_json()}}


def _market(shown: ProofMarket) -> dict[str, Any]:
    allowed = [{"utilities": dict(option.utilities), "cycles": option.execution} for option in shown.options]
    return {"market": shown.market.to_json(), "optimum": shown.optimum, "allowed": allowed}


def _argument(argument: Argument) -> dict[str, Any]:
    return {
        "steps": [vars(step) for step in argument.steps],
        "market": argument.market,
        "cases": [{"outcome": option, **_argument(case)} for option, case in argument.cases],
    }
