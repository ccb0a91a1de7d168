"""What `inspect` says of a history."""

from collections.abc import Callable, Iterable, Iterator
from itertools import compress

import numpy as np

from fairlane.errors import counted, listing
from fairlane.model.arrays import Floats
from fairlane.model.history import History
from fairlane.model.origin import origin
from fairlane.model.period import clock_times, format_time
from fairlane.model.units import format_rate
from fairlane.readers.account.wording import warn
from fairlane.readers.formats.recognition import Content

Facts = Iterator[tuple[str, str]]

_SPIKE = 1000  # Times a pair's usual rate. Counters that wrap give far more, and busy hours less.


def history_facts(history: History, files: Iterable[Content]) -> Facts:
    nodes = list(dict.fromkeys(node for pair in history.pairs for node in pair))
    size = f"{counted(len(history), 'interval')} of {counted(len(history.pairs), 'pair')}"
    yield (
        "holds",
        f"{origin(history.marks)} traffic: {size} among {counted(len(nodes), 'node')}".lstrip(),
    )
    yield "nodes", listing(nodes)
    yield "direction", "one way, from each pair's first node (a matrix's row) to its second"
    yield "unit", listing(dict.fromkeys(str(file.unit) for file in files))
    yield from _times(history)
    rates = history.rates
    missing, zeros = np.count_nonzero(np.isnan(rates)), np.count_nonzero(rates == 0)
    yield (
        "samples",
        f"{rates.size:,}: {missing:,} missing, {zeros:,} zero ({zeros / max(1, rates.size):.1%})",
    )
    if missing == rates.size:
        warn("there is no sample at all.")
        return
    peaks = np.fmax.reduce(rates)
    yield "rates", span(np.array([np.fmin.reduce(rates, None), np.nanmax(peaks)]))
    _check_pairs(history, peaks)


def _times(history: History) -> Facts:
    if history.times is None:
        yield "time", "no timestamps; --start and --interval can add them"
        return
    clock = clock_times(history)
    zone = history.timezone or "no time zone stated"
    yield "time", f"{format_time(clock[0])} to {format_time(clock[-1])} ({zone})"
    if len(history) > 1:
        steps = np.diff(history.times) / np.timedelta64(1, "s")
        lengths, uses = np.unique(steps, return_counts=True)
        usual = lengths[uses.argmax()]
        yield "step", f"{usual / 60:g} min" if usual >= 60 else f"{usual:g} s"
        gaps = np.flatnonzero(steps > 1.5 * usual)
        spans = (f"{format_time(clock[gap])} to {format_time(clock[gap + 1])}" for gap in gaps)
        yield "gaps", f"{len(gaps):,}: {listing(spans)}" if len(gaps) else "none"
        if early := int((steps < usual / 1.5).sum()):
            warn(f"{counted(early, 'interval')} came early, yet each counts as one sample.")


def _check_pairs(history: History, peaks: Floats) -> None:
    names = [">".join(pair) for pair in history.pairs]
    # A thousand intervals are plenty to tell a pair's usual busy rate.
    sample = np.nan_to_num(history.rates[:: max(1, len(history) // 1000)])
    busy = np.quantile(sample, 0.95, axis=0)
    findings = {
        "without any sample": np.isnan(peaks),
        "with no traffic at any time": peaks == 0,
        f"with a spike over {_SPIKE:,} times the 95th percentile": (busy > 0)
        & (peaks > _SPIKE * busy),
    }
    for finding, holds in findings.items():
        if holds.any():
            warn(
                f"{counted(int(holds.sum()), 'pair')} {finding}: {listing(compress(names, holds))}."
            )


def span(values: Floats, spell: Callable[[float], str] = format_rate) -> str:
    low, high = spell(values.min()), spell(values.max())
    return f"all {low}" if low == high else f"{low} to {high}"
