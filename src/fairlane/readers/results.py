"""Read back the tables that `sweep` and `study` write."""

from typing import TYPE_CHECKING, Any

import numpy as np

from fairlane.errors import InputError
from fairlane.output import PathLike
from fairlane.readers.account.wording import shown
from fairlane.readers.formats.recognition import Recogniser
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.table import Table

if TYPE_CHECKING:
    from pandas import DataFrame

# A scenario may be called 001 or NA. The measures must be numbers, whatever a spreadsheet did.
_NAMES = ("scenario", "method", "id", "flow", "link", "source", "target")
_MEASURES = ("capacity", "min_utility", "min_limited_utility", "total_rate", "excess_demand")
_TRUTHS = {"true": True, "false": False}


def read_results(path: PathLike, **options: Any) -> "DataFrame":
    """Return the table with its original text, and with numbers where a column has only those."""
    from pandas import DataFrame

    table = Recogniser(ReadOptions.of(options), lambda table: table.has("method")).table(path)
    named: dict[str, int] = {}
    for column, text in enumerate(table.header):
        name = "_".join(text.lower().split())
        if name and named.setdefault(name, column) != column:
            raise InputError(f"{table.name}: two columns are called {shown(name)}. Keep one.")
    table.numbers.settle_mark(table.cells, [named[name] for name in _MEASURES if name in named])
    return DataFrame({name: _column(table, name, column) for name, column in named.items()})


def _column(table: Table, name: str, column: int) -> Any:
    texts = table.cells.texts(column)
    if name in _NAMES:
        return texts
    if all(text.lower() in _TRUTHS for text in texts):
        return [_TRUTHS[text.lower()] for text in texts]
    if name not in _MEASURES and all(text.isdecimal() and len(text) < 19 for text in texts):
        return np.array(list(map(int, texts)))
    try:
        return table.numbers.read(table.cells, column, name, gaps=name in _MEASURES)
    except InputError:
        if name in _MEASURES:
            raise
        return texts
