"""From one plan to another, in steps within which routers may act in any order."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from fairlane.allocation.plan_file.storage import as_plan
from fairlane.allocation.result import Allocation
from fairlane.errors import InputError
from fairlane.model.options import Options
from fairlane.modelling.settings import checked_count
from fairlane.output import PathLike
from fairlane.studies.migration.check import TOLERANCE, Change, Replay
from fairlane.studies.migration.moves import Moves, Stages
from fairlane.studies.migration.result import Migration
from fairlane.studies.migration.search import find_steps

_MOST_STEPS = 100


def migrate(
    old: Allocation | PathLike,
    new: Allocation | PathLike,
    *,
    max_steps: int | None = None,
    headroom: float | str = 0.0,
    own_paths: bool = False,
) -> Migration:
    """Find the fewest steps from one plan or plan file to another that overload no link.

    Within a step, flows may change in any order. Where `max_steps` are too few for that, flows are
    throttled as little as can be, class by class. By default that is 5 steps, or up to 20 if they
    spare a whole class. `headroom` stays free meanwhile. With `own_paths`, no flow takes a detour
    to save throttling. The result has the `steps`, their `changes`, and what is `throttled`.

    >>> network = Network([("A", "B", 10), ("A", "C", 10), ("C", "B", 10)])
    >>> flows = [Flow("A", "B", demand=8)]
    >>> migrate(solve(network, flows), solve(network.with_down("A-B"), flows))
    <Migration: 1 step, nothing throttled>
    """
    if max_steps is not None:
        max_steps = checked_count("max_steps", max_steps, 1, _MOST_STEPS)
    share = Options(headroom=headroom).headroom  # type: ignore[arg-type]
    before, after = as_plan(old), as_plan(new)
    for name, plan in (("old", before), ("new", after)):
        if (is_over := plan.loads > plan.network.capacity * (1 + TOLERANCE)).any():
            link = plan.network.arc_name(int(is_over.argmax()))
            raise InputError(
                f"the {name} plan itself overloads {link}, so no step can be safe. Solve it again."
            )
    if not set(before.network.nodes) & set(after.network.nodes):
        raise InputError("the two plans have no node in common. Give two plans of one network.")
    found = find_steps(Moves.between(before, after, share), max_steps, own_paths)
    changes, replay = tuple(_changes(found.moves, found.stages)), Replay(before, after)
    peaks = replay.follow(changes, len(found.stages) - 1, share)
    return Migration(changes, tuple(peaks), replay.at_once(), found)


def _changes(moves: Moves, stages: Stages) -> Iterator[Change]:
    """Yield all the paths of each flow that changes. One that stops has its last paths, at 0."""
    old, new, paths = moves.old_plan, moves.new_plan, moves.paths
    ids = dict(zip(moves.old_flow.tolist(), old.flows.ids, strict=True))
    ids |= enumerate(new.flows.ids)
    hops = {}
    for network, numbers in ((old.network, moves.old_arc), (new.network, None)):
        for arc in np.unique(network.bundles.lead).tolist():
            (tail, head), (link,) = network.describe(np.array([arc]))
            hops[arc if numbers is None else int(numbers[arc])] = tail, head, link
    for step, (before, after) in enumerate(pairwise(stages), 1):
        changes, sends = moves.owner @ (before != after) > 0, moves.owner @ after > 0
        is_listed = changes[paths.flow] & (np.where(sends[paths.flow], after, before) > 0)
        for path in np.flatnonzero(is_listed).tolist():
            tails, heads, links = zip(*map(hops.__getitem__, paths[path].tolist()), strict=True)
            flow = ids[int(paths.flow[path])]
            yield Change(step, flow, (tails[0], *heads), links, float(after[path]))
