"""pyNTM's model files: tables of interfaces, nodes, demands and RSVP paths, each below its name."""

import re
from collections.abc import Sequence
from itertools import pairwise

from fairlane.errors import InputError, counted
from fairlane.readers.account.wording import warn
from fairlane.readers.files.decoding import Text
from fairlane.readers.formats.content import PATHS_DOUBT
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.records import records_table
from fairlane.readers.tables.table import Table

_NAME = re.compile(r"([A-Z_]+_TABLE)[\s,;]*")
_KINDS = {"INTERFACES_TABLE": "pairs", "NODES_TABLE": "nodes", "DEMANDS_TABLE": "pairs"}
_RESERVABLE = "percent_reservable_bandwidth"
# pyNTM goes by position and skips the headings, so they may be run together or left off.
_OPTIONAL = {
    "INTERFACES_TABLE": ("rsvp_enabled", _RESERVABLE),
    "NODES_TABLE": ("igp_shortcuts_enabled",),
}
_RUN_TOGETHER = re.compile(r" +(?=circuit_id|rsvp_enabled|percent_reservable|igp_shortcuts)")
_KEYS = {
    "INTERFACES_TABLE": ("node_object_name", "name"),
    "DEMANDS_TABLE": ("source", "dest", "name"),
}
_RSVP_DOUBT = (
    "It limits only RSVP paths, and the plan takes each link's whole capacity. If that is right, "
    f"pass --column ignore={_RESERVABLE}."
)


def read_model(text: Text, options: ReadOptions) -> list[Table]:
    lines = text.lines()
    starts = [at for at, line in enumerate(lines) if _NAME.fullmatch(line.strip())]
    tables, unread = [], []
    for start, end in pairwise([*starts, len(lines)]):
        label = lines[start].strip(" \t,;")
        rows = [(at + 1, lines[at]) for at in range(start + 1, end) if lines[at].strip(" \t,;")]
        if len(rows) > 1 and label in _KINDS:
            tables.append(_table(text.name, label, rows, options))
        elif len(rows) > 1:
            unread.append(label)
    if not tables:
        raise InputError(f"{text.name}: this pyNTM model has no rows. Check that it is complete.")
    for table in tables:
        table.context = lines[: starts[0]]
    for label in unread:
        tables[0].account.unused("table", label, PATHS_DOUBT)
    return tables


def _table(name: str, label: str, rows: Sequence[tuple[int, str]], options: ReadOptions) -> Table:
    separator = next((mark for mark in "\t,;" if mark in rows[0][1]), None)
    header, *body = ([cell.strip() for cell in line.split(separator)] for _, line in rows)
    header = [part for cell in header for part in _RUN_TOGETHER.split(cell)]
    left_off = [one for one in _OPTIONAL.get(label, ()) if one not in " ".join(header)]
    header += left_off[: max(max(map(len, body)) - len(header), 0)]
    placed = {}
    for (line, _), row in zip(rows[1:], body, strict=True):
        place = f"{name}, line {line}"
        if any(row[len(header) :]):
            raise InputError(f"{place}: there are more cells than headings. Remove the extra ones.")
        record = dict.fromkeys(header, "") | dict(zip(header, row, strict=False))
        if record.get("lon") == record.get("lat") == "0":  # Nodes without a place are put here.
            record |= {"lon": "", "lat": ""}
        placed[place] = record
    places = _without_repeats(placed, _KEYS.get(label, ()))
    records = [placed[place] for place in places]
    table = records_table(name, "pyNTM model", records, options, places, without=[_RESERVABLE])
    if _RESERVABLE in header:
        is_whole = {record[_RESERVABLE] for record in records} <= {"", "100", "100.0"}
        is_doubted = not (is_whole or options.column.ignores(_RESERVABLE))
        table.account.unused("column", _RESERVABLE, _RSVP_DOUBT * is_doubted)
    table.kind, table.label, table.column_word = _KINDS[label], label, "column"
    return table


def _without_repeats(records: dict[str, dict[str, str]], key: Sequence[str]) -> list[str]:
    """Return the places of the rows that pyNTM keeps: the first of each name."""
    first: dict[object, str] = {}
    for place, record in records.items():
        cells = tuple(map(record.get, key))
        first.setdefault(cells if cells and all(cells) else place, place)
    kept = set(first.values())
    if repeats := [place for place in records if place not in kept]:
        warn(
            f"{repeats[0]}: left out {counted(len(repeats), 'row')} with the {', '.join(key)} of "
            "an earlier one, as pyNTM does. To keep such a row, give it a name of its own."
        )
    return list(first.values())
