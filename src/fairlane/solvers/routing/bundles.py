"""Flows whose detours change the same arcs are bundled, and share the LP's columns.

Thousands of flows can go round one congested link in the same way. To the links they are one
commodity, so one column moves them all and nothing is lost.
"""

import numpy as np

from fairlane.model.arrays import Bools, Floats, Ints, offsets, ranges
from fairlane.solvers.jit import kernel
from fairlane.solvers.routing.key_paths import Changes, KeyPaths
from fairlane.solvers.search.forest import SIGNATURE_MASK, Forest


class Bundles:
    """Flow `members[i]` is in bundle `bundle_of[i]`. Detour d is open to all of `owner[d]`."""

    def __init__(self) -> None:
        self.count = 0
        self.members: Ints = np.empty(0, np.int64)
        self.bundle_of: Ints = np.empty(0, np.int64)
        self.owner: Ints = np.empty(0, np.int64)
        self.detours = Changes(np.zeros(1, np.int64), np.empty(0, np.int32), np.empty(0))
        self.is_basic: Bools = np.empty(0, bool)
        self.amounts: Floats = np.empty(0)
        self.idle_rounds: Ints = np.empty(0, np.int64)

    def totals(self, rates: Floats) -> Floats:
        """Return each bundle's rate."""
        return np.bincount(self.bundle_of, rates[self.members], self.count).astype(float)

    def avoid(self, is_down: Bools) -> Bools:
        """Return which detours touch no arc that is down."""
        return ~np.logical_or.reduceat(is_down[self.detours.arcs], self.detours.start[:-1])

    def keep(self, detours: Bools, members: Bools | None = None) -> None:
        """Keep some detours and members, and dissolve the bundles left without either."""
        if members is not None:
            self.members, self.bundle_of = self.members[members], self.bundle_of[members]
        has_members = np.bincount(self.bundle_of, minlength=self.count) > 0
        self._take_detours(np.flatnonzero(detours & has_members[self.owner]))
        survives = np.bincount(self.owner, minlength=self.count) > 0
        number = np.cumsum(survives) - 1
        stays = survives[self.bundle_of]
        self.members, self.bundle_of = self.members[stays], number[self.bundle_of[stays]]
        self.owner, self.count = number[self.owner], int(survives.sum())

    def _take_detours(self, picks: Ints) -> None:
        sizes = np.diff(self.detours.start)[picks]
        entries = ranges(self.detours.start[picks], sizes)
        self.detours = Changes(
            offsets(sizes), self.detours.arcs[entries], self.detours.signs[entries]
        )
        self.owner, self.is_basic = self.owner[picks], self.is_basic[picks]
        self.amounts, self.idle_rounds = self.amounts[picks], self.idle_rounds[picks]

    def swap_with_key(self, detours: Ints, keys: KeyPaths, arc_count: int) -> None:
        """Make these detours, at most one a bundle, the key paths, and the unused keys detours."""
        if not len(detours):
            return
        pick = np.full(self.count, -1)
        pick[self.owner[detours]] = detours
        moving = np.flatnonzero(pick[self.bundle_of] >= 0)
        keys.change(self.members[moving], self.detours, pick[self.bundle_of[moving]])
        self.detours = Changes(*_rebased(self.detours, pick[self.owner], arc_count))
        self.is_basic[detours], self.amounts[detours] = False, 0.0
        self.idle_rounds[detours] = 0

    def add_best(
        self, keys: KeyPaths, forest: Forest, flows: Ints, worth: Floats, rates: Floats, most: int
    ) -> None:
        """Offer `flows` their paths in the forest, in the `most` bundles of the greatest worth.

        Flows that leave a bundle in the basis take copies of its detours along, so the LP keeps
        the solution that it has. Other flows start afresh, and so bundle with more of their kind.
        """
        in_basis = np.zeros(self.count, dtype=bool)
        in_basis[self.owner[self.is_basic]] = True
        origin = np.full(len(rates), -1)
        origin[self.members] = np.where(in_basis[self.bundle_of], self.bundle_of, -1)
        change = forest.signature[forest.leaf[flows]] - keys.signatures(flows)
        kind, examples = _classify((change + origin[flows] * 0x9E3779B97F4B) & SIGNATURE_MASK)
        best = np.argsort(-np.bincount(kind, worth), kind="stable")[:most]
        new_bundle = np.full(len(examples), -1)
        new_bundle[best] = self.count + np.arange(len(best))
        joining = np.flatnonzero(new_bundle[kind] >= 0)
        examples = flows[examples[best]]

        old_count = self.count
        self._move(flows[joining], new_bundle[kind[joining]], len(rates))
        self.count += len(best)
        self._copy_detours(np.concatenate((np.arange(old_count), origin[examples])), rates)
        self._append(keys.changes_to(forest, examples), old_count + np.arange(len(best)))
        self.keep(np.ones(len(self.owner), dtype=bool))

    def _move(self, flows: Ints, bundles: Ints, flow_count: int) -> None:
        stays = np.ones(flow_count, dtype=bool)
        stays[flows] = False
        stays = stays[self.members]
        self.members = np.concatenate((self.members[stays], flows))
        self.bundle_of = np.concatenate((self.bundle_of[stays], bundles))

    def _copy_detours(self, origin: Ints, rates: Floats) -> None:
        """Give each bundle its origin's detours. The largest part of an origin stays basic."""
        heirs = np.flatnonzero(origin >= 0)
        totals = self.totals(rates)
        by_size = heirs[np.argsort(totals[heirs], kind="stable")]
        largest = np.zeros(self.count, dtype=np.int64)
        largest[origin[by_size]] = by_size
        order = np.argsort(self.owner, kind="stable")
        counts = np.bincount(self.owner, minlength=self.count)
        sizes = counts[origin[heirs]]
        self._take_detours(order[ranges(offsets(counts)[origin[heirs]], sizes)])
        owner = np.repeat(heirs, sizes)
        self.is_basic &= largest[self.owner] == owner
        self.owner = owner

    def _append(self, detours: Changes, owner: Ints) -> None:
        old = self.detours
        self.detours = Changes(
            np.concatenate((old.start, old.start[-1] + detours.start[1:])),
            np.concatenate((old.arcs, detours.arcs)),
            np.concatenate((old.signs, detours.signs)),
        )
        self.owner = np.concatenate((self.owner, owner))
        self.is_basic = np.concatenate((self.is_basic, np.zeros(len(owner), dtype=bool)))
        self.amounts = np.concatenate((self.amounts, np.zeros(len(owner))))
        self.idle_rounds = np.concatenate((self.idle_rounds, np.zeros_like(owner)))


