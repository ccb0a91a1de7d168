"""What the columns of a table of flows must hold."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fairlane.errors import InputError, RowError
from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.option_names import option
from fairlane.model.units import parse_capacity
from fairlane.model.utility.table import Utilities

NUMBER_COLUMNS = ("demand", "weight", "priority", "minimum", "max_latency", "max_hops")


def checked_numbers(ids: Sequence[str], given: Sequence[ArrayLike]) -> list[Floats]:
    """Return each of `NUMBER_COLUMNS` with a value for each flow."""
    named = zip(NUMBER_COLUMNS, given, strict=True)
    columns = [_column(name, values, len(ids)) for name, values in named]
    demand, weight, priority, minimum, max_latency, max_hops = columns
    for holds, complaint in (
        (max_latency >= 0, "has a negative or NaN max_latency. Give 0 or more."),
        (
            (max_hops >= 1) & (max_hops == np.floor(max_hops)),
            "needs a whole number, 1 or more, as its max_hops.",
        ),
        (demand >= 0, "has a negative or NaN demand. Give 0 or more."),
        ((weight > 0) & np.isfinite(weight), "needs a finite weight above 0."),
        ((minimum >= 0) & np.isfinite(minimum), "needs a finite minimum, 0 or more."),
        (minimum <= demand, "has a minimum above its demand. Lower it."),
        (
            (priority >= 0) & (priority < 2**31) & (priority == np.floor(priority)),
            "needs a whole number, 0 or more, as its priority.",
        ),
    ):
        require(ids, holds, complaint)
    return columns


def checked_utilities(ids: Sequence[str], utilities: Any, priority: Ints) -> Utilities:
    """Return the flows' utilities. In a class, all have one or none has."""
    if utilities is None:
        utilities = Utilities(len(ids), [])
    table = utilities if isinstance(utilities, Utilities) else Utilities.of(utilities)
    if len(table) != len(ids):
        raise InputError(f"{len(table)} utilities for {len(ids)} flows. Give one each.")
    require(
        ids,
        table.present | ~np.isin(priority, priority[table.present]),
        "has no utility, but others of its priority do, and the two scales cannot be compared. "
        "Give it a utility or another priority. If it has a demand, "
        f"{option('fair', 'share')} makes its share of that its utility.",
    )
    return table


def with_shares(utilities: Any, demand: Floats, priority: Ints) -> Utilities:
    """Give the flows that lack a utility, in a class that has some, their share of demand."""
    table = utilities if isinstance(utilities, Utilities) else Utilities.of(utilities)
    if len(table) != len(demand):
        return table
    is_mixed = ~table.present & np.isin(priority, priority[table.present])
    rows = np.flatnonzero(is_mixed & np.isfinite(demand))
    if not len(rows):
        return table
    return table.with_linear(rows, demand[rows])


def require(ids: Sequence[str], holds: Bools, complaint: str) -> None:
    """Complain of the first flow of which something does not hold."""
    if not holds.all():
        row = int(np.argmin(holds))
        raise RowError(f"flow {ids[row]!r} {complaint}", row)


def _column(name: str, values: ArrayLike, count: int) -> Floats:
    if name in ("demand", "minimum"):
        values = _rates(values)
    try:
        return np.broadcast_to(np.asarray(values, dtype=float), count).copy()
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be one number, or one for each flow.") from error


def _rates(values: Any) -> Any:
    """Read any text, such as "2.5G" or "inf", among rates."""
    if isinstance(values, list | tuple):
        return [parse_capacity(one) if isinstance(one, str) else one for one in values]
    return parse_capacity(values) if isinstance(values, str) else values
