"""Reads the pickles of 0.1 and 0.2, which hold each object's attributes as they were then."""

import math
from functools import cache
from importlib import import_module
from typing import Any, Self

import numpy as np

from fairlane.pickles.forms import Fields, class_of, fill, without_caches
from fairlane.pickles.names import FORMER, HOMES

_KIND_OF = {(f"fairlane.{module}", name): kind for kind, (module, name) in HOMES.items()}


class Dropped:
    """Stands in for a class that is gone, and of whose objects nothing is needed."""

    def __new__(cls, *_: Any) -> Self:
        return super().__new__(cls)

    def __setstate__(self, _: Any) -> None:
        pass


def set_state(made: Any, state: Fields) -> None:
    """Set up an object from its attributes. A user's subclass is pickled that way to this day."""
    kinds = (_KIND_OF.get((cls.__module__, cls.__name__)) for cls in type(made).__mro__)
    kind, state = next(filter(None, kinds)), without_caches(type(made), state)
    if type(made) is not class_of(kind):
        vars(made).update(state)
    if kind == "Solver":
        state = {"problem": state["_problem"], "listed": state["_has_tunnels"]}
    elif kind == "Problem":
        _accept_former_tuples()  # A solver's problem comes just before its parts.
    elif kind == "Utilities":
        state = {"count": state["_count"], "groups": state["groups"]}
    elif kind == "Utility":
        state["family"] = state["family"].__name__
    elif hasattr(made, "all_parameters"):
        vars(made).update(state)
        state = {"parameters": list(made.all_parameters())}
    elif kind == "Circuits":
        state.setdefault("plan_marks", set())
    elif kind == "Growth" and "backdrop" not in state:
        state["rows"] = tuple(map(_with_unknown_demand, state["rows"]))
    elif kind == "Expansion" and "terms" not in state:
        state = _with_terms(state)
    elif kind == "Sweep" and "scenarios" not in state:
        object.__setattr__(made, "__class__", class_of("EarlySweep"))
    elif kind == "UpgradeRanking" and "outcome" not in state:
        object.__setattr__(made, "__class__", class_of("EarlyRanking"))
        state["outcome"] = None
    fill(made, kind, state)


@cache
def _accept_former_tuples() -> None:
    """A plain class takes any attributes, but a named tuple only as many fields as it has today."""
    for module, names in FORMER.items():
        for name in names.split() if module.startswith("solvers.") else ():
            cls = getattr(import_module(f"fairlane.{module}"), name)
            if issubclass(cls, tuple):
                cls.__new__ = _or_dropped(cls.__new__)


def _or_dropped(new: Any) -> Any:
    def tolerant(cls: type, *cells: Any, **named: Any) -> Any:
        try:
            return new(cls, *cells, **named)
        except TypeError:
            return Dropped()

    return staticmethod(tolerant)


def _with_unknown_demand(row: Any) -> Any:
    return row._replace(failed_node_demand=math.nan) if row.failed_node_flows else row


def _with_terms(state: Fields) -> Fields:
    from fairlane.modelling.scenario import INTACT

    state.pop("_cut_off", None)
    flows, total = state["flows"], state.pop("_protected")
    # Only the total was kept. It is that of the most urgent classes, down to some last one.
    choices = (flows.demand * (flows.priority <= last) for last in np.unique(flows.priority))
    protected = min(choices, key=lambda rates: abs(rates.sum() - total))
    limits = {name: value for name, value in state.pop("_limits").items() if value is not None}
    terms = state.pop("_terms"), limits, protected, False, INTACT, class_of("Backdrop")()
    return state | {"terms": class_of("Terms")(*terms)}