@kernel
def _classify(keys: Ints) -> tuple[Ints, Ints]:
    """Number the distinct random keys. Return each key's number, and where each first occurs."""
    size = 16
    while size < 2 * len(keys):
        size *= 2
    table, kind = np.full(size, -1, np.int32), np.empty(len(keys), np.int64)
    first, count = np.empty(len(keys), np.int64), 0
    for index in range(len(keys)):
        slot = keys[index] & (size - 1)
        while table[slot] >= 0 and keys[first[table[slot]]] != keys[index]:
            slot = (slot + 1) & (size - 1)
        if table[slot] < 0:
            table[slot], first[count] = count, index
            count += 1
        kind[index] = table[slot]
    return kind, first[:count]


@kernel
def _rebased(detours: Changes, base: Ints, arc_count: int) -> tuple[Ints, Ints, Floats]:
    """Subtract detour `base[d]`, if any, from each detour d. The base itself turns round."""
    old_start, old_arcs, old_signs = detours
    room = len(old_arcs)
    for other in base:
        room += old_start[other + 1] - old_start[other] if other >= 0 else 0
    start, arcs, signs = (
        np.zeros(len(old_start), np.int64),
        np.empty(room, np.int32),
        np.empty(room),
    )
    net, size = np.zeros(arc_count), 0
    for detour in range(len(base)):
        own = range(old_start[detour], old_start[detour + 1])
        other = base[detour]
        taken = range(old_start[other], old_start[other + 1]) if other >= 0 else range(0)
        for entry in own:
            net[old_arcs[entry]] = old_signs[entry] if other != detour else 0.0
        for entry in taken:
            net[old_arcs[entry]] -= old_signs[entry]
        for side in (own, taken):
            for entry in side:
                arc = old_arcs[entry]
                if net[arc]:
                    arcs[size], signs[size], net[arc] = arc, net[arc], 0.0
                    size += 1
        start[detour + 1] = size
    return start, arcs[:size], signs[:size]
