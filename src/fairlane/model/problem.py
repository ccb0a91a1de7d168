"""Everything that a solver is given."""

from dataclasses import dataclass, field
from functools import cached_property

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
