"""Tables as text: CSV, with commas, semicolons or bars between the columns, and TSV."""

import csv
import re
from collections.abc import Iterator
from functools import partial
from io import StringIO
from itertools import islice

from auditor.formats import limits
from auditor.formats.reader import Likeness, Reader
from auditor.formats.source import MarketFile
from auditor.formats.table import COLUMNS, columns_in, no_header, read_table
from mechanisms.market import Market

_KIND = "a table of agents with what they own and want"
_HEADER_LENGTH = 10_000
_COLUMN = re.compile("|".join(COLUMNS), re.IGNORECASE)


def _candidates(source: MarketFile, delimiters: str) -> Iterator[tuple[int, list[str], str]]:
    """The first lines that may be the header, split each way. Each is split alone, so a title's quotes do no harm."""
    for number, line in islice(((n, line) for n, line in source.lines() if line.strip(",;")), limits.HEADER_ROWS):
        if _COLUMN.search(line, 0, _HEADER_LENGTH) and not line.startswith("# "):
            for delimiter in delimiters:
                cells = next(csv.reader([line[:_HEADER_LENGTH]], delimiter=delimiter, skipinitialspace=True))
                yield number, cells, delimiter


def _likeness(source: MarketFile, delimiters: str) -> Likeness:
    """Each of the three columns that a line names makes the format one step likelier."""
    found = max((len(columns_in(row)) for _, row, _ in _candidates(source, delimiters) if len(row) > 1), default=0)
    return Likeness(found)


def _read(source: MarketFile, delimiters: str) -> Market:
    for number, cells, delimiter in _candidates(source, delimiters):
        if len(columns_in(cells)) == len(COLUMNS):
            # The csv module's limit on a cell belongs to the whole process, and a long list of wants passes it.
            previous = csv.field_size_limit(limits.FILE_BYTES)
            try:
                rows = _rows(source, delimiter, number)
                return read_table(source, next(rows), rows)
            finally:
                csv.field_size_limit(previous)
    raise no_header(source, ((number, cells) for number, cells, _ in _candidates(source, delimiters)))


def _rows(source: MarketFile, delimiter: str, first: int) -> Iterator[tuple[int, list[str]]]:
    """Rows from the line `first` on, each with the line on which it begins."""
    text = re.sub(rf'" ++(?=[{delimiter}\n]|\Z)', '"', source.typed)
    rows = csv.reader(islice(StringIO(text), first - 1, None), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = first
    try:
        for cells in rows:
            if any(cells):
                yield line, cells
            line = first + rows.line_num
    except csv.Error:
        cause = 'a quotation mark is not closed where its cell ends. Close it, and write one inside a name as "".'
        raise source.error(cause, line) from None


CSV = Reader("csv", partial(_likeness, delimiters=",;|"), partial(_read, delimiters=",;|"), kind=_KIND)
TSV = Reader("tsv", partial(_likeness, delimiters="\t"), partial(_read, delimiters="\t"), kind=_KIND)
