"""The rows that fairlane writes itself, against XlsxWriter's own."""

import math

import openpyxl
import xlsxwriter

import fairlane
from fairlane.results.table import Table
from fairlane.results.workbook import write_workbook

TEXTS = [" =1+1 ", "a&b<c]]>", "bell\x07\r\n", "_x0041_", "Zürich 😀", "007", "x" * 40_000]
NUMBERS = [0, -3, 1 / 3, 1e-9, 2.5e20, True, False]


def test_cells_read_back_as_those_of_xlsxwriter(tmp_path, monkeypatch):
    monkeypatch.setattr("fairlane.results.workbook._BLOCK_ROWS", 3)
    ours, theirs = tmp_path / "ours.xlsx", tmp_path / "theirs.xlsx"
    gaps = [None, math.nan, "", math.inf, ("a", "b"), 1, None]
    columns = {"text": TEXTS, "number": NUMBERS, "gaps": gaps, "share": [0.5] * 7}
    table = Table("Cells", columns, {"number": "number", "share": "share"})
    write_workbook(fairlane.growth({("A", "B"): 10}, {("A", "B"): 4}), [table], ours)
    with xlsxwriter.Workbook(theirs, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        for row, (text, number) in enumerate(zip(TEXTS, NUMBERS, strict=True)):
            sheet.write_string(row, 0, text)
            sheet.write(row, 1, number)

    sheet = openpyxl.load_workbook(ours, read_only=True)["Cells"]
    rows = list(sheet.values)[1:]

    assert [row[:2] for row in rows] == list(openpyxl.load_workbook(theirs).active.values)
    assert [row[2] for row in rows] == [None, None, None, "inf", "a, b", 1, None]
    assert (sheet["B4"].number_format, sheet["D8"].number_format) == ("#,##0.0##", "0.0%")
    assert sheet.calculate_dimension() == "A1:D8"
