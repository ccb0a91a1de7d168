"""What becomes of links and of nodes' traits when nodes are merged."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from fairlane.model.bundles import bundle_key
from fairlane.model.links import Link

_Value = TypeVar("_Value")


def moved_links(links: Sequence[Link], renames: Mapping[str, str]) -> list[Link]:
    """Rename the links' ends. Bundles of one name that now join the same nodes are numbered."""
    uses: Counter[tuple[str, ...]] = Counter()
    names: dict[tuple[str, ...], str] = {}
    moved = []
    for old in links:
        source, target = (renames.get(end, end) for end in (old.source, old.target))
        new = replace(old, source=source, target=target)
        if old.bundle and bundle_key(old) not in names:
            uses[bundle_key(new)] += 1
            count = uses[bundle_key(new)]
            names[bundle_key(old)] = old.bundle if count == 1 else f"{old.bundle}#{count}"
        moved.append(replace(new, bundle=names[bundle_key(old)]) if old.bundle else new)
    return moved


def wholly(some: Collection[str], nodes: Sequence[str], renames: Mapping[str, str]) -> set[str]:
    """Return the merged nodes of which every part is among `some`."""
    others = {renames.get(node, node) for node in nodes if node not in some}
    return {renames.get(node, node) for node in some} - others


def inherited(
    values: Mapping[str, _Value], nodes: Sequence[str], renames: Mapping[str, str]
) -> dict[str, _Value]:
    """A merged node keeps its own value, or that of its only part."""
    parts = Counter(renames.get(node, node) for node in nodes)
    moved = ((node, renames.get(node, node), value) for node, value in values.items())
    return {new: value for old, new, value in moved if old == new or parts[new] == 1}
