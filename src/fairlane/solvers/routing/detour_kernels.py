"""Loops over detours, which are kept as `start`, `arcs` and `signs`."""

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


def add_loads(start: Ints, arcs: Int32s, signs: Floats, amounts: Floats, loads: MutFloats) -> None:
    with cython.nogil:
        for detour in range(len(amounts)):
            if amounts[detour] != 0:
                for entry in range(start[detour], start[detour + 1]):
                    loads[arcs[entry]] += signs[entry] * amounts[detour]


def gather(
    start: Ints,
    arcs: Int32s,
    signs: Floats,
    picks: Ints,
    more_start: Ints,
    more_arcs: Int32s,
    more_signs: Floats,
) -> tuple[np.ndarray, ...]:
    """Return the picked detours, and then all of a second set."""
    new_start: MutInts = np.empty(len(picks) + len(more_start), np.int64)
    size: Int = 0
    with cython.nogil:
        for index in range(len(picks)):
            new_start[index] = size
            size += start[picks[index] + 1] - start[picks[index]]
        for index in range(len(more_start)):
            new_start[len(picks) + index] = size + more_start[index]
    new_arcs: MutInt32s = np.empty(size + len(more_arcs), np.int32)
    new_signs: MutFloats = np.empty(size + len(more_arcs))
    with cython.nogil:
        for index in range(len(picks)):
            shift = start[picks[index]] - new_start[index]
            for entry in range(new_start[index], new_start[index + 1]):
                new_arcs[entry], new_signs[entry] = arcs[entry + shift], signs[entry + shift]
        for entry in range(len(more_arcs)):
            new_arcs[size + entry], new_signs[size + entry] = more_arcs[entry], more_signs[entry]
    return np.asarray(new_start), np.asarray(new_arcs), np.asarray(new_signs)


def differences(
    new_start: Ints, new_arcs: Int32s, old_start: Ints, old_arcs: Int32s, signatures: Ints
) -> tuple[np.ndarray, ...]:
    start: MutInts = np.zeros(len(new_start), np.int64)
    marks: MutInts = np.zeros(len(new_start) - 1, np.int64)
    arcs: MutInt32s = np.empty(len(new_arcs) + len(old_arcs), np.int32)
    signs: MutFloats = np.empty(len(arcs))
    net: MutFloats = np.zeros(len(signatures))
    size: Int = 0
    with cython.nogil:
        for path in range(len(marks)):
            for hop in range(new_start[path], new_start[path + 1]):
                net[new_arcs[hop]] += 1
            for hop in range(old_start[path], old_start[path + 1]):
                net[old_arcs[hop]] -= 1
            size = _collect(new_arcs, new_start[path], new_start[path + 1], net, arcs, signs, size)
            size = _collect(old_arcs, old_start[path], old_start[path + 1], net, arcs, signs, size)
            start[path + 1] = size
            for entry in range(start[path], size):
                mark = signatures[arcs[entry]]
                marks[path] = (
                    marks[path] + (mark if signs[entry] > 0 else -mark)
                ) & _SIGNATURE_MASK
    return np.asarray(start), np.asarray(arcs)[:size], np.asarray(signs)[:size], np.asarray(marks)


def rebased(
    old_start: Ints, old_arcs: Int32s, old_signs: Floats, base: Ints, arc_count: Int
) -> tuple[np.ndarray, ...]:
    size: Int = len(old_arcs)
    for detour in range(len(base)):
        if base[detour] >= 0:
            size += old_start[base[detour] + 1] - old_start[base[detour]]
    start: MutInts = np.zeros(len(old_start), np.int64)
    arcs: MutInt32s = np.empty(size, np.int32)
    signs: MutFloats = np.empty(size)
    net: MutFloats = np.zeros(arc_count)
    size = 0
    with cython.nogil:
        for detour in range(len(base)):
            other, first, last = base[detour], old_start[detour], old_start[detour + 1]
            if other < 0:
                for entry in range(first, last):
                    arcs[size], signs[size] = old_arcs[entry], old_signs[entry]
                    size += 1
            else:
                for entry in range(first, first if other == detour else last):
                    net[old_arcs[entry]] = old_signs[entry]
                for entry in range(old_start[other], old_start[other + 1]):
                    net[old_arcs[entry]] -= old_signs[entry]
                size = _collect(old_arcs, first, last, net, arcs, signs, size)
                size = _collect(
                    old_arcs, old_start[other], old_start[other + 1], net, arcs, signs, size
                )
            start[detour + 1] = size
    return np.asarray(start), np.asarray(arcs)[:size], np.asarray(signs)[:size]


@cython.cfunc
@cython.inline
@cython.nogil
def _collect(
    among: Int32s,
    first: Int,
    last: Int,
    net: MutFloats,
    arcs: MutInt32s,
    signs: MutFloats,
    size: Int,
) -> Int:
    """Append the arcs of `among[first:last]` that have a net change, and clear it."""
    for entry in range(first, last):
        arc = among[entry]
        if net[arc] != 0:
            arcs[size], signs[size] = arc, net[arc]
            net[arc] = 0.0
            size += 1
    return size


def columns(start: Ints, arcs: Int32s, signs: Floats, bundle_row: Ints) -> tuple[np.ndarray, ...]:
    """Return the LP's matrix by columns. `bundle_row` is -1 for a detour that needs none."""
    count: Int = len(bundle_row)
    first: MutInt32s = np.zeros(count + 1, np.int32)
    rows: MutInt32s = np.empty(len(arcs) + count, np.int32)
    values: MutFloats = np.empty(len(rows))
    size: Int = 0
    with cython.nogil:
        for detour in range(count):
            for entry in range(start[detour], start[detour + 1]):
                rows[size], values[size] = arcs[entry], signs[entry]
                size += 1
            rows[size], values[size] = bundle_row[detour], 1.0
            size += bundle_row[detour] >= 0
            first[detour + 1] = size
    return np.asarray(first), np.asarray(rows)[:size], np.asarray(values)[:size]
