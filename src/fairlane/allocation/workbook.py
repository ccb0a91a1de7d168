"""A plan as an Excel workbook."""

import math
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from fairlane.allocation import tables
from fairlane.allocation.plan import Plan
from fairlane.allocation.summary import facts, format_limit
from fairlane.errors import InputError
from fairlane.output import PathLike, atomic_path, check_output

_MOST_ROWS = 1_048_575
_MOST_CHARACTERS = 32_767
_RATE, _SHARE = "#,##0.0##", "0.0%"
_FORMATS = {
    **dict.fromkeys(("rate", "demand", "carried", "shortfall", "capacity", "load"), _RATE),
    **dict.fromkeys(("share", "utilization"), _SHARE),
    **dict.fromkeys(("utility", "level", "latency"), "#,##0.0##"),
}


def write_workbook(plan: Plan, path: PathLike) -> None:
    """Write the summary, flows, links, tunnels and bottlenecks, a sheet each."""
    check_output(path, ".xlsx")
    if max(len(plan.flows), len(plan.solution.routing.paths)) > _MOST_ROWS:
        raise InputError(f"{path}: a sheet holds only {_MOST_ROWS:,} rows. Write CSV instead.")
    levels = tables.level_columns(plan)
    levels["each_to"] = [format_limit(plan, level) for level in plan.levels]
    sheets = {
        "Flows": tables.flow_columns(plan),
        "Links": tables.link_columns(plan),
        "Tunnels": tables.path_columns(plan),
        "Bottlenecks": levels | {"bottlenecks": [", ".join(n) for n in levels["bottlenecks"]]},
    }
    with atomic_path(path) as scratch:
        book = Workbook(scratch, {"in_memory": True})
        _summary_sheet(book, plan)
        for name, columns in sheets.items():
            sheet = book.add_worksheet(name)
            rows = _table(book, sheet, 0, columns)
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, rows, len(columns) - 1)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None


def _summary_sheet(book: Workbook, plan: Plan) -> None:
    sheet, classes = book.add_worksheet("Summary"), plan.outcome.classes
    sheet.write_string(0, 0, plan.outcome.headline(), book.add_format({"bold": True, "size": 14}))
    has_demand = [one.unlimited < one.flows for one in classes]
    columns = {
        "class": [one.label for one in classes],
        "flows": [one.flows for one in classes],
        "demand": [
            one.demand if has else None for one, has in zip(classes, has_demand, strict=True)
        ],
        "carried": [one.carried for one in classes],
        "shortfall": [one.shortfall for one in classes],
        "short flows": [one.short for one in classes],
        "worst-off flow": [one.worst_text for one in classes],
    }
    first = _table(book, sheet, 2, columns) + 4
    units = "Rates, demands, loads and capacities are Mbit/s on every sheet. Latency is ms."
    for row, (label, text) in enumerate([*facts(plan), ("Units", units)], first):
        sheet.write_string(row, 0, label)
        sheet.write_string(row, 1, text)
    sheet.set_column(0, 0, 18)


def _table(book: Workbook, sheet: Any, top: int, columns: tables.Columns) -> int:
    """Write columns under their headings, and return how many rows they have."""
    bold, cells = book.add_format({"bold": True, "bottom": 1}), []
    for column, (heading, values) in enumerate(columns.items()):
        cells = values.tolist() if hasattr(values, "tolist") else values
        style = book.add_format({"num_format": _FORMATS[heading]}) if heading in _FORMATS else None
        width = max([len(heading) + 4, *(len(c) + 2 for c in cells[:200] if isinstance(c, str))])
        sheet.set_column(column, column, min(max(width, 13 if style else 0), 60))
        sheet.write_string(top, column, heading, bold)
        for row, cell in enumerate(cells, top + 1):
            _write_cell(sheet, row, column, cell, style)
    return len(cells)


def _write_cell(sheet: Any, row: int, column: int, cell: Any, style: Any) -> None:
    """Text is written as text, so that no name becomes a formula or a link."""
    if isinstance(cell, bool):
        sheet.write_boolean(row, column, cell)
    elif isinstance(cell, int | float) and math.isfinite(cell):
        sheet.write_number(row, column, cell, style)
    elif cell is not None and cell == cell and cell != "":
        sheet.write_string(row, column, str(cell)[:_MOST_CHARACTERS])
