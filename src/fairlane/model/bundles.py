"""Parallel links that routers treat as one."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from fairlane.errors import RowError
from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.links import Link


def bundle_key(link: Link) -> tuple[str, ...]:
    """Routers reuse names like ae0, so a bundle is a name between two nodes."""
    return link.bundle, *sorted((link.source, link.target))


class Bundles:
    """A network's bundles. It is false if there are none.

    `lead` gives each arc the first arc of its bundle in its direction, which stands for them all.
    An arc outside any bundle leads itself.
    """

    def __init__(self, links: Sequence[Link], arc_link: Ints, tail: Ints) -> None:
        self.lead: Ints = np.arange(len(tail))
        self._whole = self.lead.copy()
        self._least = np.zeros(len(tail), np.int64)
        is_member = np.array([bool(link.bundle) for link in links], bool)
        ways: dict[tuple[tuple[str, ...], int], list[int]] = defaultdict(list)
        for arc in np.flatnonzero(is_member[arc_link]).tolist():
            ways[bundle_key(links[arc_link[arc]]), tail[arc]].append(arc)
        first: dict[tuple[str, ...], int] = {}
        for (key, _), arcs in ways.items():
            self.lead[arcs], self._whole[arcs] = arcs[0], first.setdefault(key, arcs[0])
            self._least[arcs] = _min_links(links, arc_link[arcs].tolist())
        self._exist = bool(ways)

    def __bool__(self) -> bool:
        return self._exist

    def too_few(self, is_up: Bools) -> Bools:
        """Return the arcs of the bundles that have under `min_links` members up, either way."""
        is_short = self.total(is_up) < self._least
        return np.isin(self._whole, self._whole[is_short])

    def total(self, values: Floats | Bools) -> Floats:
        """Return for each arc the sum over its bundle."""
        return np.bincount(self.lead, values, len(self.lead)).astype(float)[self.lead]

    def least(self, values: Floats) -> Floats:
        """Return for each arc the least over its bundle. NaN counts only if there is no other."""
        least = values.copy()
        np.fmin.at(least, self.lead, values)
        return least[self.lead]

    def slowest(self, latency: Floats, is_up: Bools) -> Floats:
        """Return each arc's latency. Traffic may be hashed to any member that is up."""
        counts = is_up | (self.total(is_up) == 0)
        return -self.least(np.where(counts, -latency, np.nan))


def _min_links(links: Sequence[Link], rows: list[int]) -> int:
    """One member may state it for all."""
    row = max(rows, key=lambda row: links[row].min_links)
    link = links[row]
    place = f"bundle {link.bundle!r} between {link.source} and {link.target} has min_links"
    for other in rows:
        if (stated := links[other].min_links) not in (1, link.min_links):
            raise RowError(f"{place} {link.min_links} and {stated}. Give it one value.", other)
    if link.min_links > len(rows):
        raise RowError(
            f"{place} {link.min_links}, but only {len(rows)} of its members listed, so it could "
            "never be up. List each member as a link of its own, or lower min_links.",
            row,
        )
    return link.min_links
