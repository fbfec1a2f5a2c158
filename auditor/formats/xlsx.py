"""Tables in Excel workbooks: the one visible sheet that has the header."""

from bisect import bisect_left

from auditor.formats.reader import Likeness, Reader
from auditor.formats.source import MarketFile, quoted
from auditor.formats.table import COLUMNS, columns_in, no_header, read_table, top_rows
from auditor.formats.workbook import Sheet, check_cells, visible_sheets
from mechanisms.market import Market
from mechanisms.wording import listed

_ZIP = b"PK\x03\x04"


def _likeness(source: MarketFile) -> Likeness:
    return Likeness.CERTAIN if source.data.startswith(_ZIP) else Likeness.NONE


def _read(source: MarketFile) -> Market:
    if not source.data.startswith(_ZIP) and source.text:
        raise source.error("this is text, not an .xlsx workbook. If it is a table, add the header agent, owns, wants.")
    sheets = {sheet.title: sheet for sheet in visible_sheets(source)}
    tops = {
        title: top_rows((sheet.place(number), cells) for number, cells in sheet.rows.items())
        for title, sheet in sheets.items()
    }
    tables = [title for title, top in tops.items() if top and len(columns_in(top[-1][1])) == len(COLUMNS)]
    if not tables:
        raise no_header(source, (row for top in tops.values() for row in top))
    if len(tables) > 1:
        raise source.error(f"the sheets {listed(map(quoted, tables))} each hold a market. Hide or remove all but one.")
    sheet, top = sheets[tables[0]], tops[tables[0]]
    body = list(sheet.rows)[len(top) :]
    _spread_merged_cells(source, sheet, body, [at for at, cell in enumerate(top[-1][1]) if columns_in([cell])])
    if sheet.has_doubtful_formulas:
        remark = "the workbook asks for its formulas to be computed again, so the values read may be out of date."
        source.notice(f"{remark} Open it in a spreadsheet and save it.")
    return read_table(source, top[-1], ((sheet.place(number), sheet.rows[number]) for number in body))


def _spread_merged_cells(source: MarketFile, sheet: Sheet, body: list[int], columns: list[int]) -> None:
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
            check_cells(source, sheet, number, cells, letters)
            row += [""] * missing
            for column in covered:
                row[column] = value if column == left else ""
    if across:
        names = listed((quoted(merged.name) for merged in across), most=4)
        remark = f"a cell that is merged across columns counts only in the first of them: {names}."
        source.notice(remark, sheet.place(across[0].rows.start))


XLSX = Reader("xlsx", _likeness, _read)
