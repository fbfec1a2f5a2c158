"""Tables in Excel workbooks: the one visible sheet that has the header."""

from auditor.formats.decoding import ZIP
from auditor.formats.reader import Likeness, Reader
from auditor.formats.source import MarketFile, quoted
from auditor.formats.table import COLUMNS, columns_in, no_header, read_table, top_rows
from mechanisms.market import Market
from mechanisms.wording import listed


def _likeness(source: MarketFile) -> Likeness:
    return Likeness.CERTAIN if source.data.startswith(ZIP) else Likeness.NONE


def _read(source: MarketFile) -> Market:
    from auditor.formats.workbook import spread_merged_cells, visible_sheets

    if not source.data.startswith(ZIP) and source.text:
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
    spread_merged_cells(source, sheet, body, [at for at, cell in enumerate(top[-1][1]) if columns_in([cell])])
    if sheet.has_doubtful_formulas:
        remark = "the workbook asks for its formulas to be computed again, so the values read may be out of date."
        source.notice(f"{remark} Open it in a spreadsheet and save it.")
    return read_table(source, top[-1], ((sheet.place(number), sheet.rows[number]) for number in body))


XLSX = Reader("xlsx", _likeness, _read, kind="a workbook or a zip archive")
