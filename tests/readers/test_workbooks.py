"""Workbooks as Excel shows them, and files with several tables."""

import io
import zipfile

import openpyxl
import pytest
from openpyxl.styles import Font

from fairlane.errors import InputError, InputWarning
from fairlane.readers.flows import read_flows
from fairlane.readers.networks import read_network
from tests.readers.test_tables import workbook

HEADER = ["source", "target", "capacity"]
VAGUE = ["from", "to", "bandwidth"]


def edited(rows, edit):
    book = openpyxl.load_workbook(io.BytesIO(workbook(one=rows)))
    edit(book.active)
    book.save(data := io.BytesIO())
    return data.getvalue()


def formatted(value, style):
    return edited([HEADER, ["A", "B", value]], lambda s: setattr(s["C2"], "number_format", style))


@pytest.mark.parametrize(
    ("value", "style", "capacity"),
    [
        (10_000, '0.0, "Gbps"', 10_000),
        (10e9, '#,##0,,," Gbit/s"', 10_000),
        (500, '[>=1000]0.0," Gbps";0" Mbps"', 500),
        (2500, '[>=1000]0.0," Gbps";0" Mbps"', 2500),
        (5e6, '[<1000000]0," kbps";[<1000000000]0.0,," Mbps";0.0,,," Gbps"', 5),
        (10, r"0\ \G\b\p\s", 10_000),
        (10, '0"G"', 10_000),
        (10, '[Blue]General" Gbps";[Red]-0" Mbps"', 10_000),
        (10_000, '0,"K"', 10_000),
        (1234.56, '_(* #,##0_);_(* (#,##0);_(* "-"_);_(@_)', 1234.56),
    ],
)
def test_number_formats(save, quiet, value, style, capacity):
    assert read_network(save(formatted(value, style))).links[0].capacity == capacity


def test_thousands_hidden_without_a_unit_are_doubted(save):
    with pytest.warns(InputWarning, match="row 2: a number format hides thousands"):
        assert read_network(save(formatted(10_000, "#,##0,"))).links[0].capacity == 10


def test_merged_cells_are_filled_down(save, quiet):
    def merge(sheet):
        for cells in ("A1:D1", "A3:A4", "C3:C4", "D3:D5"):
            sheet.merge_cells(cells)

    header = ["source", "target", "demand", "priority"]
    rows = [["Plan"], header, ["A", "D", 10, 1], [None, "C"], ["C", "D", 30]]
    flows = read_flows(save(edited(rows, merge)))
    assert flows.ids == ["A>D", "A>C", "C>D"]
    assert (flows.demand.tolist(), flows.priority.tolist()) == ([10, 10, 30], [1, 1, 1])


@pytest.mark.parametrize(
    "edit",
    [
        lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True),
        lambda sheet: setattr(sheet["A3"], "font", Font(strike=True)),
    ],
)
def test_rows_that_look_removed_are_doubted(save, edit):
    with pytest.warns(InputWarning, match="row 3: read 1 row although"):
        read_network(save(edited([HEADER, ["A", "B", 1], ["B", "C", 1]], edit)))


@pytest.mark.parametrize("row", [["A", "B", "=2*5"], ["A", "=D1", 5]])
def test_a_placeholder_zero_is_no_value(save, row):
    def rewritten(*changes):
        source, data = zipfile.ZipFile(io.BytesIO(workbook(one=[HEADER, row]))), io.BytesIO()
        with zipfile.ZipFile(data, "w") as archive:
            for name in source.namelist():
                text = source.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
                for old, new in changes:
                    text = text.replace(old, new)
                archive.writestr(name, text)
        return save(data.getvalue())

    zero = (b"<v></v>", b"<v>0</v>")
    with pytest.raises(InputError, match=r"row 2: .*no spreadsheet has computed"):
        read_network(rewritten(zero))
    [link] = read_network(rewritten(zero, (b'fullCalcOnLoad="1"', b""))).links
    assert (link.target, link.capacity) in (("B", 0), ("0", 5))


def test_a_sheet_s_name_tells_links_from_flows(save, quiet):
    path = save(workbook(Flows=[VAGUE, ["A", "B", 3]], Links=[VAGUE, ["A", "B", 10]]))
    for options in ({}, {"sheet": "Links"}):
        assert read_network(path, **options).links[0].capacity == 10
        assert read_flows(path, **options).demand.tolist() == [3]


def test_each_argument_may_name_its_sheet(save, quiet):
    path = save(workbook(one=[VAGUE, ["A", "B", 3]], two=[VAGUE, ["A", "B", 10]]))
    with pytest.raises(InputError, match=r"like input#NAME\.$"):
        read_network(path)
    assert read_network(f"{path}#two").links[0].capacity == 10
    assert read_flows(f"{path}#one").demand.tolist() == [3]
    with pytest.raises(InputError, match="no sheet 'tow'"):
        read_network(f"{path}#tow")


def test_other_sheets_add_coordinates_groups_and_doubts(save):
    sheets = {
        "net": [HEADER, ["A", "B", 10]],
        "sites": [["node", "lat", "lon"], ["B", 50, 8]],
        "risks": [["srlg", "link"], ["duct", "A-B"]],
        "notes": [["All capacities are in Gbps"]],
    }
    with pytest.warns(InputWarning, match="capacity_unit='Gbps'"):
        network = read_network(save(workbook(**sheets)))
    assert (network.coordinates, network.risk_groups) == ({"B": (8, 50)}, {"duct": ("A-B",)})


@pytest.mark.parametrize("as_sheet", [False, True])
def test_tables_below_one_another(save, quiet, as_sheet):
    text = "Demands\nsource,target,demand\nA,B,3\n\nLinks\nsource,target,capacity\nA,B,10\n"
    rows = [line.split(",") if line else [] for line in text.splitlines()]
    path = save(workbook(one=rows) if as_sheet else text)
    assert read_network(path).links[0].capacity == 10
    assert read_flows(path).demand.tolist() == [3]
