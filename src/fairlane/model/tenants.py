"""Tenants: groups of flows of one class, whose totals rise together."""

import math
from copy import copy
from typing import NamedTuple

import numpy as np

from fairlane.errors import RowError
from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.flows import Flows
from fairlane.model.labels import Labels, cell_text, heading_among, labels_of

_PURPOSE = "to be fair by"


class Tenants(NamedTuple):
    """A name counts as one tenant in each class. A flow with an empty cell is one, named "".

    At a level, a tenant is due `pace` x level in all, and its flows share that by the usual rule.
    The pace is its `weight`. Under fairness by share it is in proportion to weight x demand, such
    that a level is the share of its demand that a tenant of its class's least weight gets.
    """

    heading: str
    names: list[str]
    of_flow: Ints
    priority: Ints
    weight: Floats
    pace: Floats


def tenants_of(flows: Flows, column: str, is_by_share: bool, is_wmmf: bool = False) -> Tenants:
    """A lone flow lends its weight, if that counts: beside a utility it does only under `wmmf`."""
    labels = labels_of(flows, column, _PURPOSE)
    is_alone = _is_alone(labels)
    classes = np.unique(flows.priority, return_inverse=True)[1]
    label = np.where(is_alone, len(labels.names) + np.arange(len(flows)), labels.of_flow)
    keys = classes * (label.max() + 1) + label
    _, first, of_flow = np.unique(keys, return_index=True, return_inverse=True)
    names = [
        labels.names[at] * (not is_alone[row])
        for row, at in zip(first, labels.of_flow[first], strict=True)
    ]
    stated = _stated_weights(flows, labels.heading)
    weight = _agreed(stated, of_flow, flows, labels, "one class")
    # A weight that is stated in one class holds in the name's others too, unless they have one.
    is_lent = np.isin(label, label[first[np.isnan(weight)]])
    where = "other classes, and none in one"
    lent = _agreed(np.where(is_lent, stated, np.nan), label, flows, labels, where)
    weight = np.where(np.isnan(weight), lent[label[first]], weight)
    is_overwritten = is_by_share & (flows.weight == flows.utilities.full)  # by `by_share`
    counts = ~flows.utilities.present | (is_wmmf & ~is_overwritten)
    own = np.where(is_alone & counts, flows.weight, 1.0)
    pace = weight = np.where(np.isnan(weight), own[first], weight)
    if is_by_share:
        least = np.full(classes.max() + 1, np.inf)
        np.minimum.at(least, classes[first], weight)
        demand = np.bincount(of_flow, flows.ceiling)
        pace = np.where(demand > 0, demand, 1.0) * (weight / least[classes[first]])
    return Tenants(labels.heading, names, of_flow, flows.priority[first], weight, pace)


def with_lone_weights_stated(flows: Flows, column: str) -> Flows:
    """Write down the weights of flows that are their own tenants, which `by_share` overwrites."""
    labels = labels_of(flows, column, _PURPOSE)
    is_lost = _is_alone(labels) & ~flows.utilities.present & (flows.weight != 1)
    is_lost &= np.isnan(_stated_weights(flows, labels.heading))
    if not is_lost.any():
        return flows
    heading = _weights_heading(flows, labels.heading)
    cells = zip(flows.extra.get(heading, [""] * len(flows)), flows.weight.tolist(), strict=True)
    stated = copy(flows)
    stated.extra = flows.extra | {
        heading: [pair[lost] for pair, lost in zip(cells, is_lost.tolist(), strict=True)]
    }
    return stated


def _is_alone(labels: Labels) -> Bools:
    return np.array([not name.strip() for name in labels.names])[labels.of_flow]


def _weights_heading(flows: Flows, column: str) -> str:
    spellings = (heading_among(flows.extra, column + joint + "weight") for joint in "_ -")
    return next(filter(None, spellings), f"{column}_weight")


def _stated_weights(flows: Flows, column: str) -> Floats:
    """Return the tenant's weight in each flow's row, or NaN where the cell is empty."""
    heading, weights = _weights_heading(flows, column), np.full(len(flows), np.nan)
    for row, cell in enumerate(flows.extra.get(heading, ())):
        if text := cell_text(cell).strip():
            try:
                weights[row] = float(text)
            except ValueError:
                weights[row] = 0.0
            if not 0 < weights[row] < math.inf:
                raise RowError(
                    f"flow {flows.ids[row]!r} has the {heading} {text!r}. "
                    "Give a number above 0, like 2 or 0.5.",
                    row,
                )
    return weights


def _agreed(stated: Floats, group: Ints, flows: Flows, labels: Labels, where: str) -> Floats:
    """Return the one weight that each group's flows state, or NaN."""
    low, high = np.full((2, group.max() + 1), np.nan)
    np.fmin.at(low, group, stated)
    np.fmax.at(high, group, stated)
    if len(torn := np.flatnonzero(low < high)):
        one, other = (
            np.flatnonzero((group == torn[0]) & (stated == end[torn[0]]))[0] for end in (low, high)
        )
        raise RowError(
            f"{labels.heading} {labels.names[labels.of_flow[one]]!r} has two weights in {where}: "
            f"{stated[one]:g} at flow {flows.ids[one]!r}, and {stated[other]:g} at flow "
            f"{flows.ids[other]!r}. Give it one in {_weights_heading(flows, labels.heading)}.",
            int(max(one, other)),
        )
    return low
