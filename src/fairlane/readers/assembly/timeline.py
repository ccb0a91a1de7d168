"""Combine traffic from any number of files into one history, in order of time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np

from fairlane.errors import InputError, counted, listing
from fairlane.model.arrays import Floats, Ints, offsets
from fairlane.model.history import History
from fairlane.readers.account.wording import located, shown, warn
from fairlane.readers.assembly.clocks import find_zone, microseconds, regular_times
from fairlane.readers.files import limits
from fairlane.readers.files.wildcards import natural_order
from fairlane.readers.formats.content import Pair, Traffic
from fairlane.readers.formats.long_rows import occurrences
from fairlane.readers.options import ReadOptions

_CHOOSERS: dict[str, Any] = {
    "first": lambda old, new: old,
    "last": lambda old, new: new,
    "max": np.maximum,
    "sum": np.add,
}


@dataclass
class _Part:
    """A file's traffic. `columns` stand in for its pairs, which would fill memory in a folder."""

    traffic: Traffic
    columns: Ints
    group: int

    @property
    def dates(self) -> Sequence[datetime]:
        times: Any = self.traffic.times
        return times if times and isinstance(times[0], datetime) else ()


class Timeline:
    """Collects traffic. `pairs` numbers the pairs in order of appearance."""

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._parts: list[_Part] = []
        self._last: tuple[Sequence[Pair], Ints] = ((), np.zeros(0, np.int32))
        self._values = 0
        self.pairs: dict[Pair, int] = {}

    def add(self, traffic: Traffic, group: int = 0) -> None:
        """Traffic without times is put in order of `group`, and then of file name."""
        if traffic.pairs != self._last[0]:
            numbers = [self.pairs.setdefault(pair, len(self.pairs)) for pair in traffic.pairs]
            self._last = traffic.pairs, np.array(numbers, dtype=np.int32)
        columns, rates = self._last[1], traffic.rates
        if len(set(traffic.pairs)) < len(columns):  # One matrix with several demands a pair.
            columns, merged = np.unique(columns, return_inverse=True)
            rates = np.bincount(merged, rates[0]).astype(float)[None]
        self._values += rates.size
        limits.check_rate_count(traffic.name, self._values)
        self._parts.append(_Part(replace(traffic, pairs=(), ids=None, rates=rates), columns, group))

    @property
    def files(self) -> list[Traffic]:
        return [part.traffic for part in self._parts]

    def history(self) -> History:
        if not any(source != target for source, target in self.pairs):
            name = self._parts[0].traffic.name
            raise InputError(f"{name}: there is no traffic between two nodes. Check the file.")
        ticks, is_timed, zone = self._ticks()
        moments, rows = np.unique(ticks, return_inverse=True)
        limits.check_history_size(self._parts[0].traffic.name, len(moments), len(self.pairs))
        times = moments.astype("datetime64[us]") if is_timed else None
        if times is not None and not (moments % 1_000_000).any():
            times = times.astype("datetime64[s]")
        marks = {mark: True for part in self._parts for mark in part.traffic.marks}
        if empty := [part.traffic.name for part in self._parts if not len(part.columns)]:
            warn(
                f"{counted(len(empty), 'file')} with no demands read as all zero: "
                f"{listing(empty, 3)}. If nothing was measured then, leave them out."
            )
        rates = self._rates(rows, len(moments))
        history = History(times, tuple(self.pairs), rates, zone, **marks)
        return _without_self_pairs(history, self._options)

    def _ticks(self) -> tuple[Ints, bool, str | None]:
        """Return a sortable number for every row, whether those are times, and their zone."""
        options, parts = self._options, self._parts
        zones = [options.timezone, *(part.traffic.timezone for part in parts)]
        zone_name = next(filter(None, zones), None)
        with located("--timezone" if options.timezone else parts[0].traffic.name):
            zone = find_zone(zone_name) if zone_name else None
        timed = [part.traffic.name for part in parts if part.dates]
        if not timed:
            steps = self._steps()
            if not options.start:
                return steps, False, None
            ticks, is_utc = regular_times(
                options.start, options.interval, options.date_order, zone, steps
            )
            return ticks, True, zone_name or ("UTC" if is_utc else None)
        if options.start:
            raise InputError(f"{timed[0]} has its own timestamps. Drop --start.")
        if untimed := [part.traffic.name for part in parts if not part.dates]:
            raise InputError(
                f"{untimed[0]} has no timestamps, but {timed[0]} has. Leave it out, put its time "
                "in its name (like tm-2004-03-01-0005), or `fairlane convert` it with --start."
            )
        blocks = []
        for part in parts:
            own = part.traffic.timezone
            with located(part.traffic.row_place):
                blocks.append(
                    microseconds(part.dates, find_zone(own) if own else zone, part.traffic.name)
                )
        return np.concatenate(blocks), True, zone_name or self._zone_of_offsets()

    def _steps(self) -> Ints:
        self._parts.sort(key=lambda part: (part.group, natural_order(part.traffic.name)))
        steps, first = [], 0
        for traffic in (part.traffic for part in self._parts):
            numbers: Any = traffic.times or range(len(traffic.rates))
            distinct, own = np.unique(numbers, return_inverse=True)
            steps.append(first + own)
            first += len(distinct)
        return np.concatenate(steps)

    def _zone_of_offsets(self) -> str | None:
        shifts = {time.utcoffset() for part in self._parts for time in part.dates}
        if shifts == {None}:
            return None
        if None in shifts:
            part, row = next(
                (p, row) for p in self._parts for row, t in enumerate(p.dates) if not t.tzinfo
            )
            raise InputError(
                f"{part.traffic.row_place(row)}: this time has no UTC offset, but others do. "
                "Name its clock with --timezone, like --timezone Europe/Paris."
            )
        if any(shifts):
            warn(
                "the times have offsets and were converted to UTC. "
                "For local dates and hours, pass --timezone."
            )
        return "UTC"

    def _rates(self, rows: Ints, count: int) -> Floats:
        parts = self._parts
        if len(parts) == 1 and len(rows) == count:
            is_sorted = (np.diff(rows) > 0).all()
            return parts[0].traffic.rates if is_sorted else parts[0].traffic.rates[np.argsort(rows)]
        rates = np.full((count, len(self.pairs)), np.nan)
        is_filled, is_sparse = np.zeros(count, dtype=bool), np.zeros(count, dtype=bool)
        repeats = []
        starts = offsets([len(part.traffic.rates) for part in parts]).tolist()
        for part, start in zip(parts, starts, strict=False):
            own = rows[start : start + len(part.traffic.rates)]
            is_new = (occurrences(own) == 0) & ~is_filled[own]
            rates[np.ix_(own[is_new], part.columns)] = part.traffic.rates[is_new]
            for row in np.flatnonzero(~is_new).tolist():
                if self._overlay(rates[own[row]], part, row):
                    repeats.append(part.traffic.row_place(row))
            is_filled[own] = True
            is_sparse[own] |= part.traffic.sparse
        for row in np.flatnonzero(is_sparse).tolist():
            np.nan_to_num(rates[row], copy=False)
        if repeats:
            choice = self._options.duplicates
            what = f"took the {choice} of the rates in" if choice else "dropped"
            say = self._options.note if choice else warn
            say(f"{repeats[0]}: {what} {counted(len(repeats), 'row')} whose time had come before.")
        return rates

    def _overlay(self, interval: Floats, part: _Part, row: int) -> bool:
        """Add a row to an interval that already has one. Return whether any pair was in both."""
        old, new = interval[part.columns], part.traffic.rates[row]
        in_both = ~np.isnan(old) & ~np.isnan(new)
        differs = in_both & (old != new)
        choice = self._options.duplicates
        if differs.any() and not choice:
            column = int(np.argmax(differs))
            pair = ">".join(list(self.pairs)[part.columns[column]])
            when = f" at {part.dates[row]}" if part.dates else ""
            raise InputError(
                f"{part.traffic.row_place(row)}: {pair}{when} is {new[column]:.10g} Mbit/s here, "
                f"but was {old[column]:.10g} before. {self._remedy_for_repeats(part)}"
            )
        chosen = _CHOOSERS[choice or "first"](old, new)
        interval[part.columns] = np.where(in_both, chosen, np.fmax(old, new))
        return bool(in_both.any())

    def _remedy_for_repeats(self, part: _Part) -> str:
        """Choosing among rates is wrong where they are different times, or parts of one rate."""
        others = listing(map(shown, part.traffic.parts_in))
        if part.traffic.lacks_clock:
            among = f" If it is among {others}, pass --column time=HEADING." if others else ""
            return f"There is no time column.{among or ' Add one, or add up the rows of a pair.'}"
        if others:
            return (
                f"If {others} tells such rows apart, add them up with --duplicates sum, or keep "
                "only the rows that you want. If they are repeats, pass --duplicates last."
            )
        is_open = part.dates and not self._options.timezone
        fold = ", or --timezone if the clocks went back" if is_open else ""
        return f"Remove one, or pass --duplicates first, last, max or sum{fold}."


def _without_self_pairs(history: History, options: ReadOptions) -> History:
    kept = [source != target for source, target in history.pairs]
    if all(kept):
        return history
    # A square matrix cannot avoid its diagonal, so an empty one is no news.
    if (history.rates[:, np.logical_not(kept)] > 0).any():
        options.note(f"dropped {counted(kept.count(False), 'pair')} from a node to itself.")
    pairs = tuple(pair for pair in history.pairs if pair[0] != pair[1])
    return replace(history, pairs=pairs, rates=history.rates.compress(kept, axis=1))
