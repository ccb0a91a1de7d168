"""The columns and rows of a table of counters, before they are placed on a network."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fairlane.errors import InputError, listing
from fairlane.model.arrays import Floats, Ints
from fairlane.model.history import History
from fairlane.readers.account.columns import ColumnJudge, review_columns
from fairlane.readers.account.wording import shown
from fairlane.readers.assembly.clocks import regular_times
from fairlane.readers.assembly.timeline import Timeline
from fairlane.readers.files import limits
from fairlane.readers.files.patterns import pattern
from fairlane.readers.formats.content import Traffic
from fairlane.readers.formats.long_rows import occurrences
from fairlane.readers.formats.recognition import Recogniser
from fairlane.readers.formats.time_columns import (
    clock_columns,
    joined,
    read_times,
    review_timed_text,
)
from fairlane.readers.formats.traffic_tables import read_traffic
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.headings import NAMES, Chosen, parse_heading
from fairlane.readers.tables.measurements import rates_in
from fairlane.readers.tables.table import TIMEZONE_MARK, Table
from fairlane.readers.tables.units import MBIT, SPELT_UNIT
from fairlane.studies.estimation.counters import TOTALS

_FILLER = "(?:if|avg|average|mean|traffic|load|rate|bitrate|throughput)*"
_WAY = pattern(
    f"{_FILLER}(?:(?P<in>in(?:bound|coming|put)?|rx|received?)"
    f"|out(?:bound|going|put)?|tx|transmit(?:ted)?|sent){_FILLER}"
    f"(?:(?P<octets>octetsrate)|(?P<unit>{SPELT_UNIT}))?"
)
_NO_MEAN_RATE = pattern(r"(?i)[(\[](?:volume|raw|max|peak|pps|%|p?95)")
_ODOMETER = pattern("if(?:hc)?(?:in|out)octets")
# Elsewhere these words could mean anything, so only here are they the ends of a link.
_ENDS = {
    "source": pattern("device(?:name)?|router|node(?:name)?|host|sysname"),
    "target": pattern("(?:neighbou?r|peer|remote)(?:name|node|router|device|host|sysname)?"),
}
_BESIDE_LOADS = (
    *("utilization", "bottleneck", "carriedload", "carriedutilization"),
    *("offeredload", "offeredutilization", "interface", *NAMES["capacity"]),
)


class Label(NamedTuple):
    """What a row and a column say that a rate is."""

    kind: str
    link: str
    device: str
    neighbour: str


class Polls(NamedTuple):
    """`rates` has a column for each label. Rows that repeat a label at a time repeat it here."""

    name: str
    labels: list[Label]
    places: list[str]
    rates: History


def read_loads(source: Any, nodes: Collection[str], options: ReadOptions) -> Polls:
    table = Recogniser(options, lambda one: bool(_kinds_of_load(one))).table(source)
    kinds = _kinds_of_load(table)
    if not kinds and table.kind in ("wide", "matrix"):
        traffic = read_traffic(table, nodes)
        table.account.tell(table.name, options.notes)
        labels = [Label("load", "", *pair) for pair in traffic.pairs]
        return Polls(table.name, labels, [table.name] * len(labels), _in_order(traffic, options))
    if not kinds:
        raise _no_loads(table)
    table.kind = "pairs"  # Now that this is known, a row of totals is left out.
    roles = table.assign(kinds, ("source", "target", "link id", "circuit", "unit", "time", "date"))
    link = "link id" if "link id" in roles else "circuit"
    if link not in roles and not {"source", "target"} <= roles.keys():
        raise InputError(
            f"{table.name}: the columns {listing(map(shown, table.header), 8)} do not say which "
            "link a row is. Add 'device' and 'neighbour', or 'link', or name them with --column "
            "source=HEADING and --column target=HEADING, or --column id=HEADING."
        )
    return _polls(table, kinds, [table.texts(role) for role in (link, "source", "target")])


def read_totals(source: Any, options: ReadOptions) -> Polls:
    table = Recogniser(options, lambda one: one.has("sent") + one.has("received")).table(source)
    _recognise(table, "node", _ENDS["source"])
    kinds = [kind for kind in TOTALS if table.has(kind)] or TOTALS
    table.kind = "nodes"
    roles = table.assign(("node", *kinds), ("unit", "time", "date"))
    nodes = table.cells.names(roles["node"], "node")
    return _polls(table, kinds, [[""] * len(nodes), nodes, [""] * len(nodes)])


def _kinds_of_load(table: Table) -> list[str]:
    """Give their roles to the headings that monitoring systems use."""
    for end, names in _ENDS.items():
        _recognise(table, end, names)
    chosen = {role for text in table.header for role in getattr(text, "roles", ())}
    if not (chosen & {"load"} or (table.has("load") and not any(map(_is_out, table.header)))):
        table.units += [""] * (len(table.header) - len(table.units))
        for column, text in enumerate(table.header):
            way = _way(text)
            if way and (role := "in" if way["in"] else "out") not in chosen:
                table.header[column] = Chosen(text, (role,))
                # The key has lost the capital that tells bytes from bits.
                unit = text.strip()[-len(way["unit"]) :] if way["unit"] else ""
                table.units[column] = "bytes/s" if way["octets"] else table.units[column] or unit
    ways = [kind for kind in ("out", "in") if table.has(kind) and "load" not in chosen]
    return ways or ["load"] * table.has("load")


def _way(heading: str) -> Any:
    is_free = not isinstance(heading, Chosen) and not _NO_MEAN_RATE.search(heading)
    return is_free and _WAY.fullmatch(parse_heading(heading).key.replace("bitss", "bits"))


def _is_out(heading: str) -> bool:
    """Without a column for the way out, "Traffic in Mbps" is a load."""
    way = _way(heading)
    return "out" in getattr(heading, "roles", ()) or bool(way and not way["in"])


def _recognise(table: Table, role: str, names: Any) -> None:
    for column, text in enumerate(table.header):
        if names.fullmatch(parse_heading(text).key) and not table.has(role):
            table.header[column] = text if isinstance(text, Chosen) else Chosen(text, (role,))


def _no_loads(table: Table) -> InputError:
    if odometers := [text for text in table.header if _ODOMETER.fullmatch(parse_heading(text).key)]:
        return InputError(
            f"{table.name}: {shown(odometers[0])} is a running count of bytes, not a rate. Divide "
            "the rise between two readings by their time, in columns like 'in (bytes/s)'."
        )
    return InputError(
        f"{table.name}: there is no 'load' column, nor 'in' and 'out', among "
        f"{listing(map(shown, table.header), 8)}. Pass --column load=HEADING, or --column "
        "in=HEADING and --column out=HEADING."
    )


def _polls(table: Table, kinds: Sequence[str], names: list[list[str]]) -> Polls:
    cells, options = table.cells, table.options
    units = {table.roles[kind]: table.unit(table.roles[kind]) for kind in kinds}
    if "unit" in table.roles:
        table.unit_columns = dict.fromkeys(units, table.roles["unit"])
    values = rates_in(table, cells, units)
    numbers: dict[tuple[str, ...], int] = {}
    keys = np.array([numbers.setdefault(key, len(numbers)) for key in zip(*names, strict=True)])
    clock = clock_columns(table, [table.roles[r] for r in ("date", "time") if r in table.roles])
    times, rows = _times(table, clock)
    review_columns(table, ColumnJudge(table, harmless=_BESIDE_LOADS))
    bare = [(column, unit) for column, unit in units.items() if not table.unit_below(column)]
    review_timed_text(table, bare, clock, times)
    table.account.tell(table.name, options.notes)
    if len(numbers) == len(cells):  # One round of polls, however long it took.
        times, rows = [times[0]] if times else None, 0 * rows

    turns = occurrences(rows.astype(np.int64) * len(numbers) + keys)
    _, firsts, columns = np.unique(
        turns * len(numbers) + keys, return_index=True, return_inverse=True
    )
    limits.check_history_size(table.name, rows.max() + 1, len(firsts) * len(kinds))
    rates = np.full((rows.max() + 1, len(firsts), len(kinds)), np.nan)
    rates[rows, columns] = values
    labels = [Label(kind, *(texts[row] for texts in names)) for row in firsts for kind in kinds]
    places = [cells.place(row) for row in firsts for _ in kinds]
    zones = [t.removeprefix(TIMEZONE_MARK) for t in table.titles if t.startswith(TIMEZONE_MARK)]
    traffic = Traffic(table.name, table.format, MBIT, (), rates.reshape(len(rates), -1), times)
    traffic.timezone = zones[0] if zones else table.timezone
    return Polls(table.name, labels, places, _in_order(traffic, options))


def _times(table: Table, clock: list[int]) -> tuple[Any, Ints]:
    """Return the distinct times, if there are any, and each row's position among them."""
    if not clock:
        return None, np.zeros(len(table.cells), np.int64)
    stamps, rows = joined([table.cells.coded(column) for column in clock])
    lines = [table.cells.lines[row] for row in np.unique(rows, return_index=True)[1]]
    return read_times(table, clock, stamps, lines), rows


def _in_order(traffic: Traffic, options: ReadOptions) -> History:
    """Put the rows on one clock. With an `interval`, average the polls within each."""
    timeline = Timeline(options)
    names = [(f"counter {column + 1}", "") for column in range(traffic.rates.shape[1])]
    timeline.add(replace(traffic, pairs=names))
    history = timeline.history()
    if history.times is None or not options.interval or options.start:
        return history
    length = np.diff(regular_times("2000-01-01", options.interval, None, None, np.arange(2))[0])
    ticks = history.times.astype("datetime64[us]").astype(np.int64)
    starts, firsts = np.unique(ticks - ticks % length, return_index=True)
    sums: Floats = np.add.reduceat(np.nan_to_num(history.rates), firsts)
    polls = np.add.reduceat(~np.isnan(history.rates), firsts, dtype=float)
    times = starts.astype("datetime64[us]").astype("datetime64[s]")
    return replace(history, times=times, rates=sums / np.where(polls, polls, np.nan))
