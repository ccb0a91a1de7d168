"""Measured traffic over time."""

import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairlane.errors import InputError, InputWarning, counted, listing
from fairlane.model.arrays import Floats
from fairlane.model.flows import Flows
from fairlane.model.origin import Marked, origin
from fairlane.model.units import format_rate
from fairlane.model.utility.shapes import empirical
from fairlane.text_table import TextTable

Times = NDArray[np.datetime64]
_PAIRS_SHOWN = 10


@dataclass(frozen=True, eq=False, repr=False)
class History(Marked):
    """Traffic in Mbit/s: `rates[t, p]` is pair p at `times[t]`, or NaN where it is missing.

    `times` is None for matrices without timestamps. If `timezone` is None, the times are readings
    of an unnamed clock. Otherwise they are UTC, and `timezone` names the clock on which dates and
    hours are chosen. `generated` and `estimated` are as for `Flows`.

    >>> History(None, [("A", "B"), ("B", "A")], [[10, 4], [30, 5], [20, 6]])
    <History: 2 pairs, 3 intervals>
    """

    times: Times | None
    pairs: tuple[tuple[str, str], ...]
    rates: Floats
    timezone: str | None = None
    generated: bool = False
    estimated: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "rates", np.asarray(self.rates, dtype=float))
        count = self.rates.shape[:1] if self.times is None else (len(self.times),)
        if self.rates.shape != (*count, len(self.pairs)):
            raise InputError(
                f"the rates of the history have shape {self.rates.shape}. "
                "Give a row for each time, and a column for each pair."
            )

    def __repr__(self) -> str:
        return f"<History: {counted(len(self.pairs), 'pair')}, {describe_span(self)}>"

    def _repr_html_(self) -> str:
        present = ~np.isnan(self.rates)
        samples = present.sum(axis=0)
        means = self.rates.sum(axis=0, where=present) / np.maximum(samples, 1)
        peaks = self.rates.max(axis=0, where=present, initial=0)
        rows = [
            (">".join(map(str, self.pairs[k])), *map(format_rate, (means[k], peaks[k])))
            for k in np.argsort(-means, kind="stable")[:_PAIRS_SHOWN]
        ]
        return TextTable(("Busiest pairs", "Mean", "Peak"), rows, (1, 2)).html(repr(self)[1:-1])

    def __len__(self) -> int:
        return len(self.rates)

    def take(self, rows: Any) -> "History":
        """Return the intervals that a mask, a slice or positions pick."""
        times = None if self.times is None else self.times[rows]
        return replace(self, times=times, rates=self.rates[rows])

    def without(self, nodes: Collection[str]) -> "History":
        """Return the history with no traffic from or to these nodes."""
        is_kept = [source not in nodes and target not in nodes for source, target in self.pairs]
        return self if all(is_kept) else replace(self, rates=self.rates * is_kept)

    def merged(self, renames: Mapping[str, str]) -> "History":
        """Add each old node's traffic to its new node's. A sum with a missing part is missing."""
        columns: dict[tuple[str, str], list[int]] = {}
        for column, (source, target) in enumerate(self.pairs):
            pair = renames.get(source, source), renames.get(target, target)
            if pair[0] != pair[1]:
                columns.setdefault(pair, []).append(column)
        rates = np.empty((len(self), len(columns)))
        for merged, parts in enumerate(columns.values()):
            rates[:, merged] = self.rates[:, parts].sum(axis=1)
        return replace(self, pairs=tuple(columns), rates=rates)

    def flows(self) -> Flows:
        """Return a flow a pair: its utility is the chance of acceptance, its weight the mean."""
        if np.isnan(self.rates).all():
            raise InputError("the history has no samples. Widen the dates, hours or weekdays.")
        measured = measured_pairs(self)
        utilities = [empirical(samples) for samples in measured.rates.T]
        means = np.array([utility.parameters.mean() for utility in utilities])
        return Flows(
            [source for source, _ in measured.pairs],
            [target for _, target in measured.pairs],
            utilities=utilities,
            # A pair that is always zero wants nothing, so any weight will do.
            demand=np.where(means > 0, np.inf, 0.0),
            weight=np.where(means > 0, means, 1.0),
            period=describe_span(self),
            **self.marks,
        )


def checked_history(history: object) -> History:
    """Refuse anything else that a Python user may take for a history."""
    if not isinstance(history, History):
        raise InputError(
            f"an object of type {type(history).__name__} is not a history. "
            "Give History(times, pairs, rates), or read_history(path)."
        )
    return history


def measured_pairs(history: History) -> History:
    """Drop the pairs without any sample, so that the columns line up with `history.flows()`."""
    checked_history(history)
    measured = np.count_nonzero(~np.isnan(history.rates), axis=0) > 0
    if measured.all() or not measured.any():
        return history
    names = listing(map(">".join, compress(history.pairs, ~measured)))
    warnings.warn(f"dropped pairs without any sample: {names}.", InputWarning, stacklevel=2)
    pairs = tuple(compress(history.pairs, measured))
    return replace(history, pairs=pairs, rates=history.rates[:, measured])


def clock_times(history: History) -> Times:
    """Return what the history's clock showed at each interval."""
    if history.times is None:
        raise InputError(
            "the history has no timestamps, so it has no dates, hours or weekdays to go by. "
            "Add a timestamp column, or use it whole."
        )
    if history.timezone in (None, "UTC"):
        return history.times
    from pandas import DatetimeIndex

    aware = DatetimeIndex(history.times, tz="UTC").tz_convert(history.timezone)
    return aware.tz_localize(None).to_numpy()


def format_time(time: np.datetime64) -> str:
    """Return a clock reading to the minute, for people."""
    return str(time.astype("datetime64[m]")).replace("T", " ")


def describe_span(history: History) -> str:
    """Count the intervals, and give the first and the last."""
    kind = f"{origin(history.marks)} interval".lstrip()
    count = counted(len(history), kind)
    if history.times is None or not len(history):
        return count
    clock = clock_times(history)
    zone = f" ({history.timezone})" if history.timezone else ""
    return f"{count} from {format_time(clock.min())} to {format_time(clock.max())}{zone}"
