"""Tries rates after one failure. This runs on the workers, and depends on nothing but its task."""

from copy import deepcopy
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from fairlane.model.arrays import Bools, Floats, Ints, ranges
from fairlane.model.pooling import pooled
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths
from fairlane.model.survival import Recovery
from fairlane.solvers.levels.cuts import Cut, Inequality, Separator
from fairlane.solvers.levels.links import LinkInequalities
from fairlane.solvers.routing.router import Router
from fairlane.solvers.shortest_routes import fixed_splits


class Task(NamedTuple):
    failure: str
    promised: Floats
    last: Recovery | None
    """Where the last trial of this failure ended."""
    known: list[Cut]
    """The rates obey these cuts, whatever rounding makes of them here."""


class Finding(NamedTuple):
    violated: list[Inequality]
    recovery: Recovery
    """It fits if nothing is violated."""
    capacity: Floats


class Trials:
    def __init__(self, problem: Problem, standby: Paths) -> None:
        self._problem, self._standby = problem, standby
        self._counts = np.bincount(standby.flow, minlength=len(problem.flows))

    def __call__(self, task: Task) -> Finding:
        failed = pooled(self._problem.after(task.failure))
        attempt = self._on_fixed_routes if failed.options.has_fixed_routes else self._rerouted
        violated, paths = attempt(failed, task)
        counts = np.bincount(paths.flow, minlength=len(self._counts))
        cut_off = np.flatnonzero((self._counts > 0) & (counts == 0))
        moved = paths.take(np.flatnonzero(self._has_moved(paths, counts)[paths.flow]))
        return Finding(violated, Recovery(task.failure, cut_off, moved), failed.capacity)

    def _on_fixed_routes(self, failed: Problem, task: Task) -> tuple[list[Inequality], Paths]:
        paths, shares = fixed_splits(failed)
        links = LinkInequalities(paths, shares, failed.capacity)
        full = map(links.inequality, links.filled_by(task.promised))
        new = (link for link in full if link.cut not in task.known)
        violated = [link for link in new if link.is_violated_by(task.promised)]
        return violated, replace(paths, share=shares)

    def _rerouted(self, failed: Problem, task: Task) -> tuple[list[Inequality], Paths]:
        router = deepcopy(self._router)
        if not router.suits(failed):
            router = _router_for(failed)
        if task.last is not None:
            router.adopt([main_paths(task.last.paths)])
        router.use(failed)
        rates, separator = task.promised * router.reachable, Separator(failed, router.pathfinder)
        if cuts := router.route(rates, partial(_violations, separator, rates, task.known), []):
            paths = router.program.keys.paths(np.flatnonzero(router.reachable))
            return list(map(separator.inequality, cuts)), replace(paths, share=np.ones(len(paths)))
        routing = router.routing(with_idle_flows=True)
        return [], replace(routing.paths, share=routing.shares)

    @cached_property
    def _router(self) -> Router:
        router = _router_for(pooled(self._problem))
        router.adopt([self._standby])
        return router

    def _has_moved(self, paths: Paths, counts: Ints) -> Bools:
        """Return which flows have standby paths, but other paths or shares here."""
        standby, moved = self._standby, counts != self._counts
        ours, theirs = (np.flatnonzero(~moved[one.flow]) for one in (paths, standby))
        hops, shares, usual = paths.hops[ours], shares_of(paths), shares_of(standby)
        differs = (hops != standby.hops[theirs]) | (shares[ours] != usual[theirs])
        moved[paths.flow[ours[differs]]] = True
        ours, theirs, hops = ours[~differs], theirs[~differs], hops[~differs]
        arcs = paths.arcs[ranges(paths.start[ours], hops)]
        differs = arcs != standby.arcs[ranges(standby.start[theirs], hops)]
        moved[np.repeat(paths.flow[ours], hops)[differs]] = True
        return moved & (self._counts > 0)


def _router_for(problem: Problem) -> Router:
    router = Router(problem)
    router.use(problem)
    return router


def _violations(
    separator: Separator, rates: Floats, known: list[Cut], prices: Floats
) -> dict[Cut, float]:
    def new(excesses: dict[Cut, float]) -> dict[Cut, float]:
        return {cut: excess for cut, excess in excesses.items() if cut not in known}

    borders = new(separator.violated_borders(rates, 0 * rates, prices))
    return borders or new(separator.excesses([Cut.of(prices)], rates, 0 * rates))


def main_paths(paths: Paths) -> Paths:
    """Give each flow only the path with its largest share."""
    order = np.lexsort((-shares_of(paths), paths.flow))
    main = paths.take(order[np.diff(paths.flow[order], prepend=-1) > 0])
    return replace(main, share=np.ones(len(main)))


def shares_of(paths: Paths) -> Floats:
    assert paths.share is not None
    return paths.share
