"""The paper's results, stated against computed: the record, and its text, JSON and page."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from mechanisms.execution import FrozenExecution
from mechanisms.market import Market
from mechanisms.wording import counted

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
    for at, result in enumerate(results):
        if result.note and not (at and results[at - 1].note):
            yield from ("Where the paper needs care", "")
        yield f"{MARKS[result.standing]} {result.name} ({result.label}): {result.statement}"
        for row in result.rows:
            mark = " " if row.standing == "agrees" else MARKS[row.standing]
            yield f"  {mark} {row.case}: {result.source} {row.stated}, computed {row.computed}"
        yield ""
    yield from (FINITE, headline(results))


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

    return render("paper.html", results=results, headline=headline(results), marks=MARKS, finite=FINITE, draw=draw)
