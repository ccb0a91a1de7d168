"""The error for minimum rates that cannot all be met."""

import numpy as np

from fairlane.errors import GuaranteeError, listing
from fairlane.model.problem import Problem
from fairlane.solvers.levels.cuts import Inequality

TOO_MUCH = 5e-10
"""Minimums may overload a cut by this share, which is within what a plan promises."""


def unmet_guarantees(problem: Problem, inequality: Inequality) -> GuaranteeError:
    """Describe a cut that the minimum rates of its payers overload."""
    cut, payers, tolls, budget = inequality
    paid = tolls * problem.flows.minimum[payers]
    across = payers[np.argsort(-paid, kind="stable")[: np.count_nonzero(paid)]]
    links = listing(map(problem.network.arc_name, cut.arcs), most=10)
    flows = listing((problem.flows.ids[flow] for flow in across), most=10)
    after = f" after the loss of {cut.failure}" * bool(cut.failure)
    return GuaranteeError(
        f"the minimum rates cannot all be met{after}: they need "
        f"{paid.sum() / budget:.2%} of the usable capacity of {links}. "
        f"The flows across are {flows}. Lower their minimums, or add capacity there."
    )
