"""Answers what-ifs on one model, from solvers that are kept warm."""

import warnings
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from fairlane.allocation.groups import Groups
from fairlane.allocation.result import Allocation
from fairlane.errors import FairlaneWarning, GuaranteeError, InputError, UnreachableWarning
from fairlane.model.flows import Flows
from fairlane.model.solution import Progress
from fairlane.model.units import format_share
from fairlane.modelling.edits import EditError
from fairlane.modelling.methods import checked_methods
from fairlane.modelling.model import Model
from fairlane.modelling.model_file import checked_scenario
from fairlane.modelling.scenario import INTACT, Scenario
from fairlane.modelling.settings import split_commas
from fairlane.planning import Solver
from fairlane.studies.sweep.result import Sweep
from fairlane.studies.sweep.row import SweepTrial
from fairlane.studies.sweep.study import sweep

Table = dict[str, Any]
"""A scenario, by the keys of a model file."""

_NAME = "what-if"
_MOST_SOLVERS = 4
_MOST_ANSWERS = 8
_LIKELY_GROUPS = ("customer", "tenant")


@dataclass(frozen=True)
class Answer:
    table: Table
    model: Model
    plan: Allocation
    notices: tuple[str, ...] = ()
    minimums_share: float | None = None
    """If the minimums cannot be met, the share of each that fits. The plan is for that."""


