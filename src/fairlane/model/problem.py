"""Everything that a solver is given."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fairlane.model.arrays import Floats, Ints
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.model.options import Options
from fairlane.model.routing import Paths


@dataclass(frozen=True, eq=False)
class Problem:
    """Flows on a network, under some options.

    If `allowed` is set, flows may use those paths only: the given tunnels or the k shortest paths.
    A hop limit in the options holds either way.
    """

    network: Network
    flows: Flows
    options: Options = field(default_factory=Options)
    allowed: Paths | None = None

    @cached_property
    def endpoints(self) -> tuple[Ints, Ints]:
        """The node positions of every flow's source and target."""
        return self.flows.endpoints(self.network)

    @cached_property
    def capacity(self) -> Floats:
        """What each arc may carry once the headroom is set aside. An arc with 0 is down."""
        return self.network.capacity * (1 - self.options.headroom)

    @cached_property
    def ceiling(self) -> Floats:
        """The most that each flow takes, spare capacity aside. `wmmf` knows no utilities."""
        return self.flows.demand if self.options.method == "wmmf" else self.flows.ceiling

    def has_shape_of(self, other: "Problem") -> bool:
        """Say whether arcs and flows join the same nodes in both, so that paths carry over."""
        ours, theirs = self.network, other.network
        return (
            ours.nodes == theirs.nodes
            and np.array_equal(ours.tail, theirs.tail)
            and np.array_equal(ours.head, theirs.head)
            and self.flows.sources == other.flows.sources
            and self.flows.targets == other.flows.targets
        )

    def has_routes_of(self, other: "Problem") -> bool:
        """Say whether, besides, the same arcs are up and have the same weights."""
        return (
            self.has_shape_of(other)
            and np.array_equal(self.capacity > 0, other.capacity > 0)
            and np.array_equal(self.network.weight, other.network.weight)
        )
