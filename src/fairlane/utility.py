"""Utility functions for flows, such as `utility.power(full="2G", exponent=0.5)`.

Each returns a `Utility`, which says from 0 to 1 how well off a flow is at any rate in Mbit/s.

>>> video = Flow("A", "B", fairlane.utility.power(full="2G", exponent=0.5))
>>> solve(Network([("A", "B", 500)]), [video]).utilities
array([0.5])
"""

from fairlane.model.utility.functions import custom
from fairlane.model.utility.shapes import (
    Utility,
    delay_adaptive,
    elastic,
    empirical,
    linear,
    log,
    points,
    polynomial,
    power,
    rate_adaptive,
    real_time,
    sigmoid,
    step,
)
from fairlane.model.utility.table import Utilities

__all__ = [
    "Utilities",
    "Utility",
    "custom",
    "delay_adaptive",
    "elastic",
    "empirical",
    "linear",
    "log",
    "points",
    "polynomial",
    "power",
    "rate_adaptive",
    "real_time",
    "sigmoid",
    "step",
]
