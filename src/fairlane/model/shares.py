"""Fairness in the share of demand, expressed as utilities."""

import numpy as np

from fairlane.errors import InputError, counted, listing
from fairlane.model.arrays import Bools
from fairlane.model.flows import Flows


def by_share(flows: Flows) -> Flows:
    """Give each flow without a utility one that is its share of its demand.

    A flow of twice the weight gets twice the share, until it has all. Flows that have a utility
    keep it, so doing this twice changes nothing.
    """
    rows = np.flatnonzero(~flows.utilities.present)
    if not len(rows):
        return flows
    if unlimited := [flows.ids[row] for row in rows[np.isinf(flows.demand[rows])]]:
        raise InputError(
            f"fairness by share needs demands, but there is none for "
            f"{counted(len(unlimited), 'flow')}: {listing(unlimited)}. "
            "Give each a demand, or share by rate."
        )
    _, classes = np.unique(flows.priority[rows], return_inverse=True)
    least_weight = np.full(len(rows), np.inf)
    np.minimum.at(least_weight, classes, flows.weight[rows])
    full = flows.demand[rows] * (flows.weight[rows] / least_weight[classes])
    # `wmmf` knows weights only.
    weight = flows.weight.copy()
    weight[rows] = np.where(full > 0, full, 1.0)
    return flows.replace(utilities=flows.utilities.with_linear(rows, full), weight=weight)


def is_by_share(flows: Flows, members: Bools) -> bool:
    """Say whether these flows, which have utilities, are as well off as their share of demand.

    Weights may scale the shares. A plan file keeps only the utilities, so those must tell.
    """
    demand, full = flows.ceiling[members], flows.utilities.full[members]
    whole = np.where(flows.weight[members] == full, full, demand)
    utilities = flows.utilities.take(np.flatnonzero(members))
    return all(
        np.allclose(utilities.value(share * whole)[demand > 0], share, rtol=1e-12, atol=0)
        for share in (0.001, 0.2, 0.5, 0.9)
    )
