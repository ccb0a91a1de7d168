"""Carries a cut from the network that it was found on to networks with other links up."""

from collections.abc import Iterator

import numpy as np

from fairlane.model.arrays import Bools, Floats
from fairlane.solvers.levels.cuts import Cut
from fairlane.studies.expansion.cases import Cases
from fairlane.studies.expansion.requirements import Requirement


def requirement_of(cases: Cases, index: int, prices: Floats) -> Requirement:
    """Return what some arc prices ask of a scenario. Any prices give a true requirement."""
    prices = prices * (cases[index].problem.capacity > 0)
    traffic = _traffic(cases, index, prices)
    return Requirement.of(cases, index, Cut.of(prices), traffic)


def lifted(cases: Cases, index: int, cut: Cut, was_down: Bools, price: float) -> Floats:
    """Put a price on the arcs that were down, then free those that are no way round the cut."""
    prices = np.where(was_down, price, 0.0)
    prices[cut.arcs] = cut.prices
    traffic = _traffic(cases, index, prices)
    for arc in np.flatnonzero(was_down):
        prices[arc] = 0.0
        if _traffic(cases, index, prices) < traffic:
            prices[arc] = price
    return prices


def in_other_scenarios(cases: Cases, found: Requirement) -> Iterator[Requirement]:
    """A border that is too thin when one of its links fails is likely so when another does."""
    was_down = cases.down[found.scenario]
    prices = lifted(cases, 0, found.cut, was_down, found.cut.prices.max())
    for index in np.flatnonzero(cases.harmed[:, prices > 0].any(axis=1)).tolist():
        if index != found.scenario:
            requirement = requirement_of(cases, index, prices)
            if requirement.deficit > 1e-9 * requirement.traffic:
                yield requirement


def _traffic(cases: Cases, index: int, prices: Floats) -> float:
    case = cases[index]
    payers, tolls = case.pathfinder.payers(prices)
    return float(tolls @ case.rates[payers])
