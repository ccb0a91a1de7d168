"""Traffic in tables: wide (a column a pair), long (a row a rate) and square (one matrix)."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import islice
from typing import Any

import numpy as np

from fairlane.errors import InputError, counted, listing
from fairlane.model.arrays import Floats
from fairlane.readers.account.columns import ColumnJudge, review_columns
from fairlane.readers.account.lines import doubt_volume
from fairlane.readers.account.wording import located, shown, warn
from fairlane.readers.files import limits
from fairlane.readers.files.patterns import pattern
from fairlane.readers.formats.content import Pair, Traffic
from fairlane.readers.formats.long_rows import LongRows
from fairlane.readers.formats.purposes import review_others
from fairlane.readers.formats.square_table import read_square
from fairlane.readers.formats.time_columns import (
    clock_columns,
    joined,
    read_times,
    review_timed_text,
    unnamed_clock,
)
from fairlane.readers.tables.cells import TOTAL, Coded
from fairlane.readers.tables.headings import IGNORED, columns_for, is_chosen
from fairlane.readers.tables.measurements import measurements
from fairlane.readers.tables.numbers import GAPS
from fairlane.readers.tables.pair_names import speller, split_pair
from fairlane.readers.tables.table import BASIS, TIMEZONE_MARK, Table
from fairlane.readers.tables.times import time_in_name
from fairlane.readers.tables.units import UNIT_OR_AMOUNT, Unit, stated_unit

_WITH_UNIT = pattern(rf"(.*?) ?[ _(\[]({UNIT_OR_AMOUNT})[)\]]?", re.I | re.S)


def read_traffic(table: Table, nodes: Collection[str]) -> Traffic:
    """`nodes`, where known, help to split a wide table's headings."""
    review_others(table)
    if table.kind == "wide":
        return _read_wide(table, nodes)
    if table.kind == "matrix":
        return read_square(table)
    if not table.has("source") and not table.has("target"):
        raise InputError(
            f"{table.name}: the columns {listing(map(shown, table.header))} are not traffic. Give "
            "`timestamp,A>B,...`, `time,source,target,rate`, or a matrix with node names on "
            "both sides."
        )
    return _read_long(table)


def _read_wide(table: Table, nodes: Collection[str]) -> Traffic:
    pairs, units = _pair_columns(table, nodes)
    clock = clock_columns(table, [c for c in range(len(table.header)) if c not in units])
    table.options.column.meet(table.header, ("time", "date"))
    for column in clock:
        table.roles["time"] = column
        table.account.used("column", table.header[column], "time")
    table.account.used("column", f"{'>'.join(pairs[0])} and the like", "rates")
    free = [column for column in range(len(table.header)) if column not in units]
    for position in columns_for("unit", [table.header[column] for column in free])[:1]:
        table.unit_columns = dict.fromkeys(units, free[position])
        table.account.used("column", table.header[free.pop(position)], "unit")
    _review_unpaired(table, [column for column in free if column not in clock])
    blocks: list[Floats] = []
    stamps: list[str] = []
    lines: list[int] = []
    for rows in measurements(table, clock, units):
        blocks.append(rows.numbers)
        lines += rows.lines
        limits.check_history_size(table.name, len(lines), len(pairs))
        if clock:
            texts, codes = joined(rows.keys)
            stamps += [texts[code] for code in codes.tolist()]
    if not lines:
        raise table.no_rows()
    times = read_times(table, clock, stamps, lines) if clock else None
    review_timed_text(table, islice(units.items(), 8), clock, times)
    return _traffic(
        table, "wide table", next(iter(units.values())), pairs, _stacked(blocks), times, lines
    )


def _review_unpaired(table: Table, columns: list[int]) -> None:
    """A column of numbers may be a pair whose heading was not understood."""
    numeric = []
    for column in filter(table.header.__getitem__, columns):
        heading = table.header[column]
        if heading.casefold() == BASIS and table.marks:
            table.account.used("column", heading, "a mark")
        elif is_chosen(heading, IGNORED) or TOTAL.fullmatch(heading):
            table.account.unused("column", heading)
        elif (cells := set(table.seen(column)) - {*GAPS}) and all(c[0].isalpha() for c in cells):
            table.account.unused("column", heading, ColumnJudge(table).doubt(column))
        else:
            numeric.append(heading)
    if numeric:
        doubt = "It names no pair like A>B. Rename it, or pass --column ignore=HEADING."
        table.account.unused("column", listing(numeric), doubt)


