"""A plan for each window of the day, and the file that holds them."""

import warnings
from codecs import BOM_UTF8
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import msgspec
import numpy as np

from fairlane.allocation.plan_file.storage import plan_document, plan_from_document
from fairlane.allocation.result import Allocation
from fairlane.errors import InputError, InputWarning, counted, listing
from fairlane.model.flows import Flows
from fairlane.model.history import History, clock_times, measured_pairs
from fairlane.model.network import Network
from fairlane.model.option_names import option
from fairlane.model.origin import origin_notes
from fairlane.model.period import MINUTES_A_DAY, Hours, parse_windows
from fairlane.model.solution import Progress
from fairlane.modelling.fronts import as_model, takes_model
from fairlane.modelling.methods import SOLVER_OPTIONS, checked_methods
from fairlane.modelling.model import ModelLike
from fairlane.output import PathLike, atomic_path
from fairlane.planning import Solver
from fairlane.results.result import Block, Result, Tables
from fairlane.results.table import RateUnit, Table
from fairlane.studies.scenarios.backdrop import Backdrop
from fairlane.studies.traffic.study import tenant_notes

FORMAT = 1


class Window(NamedTuple):
    hours: Hours
    plan: Allocation


@dataclass(frozen=True, eq=False, repr=False)
class Schedule(Result):
    """Plans for windows of the day that do not overlap, on the clock of `timezone`."""

    windows: tuple[Window, ...]
    timezone: str | None = None
    _base: str = ""

    def __post_init__(self) -> None:
        _check_windows([window.hours for window in self.windows])

    def _gist(self) -> str:
        return listing(str(window.hours) for window in self.windows)

    @property
    def network(self) -> Network:
        return self.windows[0].plan.network

    @property
    def rate_unit(self) -> RateUnit:
        return self.windows[0].plan.rate_unit

    def statements(self) -> list[str]:
        lowest = min(plan.min_utility for _, plan in self.windows)
        answer = (
            f"in {counted(len(self.windows), 'window')}, the worst-served pair's circuit covers "
            f"{lowest:.2%} of its samples."
        )
        notes = tenant_notes(self.windows[0].plan.problem.options.fair_by)
        return Backdrop(base=self._base).sentences([answer, *notes])

    def _blocks(self, top: int | None) -> list[Block]:
        table = Table.of(
            f"Schedule ({self.timezone})" if self.timezone else "Schedule",
            {"window": "text", "lowest acceptance": "number", "all circuits": "rate"}
            | {"claim": "text"},
            ((str(h), f"{p.min_utility:.2%}", p.total_rate, p.claim) for h, p in self.windows),
        )
        return [table, origin_notes(self.windows[0].plan.flows.marks)]

    def save(self, path: PathLike) -> None:
        """Do as `save_schedule` does."""
        save_schedule(self, path)

    def _tables(self) -> Tables:
        rows = (
            (str(hours), *circuit)
            for hours, plan in self.windows
            for circuit in zip(plan.flows.ids, plan.rates, plan.utilities, strict=True)
        )
        units = {"window": "text", "id": "text", "rate": "rate", "acceptance": "share"}
        return {"circuits": lambda: Table.of("Circuits", units, rows)}


