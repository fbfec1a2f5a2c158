"""A table with the columns agent, owns and wants, whatever file its rows come from."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice

from auditor.formats import limits
from auditor.formats.cells import CellSplitter, Entry, name_in
from auditor.formats.near import warn_of_strays
from auditor.formats.source import MarketFile, Place, quoted
from mechanisms.errors import InputError
from mechanisms.market import Market
from mechanisms.wording import listed

COLUMNS = ("agent", "owns", "wants")
_NOT_LETTERS = re.compile(r"[\W\d_]+")


@dataclass(frozen=True)
class Unusable:
    """Stands for a cell that names nothing for certain. It is an error only in a column that is read."""

    cause: str


Cells = Sequence[str | Unusable]
Rows = Iterable[tuple[Place, Cells]]


def columns_in(cells: Cells) -> set[str]:
    """Which of the three columns a row names.

    >>> sorted(columns_in([" Agent ", "OWNS:", "notes"]))
    ['agent', 'owns']
    """
    return set(COLUMNS).intersection(map(_title, cells))


def no_header(source: MarketFile, rows: Rows) -> InputError:
    """The error for rows of which none is a header, about the one that comes closest."""
    place, cells = max(rows, key=lambda row: len(columns_in(row[1])), default=(None, ()))
    if not columns_in(cells):
        return source.error("no row names the columns agent, owns and wants. Add that header above the data.")
    missing = [column for column in COLUMNS if column not in columns_in(cells)]
    others = {_title(cell): cell for cell in cells[:100] if isinstance(cell, str) and _title(cell) not in COLUMNS}
    guesses = get_close_matches(missing[0], others, n=1)
    advice = (
        f"Is {quoted(others[guesses[0]].strip())} meant to be it?" if guesses else "It needs agent, owns and wants."
    )
    return source.error(f'the header has no column "{missing[0]}". {advice}', place)


def top_rows(rows: Rows) -> list[tuple[Place, Cells]]:
    """The rows that are not empty, up to the header if there is one. An iterator is left just after them."""
    top = []
    for row in islice((row for row in rows if any(row[1])), limits.HEADER_ROWS):
        top.append(row)
        if len(columns_in(row[1])) == len(COLUMNS):
            break
    return top


def read_table(source: MarketFile, header: tuple[Place, Cells], rows: Rows) -> Market:
    """The market in the rows below a header. An agent's rows add up."""
    entries = list(_entries(source, header, rows))
    if not entries:
        raise source.error("no agent follows the header. Add a row for each.", header[0])
    splitter = CellSplitter(entries)
    owns: dict[str, set[str]] = {}
    wants: dict[str, set[str]] = {}
    size = 0
    for entry in entries:
        owned, wanted = splitter.items(entry.owns), splitter.items(entry.wants)
        owns.setdefault(entry.agent, set()).update(owned)
        wants.setdefault(entry.agent, set()).update(wanted)
        if both := (owned & wants[entry.agent]) | (wanted & owns[entry.agent]):
            cause = f"{quoted(entry.agent)} both owns and wants {quoted(min(both))}."
            raise source.error(f"{cause} Remove it from one of the two columns.", entry.place)
        size += len(owned) + len(wanted)
        source.check_size(len(owns), size, entry.place)
    market = source.market(owns, wants)
    warn_of_strays(source, market, lambda item: next(e.place for e in entries if item in splitter.items(e.wants)))
    for remark, place in splitter.doubts(market.items):
        source.notice(remark, place)
    if market.has_copies:
        shared = [quoted(item) for item, owners in market.owners.items() if len(owners) > 1]
        source.notice(f"an item with several owners is read as several copies: {listed(shared)}.")
    return market


def _title(cell: str | Unusable) -> str:
    return _NOT_LETTERS.sub("", cell[:100]).lower() if isinstance(cell, str) else ""


def _entries(source: MarketFile, header: tuple[Place, Cells], rows: Rows) -> Iterator[Entry]:
    titles = [_title(cell) for cell in header[1]]
    for column in COLUMNS:
        if titles.count(column) > 1:
            cause = f'several columns are called "{column}". Keep one, and separate the items in a cell with ";".'
            raise source.error(cause, header[0])
    named = {at: cell.strip() for at, cell in enumerate(header[1]) if isinstance(cell, str) and cell.strip()}
    positions, width = [titles.index(column) for column in COLUMNS], max(named) + 1
    if others := [quoted(name) for at, name in named.items() if at not in positions]:
        source.notice(f"only agent, owns and wants are read, not {listed(others)}.", header[0])
    for place, cells in rows:
        if extra := [cell for cell in cells[width:] if not isinstance(cell, str) or cell.strip()]:
            what = quoted(extra[0]) if isinstance(extra[0], str) else "a value"
            cause = f"{what} stands beyond the last column. Put several items in one cell, in quotes if it is CSV."
            raise source.error(cause, place)
        agent, owns, wants = (_text(source, cells[at], place) if at < len(cells) else "" for at in positions)
        if not name_in(agent) and (name_in(owns) or name_in(wants)):
            raise source.error("this row has items but no agent. Repeat the agent's name on each of its rows.", place)
        if name_in(agent) and (_title(agent), _title(owns), _title(wants)) != COLUMNS:
            yield Entry(place, name_in(agent), owns, wants)


def _text(source: MarketFile, cell: str | Unusable, place: Place) -> str:
    if isinstance(cell, Unusable):
        raise source.error(cell.cause, place)
    return cell.strip()
