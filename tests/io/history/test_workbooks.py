"""xlsx, xls and ods, with their errors, formulas and sizes; and Parquet folders."""

import zipfile
from datetime import date

import pandas as pd
import pytest
import xlsxwriter
import xlwt

from scctrl.base.errors import HistoryError
from scctrl.io.history import read_history, sheet_scan

ERROR, FORMULA = object(), object()


def xlsx(path, sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            for (row, column), value in cells.items():
                if value is ERROR or value is FORMULA:
                    sheet.write_formula(row, column, "=5+6", None, "#N/A" if value is ERROR else "")
                else:
                    sheet.write(row, column, value)


def xls(path, sheets):
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for name, cells in sheets.items():
        sheet = book.add_sheet(name)
        for (row, column), value in cells.items():
            if value is ERROR:
                sheet.row(row).set_cell_error(column, "#N/A!")
            else:
                sheet.write(row, column, value, *[dated] * isinstance(value, date))
    book.save(path)


def ods_cell(value):
    formula, text = 'table:formula="of:=5+6"', ""
    if value is FORMULA:
        kind = formula
    elif value is ERROR:
        kind, text = f'{formula} office:value-type="string" calcext:value-type="error"', "#N/A"
    elif isinstance(value, str):
        kind, text = 'office:value-type="string"', value
    elif isinstance(value, date):
        kind = f'office:value-type="date" office:date-value="{value}"'
    else:
        kind = f'office:value-type="float" office:value="{value}"'
    return f"<table:table-cell {kind}>{text and f'<text:p>{text}</text:p>'}</table:table-cell>"


def ods(path, sheets):
    def skip(kind, count):
        inner, unit = ("<table:table-cell/>", "rows") if kind == "row" else ("", "columns")
        start = f'<table:table-{kind} table:number-{unit}-repeated="{count}">'
        return f"{start}{inner}</table:table-{kind}>" * bool(count)

    xml = ""
    for name, cells in sheets.items():
        xml, above = xml + f'<table:table table:name="{name}">', -1
        for row in sorted({row for row, _ in cells}):
            xml, above, left = xml + skip("row", row - above - 1) + "<table:table-row>", row, -1
            for column in sorted(column for own, column in cells if own == row):
                xml, left = (
                    xml + skip("cell", column - left - 1) + ods_cell(cells[row, column]),
                    column,
                )
            xml += skip("cell", 900) + "</table:table-row>"
        xml += skip("row", 10**6) + "</table:table>"  # as LibreOffice pads a sheet
    spaces = " ".join(
        f'xmlns:{each}="urn:{each}"' for each in ("office", "table", "text", "calcext")
    )
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        body = f"<office:body><office:spreadsheet>{xml}</office:spreadsheet></office:body>"
        archive.writestr(
            "content.xml", f"<office:document-content {spaces}>{body}</office:document-content>"
        )


def table(march=12.5):
    lines = [["sku", *(date(2024, month, 1) for month in (1, 2, 3))], ["007", 10, 11, march]]
    return {
        (r, c): value
        for r, line in enumerate([*lines, [441, 1, 2, 3]])
        for c, value in enumerate(line)
    }


@pytest.fixture(params=[xlsx, xls, ods])
def book(request, tmp_path):
    def write(**sheets):
        request.param(path := tmp_path / f"book.{request.param.__name__}", sheets)
        return path

    return write


def test_typed_cells_and_the_exact_sheet(book, rows):
    history = read_history(book(**{"Data (2)": table(99), "Data": table()}), sheet="Data")
    assert rows(history)[2:4] == [["007", "2024-03-01", 12.5], ["441", "2024-01-01", 1]]


def test_an_error_is_unknown_and_never_zero(book, rows, notes):
    history = read_history(book(Data=table(ERROR)), missing="zero")
    assert rows(history)[2] == ["007", "2024-03-01", None]
    assert "1 spreadsheet error, from cell D2" in notes(history)


@pytest.mark.parametrize("write", [xlsx, ods])
def test_a_formula_that_was_never_computed(write, tmp_path):
    write(tmp_path / "book", {"Data": table(FORMULA)})
    with pytest.raises(HistoryError, match=r"row 2 holds a formula.*Open the workbook"):
        read_history(tmp_path / "book", missing="zero")


def test_a_stray_far_cell_is_named_before_the_sheet_is_built(book):
    with pytest.raises(HistoryError, match="as far as IV65536"):
        read_history(book(Data=table() | {(65535, 255): "x"}))


def test_what_a_workbook_unpacks_to_is_limited(tmp_path, monkeypatch):
    xlsx(tmp_path / "book", {"Data": table() | {(row, 0): "x" * 30_000 for row in range(3, 99)}})
    for limit, words in ((10**6, "of text for a sheet"), (10**4, "Unpacked")):
        monkeypatch.setattr(sheet_scan, "MAX_UNPACKED_BYTES", limit)
        with pytest.raises(HistoryError, match=words):
            read_history(tmp_path / "book")


@pytest.mark.parametrize("order", [1, -1])
def test_a_parquet_folder_has_the_columns_and_types_of_all_its_files(tmp_path, rows, order):
    first = pd.DataFrame({"item": ["A"], "period": [1], "sales": [5]})
    second = pd.DataFrame(
        {"item": pd.Categorical(["A"]), "period": [2], "sales": [5.5], "orders": [4]}
    )
    for number, part in enumerate([first, second][::order]):
        part.to_parquet(tmp_path / f"part-{number}.parquet")
    assert rows(read_history(tmp_path)) == [["A", 1, 5, None], ["A", 2, 5.5, 4]]
    first.assign(item=7).to_parquet(tmp_path / "part-2.parquet")
    with pytest.raises(HistoryError, match=r'"item" is .* in part-0.parquet, but int64 in part-2'):
        read_history(tmp_path)
