"""The columns of a flows table that name tenants and give their weights."""

from collections import Counter
from typing import Any
from unicodedata import normalize

from fairlane.errors import InputError, listing
from fairlane.model.flows import Flows
from fairlane.model.labels import heading_among
from fairlane.model.tenants import tenants_of
from fairlane.readers.account.wording import shown, warn
from fairlane.readers.files.patterns import pattern
from fairlane.readers.tables.cells import is_placeholder
from fairlane.readers.tables.table import Table

TENANT = "tenant"
_WEIGHT_OF = pattern(r"(.+)[_ -]weight")
_IN_EVERY_TABLE = ("source", "target", "priority", "class")


def tenant_columns(table: Table) -> dict[int, str]:
    """Return the role of the column of `fair_by` and of its weights, and "" for other weights."""
    chosen = (table.options.fair_by or "").strip().casefold()
    free = {
        k: text.casefold() for k, text in enumerate(table.header) if k not in table.roles.values()
    }
    roles = {}
    for column, heading in free.items():
        stem = match[1] if (match := _WEIGHT_OF.fullmatch(heading)) else None
        if chosen and chosen in (heading, stem):
            roles[column] = TENANT if heading == chosen else "tenant's weight"
        elif stem in free.values():
            roles[column] = ""
    return roles


def tenant_weights(table: Table, column: int, is_asked_for: bool) -> list[Any]:
    """Read them like the table's other numbers, since any later solve may ask for them."""
    try:
        table.numbers.settle_mark(table.cells, [column])
        weights = table.numbers.read(table.cells, column, table.header[column]).tolist()
    except InputError as error:
        if is_asked_for:
            raise
        warn(str(error))
        return table.cells.texts(column)
    return ["" if one != one else int(one) if one.is_integer() else one for one in weights]


def review_tenants(table: Table, flows: Flows) -> None:
    """Refuse bad weights while their lines are known, and doubt names that may be slips."""
    column = table.options.fair_by
    if not (column and (heading_among(flows.extra, column) or column in _IN_EVERY_TABLE)):
        return
    tenants = tenants_of(flows, column, is_by_share=False)
    names = list(filter(None, dict.fromkeys(tenants.names)))
    uses = Counter(map(_letters, names))
    if twins := [name for name in names if uses[_letters(name)] > 1]:
        warn(
            f"{table.name}: {listing(map(shown, sorted(twins, key=_letters)))} count as "
            "different tenants. Spell each tenant one way."
        )
    for name in filter(is_placeholder, names):
        warn(
            f"{table.name}: the flows whose {tenants.heading} is {shown(name)} count as one "
            "tenant. Empty those cells to make each its own."
        )


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, normalize("NFKC", name).casefold())) or name
