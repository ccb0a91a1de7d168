"""A flows table's classes: numbers, or names in the order that the user gives."""

import re
from collections.abc import Sequence
from itertools import count

import numpy as np

from fairlane.errors import InputError, listing, suggestion
from fairlane.model.arrays import Floats
from fairlane.readers.account.wording import shown
from fairlane.readers.tables.table import Table

_NUMBER = re.compile(r"[-+]?[\d.,]*")
ORDER_REMEDY = "Give their order, most urgent first, like --priorities FIRST,SECOND."


def read_priorities(table: Table) -> tuple[Floats | None, dict[int, str]]:
    """Return each flow's class, if the table has classes, and what the classes are called."""
    roles, order = table.roles, table.options.priorities
    if "priority" not in roles and order and "priority name" in roles:
        roles["priority"] = roles.pop("priority name")
    if "priority" not in roles:
        return None, {}
    words = table.cells.texts(roles["priority"])
    distinct = dict.fromkeys(words)
    is_listed = not {name.casefold() for name in order}.isdisjoint(map(str.casefold, distinct))
    if is_listed or not all(map(_NUMBER.fullmatch, distinct)):
        return _by_name(table, words, order), dict(enumerate(order))
    classes = np.nan_to_num(table.read_numbers({"priority": None})["priority"])
    if not order:
        return classes, _names(table, classes)
    # The names go to the numbers in use if they are as many, and else to 0, 1, 2 and so on.
    used = sorted(map(int, set(classes.tolist())))
    return classes, dict(zip(used if len(used) == len(order) else count(), order, strict=False))


def _by_name(table: Table, words: list[str], order: Sequence[str]) -> Floats:
    numbers = {name.casefold(): number for number, name in enumerate(order)}
    unknown = [word for word in dict.fromkeys(words) if word.casefold() not in numbers]
    if not order:
        names = [word for word in unknown if not _NUMBER.fullmatch(word)]
        raise InputError(
            f"{table.cells.place(words.index(names[0]))}: the priority is not a number but a name: "
            f"{listing(map(shown, names), 12)}. {ORDER_REMEDY}"
        )
    if unknown:
        hint = suggestion(unknown[0], order) or " Add it there, or correct the cell."
        raise InputError(
            f"{table.cells.place(words.index(unknown[0]))}: --priorities lacks "
            f"{listing(map(shown, unknown))}.{hint}"
        )
    return np.array([numbers[word.casefold()] for word in words], dtype=float)


def _names(table: Table, classes: Floats) -> dict[int, str]:
    """Take names from a column such as `class`, if it has just one for each priority."""
    if "priority name" not in table.roles:
        return {}
    pairs = set(zip(classes.tolist(), table.cells.texts(table.roles["priority name"]), strict=True))
    names = {int(number): name for number, name in sorted(pairs) if not _NUMBER.fullmatch(name)}
    is_one_each = len(pairs) == len(dict(pairs)) and len(set(names.values())) == len(names)
    return names if is_one_each else {}
