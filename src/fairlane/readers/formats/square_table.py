"""One traffic matrix, with node names along its top and down its side."""

import re
from collections import Counter

import numpy as np

from fairlane.errors import InputError, listing
from fairlane.model.arrays import Floats
from fairlane.readers.account.lines import review_text
from fairlane.readers.account.wording import located, shown, warn
from fairlane.readers.formats.content import Traffic
from fairlane.readers.tables.cells import TOTAL
from fairlane.readers.tables.headings import NAMES
from fairlane.readers.tables.measurements import rates_in
from fairlane.readers.tables.pair_names import speller
from fairlane.readers.tables.stated_units import hints_at_unit, is_amount, unit_named_by
from fairlane.readers.tables.table import Table
from fairlane.readers.tables.times import time_in_name
from fairlane.readers.tables.units import stated_unit

_DIGIT = re.compile(r"\d")


def read_square(table: Table) -> Traffic:
    """Rows are sources, unless the corner says otherwise. An empty cell was not measured."""
    cells, corner = table.cells, table.header[0]
    with located(table.name):
        stated = unit_named_by(corner)
        unit = (
            stated_unit(stated, table.options, is_amount=is_amount(corner, stated))
            if stated
            else table.unit(None)
        )
    sources = cells.names(0, "row's label")
    targets = _targets(table, sources)
    _check_distinct(table.name, "row", sources)
    _check_distinct(table.name, "column", list(targets.values()))
    rates = rates_in(table, cells, dict.fromkeys(targets, unit))
    pairs = [(source, target) for source in sources for target in targets.values()]
    totals = {label for label in (sources[-1], pairs[-1][1]) if TOTAL.fullmatch(label)}
    if sources[-1] == pairs[-1][1] == "All" and _ends_in_sums(rates):
        totals = {"All"}
    if totals:
        table.account.remarks.append(f"Left out the totals, {listing(map(shown, sorted(totals)))}.")
    kept = [index for index, pair in enumerate(pairs) if totals.isdisjoint(pair)]
    above = table.titles[-1] if table.titles else ""
    is_below_sources = _names("source", above) and above.isalpha() and not _names("source", corner)
    if _names("target", corner) or is_below_sources:
        said = f"the columns are headed {shown(above)}"
        said = said if is_below_sources else f"the corner says {shown(corner)}"
        warn(f"{table.name}: {said}, so the rows were read as targets.")
        pairs = [(source, target) for target, source in pairs]
    is_title = hints_at_unit(corner) or (not stated and len(corner.split()) > 2)
    table.titles += [corner] * is_title
    review_text(table, [(column, unit) for column in list(targets)[:2]])
    time = time_in_name(table.name)
    return Traffic(
        table.name,
        f"square matrix, {table.format}",
        unit,
        [pairs[index] for index in kept],
        rates.reshape(1, -1)[:, kept],
        [time] if time else None,
        marks=table.marks,
        account=table.account,
    )


def _names(role: str, text: str) -> bool:
    first_word = re.split(r"[\W_]", text.casefold())[0]
    return len(first_word) > 1 and first_word in NAMES[role]


def _ends_in_sums(rates: Floats) -> bool:
    """pandas heads its totals "All", which might also be a node."""
    known = np.nan_to_num(rates)
    return len(known) > 1 and np.allclose(known[:, :-1].sum(axis=1), known[:, -1], 0.01)


def _targets(table: Table, sources: list[str]) -> dict[int, str]:
    """Return the node of each column. One that is no row's node and has no digit holds remarks."""
    spell, rows, targets = speller(sources), set(sources), {}
    for column, label in enumerate(map(spell, table.header)):
        if column and (label in rows or _DIGIT.search("".join(table.cells.columns[column]))):
            targets[column] = label
        elif column and label:
            warn(f"{table.name}: ignored the column {shown(label)}, which has no numbers.")
    if not any(targets.values()):
        raise InputError(f"{table.name}: no column has a node's name and rates. Label them.")
    return {column: label for column, label in targets.items() if label}


def _check_distinct(name: str, side: str, labels: list[str]) -> None:
    label, uses = Counter(labels).most_common(1)[0]
    if uses > 1:
        raise InputError(f"{name}: {uses} {side}s are labelled {shown(label)}. Keep one.")
