"""Read traffic over time."""

from typing import Any

from fairlane.model.history import History
from fairlane.model.network import Network
from fairlane.readers.options import ReadOptions


def read_history(sources: Any, network: Network | None = None, **options: Any) -> History:
    """Read wide tables."""
    import pandas as pd

    paths = sources if isinstance(sources, list | tuple) else [sources]
    table = pd.concat(pd.read_csv(path, index_col=0, comment="#") for path in paths)
    times = pd.to_datetime(table.index).to_numpy().astype("datetime64[s]")
    pairs = tuple(tuple(name.split(">")) for name in table.columns)
    return ReadOptions.of(options).merge.history(History(times, pairs, table.to_numpy(float)))
