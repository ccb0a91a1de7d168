"""Networks and flows from pandas DataFrames, which are read as tables in files are."""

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
    if twice := frame.columns[frame.columns.duplicated()].tolist():
        raise InputError(f"the DataFrame has two columns called {twice[0]!r}. Keep one.")
    cells = frame.astype(object).where(frame.notna(), None).rename(columns=str)
    places = [f"the DataFrame, row {label}" for label in frame.index]
    table = records_table("the DataFrame", "DataFrame", cells.to_dict("records"), options, places)
    table.column_word = "column"
    if not places:
        raise table.no_rows()
    return table
