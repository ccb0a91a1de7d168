"""Ids for links and flows."""

from collections import Counter
from collections.abc import Sequence

from fairlane.errors import RowError


def unique_ids(given: Sequence[str | None] | None, defaults: list[str], kind: str) -> list[str]:
    """Keep the ids that were given, and fill the gaps with defaults, numbered where they repeat."""
    proposed = defaults if given is None else list(filter(None, given))
    if len(set(proposed)) == len(defaults):
        return proposed
    given = given or [None] * len(defaults)
    taken: set[str] = set()
    for row, name in enumerate(given):
        if name in taken:
            raise RowError(f"two {kind}s have the id {name!r}. Give each its own.", row)
        if name:
            taken.add(name)
    uses: Counter[str] = Counter()
    ids = []
    for name, default in zip(given, defaults, strict=True):
        while not name:
            uses[default] += 1
            candidate = default if uses[default] == 1 else f"{default}#{uses[default]}"
            name = None if candidate in taken else candidate
        taken.add(name)
        ids.append(name)
    return ids