class Session:
    """It is for one thread at a time. A `progress` that raises an error cancels its work."""

    def __init__(self, model: Model, progress: Progress | None = None) -> None:
        """The start is the model without its chosen scenario, which becomes the `opening`."""
        self.model = model.replace(scenario=None)
        self.method = _method(self.model)
        named = self.model.options.get("by") or self.model.options.get("fair_by")
        self.by = named or _likely_group(self.model.flows)
        if self.by is not None:
            Groups.of(self.model.flows, self.by)
        self.saved = {name: self._table_of(one) for name, one in model.scenarios.items()}
        self.opening = self._table_of(model.chosen) if "scenario" in model.options else {}
        self.cautions = list(_unused(self.model.options))
        self._solvers: dict[object, Solver] = {}
        self.start = self._solve({}, self.model, progress)
        self._recent: deque[Answer] = deque(maxlen=_MOST_ANSWERS)
        self._sweep: tuple[Table, Sweep] | None = None

    def pose(self, given: Mapping[str, Any]) -> tuple[Table, Model]:
        """Return a scenario without what changes nothing, and the model in it."""
        table = checked_scenario(given)
        try:
            model = self.model.under(_NAME, table)
        except InputError as error:
            raise error.__cause__ if isinstance(error.__cause__, EditError) else error from None
        table = self._table_of(model.chosen)
        # New rows keep their ids when an earlier one is undone.
        links = (
            link.circuit or link.id for link in model.network.links[len(self.model.network.links) :]
        )
        ids = {
            "add_links": dict.fromkeys(links),
            "add_flows": model.flows.ids[len(self.model.flows) :],
        }
        for key in ids.keys() & table.keys():
            table[key] = [row | {"id": id_} for row, id_ in zip(table[key], ids[key], strict=True)]
        return table, model

    def answer(self, given: Mapping[str, Any], progress: Progress | None = None) -> Answer:
        """A recent scenario is not solved again, so an undo brings back the very same paths."""
        table, model = self.pose(given)
        for known in (self.start, *self._recent):
            if _in_order(known.table) == _in_order(table):
                return known
        with warnings.catch_warnings(
            record=True, action="always", category=FairlaneWarning
        ) as told:
            answer = self._solve(table, model, progress)
        # The page itself tells of flows without a path.
        doubts = (str(one.message) for one in told or () if one.category is not UnreachableWarning)
        self._recent.append(replace(answer, notices=(*answer.notices, *dict.fromkeys(doubts))))
        return self._recent[-1]

    def sweep(self, answer: Answer, fail: list[str], progress: Progress | None = None) -> Sweep:
        if not fail:
            raise EditError("there is nothing to fail. Choose links, nodes or groups.", ("fail",))
        model = answer.model
        method = {} if model.options.get("keep_splits") else {"methods": _method(model)}
        with warnings.catch_warnings(action="ignore", category=FairlaneWarning):
            result = sweep(
                model, fail=fail, scale=(), link_loads=True, by=self.by, progress=progress, **method
            )
        self._sweep = _in_order(answer.table), result
        return result

    def sweep_of(self, answer: Answer) -> Sweep | None:
        """Return the last sweep, if it was of this scenario."""
        return self._sweep[1] if self._sweep and self._sweep[0] == _in_order(answer.table) else None

    def _solve(self, table: Table, model: Model, progress: Progress | None) -> Answer:
        """Work on a copy of the first solver for these rows, so that undoing leaves no trace."""
        shape = _method(model), len(model.network.links), len(model.flows), _ends(model.base)
        solver = self._solvers[shape].copy() if shape in self._solvers else Solver(model)
        try:
            plan = solver.solve(*model.posed, progress=progress)
        except GuaranteeError as error:
            return self._with_minimums_cut(table, model, solver, error)
        self._solvers.setdefault(shape, solver)
        if len(self._solvers) > _MOST_SOLVERS:
            del self._solvers[list(self._solvers)[1]]
        return Answer(table, model, self._labelled(plan, model))

    def _with_minimums_cut(
        self, table: Table, model: Model, solver: Solver, error: GuaranteeError
    ) -> Answer:
        """Answer as a sweep's row does, since such a failure is the one that most needs a look."""
        if model.options.get("survive"):  # The share that fits is known for one network only.
            raise error
        network, flows = model.posed
        trial = SweepTrial(solver.copy(), network, flows, _method(model), False, None)
        if (share := trial.run(INTACT).row.minimums_share) is None:
            raise error
        plan = solver.solve(network, flows.replace(minimum=flows.minimum * share))
        notice = f"The figures are for minimums cut to {format_share(share)}, as {error}"
        return Answer(table, model, self._labelled(plan, model), (notice,), share)

    def _labelled(self, plan: Allocation, model: Model) -> Allocation:
        return replace(plan, by=self.by, edits=model.base.describe_edits())

    def _table_of(self, scenario: Scenario) -> Table:
        table: Table = scenario.as_table() | {"growth": scenario.growth}
        start = {"growth": self.model.base.growth, "method": self.method}
        table = {key: value for key, value in table.items() if value != start.get(key)}
        return table | ({"down": list(dict.fromkeys(table["down"]))} if "down" in table else {})


def _unused(options: Mapping[str, Any]) -> Iterator[str]:
    """Tell of the options that `solve` would use, and the page does not."""
    if "previous" in options:
        yield (
            "The model's previous plan is not used here. solve keeps close to it, so its paths "
            "and loads may differ, and with router limits its rates too."
        )
    if options.get("compare") or len(split_commas(options.get("method"))) > 1:
        yield "The model's other methods are not compared here. The page shows one at a time."


def _in_order(table: Table) -> Table:
    """Order counts, since two names may set the same link and the later one wins."""
    return {key: list(v.items()) if isinstance(v, dict) else v for key, v in table.items()}


def _method(model: Model) -> str:
    return checked_methods(model.options.get("method", "exact"))[0]


def _ends(scenario: Scenario) -> tuple[tuple[Any, Any], ...]:
    rows = map(dict, (*scenario.add_links, *scenario.add_flows))
    return tuple((row["source"], row["target"]) for row in rows)


def _likely_group(flows: Flows) -> str | None:
    """Return the column that names customers, if there is one."""
    named = (
        heading for word in _LIKELY_GROUPS for heading in flows.extra if word in heading.lower()
    )
    return next((heading for heading in named if isinstance(flows.extra[heading][0], str)), None)
