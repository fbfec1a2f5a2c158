"""Tables in Excel workbooks: the one visible sheet that has the header."""

import re
import warnings
from collections.abc import Iterator
from io import BytesIO
from typing import Any

from auditor.formats import limits
from auditor.formats.decoding import as_seen
from auditor.formats.reader import Likeness, Reader
from auditor.formats.source import MarketFile, Place, quoted
from auditor.formats.table import COLUMNS, Cells, Unusable, columns_in, no_header, read_table, top_rows
from mechanisms.errors import InputError
from mechanisms.market import Market
from mechanisms.wording import listed

_ZIP = b"PK\x03\x04"
_FORMULA = re.compile(rb"[<:]f[\s>]")
_ESCAPE = re.compile(r"_x(00[01][0-9A-Fa-f])_")
_AS_TEXT = "Format the column as text and type the name again."

Sheet = list[tuple[Place, Cells]]


def _likeness(source: MarketFile) -> Likeness:
    return Likeness.CERTAIN if source.data.startswith(_ZIP) else Likeness.NONE


def _read(source: MarketFile) -> Market:
    if not source.data.startswith(_ZIP) and source.text:
        raise source.error("this is text, not an .xlsx workbook. If it is a table, add the header agent, owns, wants.")
    sheets = _sheets(source)
    tops = {title: top_rows(rows) for title, rows in sheets.items()}
    tables = [title for title, top in tops.items() if top and len(columns_in(top[-1][1])) == len(COLUMNS)]
    if not tables:
        raise no_header(source, (row for top in tops.values() for row in top))
    if len(tables) > 1:
        raise source.error(f"the sheets {listed(map(quoted, tables))} each hold a market. Hide or remove all but one.")
    top = tops[tables[0]]
    return read_table(source, top[-1], sheets[tables[0]][len(top) :])


def _sheets(source: MarketFile) -> dict[str, Sheet]:
    """The rows that are not empty, of each visible sheet."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions, which do not matter here
            return _loaded(source, has_formulas=_inspect(source))
    except InputError:
        raise
    except Exception as error:
        # A damaged workbook can fail anywhere in zipfile, zlib, the XML parser or openpyxl, with any exception.
        cause = f"this is a damaged workbook or another kind of zip archive ({type(error).__name__})."
        raise source.error(f"{cause} Save it again as .xlsx, or as CSV.") from error


def _inspect(source: MarketFile) -> bool:
    """Refuse an archive that would swell, before anything parses it. Tells whether it may hold formulas."""
    from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

    has_formulas = False
    with ZipFile(BytesIO(source.data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.FILE_BYTES:
            raise source.over_limit(limits.FILE_BYTES // 10**6, "MB when unpacked")
        for part in archive.infolist():
            if part.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
                raise source.error("this archive is not compressed as a workbook is. Save it again as .xlsx.")
            with archive.open(part) as file:
                content = file.read(part.file_size + 1).replace(b"\0", b"")  # the zeros of UTF-16
            if b"<!ENTITY" in content:
                raise source.error("this workbook defines XML entities, as no spreadsheet does. Save it again.")
            has_formulas |= bool(_FORMULA.search(content))
    return has_formulas


def _loaded(source: MarketFile, has_formulas: bool) -> dict[str, Sheet]:
    from openpyxl import load_workbook

    def book(values: bool) -> Any:
        return load_workbook(BytesIO(source.data), read_only=True, data_only=values, keep_links=False)

    # Only a second reading tells a formula whose value was never saved from an empty cell.
    values, formulas = book(values=True), book(values=False) if has_formulas else None
    sheets: dict[str, Sheet] = {}
    cells = letters = 0
    for sheet in values.worksheets:
        if sheet.sheet_state != "visible":
            continue
        rows = sheets[sheet.title] = []
        where = f"sheet {quoted(sheet.title)}, row"
        written = formulas and _every_row(formulas[sheet.title])
        for number, row in enumerate(_every_row(sheet), 1):
            texts = [_cell(*pair) for pair in zip(row, next(written) if written else row, strict=True)]
            cells += len(row) or 1
            letters += sum(len(text) for text in texts if isinstance(text, str))
            if cells > limits.CELLS:
                raise source.over_limit(limits.CELLS, "cells", f"{where} {number}")
            if letters > limits.FILE_BYTES:
                raise source.over_limit(limits.FILE_BYTES, "characters in the cells", f"{where} {number}")
            if any(texts):
                rows.append((f"{where} {number}", texts))
    return sheets


def _every_row(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # the size that a sheet states is often wrong, and would cut rows off
    yield from sheet.rows


def _cell(cell: Any, written: Any) -> str | Unusable:
    value = cell.value
    if value is None:
        unsaved = written.data_type == "f" and cell.data_type == "n"
        return _unusable(written, "a formula without its value. Open and save the workbook.") if unsaved else ""
    if cell.data_type == "e":
        return _unusable(cell, f"the error {quoted(str(value))}. Mend its formula.")
    if isinstance(value, str):
        return as_seen(_ESCAPE.sub(lambda code: chr(int(code[1], 16)), value).replace("\r", "\n"))
    if isinstance(value, bool):
        return str(value).upper()
    if not isinstance(value, int | float):
        return _unusable(cell, f"a date or time, {value}, which may have been a name such as 1-2. {_AS_TEXT}")
    if abs(value) >= 10**15:
        return _unusable(cell, f"a number too long for a spreadsheet to keep its digits. {_AS_TEXT}")
    if value != int(value):
        return str(value)
    if value >= 1000 and "#,#" in cell.number_format:
        return _unusable(cell, f"the number {int(value):,}, which may be one name or several. {_AS_TEXT}")
    return str(int(value)).zfill(len(cell.number_format) if re.fullmatch("0{1,30}", cell.number_format) else 0)


def _unusable(cell: Any, what: str) -> Unusable:
    return Unusable(f"cell {cell.coordinate} holds {what}")


XLSX = Reader("xlsx", _likeness, _read)
