"""A table with the columns agent, owns and wants, whatever file its rows come from."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import chain, islice

from auditor.formats import limits
from auditor.formats.near import warn_of_strays
from auditor.formats.source import Place, Source, quoted
from mechanisms.errors import InputError
from mechanisms.market import Market
from mechanisms.wording import counted, listed

COLUMNS = ("agent", "owns", "wants")
_SEPARATOR = re.compile(r"[;|\n]")
_NOT_LETTERS = re.compile(r"[\W\d_]+")


@dataclass(frozen=True)
class Unusable:
    """Stands for a cell that names nothing for certain. It is an error only in a column that is read."""

    cause: str


Cells = Sequence[str | Unusable]
Rows = Iterable[tuple[Place, Cells]]


@dataclass(frozen=True)
class _Entry:
    place: Place
    agent: str
    owns: str
    wants: str


def columns_in(cells: Cells) -> set[str]:
    """Which of the three columns a row names.

    >>> sorted(columns_in([" Agent ", "OWNS:", "notes"]))
    ['agent', 'owns']
    """
    return set(COLUMNS).intersection(map(_title, cells))


def no_header(source: Source, rows: Rows) -> InputError:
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


def read_table(source: Source, header: tuple[Place, Cells], rows: Rows) -> Market:
    """The market in the rows below a header. An agent's rows add up."""
    entries = list(_entries(source, header, rows))
    if not entries:
        raise source.error("no agent follows the header. Add a row for each.", header[0])
    whole = _names_with_commas(entries)
    owns: dict[str, set[str]] = {}
    wants: dict[str, set[str]] = {}
    size = 0
    for entry in entries:
        owned, wanted = _items(entry.owns, whole), _items(entry.wants, whole)
        owns.setdefault(entry.agent, set()).update(owned)
        wants.setdefault(entry.agent, set()).update(wanted)
        if both := (owned & wants[entry.agent]) | (wanted & owns[entry.agent]):
            cause = f"{quoted(entry.agent)} both owns and wants {quoted(min(both))}."
            raise source.error(f"{cause} Remove it from one of the two columns.", entry.place)
        size += len(owned) + len(wanted)
        source.check_size(len(owns), size, entry.place)
    market = source.market(owns, wants)
    warn_of_strays(source, market, lambda item: next(e.place for e in entries if item in _items(e.wants, whole)))
    _warn_of_commas(source, entries, whole)
    _warn_of_twins(source, entries)
    _warn_of_copies(source, market)
    return market


def _title(cell: str | Unusable) -> str:
    return _NOT_LETTERS.sub("", cell[:100]).lower() if isinstance(cell, str) else ""


def _entries(source: Source, header: tuple[Place, Cells], rows: Rows) -> Iterator[_Entry]:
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
        if not agent and (owns or wants):
            raise source.error("this row has items but no agent. Repeat the agent's name on each of its rows.", place)
        if agent and (_title(agent), _title(owns), _title(wants)) != COLUMNS:
            yield _Entry(place, " ".join(agent.split()), owns, wants)


def _text(source: Source, cell: str | Unusable, place: Place) -> str:
    if isinstance(cell, Unusable):
        raise source.error(cell.cause, place)
    return cell.strip()


def _names(pieces: Iterable[str]) -> set[str]:
    return {" ".join(piece.split()) for piece in pieces} - {""}


def _cells(entries: list[_Entry]) -> Iterator[str]:
    return chain.from_iterable((entry.owns, entry.wants) for entry in entries)


def _names_with_commas(entries: list[_Entry]) -> set[str]:
    """The names that a cell with another separator shows to have a comma in them."""
    shown = (_names(_SEPARATOR.split(cell)) for cell in _cells(entries) if "," in cell and _SEPARATOR.search(cell))
    return {name for names in shown for name in names if "," in name}


def _items(cell: str, whole: set[str]) -> set[str]:
    """Commas separate items only in a cell that has no other separator and is not known as one name."""
    if "," in cell and not _SEPARATOR.search(cell) and " ".join(cell.split()) not in whole:
        return _names(cell.split(","))
    return _names(_SEPARATOR.split(cell))


def _warn_of_commas(source: Source, entries: list[_Entry], whole: set[str]) -> None:
    """A cell that is both owned and wanted, and has a piece that is never seen without the rest, may be one name."""
    doubtful = {entry.owns for entry in entries if "," in entry.owns} & {entry.wants for entry in entries}
    if not doubtful:
        return
    seen = Counter(item for cell in set(_cells(entries)) for item in _items(cell, whole))
    for entry in entries:
        if entry.owns in doubtful and not _SEPARATOR.search(entry.owns):
            items = _items(entry.owns, whole)
            if len(items) > 1 and any(seen[item] == 1 for item in items):
                remark = f'{quoted(entry.owns)} is read as {len(items)} items. If it is one, end the cell with ";".'
                source.notice(remark, entry.place)
                return


def _warn_of_twins(source: Source, entries: list[_Entry]) -> None:
    first: dict[str, str] = {}
    for entry in entries:
        if (other := first.setdefault(entry.agent.casefold(), entry.agent)) != entry.agent:
            remark = (
                f"{quoted(entry.agent)} and {quoted(other)} are read as two agents. If they are one, spell it alike."
            )
            source.notice(remark, entry.place)
            return


def _warn_of_copies(source: Source, market: Market) -> None:
    if market.has_copies:
        shared = [quoted(item) for item, owners in market.owners.items() if len(owners) > 1]
        source.notice(f"{counted(len(shared), 'item')} with several owners read as copies: {listed(shared)}.")