@takes_model(SOLVER_OPTIONS, ["method"])
def make_schedule(
    network: ModelLike,
    history: History | None = None,
    windows: int | str = 4,
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Schedule:
    """Plan each window of the day from the history's intervals in that window.

    `windows` is a number of equal windows from midnight on, or text like "6-18,18-6". `options`
    are those of `solve`, and `progress` is called after each window. The result has a plan for
    each of its `windows`.

    >>> network = Network([("A", "B", 100)])
    >>> make_schedule(network, generate_history(network, days=2), "6-18,18-6")
    <Schedule: 06:00-18:00, 18:00-06:00>
    """
    spans = _parse(str(windows))
    _check_windows(spans)
    model = as_model(network)
    if model.history is None:
        raise InputError(f"a schedule is made from traffic over time. Give {option('history')}.")
    history = model.base.history(measured_pairs(model.history))
    flows = [_window_flows(history, hours) for hours in spans]
    method = checked_methods(model.options.get("method", "exact"))[0]
    options = model.options_among(SOLVER_OPTIONS) | {"method": method}
    solver = Solver(model.base.apply(model.network), flows[0], **options)
    planned = []
    for hours, window_flows in zip(spans, flows, strict=True):
        planned.append(Window(hours, solver.solve(flows=window_flows)))
        if progress:
            progress(len(planned), len(spans))
    return Schedule(tuple(planned), history.timezone, model.base.describe(model.network))


def _parse(windows: str) -> list[Hours]:
    if not windows.strip().isdecimal():
        return parse_windows(windows)
    count = int(windows)
    if count == 0 or MINUTES_A_DAY % count:
        raise InputError(
            f"a day does not divide into {count} windows of whole minutes. "
            "Give a number like 4 or 24, or windows like 6-18,18-6."
        )
    return [Hours(*ends) for ends in pairwise(range(0, MINUTES_A_DAY + 1, MINUTES_A_DAY // count))]


def _check_windows(spans: Sequence[Hours]) -> None:
    if not spans:
        raise InputError("the schedule has no window. Give at least one.")
    day = np.arange(MINUTES_A_DAY).astype("datetime64[m]")
    covered = np.array([hours.covers(day) for hours in spans])
    shared = covered.sum(axis=0) > 1
    if shared.any():
        first, second = np.flatnonzero(covered[:, np.argmax(shared)])[:2]
        raise InputError(
            f"the windows {spans[first]} and {spans[second]} overlap. Give each minute one window."
        )


def _window_flows(history: History, hours: Hours) -> Flows:
    inside = hours.covers(clock_times(history))
    if np.isnan(history.rates[inside]).all():
        raise InputError(
            f"the history has no sample in the window {hours}. Choose windows that it covers."
        )
    unseen = np.isnan(history.rates[inside]).all(axis=0)
    if not unseen.any():
        return history.take(inside).flows()
    # Leaving these pairs without a circuit would treat missing samples as zeros.
    names = listing(">".join(history.pairs[column]) for column in np.flatnonzero(unseen))
    warnings.warn(
        f"{names}: no sample in the window {hours}, so the other hours' samples stand in.",
        InputWarning,
        stacklevel=2,
    )
    rates = np.where(inside[:, None] | unseen, history.rates, np.nan)
    return replace(history, rates=rates).flows()


class _StoredWindow(msgspec.Struct):
    hours: str
    plan: msgspec.Raw


class _Header(msgspec.Struct):
    schedule_format: int


class _StoredSchedule(_Header):
    timezone: str | None
    windows: list[_StoredWindow]


def save_schedule(schedule: Schedule, path: PathLike) -> None:
    """Write a schedule as one JSON file, with a whole plan in each window.

    `path` is replaced whole or not at all.

    >>> network = Network([("A", "B", 100)])
    >>> save_schedule(make_schedule(network, generate_history(network, days=1)), "schedule.json")
    """
    windows = [
        _StoredWindow(str(hours), msgspec.Raw(msgspec.json.encode(plan_document(plan))))
        for hours, plan in schedule.windows
    ]
    with atomic_path(path) as scratch:
        scratch.write_bytes(
            msgspec.json.encode(_StoredSchedule(FORMAT, schedule.timezone, windows)) + b"\n"
        )


def is_schedule_file(path: PathLike) -> bool:
    """Tell a schedule from a plan, or from anything else. A damaged schedule counts."""
    try:
        text = _read(path)
        if b'"schedule_format"' in text[:100]:
            return True
        return b'"schedule_format"' in text and bool(msgspec.json.decode(text, type=_Header))
    except (InputError, msgspec.DecodeError, RecursionError):
        return False


def load_schedule(path: PathLike) -> Schedule:
    """Return the schedule saved at `path`. Whether its plans are feasible and fair is for `verify`.

    >>> network = Network([("A", "B", 100)])
    >>> save_schedule(make_schedule(network, generate_history(network, days=1)), "schedule.json")
    >>> len(load_schedule("schedule.json").windows)
    4
    """
    text = _read(path)
    try:
        return _decode(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise InputError(
            f"{path}: this is not a whole schedule ({error}). Write it with `fairlane schedule`."
        ) from None


def _read(path: PathLike) -> bytes:
    try:
        return Path(path).read_bytes().removeprefix(BOM_UTF8)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the name.") from None


def _decode(text: bytes) -> Schedule:
    version = msgspec.json.decode(text, type=_Header).schedule_format
    if version != FORMAT:
        raise InputError(f"the schedule has format {version}, not {FORMAT}. Upgrade fairlane.")
    stored = msgspec.json.decode(text, type=_StoredSchedule)
    if stored.timezone is not None:
        try:
            ZoneInfo(stored.timezone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise InputError(
                f"the time zone {stored.timezone!r} is unknown. Name one like Europe/Paris."
            ) from None
    windows = (
        Window(Hours.parse(window.hours), plan_from_document(window.plan, f"window {window.hours}"))
        for window in stored.windows
    )
    return Schedule(tuple(windows), stored.timezone)
