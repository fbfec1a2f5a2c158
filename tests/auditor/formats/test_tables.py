import csv
import datetime
import io
import zipfile

import openpyxl
import pytest

from auditor.formats import limits
from mechanisms import Market

HEAD = "agent,owns,wants\n"
CLUB = Market({"a": ["Dune", "101"], "b": ["Emma"], "c": []}, {"a": ["Emma"], "b": ["Dune", "101"]})
ROWS = [["agent", "owns", "wants"], ["a", "Dune", "Emma"], ["a", 101], ["b", "Emma", "Dune\n101"], ["c"]]
SHEET = "xl/worksheets/sheet1.xml"


@pytest.mark.parametrize(
    "text",
    [
        f"{HEAD}a,Dune;101,Emma\nb,Emma,Dune|101\nc,,",
        f'{HEAD}a, "Dune, 101" ,Emma\nb,Emma,"Dune\n101"\nc',
        f"{HEAD}a,Dune,Emma\nb,Emma,Dune\n\n,,\n{HEAD}a,101.0,\nb,,101\nc,-,-",
        'sep=;\n"Our club; agent list\n;;\n Wants ; AGENT;Owns:;\nEmma;a;Dune,101;\n"Dune;101";b;Emma;\n;c;;',
        "[Draft]\n\n\tagent\towns\twants\n0\ta\tDune; 101\tEmma\n1\tb\tEmma\tDune, 101\n2\tc\n",
    ],
)
def test_untidy_tables_give_the_same_market_and_no_notice(read, text):
    reading = read(text)
    assert (reading.market, reading.notices) == (CLUB, ())


def test_a_comma_is_part_of_a_name_that_another_cell_shows_whole(read):
    market = read(f'{HEAD}a,"I, Claudius",\nb,,"I, Claudius; Emma"').market
    assert market == Market({"a": ["I, Claudius"]}, {"b": ["I, Claudius", "Emma"]})


def test_a_cell_may_be_very_long(read):
    before = csv.field_size_limit()
    assert len(read(f"{HEAD}a,{';'.join(map(str, range(40_000)))},").market.items) == 40_000
    assert csv.field_size_limit() == before


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        (f"{HEAD}a,Dune,\nb,,dune", 'line 3: "dune" is wanted but has no owner. Did you mean "Dune"?'),
        (f"{HEAD}a,x;y,\nb,,x y", "Did you mean 2 items? Spaces do not separate them."),
        (f"{HEAD}a,x y,\nb,,x", 'Did you mean "x y", which is read as one item?'),
        (f'{HEAD}a,"I, Claudius",\nb,,"I, Claudius"', 'line 2: "I, Claudius" is read as 2 items'),
        (f'{HEAD}a,"1,004",', 'line 2: "1,004" is read as 2 items'),
        (f"{HEAD}a,x,\nA,y,", 'line 3: "A" and "a" are read as two agents'),
        (f"{HEAD}a,x,n/a", 'line 2: "n/a" is read as an item'),
        (f"{HEAD}a,x,\nb,x,", 'read as several copies: "x"'),
        ("agent,owns,wants,notes\na,x,y,z", 'line 1: only agent, owns and wants are read, not "notes"'),
    ],
)
def test_doubtful_cells_get_a_notice(read, text, notice):
    [given] = read(text).notices
    assert notice in given


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f'{HEAD}a,"x\ny",\n\na,,x', ', line 5: "a" both owns and wants "x". Remove it from one of the two columns.'),
        (f"{HEAD}a,x,y,z", ', line 2: "z" stands beyond the last column'),
        (f"{HEAD}a,x,y\n,z,", ", line 3: this row has items but no agent"),
        (f'{HEAD}a,"x,y\nb,"y",x', ", line 2: a quotation mark is not closed"),
        (HEAD, ", line 1: no agent follows the header"),
        ("title\nagent,owns,wnats\na,x,y", ', line 2: the header has no column "wants". Is "wnats" meant to be it?'),
        ("agent,owns,wants 1,wants 2\na,x,y,z", ', line 1: several columns are called "wants"'),
        ("a,x,y\nb,y,x", ": no row names the columns agent, owns and wants"),
    ],
)
def test_faults_are_named_with_their_line(refusal, text, message):
    assert refusal(text, "club.csv").startswith(message)


def workbook(*sheets, hidden=(), formats=(), merged=()):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for at, rows in enumerate(sheets):
        sheet = book.create_sheet(f"s{at}")
        sheet.sheet_state = "hidden" if at in hidden else "visible"
        for row in rows:
            sheet.append(row)
        for cell, number_format in formats:
            sheet[cell].number_format = number_format
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(file)
    return file.getvalue()


def rewritten(content, old, new, part=SHEET):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as before, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as after:
        assert old in before.read(part)
        for name in before.namelist():
            after.writestr(name, before.read(name).replace(old, new) if name == part else before.read(name))
    return file.getvalue()


def test_the_one_visible_sheet_with_a_header_is_read(read, refusal):
    title = [["Club", datetime.date(2024, 5, 1)], []]
    assert read(workbook([["notes"]], [*title, *ROWS], ROWS[:2], hidden=[2])).market == CLUB
    assert refusal(workbook(ROWS, ROWS)).startswith(': the sheets "s0" and "s1" each hold a market')


