"""Utility functions for flows, such as `utility.power(full="2G", exponent=0.5)`."""

from fairlane.model.utility.shapes import (
    Utility,
    custom,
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
