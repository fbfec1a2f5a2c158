"""The paper's results, stated against computed: the record, and its text, JSON and page."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from mechanisms.execution import FrozenExecution
from mechanisms.market import Market
from mechanisms.wording import counted

PAGE, RECORD = "paper.html", "paper.json"
Standing = Literal["agrees", "differs", "undecided"]
MARKS: dict[Standing, str] = {"agrees": "✓", "differs": "✗", "undecided": "?"}
FINITE = (
    "A finite check computes the listed cases exactly. It could refute a general statement, and does not prove one."
)


@dataclass(frozen=True)
class Row:
    case: str
    stated: str
    computed: str
    standing: Standing


@dataclass(frozen=True)
class Finding:
    """One result of the paper or, if it is a `note`, one place where the paper needs care."""

    name: str
    statement: str
    rows: tuple[Row, ...]
    finite: bool
    """Whether the statement is about more cases than the rows cover."""
    note: bool = False
    picture: tuple[str, Market, FrozenExecution] | None = None
    """A caption, a market and an execution of it."""

    @property
    def standing(self) -> Standing:
        worst_first: tuple[Standing, ...] = ("differs", "undecided", "agrees")
        return min((row.standing for row in self.rows), key=worst_first.index, default="undecided")

    @property
    def source(self) -> str:
        """A note's values are ours, not the paper's."""
        return "expected" if self.note else "stated"

    @property
    def label(self) -> str:
        return "finite check" if self.finite else "checked in full"


def headline(findings: Sequence[Finding]) -> str:
    standings = [finding.standing for finding in findings]
    if set(standings) == {"agrees"}:
        notes = sum(finding.note for finding in findings)
        return (
            f"All {counted(len(findings) - notes, 'result')} and {counted(notes, 'note')} agree with the computation."
        )
    return f"Of {len(findings)}: " + ", ".join(f"{standings.count(each)} {each}" for each in MARKS) + "."


def summary_lines(findings: Sequence[Finding]) -> Iterator[str]:
    for at, finding in enumerate(findings):
        if finding.note and not (at and findings[at - 1].note):
            yield from ("Where the paper needs care", "")
        yield f"{MARKS[finding.standing]} {finding.name} ({finding.label}): {finding.statement}"
        for row in finding.rows:
            mark = " " if row.standing == "agrees" else MARKS[row.standing]
            yield f"  {mark} {row.case}: {finding.source} {row.stated}, computed {row.computed}"
        yield ""
    yield from (FINITE, headline(findings))


def to_json(findings: Sequence[Finding]) -> dict[str, Any]:
    results = [
        {
            "name": finding.name,
            "statement": finding.statement,
            "standing": finding.standing,
            "finite": finding.finite,
            "note": finding.note,
            "rows": [vars(row) for row in finding.rows],
        }
        for finding in findings
    ]
    return {"generator": "swapaudit", "format": 1, "results": results}


def to_html(findings: Sequence[Finding]) -> str:
    from reports.html.graph import draw
    from reports.html.page import render

    return render("paper.html", findings=findings, headline=headline(findings), marks=MARKS, finite=FINITE, draw=draw)
