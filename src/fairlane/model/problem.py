"""Everything that a solver is given."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.flows import Flows
from fairlane.model.graph import Graph, graph_of
from fairlane.model.network import Network
from fairlane.model.options import Options
from fairlane.model.routing import Paths
from fairlane.model.rules import PathRules, path_rules
from fairlane.model.survival import failure_names
from fairlane.model.tenants import Tenants, tenants_of


@dataclass(frozen=True, eq=False)
class Problem:
    """Flows on a network, under some options.

    If `allowed` is set, listed flows may use those paths only: the given tunnels or the k shortest
    paths. A hop limit in the options, and the flows' own rules, hold either way. A listed path
    over a member of a bundle may use any of its members.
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
    def graph(self) -> Graph:
        """Where to look for paths. Unlike the network's own arrays, it honours `no_transit`."""
        return graph_of(self.network, *self.endpoints)

    @cached_property
    def capacity(self) -> Floats:
        """What each arc may carry once the headroom is set aside. An arc with 0 is down.

        Solvers need numbers, so an infinite arc gets one that only an unbounded flow could reach.
        """
        capacity = self.network.capacity * (1 - self.options.headroom)
        is_finite = np.isfinite(capacity)
        if is_finite.all():
            return capacity
        wants = self.flows.demand if self.options.spare else self.ceiling
        most = (
            capacity[is_finite].sum() + wants[np.isfinite(wants)].sum() + self.flows.minimum.sum()
        )
        # Fixed splits can send a small part of a flow over the link that limits it.
        margin = 2.0**40 if self.options.method == "ecmp" or self.options.keep_splits else 4.0
        return np.where(is_finite, capacity, margin * 2 ** np.ceil(np.log2(most or 1)))

    @cached_property
    def rules(self) -> PathRules | None:
        """The limits on each flow's paths, or None if there is only the options' hop limit."""
        return path_rules(self.network, self.flows, self.options)

    @cached_property
    def is_listed(self) -> Bools:
        """Which flows may use the `allowed` paths only."""
        if self.allowed is None or not self.options.route_unlisted:
            return np.full(len(self.flows), self.allowed is not None)
        return np.bincount(self.allowed.flow, minlength=len(self.flows)) > 0

    @cached_property
    def ceiling(self) -> Floats:
        """The most that each flow takes, spare capacity aside. `wmmf` knows no utilities."""
        return self.flows.demand if self.options.method == "wmmf" else self.flows.ceiling

    @cached_property
    def tenants(self) -> Tenants | None:
        """The tenants of `fair_by`, if that is set."""
        if (column := self.options.fair_by) is None:
            return None
        is_by_share, is_wmmf = self.options.fair == "share", self.options.method == "wmmf"
        return tenants_of(self.flows, column, is_by_share, is_wmmf)

    @cached_property
    def failures(self) -> tuple[str, ...]:
        """The names of the failures to `survive`, but for those of what is down already."""
        network, kinds = self.network, self.options.survive
        up = set(network.arc_link[network.capacity > 0].tolist())
        names = (name for kind in kinds for name in failure_names(network, kind, "survive"))
        return tuple(name for name in names if up.intersection(network.links_of(name)))

    @cached_property
    def is_protected(self) -> Bools:
        """Which flows keep their whole rates after a failure."""
        last = self.options.protect
        return np.ones(len(self.flows), bool) if last is None else self.flows.priority <= last

    def promised(self, rates: Floats) -> Floats:
        """Return what must fit after a failure. Minimums hold in every class."""
        return np.where(self.is_protected, rates, np.minimum(rates, self.flows.minimum))

    def after(self, failure: str) -> "Problem":
        """Return the problem of routing on what a failure leaves."""
        options = replace(self.options, survive=(), protect=None)
        return replace(self, network=self.network.with_down(failure), options=options)

    def has_shape_of(self, other: "Problem") -> bool:
        """Say whether arcs and flows join the same nodes in both, so that paths carry over."""
        ours, theirs = self.network, other.network
        return (
            ours.nodes == theirs.nodes
            and np.array_equal(ours.tail, theirs.tail)
            and np.array_equal(ours.head, theirs.head)
            and ours.no_transit == theirs.no_transit
            and np.array_equal(ours.bundles.lead, theirs.bundles.lead)
            and self.flows.sources == other.flows.sources
            and self.flows.targets == other.flows.targets
        )

    def has_rules_of(self, other: "Problem") -> bool:
        """Say whether the same paths obey the rules of both."""
        ours, theirs = self.rules, other.rules
        if ours is None or theirs is None:
            return ours is theirs
        return all(map(np.array_equal, vars(ours).values(), vars(theirs).values()))

    def has_routes_of(self, other: "Problem") -> bool:
        """Say whether, besides, the same arcs are up, with the same weights and rules."""
        return (
            self.has_shape_of(other)
            and np.array_equal(self.capacity > 0, other.capacity > 0)
            and np.array_equal(self.network.weight, other.network.weight)
            and self.has_rules_of(other)
        )
