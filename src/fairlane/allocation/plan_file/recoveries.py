"""The routings after failures, to records and back.

There is one for each failure, so they go by positions, and flows that split alike share a record.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np

from fairlane.allocation.plan_file.schema import RecoveryRecord, SplitRecord
from fairlane.errors import InputError, RowError
from fairlane.model.arrays import Ints, offsets, ranges
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths
from fairlane.model.survival import Recovery

_PATH_END = -1


def recovery_record(recovery: Recovery) -> RecoveryRecord:
    return RecoveryRecord(recovery.failure, recovery.cut_off.tolist(), splits_of(recovery.paths))


def splits_of(paths: Paths) -> list[SplitRecord]:
    share = np.ones(len(paths)) if paths.share is None else paths.share.astype(float)
    flows, first = np.unique(paths.flow, return_index=True)
    bounds = np.append(first, len(paths))
    marked = np.insert(paths.arcs.astype(np.int32), paths.start[1:], _PATH_END)
    keys = zip(_pieces(marked, paths.start[bounds] + bounds), _pieces(share, bounds), strict=True)
    alike: dict[tuple[bytes, bytes], list[int]] = defaultdict(list)
    for row, key in enumerate(keys):
        alike[key].append(row)
    owners, ends, shares = flows.tolist(), bounds.tolist(), share.tolist()
    arcs, starts = paths.arcs.tolist(), paths.start.tolist()
    records = []
    for rows in alike.values():
        begin, end = ends[rows[0]], ends[rows[0] + 1]
        routes = [arcs[one:other] for one, other in pairwise(starts[begin : end + 1])]
        records.append(SplitRecord([owners[row] for row in rows], routes))
        if shares[begin:end] != [1]:
            records[-1].shares = shares[begin:end]
    return records


def _pieces(values: np.ndarray, bounds: Ints) -> Iterator[bytes]:
    data = values.tobytes()
    return (data[begin:end] for begin, end in pairwise((bounds * values.itemsize).tolist()))


def recovery_of(problem: Problem, record: RecoveryRecord) -> Recovery:
    problem.network.links_of(record.failure)  # refuses an unknown name
    cut_off = _flows(problem, record.cut_off)
    try:
        return Recovery(record.failure, cut_off, paths_of(problem, record.splits))
    except RowError as error:
        raise InputError(f"splits[{error.row}]: {error}") from None


def paths_of(problem: Problem, splits: list[SplitRecord]) -> Paths:
    for row, split in enumerate(splits):
        if len(split.shares or [1]) != len(split.paths):
            raise RowError("the paths and shares do not match. Give each path one share.", row)
    routes = [route for split in splits for route in split.paths]
    arcs = np.fromiter(chain.from_iterable(routes), np.int32)
    if (count := len(problem.network.tail)) <= arcs.max(initial=-1):
        row = next(at for at, one in enumerate(splits) if max(map(max, one.paths)) >= count)
        raise RowError(f"the network has only the arcs 0 to {count - 1}. Correct the path.", row)
    shares = np.array([share for split in splits for share in split.shares or [1.0]], float)
    distinct = Paths(np.zeros(len(routes), np.int64), offsets([*map(len, routes)]), arcs, shares)
    flows = _flows(problem, [flow for split in splits for flow in split.flows])
    sizes = np.array([(len(one.flows), len(one.paths)) for one in splits], np.int64).reshape(-1, 2)
    order = np.argsort(flows)
    split_of = np.repeat(np.arange(len(splits)), sizes[:, 0])[order]
    counts = sizes[split_of, 1]
    paths = distinct.take(ranges(offsets(sizes[:, 1])[split_of], counts))
    return Paths(np.repeat(flows[order], counts), paths.start, paths.arcs, paths.share)


def _flows(problem: Problem, positions: list[int]) -> Ints:
    flows, ids = np.array(positions, np.int64), problem.flows.ids
    if flows.max(initial=-1) >= len(ids):
        raise InputError(
            f"no flow is at position {flows.max()}. The last is {len(ids) - 1}. Correct it."
        )
    if (counts := np.bincount(flows, minlength=1)).max() > 1:
        flow = int(counts.argmax())
        raise InputError(f"flow {ids[flow]!r}, at position {flow}, is listed twice. Remove one.")
    return flows