def _pair_columns(table: Table, nodes: Collection[str]) -> tuple[list[Pair], dict[int, Unit]]:
    pairs, units = [], {}
    shared, spell = table.unit(None), speller(nodes)
    for column, text in enumerate(table.header):
        with located(table.name):
            pair, stated = split_pair(text, nodes), table.unit_below(column)
            if not (pair and pair[1] in nodes) and (match := _WITH_UNIT.fullmatch(text[:1000])):
                pair, stated = split_pair(match[1], nodes), match[2]
            if pair and not is_chosen(text, IGNORED):
                pairs.append((spell(pair[0]), spell(pair[1])))
                units[column] = stated_unit(stated, table.options) if stated else shared
    if not pairs:
        raise InputError(
            f"{table.name}: none of the columns {listing(map(shown, table.header))} names a pair "
            "of nodes. Head them like A>B, or use the columns time,source,target,rate."
        )
    pair, uses = Counter(pairs).most_common(1)[0]
    if uses > 1:
        raise InputError(f"{table.name}: {uses} columns are {'>'.join(pair)}. Keep one.")
    return pairs, units


def _stacked(blocks: list[Floats]) -> Floats:
    """Join blocks of rows, freeing each in turn so that memory never holds them all twice."""
    rates, row = np.empty((sum(map(len, blocks)), blocks[0].shape[1])), 0
    while blocks:
        block = blocks.pop(0)
        rates[row : row + len(block)] = block
        row += len(block)
    return rates


def _read_long(table: Table) -> Traffic:
    roles = table.assign(("source", "target", "rate"), ("unit", "time", "date"))
    clock = clock_columns(table, list(range(len(table.header)))) or unnamed_clock(table)
    unit, long = table.unit(roles["rate"]), LongRows(table.name)
    doubt_volume(table, "rate", unit)
    for rows in measurements(
        table, [roles["source"], roles["target"], *clock], {roles["rate"]: unit}
    ):
        for end, (names, codes) in zip(("source", "target"), rows.keys, strict=False):
            if "" in names and len(empty := np.flatnonzero(codes == names.index(""))):
                raise InputError(
                    f"{table.place(rows.lines[empty[0]])}: the {end} is empty. Fill it in."
                )
        stamps = joined(rows.keys[2:]) if clock else ([""], np.zeros(len(rows.lines), np.int32))
        long.add(Coded(*stamps), rows.keys[0], rows.keys[1], rows.numbers[:, 0], rows.lines)
    if not long.pairs:
        raise table.no_rows()
    rates, stamp_of_row, lines, absent = long.matrix(
        0.0 if table.options.absent == "zero" else np.nan
    )
    if absent and not table.options.absent:
        warn(
            f"{table.name}: {counted(absent, 'combination')} of time and pair had no row, and will "
            "count as not measured. If they had no traffic, pass --absent zero."
        )
    times = (
        read_times(table, clock, list(long.stamps), lines)
        if clock
        else [time_in_name(table.name) or 0.0]
    )
    traffic = _traffic(
        table, "long table", unit, list(long.pairs), rates, [times[s] for s in stamp_of_row], lines
    )
    review_columns(table, ColumnJudge(table, repeats_pairs=lambda: len(rates) > 1))
    review_timed_text(table, [(roles["rate"], unit)], clock, times)
    traffic.parts_in = [
        text
        for c, text in enumerate(table.header)
        if text and c not in {*roles.values(), *table.unit_columns.values()}
    ]
    traffic.lacks_clock = not clock
    traffic.sparse = table.options.absent == "zero" and not clock
    return traffic


def _traffic(
    table: Table,
    shape: str,
    unit: Unit,
    pairs: list[Pair],
    rates: Floats,
    times: Any,
    lines: Sequence[int],
) -> Traffic:
    zones = [t.removeprefix(TIMEZONE_MARK) for t in table.titles if t.startswith(TIMEZONE_MARK)]
    origin = f"{table.name}, {table.row_word}"
    return Traffic(
        table.name,
        f"{shape}, {table.format}",
        unit,
        pairs,
        rates,
        times,
        lambda row: f"{origin} {lines[row]}",
        timezone=zones[0] if zones else table.timezone,
        marks=table.marks,
        account=table.account,
    )
