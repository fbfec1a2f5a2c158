"""The paper's results, stated against computed: the record, and its text, JSON and page."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import zip_longest
from textwrap import wrap
from typing import Any, Literal

from mechanisms.execution import FrozenExecution
from mechanisms.market import Market
from mechanisms.wording import counted
from reports.synthesis.wording import ratio_text

_WIDTH, _VALUE_WIDTH = 120, 18
PAGE, RECORD = "paper.html", "paper.json"
Agreement = Literal["agrees", "differs", "undecided"]
MARKS: dict[Agreement, str] = {"agrees": "✓", "differs": "✗", "undecided": "?"}
FINITE = (
    "A finite check computes the listed cases exactly. It could refute a general statement, and does not prove one."
)


@dataclass(frozen=True)
class PaperRow:
    case: str
    stated: str
    computed: str
    standing: Agreement


@dataclass(frozen=True)
class PaperResult:
    """One result of the paper or, if it is a `note`, one place where the paper needs care."""

    name: str
    statement: str
    rows: tuple[PaperRow, ...]
    finite: bool
    """Whether the statement is about more cases than the rows cover."""
    note: bool = False
    picture: tuple[str, Market, FrozenExecution] | None = None
    """A caption, a market and an execution of it."""

    @property
    def standing(self) -> Agreement:
        worst_first: tuple[Agreement, ...] = ("differs", "undecided", "agrees")
        return min((row.standing for row in self.rows), key=worst_first.index, default="undecided")

    @property
    def source(self) -> str:
        """A note's values are ours, not the paper's."""
        return "expected" if self.note else "stated"

    @property
    def label(self) -> str:
        return "finite check" if self.finite else "checked in full"


def headline(results: Sequence[PaperResult]) -> str:
    standings = [result.standing for result in results]
    if set(standings) == {"agrees"}:
        notes = sum(result.note for result in results)
        return f"All {counted(len(results) - notes, 'result')} and {counted(notes, 'note')} agree with the computation."
    return f"Of {len(results)}: " + ", ".join(f"{standings.count(each)} {each}" for each in MARKS) + "."


def summary_lines(results: Sequence[PaperResult]) -> Iterator[str]:
    """One table, in which each result's statement stands above its rows."""
    for at, result in enumerate(results):
        if not at or result.note != results[at - 1].note:
            title = "Where the paper needs care" if result.note else "Result and case"
            yield from _table_row("", [title, result.source, "computed"])
            yield "─" * _WIDTH
        yield f"{MARKS[result.standing]} {result.name} ({result.label})"
        yield from wrap(result.statement, _WIDTH, initial_indent="  ", subsequent_indent="  ")
        for row in result.rows:
            yield from _table_row(f"  {MARKS[row.standing]} ", [row.case, shown(row.stated), shown(row.computed)])
        yield ""
    yield from (FINITE, headline(results))


def _table_row(lead: str, cells: Sequence[str]) -> Iterator[str]:
    widths = _WIDTH - 2 * (_VALUE_WIDTH + 2) - len(lead), _VALUE_WIDTH, _VALUE_WIDTH
    for line in zip_longest(*map(wrap, cells, widths), fillvalue=""):
        yield (lead + "  ".join(map(str.ljust, line, widths))).rstrip()
        lead = " " * len(lead)


def shown(value: str) -> str:
    """A stated or computed value, with its decimal if it is a fraction.

    >>> shown("4/3"), shown("4 of 4")
    ('4/3 (1.33)', '4 of 4')
    """
    return ratio_text(Fraction(value)) if re.fullmatch(r"\d+/\d+", value) else value


def to_json(results: Sequence[PaperResult]) -> dict[str, Any]:
    entries = [
        {
            "name": result.name,
            "statement": result.statement,
            "standing": result.standing,
            "finite": result.finite,
            "note": result.note,
            "rows": [vars(row) for row in result.rows],
        }
        for result in results
    ]
    return {"generator": "swapaudit", "format": 1, "results": entries}


def to_html(results: Sequence[PaperResult]) -> str:
    from reports.html.graph import draw
    from reports.html.page import render

    return render(
        "paper.html", results=results, headline=headline(results), marks=MARKS, finite=FINITE, draw=draw, shown=shown
    )
