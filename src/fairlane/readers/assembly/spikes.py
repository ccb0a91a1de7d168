"""Find a history's faulty intervals, and leave intervals out on request."""

import re

import numpy as np

from fairlane.errors import InputError, counted, listing
from fairlane.model.arrays import Bools, Floats
from fairlane.model.history import History
from fairlane.model.network import Network
from fairlane.model.period import clock_times, format_time, within
from fairlane.model.units import format_rate
from fairlane.readers.account.wording import located, warn
from fairlane.readers.assembly.outages import outages
from fairlane.readers.assembly.scale import doubt_scale
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.units import Unit

# An interval's total over that of a busy one. Abilene's worst of 10,080 is 2.5.
_SPIKE_IF_STEADY, _SPIKE_IF_IMPOSSIBLE, _SPIKE = 4, 10, 100
# One pair's rate over a busy total, of which Abilene reaches 1.4, and over its own 99th percentile.
_PAIR_OVER_TOTAL, _PAIR_OVER_ITSELF = 2, 10
_ENOUGH = 100  # Intervals, to tell how steady the traffic is.
_BUSY = 0.75
_MOST_LISTED = 20


def screened(
    history: History, name: str, unit: Unit, network: Network | None, options: ReadOptions
) -> History:
    """Return the history without the intervals that the options drop, and doubt the rest."""
    if options.drop_intervals:
        with located("--drop-intervals"):
            named = np.any([_named(history, text) for text in options.drop_intervals], axis=0)
        history = _without(history, named, name, options)
    totals = _totals(history.rates)
    if not (totals > 0).any():
        return history
    busy = _percentile(totals[totals > 0], _BUSY)
    if not history.generated:  # It may be made to overload a network.
        doubt_scale(name, history.rates[np.argmax(totals == busy)], unit, network, options)
    spikes = _spikes(history, totals, busy, network)
    down = np.zeros_like(spikes) if history.generated else outages(history.rates, totals)
    if spikes.any() and not options.drop_spikes:
        warn(
            f"{name}: {counted(int(spikes.sum()), 'interval')} may be faulty, with up to "
            f"{format_rate(totals.max())} in all where a busy one has {format_rate(busy)}: "
            f"{_labels(history, spikes)}. To leave them out, pass --drop-spikes, or name them "
            "with --drop-intervals."
        )
    if down.any() and not options.drop_outages:
        warn(
            f"{name}: {counted(int(down.sum()), 'interval')} may be a collector's outage, with no "
            f"traffic on pairs that otherwise have some: {_labels(history, down)}. They count as "
            "measured. To leave them out, pass --drop-outages, or name them with --drop-intervals."
        )
    dropped = (spikes & bool(options.drop_spikes)) | (down & bool(options.drop_outages))
    return _without(history, dropped, name, options)


def _spikes(history: History, totals: Floats, busy: float, network: Network | None) -> Bools:
    """The steadier the traffic, the smaller the leap that is beyond belief."""
    measured = totals[totals > 0]
    is_short = len(measured) < _ENOUGH
    if is_short:
        spikes = totals > _SPIKE * busy
    else:
        swing = min(_percentile(measured, 0.95) / _percentile(measured, 0.5), _SPIKE)
        spikes = totals > min(max(swing**2, _SPIKE_IF_STEADY), _SPIKE) * busy
        spikes |= _pair_spikes(history.rates, totals, busy)
    for row in np.flatnonzero(~spikes & (totals > _SPIKE_IF_IMPOSSIBLE * busy)).tolist():
        spikes[row] = _is_impossible(history, row, network) if network else is_short
    return spikes


def _pair_spikes(rates: Floats, totals: Floats, busy: float) -> Bools:
    spikes, least = np.zeros(len(rates), bool), _PAIR_OVER_TOTAL * busy
    for pair in {int(np.nanargmax(rates[row])) for row in np.flatnonzero(totals > least)}:
        own = np.nan_to_num(rates[:, pair])
        spikes |= own > max(least, _PAIR_OVER_ITSELF * _percentile(own, 0.99))
    return spikes


def _percentile(values: Floats, share: float) -> float:
    """Return one of the values, and never the largest of several."""
    return float(np.sort(values)[int(share * (len(values) - 1))])


def _totals(rates: Floats) -> Floats:
    with np.errstate(over="ignore"):
        totals = rates.sum(axis=1)
        gaps = np.flatnonzero(np.isnan(totals))
        # In pieces, since a copy of a long history may not fit in memory.
        for rows in np.array_split(gaps, 1 + len(gaps) * rates.shape[1] // 1_000_000):
            totals[rows] = np.nansum(rates[rows], axis=1)
    return totals


def _is_impossible(history: History, row: int, network: Network) -> bool:
    """Tell whether some node sent or received more than its links can carry."""
    rates, size = np.nan_to_num(history.rates[row]), len(network.nodes)
    for side, arc_ends in enumerate((network.tail, network.head)):
        nodes = [network.node_index.get(pair[side], size) for pair in history.pairs]
        traffic = np.bincount(nodes, rates, size + 1)[:size]
        if (traffic > np.bincount(arc_ends, network.capacity, size)).any():
            return True
    return False


def _named(history: History, text: str) -> Bools:
    """Return the intervals of a time, a date or a range like A..B, or else of numbers."""
    first, _, last = (part.strip() for part in text.partition(".."))
    last = last or first
    if history.times is not None:
        rows = within(history, first, last)
    elif re.fullmatch(r"[0-9]{1,9} [0-9]{1,9}", f"{first} {last}"):
        rows = (np.arange(len(history)) >= int(first)) & (np.arange(len(history)) <= int(last))
    else:
        raise InputError(f"the history has no times, so {text!r} is none. Count from 0, like 5..8.")
    if not rows.any():
        raise InputError(f"the history has no interval at {text}. Check the time.")
    return rows


def _without(history: History, rows: Bools, name: str, options: ReadOptions) -> History:
    if rows.all():
        raise InputError(f"{name}: --drop-intervals leaves no interval. Drop fewer.")
    if not rows.any():
        return history
    count = counted(int(rows.sum()), "interval")
    options.note(f"{name}: left out {count}: {_labels(history, rows)}.")
    return history.take(~rows)


def _labels(history: History, rows: Bools) -> str:
    """Name runs of intervals as --drop-intervals takes them."""
    times = None if history.times is None else clock_times(history)

    def label(row: int) -> str:
        return str(row) if times is None else format_time(times[row])

    edges = np.flatnonzero(np.diff(rows, prepend=False, append=False)).reshape(-1, 2).tolist()
    runs = (label(first) + f"..{label(end - 1)}" * (end > first + 1) for first, end in edges)
    return listing(runs, _MOST_LISTED)
