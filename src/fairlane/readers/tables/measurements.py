"""The rows of a history's table, which may be too many to hold as text."""

from collections.abc import Iterator, Sequence

import numpy as np

from fairlane.errors import InputError
from fairlane.model.arrays import Floats
from fairlane.readers.account.wording import shown
from fairlane.readers.tables.cells import Cells, Measurements
from fairlane.readers.tables.table import Table
from fairlane.readers.tables.units import Unit


def measurements(table: Table, keys: list[int], units: dict[int, Unit]) -> Iterator[Measurements]:
    """Yield the rows in Mbit/s, a chunk at a time. `units` has the rate columns."""
    values = list(units)
    for chunk in table.chunks:
        mark = table.numbers.likely_mark
        rows = None if table.unit_columns else chunk.typed(keys, values, mark)
        if rows:
            _convert(rows.numbers, list(units.values()))
            _check_rates(table, rows.numbers, values, rows.lines)
        else:
            cells = table.tidied(chunk.cells())
            coded = list(map(cells.coded, keys))
            rows = Measurements(coded, rates_in(table, cells, units), cells.lines)
        if rows.lines:
            yield rows


def rates_in(table: Table, cells: Cells, units: dict[int, Unit]) -> Floats:
    """Return columns of measured traffic, with NaN for any way of saying "not measured"."""
    table.attach_units(cells)
    table.numbers.settle_mark(cells, units)
    columns = [
        table.numbers.read(cells, column, f"{table.header[column][:60]} value", unit, gaps=True)
        for column, unit in units.items()
    ]
    rates = np.column_stack(columns)
    _check_rates(table, rates, list(units), cells.lines)
    return rates


def _check_rates(table: Table, rates: Floats, columns: list[int], lines: Sequence[int]) -> None:
    wrong = (rates < 0) | (rates == np.inf)
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        raise InputError(
            f"{table.place(lines[row])}: {shown(table.header[columns[column]])} has the value "
            f"{rates[row, column]:g}. Give a finite rate, 0 or more, or leave the cell empty."
        )


def _convert(numbers: Floats, units: list[Unit]) -> None:
    for unit in set(units):
        if unit.factor != 1:
            columns = [column for column, own in enumerate(units) if own == unit]
            numbers[:, columns] = unit.convert(numbers[:, columns])
