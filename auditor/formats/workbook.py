"""The visible sheets of an Excel workbook, with each cell as the text that it shows."""

import re
import warnings
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field
from io import BytesIO
from typing import Any

from auditor.formats import limits
from auditor.formats.decoding import as_seen
from auditor.formats.source import MarketFile, quoted
from auditor.formats.table import Unusable
from mechanisms.errors import InputError
from mechanisms.wording import listed

_FORMULA = re.compile(rb"[<:]f[\s>]")
_UNCOMPUTED = re.compile(
    rb"""<(?:\w++:)?calcPr\b[^<>]*?(?:fullCalcOnLoad\s*=\s*["'][1t]|calc(?:OnSave|Completed)\s*=\s*["'][0f])"""
)
_MERGED = re.compile(rb"""<(?:\w++:)?mergeCell\s[^<>]*?ref\s*=\s*["']([^"'<>]*+)""")
_ESCAPE = re.compile(r"_x(00[01][0-9A-Fa-f])_")
_AS_TEXT = "Format the column as text and type the name again."
_COMPUTE = "Open the workbook in a spreadsheet, recalculate it and save it."


@dataclass(frozen=True)
class MergedCell:
    """A block of cells that shows the value of its first. Rows count from 1, and columns from 0."""

    name: str
    rows: range
    columns: range


@dataclass
class Sheet:
    """A sheet's rows that are not empty, by their numbers."""

    title: str
    merged: list[MergedCell]
    rows: dict[int, list[str | Unusable]] = field(default_factory=dict)
    has_doubtful_formulas: bool = False
    """Whether formulas have values although the workbook asks for them to be computed again."""

    def place(self, row: int) -> str:
        return f"sheet {quoted(self.title)}, row {row}"


def visible_sheets(source: MarketFile) -> list[Sheet]:
    """Raises `InputError` for a workbook that is damaged or too large."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions, which do not matter here
            return _loaded(source, *_inspect(source))
    except InputError:
        raise
    except Exception as error:
        # A damaged workbook can fail anywhere in zipfile, zlib, the XML parser or openpyxl, with any exception.
        cause = f"this is a damaged workbook or another kind of zip archive ({type(error).__name__})."
        raise source.error(f"{cause} Save it again as .xlsx, or as CSV.") from error


def _inspect(source: MarketFile) -> tuple[bool, bool]:
    """Refuse an archive that would swell, before anything parses it.

    Tells whether it may hold formulas, and whether it says that they are still to be computed. openpyxl cannot tell
    the second, since it takes a missing `fullCalcOnLoad` to be true.
    """
    from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

    has_formulas = uncomputed = False
    with ZipFile(BytesIO(source.data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.FILE_BYTES:
            raise source.too_large(unpacked=True)
        for part in archive.infolist():
            if part.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
                raise source.error("this archive is not compressed as a workbook is. Save it again as .xlsx.")
            with archive.open(part) as file:
                content = file.read(part.file_size + 1).replace(b"\0", b"")  # the zeros of UTF-16
            if b"<!ENTITY" in content:
                raise source.error("this workbook defines XML entities, as no spreadsheet does. Save it again.")
            has_formulas |= bool(_FORMULA.search(content))
            uncomputed |= b"calcPr" in content and bool(_UNCOMPUTED.search(content))
    return has_formulas, uncomputed


def _loaded(source: MarketFile, has_formulas: bool, uncomputed: bool) -> list[Sheet]:
    from openpyxl.reader.excel import ExcelReader

    def opened(values: bool) -> Any:
        reader = ExcelReader(BytesIO(source.data), read_only=True, data_only=values, keep_links=False)
        reader.read()
        return reader

    # Only a second reading tells a formula whose value was never saved from an empty cell.
    reader, formulas = opened(values=True), opened(values=False).wb if has_formulas else None
    parts = {entry.name: link.target for entry, link in reader.parser.find_sheets()}
    sheets = []
    cells = letters = 0
    for tab in reader.wb.worksheets:
        if tab.sheet_state != "visible":
            continue
        sheet = Sheet(tab.title, list(_merged_cells(reader.archive.read(parts[tab.title]))))
        sheets.append(sheet)
        written = formulas and _every_row(formulas[tab.title])
        for number, row in enumerate(_every_row(tab), 1):
            as_written = next(written) if written else row
            texts = [_cell(*pair, uncomputed) for pair in zip(row, as_written, strict=True)]
            cells += len(row) or 1
            letters += sum(len(text) for text in texts if isinstance(text, str))
            _check_cells(source, sheet, number, cells, letters)
            if any(texts):
                sheet.rows[number] = texts
            if written and uncomputed:
                sheet.has_doubtful_formulas |= any(
                    cell.value and formula.data_type == "f" for cell, formula in zip(row, as_written, strict=True)
                )
    return sheets


def spread_merged_cells(source: MarketFile, sheet: Sheet, body: list[int], columns: list[int]) -> None:
    """Give a merged cell's value to each row that it covers, in its first column. What it hides is not read.

    `body` has the numbers of the rows below the header, and `columns` those of the columns that are read.
    """
    across = []
    cells = letters = 0
    for merged in sheet.merged:
        covered = [column for column in columns if column in merged.columns]
        top, left = merged.rows.start, merged.columns.start
        if not covered or not body or top < body[0]:
            continue
        first = sheet.rows.get(top, [])
        value = first[left] if left < len(first) else ""
        if value and covered != [left]:
            across.append(merged)
        for number in body[bisect_left(body, top) : bisect_left(body, merged.rows.stop)]:
            row = sheet.rows[number]
            missing = max(covered[-1] + 1 - len(row), 0)
            cells += len(covered) + missing
            letters += len(value) if isinstance(value, str) else 0
            _check_cells(source, sheet, number, cells, letters)
            row += [""] * missing
            for column in covered:
                row[column] = value if column == left else ""
    if across:
        names = listed((quoted(merged.name) for merged in across), most=4)
        remark = f"a cell that is merged across columns counts only in the first of them: {names}."
        source.notice(remark, sheet.place(across[0].rows.start))


def _check_cells(source: MarketFile, sheet: Sheet, row: int, cells: int, letters: int) -> None:
    """Refuse a workbook that has reached too many cells, or too much text in them, at this row."""
    if cells > limits.CELLS:
        raise source.over_limit(limits.CELLS, "cells", sheet.place(row))
    if letters > limits.FILE_BYTES:
        raise source.over_limit(limits.FILE_BYTES, "characters in the cells", sheet.place(row))


def _merged_cells(xml: bytes) -> Iterator[MergedCell]:
    """From a sheet's own XML, because openpyxl gives them only if it may build every cell that they cover."""
    from openpyxl.utils import range_boundaries

    for found in _MERGED.finditer(xml.replace(b"\0", b"")):
        name = found[1].decode()
        left, top, right, bottom = range_boundaries(name)
        if left and top and right and bottom:
            yield MergedCell(name, range(top, bottom + 1), range(left - 1, right))


def _every_row(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # the size that a sheet states is often wrong, and would cut rows off
    yield from sheet.rows


def _cell(cell: Any, written: Any, uncomputed: bool) -> str | Unusable:
    value = cell.value
    # A program that cannot compute a formula saves 0 or nothing for it, and asks the spreadsheet to compute it.
    if uncomputed and written.data_type == "f" and not value:
        return _unusable(written, f"a formula without its value: it was never computed. {_COMPUTE}")
    if value is None:
        unsaved = written.data_type == "f" and cell.data_type == "n"
        return _unusable(written, f"a formula without its value. {_COMPUTE}") if unsaved else ""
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
