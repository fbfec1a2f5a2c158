"""The names in a table's cells, and notices where a cell could have meant something else."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from auditor.formats.source import Place, quoted

_SEPARATOR = re.compile(r"[;|\n]")
_WHOLE_NUMBER = re.compile(r"\d+\.0")
_THOUSANDS = re.compile(r"[1-9]\d?(?:,\d{3})+")
_NOTHING = {"", "-", "–", "—"}
_PLACEHOLDERS = {"n/a", "na", "nan", "none", "nothing", "null", "#n/a", "#name?", "#ref!", "#value!", "#div/0!"}


@dataclass(frozen=True)
class Entry:
    """A row: the agent's name, and its two cells as written."""

    place: Place
    agent: str
    owns: str
    wants: str


def name_in(text: str) -> str:
    """A name with single spaces. A whole number loses the ".0" that programs give it in a column with gaps.

    >>> name_in(" Ticket  to Ride "), name_in("101.0"), name_in("007"), name_in("-")
    ('Ticket to Ride', '101', '007', '')
    """
    name = " ".join(text.split())
    return "" if name in _NOTHING else name[:-2] if name.endswith(".0") and _WHOLE_NUMBER.fullmatch(name) else name


@dataclass(frozen=True)
class CellSplitter:
    """Splits cells into items. It holds all the rows, because what a comma means in one cell can show in another."""

    entries: list[Entry]

    def items(self, cell: str) -> set[str]:
        """Commas separate items only in a cell that has no other separator and is not known as one name."""
        return _names(cell.split(",") if self._split_at_commas(cell) else _SEPARATOR.split(cell))

    def doubts(self, items: Iterable[str]) -> Iterator[tuple[str, Place]]:
        """At most one remark of each kind, with the first row that it applies to."""
        for remarks in (self._commas(), self._twins(), self._placeholders(items)):
            if remark := next(remarks, None):
                yield remark

    def _split_at_commas(self, cell: str) -> bool:
        return "," in cell and not _SEPARATOR.search(cell) and name_in(cell) not in self._names_with_commas

    @cached_property
    def _cells(self) -> set[str]:
        return {cell for entry in self.entries for cell in (entry.owns, entry.wants)}

    @cached_property
    def _names_with_commas(self) -> set[str]:
        shown = (_names(_SEPARATOR.split(cell)) for cell in self._cells if "," in cell and _SEPARATOR.search(cell))
        return {name for names in shown for name in names if "," in name}

    def _commas(self) -> Iterator[tuple[str, Place]]:
        """A cell may be one name if it looks like one number, or is owned and wanted whole and never in parts."""
        both = {entry.owns for entry in self.entries} & {entry.wants for entry in self.entries}
        suspects = set(filter(self._split_at_commas, both | set(filter(_THOUSANDS.fullmatch, self._cells))))
        seen = Counter(item for cell in self._cells for item in self.items(cell)) if suspects else Counter()
        for entry in self.entries:
            for cell in sorted(suspects & {entry.owns, entry.wants}):
                if len(items := self.items(cell)) > 1 and any(seen[item] == 1 for item in items):
                    yield f'{quoted(cell)} is read as {len(items)} items. If it is one, end it with ";".', entry.place

    def _twins(self) -> Iterator[tuple[str, Place]]:
        first: dict[str, str] = {}
        for entry in self.entries:
            if (other := first.setdefault(entry.agent.casefold(), entry.agent)) != entry.agent:
                names = f"{quoted(entry.agent)} and {quoted(other)}"
                yield f"{names} are read as two agents. If they are one, spell it alike.", entry.place

    def _placeholders(self, items: Iterable[str]) -> Iterator[tuple[str, Place]]:
        suspects = {item for item in items if item.lower() in _PLACEHOLDERS}
        for entry in self.entries if suspects else ():
            for cell in sorted(suspects & {entry.owns, entry.wants}):
                yield f"{quoted(cell)} is read as an item. If it means no item, leave the cell empty.", entry.place


def _names(pieces: Iterable[str]) -> set[str]:
    return set(map(name_in, pieces)) - {""}
