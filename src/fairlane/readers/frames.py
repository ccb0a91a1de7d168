"""Networks and flows from pandas DataFrames, which are read as tables in files are."""

from collections import Counter
from datetime import timedelta
from typing import Any

from fairlane.errors import InputError
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.readers.flows import flows_of
from fairlane.readers.formats.links_table import read_links
from fairlane.readers.formats.recognition import Recogniser
from fairlane.readers.networks import network_of
from fairlane.readers.options import ReadOptions, reading
from fairlane.readers.tables.records import records_table
from fairlane.readers.tables.table import Table


def network_from_frame(frame: Any, **options: Any) -> Network:
    """Convert a DataFrame with a row a link. The keywords are those of `read_network`."""
    with reading(options) as how:
        return network_of(read_links(_table(frame, how)), how)


def flows_from_frame(frame: Any, network: Network | None = None, **options: Any) -> Flows:
    """Convert a DataFrame with a row a flow. A utility may be an object or a function."""
    with reading(options, network) as how:
        return flows_of(_table(frame, how), Recogniser(how, network=network))


def _table(frame: Any, options: ReadOptions) -> Table:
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
