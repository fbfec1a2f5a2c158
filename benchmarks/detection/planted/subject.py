"""What the benchmark knows about a planted bug. None of it but the mechanism is shown to the audit."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from mechanisms import Market, Mechanism, Misreport

Function = TypeVar("Function", bound=Callable[[Market], Any])


@dataclass(frozen=True)
class Witness:
    """A true market on which the bug shows, with the lies that pay if it is about incentives."""

    market: Market
    misreports: tuple[Misreport, ...] = ()


@dataclass(frozen=True)
class Planted:
    mechanism: Mechanism[Any]
    property: str
    kinds: tuple[str, ...]
    """The one kind of misreport that pays alone, where the bug is built so; otherwise empty."""
    min_agents: int
    """The agents of the smallest witness known. Where the bug is a limit on agents, no smaller one exists."""
    theme: str
    witness: Witness


@dataclass
class Theme:
    name: str
    subjects: list[Planted] = field(default_factory=list)

    def breaks(
        self,
        property: str,
        market: str | Market,
        lies: str | Misreport = "",
        *,
        only: str | None = None,
        **declaration: Any,
    ) -> Callable[[Function], Function]:
        """Register a function with its smallest known witness.

        In text, names are single letters: "a:X>YZ" says that a owns X and wants Y and Z, and "a=z:X>Y" is a's second
        account z.
        """
        truth = written(market) if isinstance(market, str) else market
        witness = Witness(truth, _reports(lies) if isinstance(lies, str) else (lies,))

        def register(function: Function) -> Function:
            subject = Mechanism(function, claims={property}, **declaration)
            kinds = (only,) if only else ()
            self.subjects.append(Planted(subject, property, kinds, len(truth.agents), self.name, witness))
            return function

        return register


def written(text: str, **names: str) -> Market:
    """The market in the notation of `Theme.breaks`, with longer names for some of its letters."""

    def named(letters: Iterable[str]) -> list[str]:
        return [names.get(letter, letter) for letter in letters]

    rows = {names.get(report.agent, report.agent): report for report in _reports(text)}
    return Market({a: named(row.owns) for a, row in rows.items()}, {a: named(row.wants) for a, row in rows.items()})


def _reports(text: str) -> tuple[Misreport, ...]:
    parts = (report.replace(">", ":").split(":") for report in text.split())
    return tuple(Misreport(names[0], owns, wants, account=names[-1]) for names, owns, wants in parts)
