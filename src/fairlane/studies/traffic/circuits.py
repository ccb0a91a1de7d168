"""Lining up a plan or a schedule with traffic that it was not made from."""

import warnings
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from fairlane.allocation.result import Allocation
from fairlane.errors import InputError, InputWarning, listing
from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.history import History, clock_times
from fairlane.model.option_names import option
from fairlane.model.origin import origin
from fairlane.model.utility.families import Empirical
from fairlane.studies.traffic.schedule import Schedule

Pair = tuple[str, str]


@dataclass(frozen=True, eq=False)
class Circuits:
    """Matrices of intervals by pairs. A pair's circuit is the sum of its flows' rates."""

    traffic: History
    """The intervals that have a plan. Circuits without traffic are added, with no samples."""
    rates: Floats
    promised: Floats
    """The planned acceptance probability, or NaN where the plan was not made from a history."""
    planned: Bools
    """Which pairs have a flow in some plan."""
    plan_marks: set[str]


def line_up(plan: Allocation | Schedule, history: History) -> Circuits:
    """Return the circuits in force at each interval, and warn of whatever does not match."""
    if isinstance(plan, Schedule):
        plans = [window.plan for window in plan.windows]
        history, in_force = _assign_windows(plan, history)
    else:
        plans, in_force = [plan], np.zeros(len(history), dtype=np.int64)
    planned = dict.fromkeys(pair for each in plans for pair in _pairs(each))
    traffic = _with_pairs(history, list(planned))
    has_circuit = np.arange(len(traffic.pairs)) < len(planned)
    _report_mismatches(traffic, has_circuit, set(plans[0].network.nodes))
    marks = set(plans[0].flows.marks)
    if words := origin(marks - history.marks.keys()):
        _warn(f"the plan was made from {words} traffic.")
    columns = {pair: column for column, pair in enumerate(traffic.pairs)}
    rates, promised = zip(*(_by_pair(each, columns) for each in plans), strict=True)
    return Circuits(
        traffic, np.array(rates)[in_force], np.array(promised)[in_force], has_circuit, marks
    )


def _with_pairs(history: History, pairs: list[Pair]) -> History:
    """Put `pairs` first, with no samples where the history lacks them, then the other pairs."""
    columns = {pair: column for column, pair in enumerate(dict.fromkeys([*pairs, *history.pairs]))}
    rates = np.full((len(history), len(columns)), np.nan)
    rates[:, [columns[pair] for pair in history.pairs]] = history.rates
    return replace(history, pairs=tuple(columns), rates=rates)


def _pairs(plan: Allocation) -> list[Pair]:
    return list(zip(plan.flows.sources, plan.flows.targets, strict=True))


def _by_pair(plan: Allocation, columns: dict[Pair, int]) -> tuple[Floats, Floats]:
    column = np.array([columns[pair] for pair in _pairs(plan)], dtype=np.int64)
    utilities = plan.flows.utilities
    is_chance = np.array([u is not None and u.family is Empirical for u in utilities], dtype=bool)
    is_chance &= np.bincount(column)[column] == 1
    promised = np.full(len(columns), np.nan)
    promised[column[is_chance]] = plan.utilities[is_chance]
    return np.bincount(column, plan.rates, len(columns)).astype(float), promised


def _assign_windows(schedule: Schedule, history: History) -> tuple[History, Ints]:
    if schedule.timezone and history.timezone:
        clock = clock_times(replace(history, timezone=schedule.timezone))
    else:
        clock = clock_times(history)
        if zone := schedule.timezone or history.timezone:
            unnamed = "traffic" if schedule.timezone else "schedule"
            _warn(f"the {unnamed} names no time zone, so its clock is taken to be {zone}.")
    covers = np.array([window.hours.covers(clock) for window in schedule.windows])
    covered = covers.any(axis=0)
    if not covered.any():
        spans = listing(str(window.hours) for window in schedule.windows)
        raise InputError(f"no interval lies in the schedule's windows ({spans}). Use other hours.")
    if not covered.all():
        _warn(f"left out {np.sum(~covered):,} intervals that lie in no window of the schedule.")
    return history.take(covered), covers[:, covered].argmax(axis=0)


def _report_mismatches(traffic: History, has_circuit: Bools, nodes: set[str]) -> None:
    measured = ~np.isnan(traffic.rates).all(axis=0)
    if not (measured & has_circuit).any():
        raise InputError(
            "the traffic has no sample for any pair of the plan. Check that both name their "
            f"nodes alike: the plan has {listing(sorted(nodes))}."
        )
    strangers = dict.fromkeys(node for pair in traffic.pairs for node in pair if node not in nodes)
    if strangers:
        first = next(iter(strangers))
        merge = option("merge", f"{first}=NODE", {first: "NODE"})
        _warn(
            f"the traffic has nodes that the plan lacks: {listing(strangers)}. If the plan was "
            f"made with merged nodes, read the traffic with them merged too: {merge}."
        )
    unplanned = ~has_circuit & (traffic.rates > 0).any(axis=0)
    if unplanned.any():
        _warn(f"no circuit, so all traffic counts as excess: {_names(traffic, unplanned)}.")
    if (has_circuit & ~measured).any():
        _warn(f"circuits without samples, not scored: {_names(traffic, has_circuit & ~measured)}.")


def _names(traffic: History, chosen: Bools) -> str:
    return listing(map(">".join, compress(traffic.pairs, chosen)))


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=4)