def test_a_wrongly_stated_size_cuts_nothing_off(read):
    assert read(rewritten(workbook(ROWS), b"A1:C5", b"A1:C2")).market == CLUB


def test_numbers_are_read_as_they_are_shown(read):
    market = read(workbook([ROWS[0], [1.0, 7, 2.5], [2, True]], formats=[("B2", "000")])).market
    assert market == Market({"1": ["007"], "2": ["TRUE"]}, {"1": ["2.5"]})


@pytest.mark.parametrize(
    ("value", "number_format", "cause"),
    [
        (datetime.date(2024, 1, 2), "d-m", "a date or time"),
        ("#REF!", "General", 'the error "#REF!"'),
        ("=A1", "General", "a formula without its value"),
        (10**17, "General", "a number too long"),
        (101_102, "#,##0", "the number 101,102, which may be one name or several"),
    ],
)
def test_cells_that_a_spreadsheet_has_changed_are_refused(refusal, value, number_format, cause):
    message = refusal(workbook([ROWS[0], [], ["a", value]], formats=[("B3", number_format)]))
    assert message.startswith(f', sheet "s0", row 3: cell B3 holds {cause}')


def test_a_formula_stands_for_its_saved_value(read):
    content = rewritten(workbook([ROWS[0], ["a", "=3+4"]]), b"<f>3+4</f>", b"<f>3+4</f><v>7</v>")
    assert read(content).market == Market({"a": ["7"]}, {})


def with_formula(saved, calculation):
    content = rewritten(workbook([ROWS[0], ["a", "=1-1"]]), b"><f>1-1</f>", saved)
    return rewritten(content, b'fullCalcOnLoad="1"', calculation, "xl/workbook.xml")


@pytest.mark.parametrize("saved", [b"><f>1-1</f><v>0</v>", b' t="str"><f>1-1</f><v></v>'])
@pytest.mark.parametrize("calculation", [b'fullCalcOnLoad="1"', b"fullCalcOnLoad='true'", b'calcOnSave="0"'])
def test_a_formula_that_was_never_computed_is_refused(refusal, saved, calculation):
    message = refusal(with_formula(saved, calculation))
    assert message.startswith(', sheet "s0", row 2: cell B2 holds a formula without its value: it was never computed')


@pytest.mark.parametrize("calculation", [b"", b'fullCalcOnLoad="0"'])
def test_a_computed_zero_is_a_name(read, calculation):
    reading = read(with_formula(b"><f>1-1</f><v>0</v>", calculation))
    assert (reading.market, reading.notices) == (Market({"a": ["0"]}, {}), ())


def test_a_value_that_awaits_computing_again_gets_a_notice(read):
    [notice] = read(with_formula(b"><f>1-1</f><v>7</v>", b'fullCalcOnLoad="1"')).notices
    assert "may be out of date" in notice


def test_a_merged_cell_counts_for_each_row_that_it_covers(read):
    rows = [["Club"], ROWS[0], [], ["a", "x", "z"], [None, "w"], ["b", "y"], ["c", "z", "y"]]
    reading = read(workbook([["notes"]], rows, merged=["A1:C1", "A2:A3", "A4:A5", "C4:C6", "C7:C9"]))
    assert reading.market == Market({"a": ["x", "w"], "b": ["y"], "c": ["z"]}, {"a": ["z"], "b": ["z"], "c": ["y"]})
    assert reading.notices == ()


def test_what_a_merged_cell_hides_is_not_read_and_its_size_costs_nothing(read):
    plain = workbook([ROWS[0], ["a", "x", "z"], ["b", "y", "hidden"]], merged=["E1:F1"])
    market = read(rewritten(plain, b"E1:F1", b"C2:XFD1048576")).market
    assert market == Market({"a": ["x"], "b": ["y"]}, {"a": ["z"], "b": ["z"]})


def test_a_cell_merged_across_columns_counts_in_the_first_with_a_notice(read):
    reading = read(workbook([ROWS[0], ["a", "x"], ["b", "y", "x"]], merged=["B2:C2", "C3:D3"]))
    assert reading.market == Market({"a": ["x"], "b": ["y"]}, {"b": ["x"]})
    [notice] = reading.notices
    assert notice.endswith('row 2: a cell that is merged across columns counts only in the first of them: "B2:C2".')


def test_merged_cells_count_towards_the_limits(refusal, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10**5)
    content = workbook([ROWS[0], ["a", "x", "z" * 30_000], *[["b"]] * 5], merged=["C2:C7"])
    assert "more than 100,000 characters" in refusal(content)


def test_workbooks_that_swell_are_refused(refusal, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10**6)
    monkeypatch.setattr(limits, "CELLS", 10**4)
    plain = workbook(ROWS)
    assert "more than 1 MB when unpacked" in refusal(rewritten(plain, b"<sheetData>", b"<sheetData>" + b" " * 10**6))
    assert "more than 10,000 cells" in refusal(rewritten(plain, b'<row r="5"', b'<row r="999999999999"'))
    assert "XML entities" in refusal(rewritten(plain, b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet'))
