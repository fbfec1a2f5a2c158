"""The short summary that an audit prints."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from reports.phrases import CUT_SHORT, INTERRUPTED, MARKS, Badge, badge, clipped, finding, headline, plain
from reports.record import Audit, Result

if TYPE_CHECKING:
    from rich.console import Console

__all__ = ["plain", "print_summary", "summary_lines"]

_STYLES: dict[Badge, str] = {
    "broken": "bold red",
    "fails": "dim",
    "holds": "green",
    "not-found": "cyan",
    "undecided": "yellow",
}
_ASCII_SIGNS = str.maketrans(
    {"✗": "X", "−": "-", "✓": "+", "○": "o", "…": "...", "≤": "<=", "≥": ">=", "×": "x", "≈": "~", "∞": "infinity"}
)
_MOST_CHARACTERS = 1500
_NARROWEST_COLUMN = 36

Line = tuple[str, str, str]
"""A lead-in, the text that follows it, and a rich style."""


def print_summary(audit: Audit, console: "Console", verbose: bool = False) -> None:
    """Print a line for each result. Names are never read as markup, and any encoding will do."""
    from rich.text import Text

    for lead, body, style in _lines(audit):
        lead, body = (_encodable(part, console.encoding) for part in (lead, body))
        text = Text(body, style="" if lead and style not in (_STYLES["broken"], _STYLES["fails"]) else style)
        # Into a file or a pipe, a finding stays on one line, where grep finds it whole.
        room = console.width - len(lead)
        wrapped = console.is_terminal and room >= _NARROWEST_COLUMN
        for at, row in enumerate(text.wrap(console, room, overflow="fold") if wrapped else [text]):
            row.rstrip()
            console.print(Text.assemble(" " * len(lead) if at else (lead, style), row), soft_wrap=True)


def summary_lines(audit: Audit) -> list[str]:
    """The same summary as plain text."""
    return [(lead + body).rstrip() for lead, body, _ in _lines(audit)]


def _lines(audit: Audit) -> Iterator[Line]:
    results = [result for record in audit.mechanisms for result in record.results]
    property_width = min(24, max((len(result.property) for result in results), default=0))
    for notice in audit.notices:
        yield "Notice: ", _shown(notice), "yellow"
    for at, record in enumerate(audit.mechanisms):
        if at or audit.notices:
            yield "", "", ""
        yield "", _shown(record.name), "bold"
        for result in record.results:
            kind = badge(result)
            lead = f"  {MARKS[kind]} {_shown(result.property):{property_width}}  {result.verdict:9}  "
            yield lead, _shown(_sentence(result)), _STYLES[kind]
        for note in (*record.notes, *[CUT_SHORT] * record.cut_short):
            yield "  Note: ", _shown(note), "yellow"
    yield "", "", ""
    if audit.interrupted:
        yield "", INTERRUPTED, "yellow"
    yield "", f"{headline(audit)}.", {0: "bold", 1: "bold red"}.get(audit.exit_code, "bold yellow")


def _sentence(result: Result) -> str:
    sentence = finding(result).removeprefix(f"{result.verdict} ")  # the column before it says that
    if result.verdict == "holds" and result.scope and result.scope not in sentence:
        sentence += f" (scope: {result.scope})"
    if badge(result) == "broken":
        return f"CLAIM BROKEN: {sentence}"
    return sentence if result.claimed else f"(not claimed) {sentence}"


def _shown(text: str) -> str:
    return plain(clipped(text, _MOST_CHARACTERS))


def _encodable(text: str, encoding: str) -> str:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return text.translate(_ASCII_SIGNS).encode(encoding, "backslashreplace").decode(encoding)
    return text
