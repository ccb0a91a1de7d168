"""What a steered flow is, which `solve` and `export` share."""

from fairlane.allocation.steering import steered_flows
from fairlane.model.ecmp import NOISE, next_hops

__all__ = ["NOISE", "next_hops", "steered_flows"]
