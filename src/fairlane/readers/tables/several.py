"""Files with several tables: where each begins, and which of them is meant."""

from collections.abc import Callable, Sequence
from pathlib import PurePath

from fairlane.errors import InputError, listing, suggestion
from fairlane.readers.account.wording import shown
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.headings import columns_for, parse_heading
from fairlane.readers.tables.layout import SAMPLE_ROWS, header_kind
from fairlane.readers.tables.table import Table

Fit = Callable[[Table], int]
Row = tuple[int, list[str]]

_MOST_TITLES = 3
_MOST_TRIED = 200


def table_starts(rows: Sequence[Row], options: ReadOptions) -> list[int]:
    """Return the position of each table's first row. `rows` are numbered, and none is blank.

    A further table follows a blank line, and has a known header, perhaps below a title.
    """
    gaps = [0, *(at for at in range(1, len(rows)) if rows[at][0] > rows[at - 1][0] + 1)]
    starts, last_header, tried = [], -1, 0
    for gap, end in zip(gaps, [*gaps[1:], len(rows)], strict=True):
        reach = range(gap, min(len(rows), gap + (_MOST_TITLES + 1 if gap else SAMPLE_ROWS)))
        wide = [at for at in reach if sum(map(bool, rows[at][1])) > 1]
        for at in wide[:1] if gap else [at for at in wide if at < end]:
            if at <= last_header or any(cell[:1].isdigit() for cell in rows[at][1]):
                continue
            tried += 1
            below = rows[at + 1 : end if end > at else at + 3][:SAMPLE_ROWS]
            if tried <= _MOST_TRIED and _is_header(options.column.marked(rows[at][1]), below):
                starts.append(gap)
                last_header = at
                break
    return [0, *starts[1:]]


def _is_header(row: list[str], below: Sequence[Row]) -> bool:
    """Other kinds are told by a single word, which a row of data might have."""
    kind = header_kind(row, [cells for _, cells in below])
    is_timed = kind == "wide" and bool(columns_for("time", row))
    return is_timed or kind in ("pairs", "nodes", "groups", "matrix")


def choose(file: str, tables: Sequence[Table], fits: Fit | None, asked: str | None) -> Table:
    """Return the table that was `asked` for or that --sheet names, or else the one that fits."""
    by_label = {table.label: table for table in tables}
    kind = "sheet" if tables[0].format == "xlsx" else "table"
    preferred = [name for name in tables[0].options.sheet if kind == "sheet" and len(tables) > 1]
    named = [table for table in tables if table.label in preferred]
    if asked is not None:
        named = [t for t in tables if t.label.casefold() == asked.casefold()][:1]
    if not named and (asked is not None or preferred):
        name = preferred[0] if asked is None else asked
        hint = suggestion(name, by_label) or f" It has {listing(map(shown, by_label))}."
        raise InputError(f"{file}: there is no {kind} {shown(name)}.{hint}")
    fits = fits or (lambda table: table is (named or tables)[0])
    # --sheet speaks to every argument, so it gives way where it names only another's sheet.
    if asked is None and not any(map(fits, named)) and any(map(fits, tables)):
        named = []
    candidates = named or tables
    best = max(map(fits, candidates))
    table, *rivals = (table for table in candidates if fits(table) == best)
    if rivals:
        labels = listing(shown(one.label) for one in (table, *rivals))
        problem = f"any of the {kind}s {labels} could be meant"
        if not best:
            problem = f"none of the {kind}s {labels} has the usual headings"
        # --sheet speaks to every argument, and "Bandwidth" could be either's.
        keys = {parse_heading(text).key for text in table.header}
        is_plain = kind == "sheet" and (table.kind != "pairs" or keys & {"capacity", "demand"})
        raise InputError(
            f"{file}: {problem}. Name the {kind} after the file, like {PurePath(file).name}#NAME"
            f"{', or with --sheet NAME' if is_plain else ''}."
        )
    table.was_named = bool(named)
    table.others = [other for other in tables if other is not table]
    return table
