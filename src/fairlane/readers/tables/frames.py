"""A pandas DataFrame as a table, to be read as those in files are."""

from collections import Counter
from datetime import timedelta
from typing import Any

from fairlane.errors import InputError
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.pair_names import is_pair_name, pair_name
from fairlane.readers.tables.records import records_table
from fairlane.readers.tables.table import Table


def is_frame(given: Any) -> bool:
    return hasattr(type(given), "columns") and hasattr(type(given), "iloc")


def frame_table(frame: Any, options: ReadOptions) -> Table:
    if frame.index.inferred_type == "datetime64" and frame.index.name is None:
        frame = frame.rename_axis("time")
    if tuple(frame.columns.names) == ("source", "target"):  # As `pivot` heads a history.
        frame = frame.set_axis([pair_name(*map(str, pair)) for pair in frame.columns], axis=1)
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    headings = [_heading(label) for label in frame.columns]
    if twice := [heading for heading, uses in Counter(headings).items() if uses > 1]:
        raise InputError(f"the DataFrame has two columns called {twice[0]!r}. Keep one.")
    cells = frame.astype(object).where(frame.notna(), None).set_axis(headings, axis=1)
    records = [{key: _cell(cell) for key, cell in row.items()} for row in cells.to_dict("records")]
    places = [f"the DataFrame, row {label}" for label in frame.index]
    table = records_table("the DataFrame", "DataFrame", records, options, places)
    table.column_word = "column"
    table.context = [f"{key}: {value}" for key, value in frame.attrs.items()]
    if not places:
        raise table.no_rows()
    if table.kind is None and any(map(is_pair_name, table.header)):
        table.kind = "wide"
    return table


def _heading(label: Any) -> str:
    """Lower levels of a heading, such as its unit, go in brackets."""
    first, *rest = map(str, label if isinstance(label, tuple) else [label])
    return "".join([first, *(f" ({level})" for level in rest if level)])


def _cell(value: Any) -> Any:
    """One gap turns a column of whole numbers into floats, yet node 1.0 is node 1."""
    if isinstance(value, timedelta):
        return f"{value / timedelta(milliseconds=1)} ms"
    return int(value) if isinstance(value, float) and value.is_integer() else value
