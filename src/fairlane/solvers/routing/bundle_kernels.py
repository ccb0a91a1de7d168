"""Loops over the flows of bundles. A flow's `bundle_of` is -1 if it is in none."""

import cython
import numpy as np

from fairlane.solvers.compiled.types import (
    Floats,
    Int,
    Int32s,
    Ints,
    MutFloats,
    MutInt32s,
    MutInts,
)

_SIGNATURE_MASK = cython.declare(cython.longlong, 0x3FFFFFFFFFFFFFFF)


def gains(
    key_leaf: Int32s,
    key_cost: Floats,
    key_signature: Ints,
    leaf: Ints,
    cost: Floats,
    signature: Ints,
    rates: Floats,
    least: float,
    flows: MutInts,
    worth: MutFloats,
    change: MutInts,
) -> Int:
    """List the flows whose path in a forest is shorter by over `least`. Return how many."""
    count: Int = 0
    with cython.nogil:
        for flow in range(len(rates)):
            gain = key_cost[key_leaf[flow]] - cost[leaf[flow]]
            if gain > least and rates[flow] > 0:
                flows[count], worth[count] = flow, gain * rates[flow]
                change[count] = (signature[leaf[flow]] - key_signature[flow]) & _SIGNATURE_MASK
                count += change[count] != 0
    return count


def classify(
    flows: Ints, worth: Floats, change: Ints, bundle_of: Int32s, tags: Ints
) -> tuple[np.ndarray, ...]:
    """Number the distinct sums of a flow's change and `tags[bundle + 1]`.

    Return each flow's number, and for each number its first entry and its total worth.
    """
    mask: Int = 1023
    table: MutInt32s = np.zeros(mask + 1, np.int32)
    kinds: MutInt32s = np.empty(len(flows), np.int32)
    keys: MutInts = np.empty(len(flows), np.int64)
    first: MutInts = np.empty(len(flows), np.int64)
    total: MutFloats = np.empty(len(flows))
    count: Int = 0
    index: Int = 0
    while index < len(flows):
        if index:  # a table that grows with the kinds, not the flows, stays in the cache
            mask = 8 * mask + 7
            table = np.zeros(mask + 1, np.int32)
        with cython.nogil:
            for kind in range(count):
                table[_slot(table, mask, keys, keys[kind])] = kind + 1
            while index < len(flows) and 4 * count < mask:
                key = (change[index] + tags[bundle_of[flows[index]] + 1]) & _SIGNATURE_MASK
                slot = _slot(table, mask, keys, key)
                if not table[slot]:
                    table[slot], keys[count], first[count], total[count] = count + 1, key, index, 0
                    count += 1
                kinds[index] = table[slot] - 1
                total[kinds[index]] += worth[index]
                index += 1
    return np.asarray(kinds), np.asarray(first)[:count], np.asarray(total)[:count]


@cython.cfunc
@cython.inline
@cython.nogil
def _slot(table: MutInt32s, mask: Int, keys: MutInts, key: Int) -> Int:
    slot: Int = key & mask
    while table[slot] and keys[table[slot] - 1] != key:
        slot = (slot + 1) & mask
    return slot


def join(flows: Ints, kinds: Int32s, bundle_for: Ints, bundle_of: MutInt32s) -> None:
    """Move each flow to the bundle for its kind, if there is one."""
    with cython.nogil:
        for index in range(len(flows)):
            if bundle_for[kinds[index]] >= 0:
                bundle_of[flows[index]] = bundle_for[kinds[index]]


def renumber(bundle_of: MutInt32s, number: Ints) -> None:
    """Put each flow in bundle `number[bundle + 1]`."""
    with cython.nogil:
        for flow in range(len(bundle_of)):
            bundle_of[flow] = number[bundle_of[flow] + 1]


def census(bundle_of: Int32s, rates: Floats, count: Int) -> tuple[np.ndarray, np.ndarray]:
    """Return each bundle's rate, and how many flows it has."""
    totals: MutFloats = np.zeros(count)
    sizes: MutInts = np.zeros(count, np.int64)
    with cython.nogil:
        for flow in range(len(bundle_of)):
            bundle = bundle_of[flow]
            if bundle >= 0:
                totals[bundle] += rates[flow]
                sizes[bundle] += 1
    return np.asarray(totals), np.asarray(sizes)


def list_members(bundle_of: Int32s, place: MutInts, members: MutInts) -> None:
    """Write the flows of each bundle from `place[bundle + 1]` on, unless that is -1."""
    with cython.nogil:
        for flow in range(len(bundle_of)):
            slot = bundle_of[flow] + 1
            if place[slot] >= 0:
                members[place[slot]] = flow
                place[slot] += 1
