"""What a history holds and what it lacks."""

import numpy as np

from fairlane.errors import counted, listing
from fairlane.model.history import History, clock_times, describe_span, format_time


def describe_selection(whole: History, kept: History, label: str = "history") -> list[str]:
    """Say which intervals of `whole` were kept, and name their gaps and idle or missing data."""
    headline = f"{label}: {describe_span(kept)}, {counted(len(kept.pairs), 'pair')}"
    if len(kept) < len(whole):
        headline += f"; {len(whole) - len(kept):,} left out"
    details = [*_gaps(whole, kept), *_missing(kept), *_idle(kept)]
    return [headline, *(f"  {detail}" for detail in details)]


def _gaps(whole: History, kept: History) -> list[str]:
    """Find holes in the measurements. Hours that were left out on purpose are none."""
    if whole.times is None or kept.times is None or len(kept) < 2:
        return []
    steps = np.diff(whole.times)
    inside = (whole.times[:-1] >= kept.times.min()) & (whole.times[1:] <= kept.times.max())
    gaps = np.flatnonzero(inside & (2 * steps > 3 * np.median(steps)))
    if not len(gaps):
        return []
    longest, clock = gaps[np.argmax(steps[gaps])], clock_times(whole)
    count = "1 gap," if len(gaps) == 1 else f"{len(gaps):,} gaps, the longest"
    return [f"{count} between {format_time(clock[longest])} and {format_time(clock[longest + 1])}"]


def _missing(history: History) -> list[str]:
    missing = np.isnan(history.rates)
    if not missing.any():
        return []
    return [f"missing samples, skipped: {missing.sum():,} of {missing.size:,}"]


def _idle(history: History) -> list[str]:
    idle = np.flatnonzero((history.rates == 0).any(axis=0) & ~(history.rates > 0).any(axis=0))
    if not len(idle):
        return []
    return [f"always zero: {listing('>'.join(history.pairs[column]) for column in idle)}"]
