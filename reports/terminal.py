"""The summary that an audit prints: a line for each result, and the scope once for each mechanism."""

from collections.abc import Iterator
from io import StringIO
from typing import TYPE_CHECKING, NamedTuple

from mechanisms.setting import UNRESTRICTED
from mechanisms.wording import counted
from reports.brief import as_found, brief, in_full, with_size
from reports.phrases import CUT_SHORT, INTERRUPTED, MARKS, Badge, badge, clipped, headline, plain, scope, stopped, tried
from reports.record import Audit, MechanismRecord, Result
from reports.scopes import has_given_markets, scope_lines
from reports.welfare import MOST_CHARTS, welfare_charts

if TYPE_CHECKING:
    from rich.console import Console
    from rich.text import Text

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
_WIDEST = 120
_MOST_CHARACTERS = 1500
_LONGEST_NAME = 40
_NARROWEST_COLUMN = 36


class _Line(NamedTuple):
    """If the body is too long, it goes on under itself, to the right of the lead."""

    lead: str = ""
    body: str = ""
    lead_style: str = ""
    body_style: str = ""


def print_summary(audit: Audit, console: "Console", verbose: bool = False) -> None:
    """Print the summary in lines of at most 120 columns. Names are never read as markup, and any encoding will do.

    Parameters:
        audit: The record.
        console: Where to print it.
        verbose: Give each result its whole sentence, what it demands and every search made for it.
    """
    for row in _rows(audit, console, verbose):
        console.print(row, soft_wrap=True)


def summary_lines(audit: Audit) -> list[str]:
    """The same summary as plain text."""
    from rich.console import Console

    return [row.plain for row in _rows(audit, Console(file=StringIO(), force_terminal=False), verbose=False)]


def _rows(audit: Audit, console: "Console", verbose: bool) -> Iterator["Text"]:
    from rich.cells import cell_len
    from rich.text import Text

    width = min(_WIDEST, max(console.width, 20)) if console.is_terminal else _WIDEST
    for line in _lines(audit, verbose, width):
        lead, body = (_encodable(plain(clipped(part, _MOST_CHARACTERS)), console.encoding) for part in line[:2])
        text, indent = Text(body, line.body_style), cell_len(lead)
        if width - indent < _NARROWEST_COLUMN:
            text, lead, indent = Text.assemble((" ".join(lead.split()) + " ", line.lead_style), text), "  ", 2
        for at, row in enumerate(text.wrap(console, width - indent, overflow="fold")):
            whole = Text.assemble(" " * indent if at else (lead, line.lead_style), row)
            whole.rstrip()
            yield whole


def _lines(audit: Audit, verbose: bool, width: int) -> Iterator[_Line]:
    opening = [*_markets(audit, verbose), *(_Line("Notice: ", notice, "yellow") for notice in audit.notices)]
    yield from [*opening, _Line()] if opening else []
    names = [result.property for record in audit.mechanisms for result in record.results]
    column = min(24, max(map(len, names), default=0))
    for record in audit.mechanisms:
        yield _Line(body=_title(record, verbose), body_style="bold")
        for result in record.results:
            yield from _result(audit, result, column, verbose)
        for line in [] if verbose else scope_lines(audit, record):
            lead = f"  {line.label}: "
            if len(f"  {line}") <= width or len(lead) > _NARROWEST_COLUMN:
                yield _Line("  ", str(line))
            else:
                for at, part in enumerate(line.parts, 1):
                    yield _Line(lead if at == 1 else " " * len(lead), part + (";" if line.parts[at:] else "."))
        for note in (*record.notes, *[CUT_SHORT] * (verbose and record.cut_short)):
            yield _Line("  Note: ", note, "yellow")
        yield _Line()
    if audit.interrupted:
        yield _Line(body=INTERRUPTED, body_style="yellow")
    yield _Line(body=f"{headline(audit)}.", body_style={0: "bold", 1: "bold red"}.get(audit.exit_code, "bold yellow"))


def _markets(audit: Audit, verbose: bool) -> Iterator[_Line]:
    charts = welfare_charts(audit)
    shown = charts if verbose else charts[:MOST_CHARTS]
    for chart in shown:
        yield _Line(body=f"{chart.market} ({counted(chart.agents, 'agent')})", body_style="bold")
        rows = [(clipped(bar.label, _LONGEST_NAME), bar.figure, bar.remark) for bar in chart.bars]
        labels, figures = (max((len(row[at]) for row in rows), default=0) for at in (0, 1))
        for label, figure, remark in rows:
            yield _Line(f"  {label:{labels}}  ", f"{figure:>{figures}}  {remark}")
    if rest := len(charts) - len(shown):
        yield _Line(body=f"The welfare on {counted(rest, 'more market')} is in the report.")


def _title(record: MechanismRecord, verbose: bool) -> str:
    remarks = [f"setting: {record.setting}"] * (record.setting != UNRESTRICTED)
    remarks += ["cut short"] * (record.cut_short and not verbose)
    return record.name + (f" ({'; '.join(remarks)})" if remarks else "")


def _result(audit: Audit, result: Result, column: int, verbose: bool) -> Iterator[_Line]:
    kind = badge(result)
    lead = f"  {MARKS[kind]} {clipped(result.property, 2 * _LONGEST_NAME):{column}}  "
    under = " " * (column + 6)
    style = _STYLES[kind] if result.verdict == "violated" else ""
    yield _Line(lead, _in_full(result) if verbose else _briefly(result), _STYLES[kind], style)
    if (example := result.counterexample) and example.original:
        if verbose and example.original.sentence not in result.summary:
            yield _Line(under, as_found(example))
        yield _Line(f"{under}in small: ", with_size(example), "dim", "dim")
    if verbose:
        for label, text in _details(audit, result):
            yield _Line(f"      {clipped(label, _LONGEST_NAME)}: ", text, "dim")


def _briefly(result: Result) -> str:
    words = ["undecided"] * (result.verdict == "undecided")
    words += ["not claimed"] * (not result.claimed and result.verdict != "holds")
    return f"{', '.join(words)}: {brief(result)}" if words else brief(result)


def _in_full(result: Result) -> str:
    sentence = in_full(result).removeprefix(f"{result.verdict} ")
    if result.verdict == "holds" and scope(result) not in sentence:
        sentence += f" (scope: {scope(result)})"
    claim = "CLAIM BROKEN" if badge(result) == "broken" else "claimed" if result.claimed else "not claimed"
    return f"{result.verdict}, {claim}: {sentence}"


def _details(audit: Audit, result: Result) -> Iterator[tuple[str, str]]:
    if result.meaning:
        yield "demands", " ".join(result.meaning.split())
    for other in result.others:
        yield " + ".join(other.kinds) or "also", as_found(other)
    for search in result.evidence:
        clauses = [search.searched, tried([search]), stopped([search], has_given_markets(audit)), search.note]
        yield search.engine, "; ".join(filter(None, clauses))


def _encodable(text: str, encoding: str) -> str:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return text.translate(_ASCII_SIGNS).encode(encoding, "backslashreplace").decode(encoding)
    return text
