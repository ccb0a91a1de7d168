"""Rates that survive: the single failures, and a routing of the rates after each."""

from dataclasses import dataclass

import numpy as np

from fairlane.errors import InputError, suggestion
from fairlane.model.arrays import Floats, Ints
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.model.option_names import option
from fairlane.model.routing import Paths, joined


@dataclass(frozen=True, eq=False)
class Recovery:
    """How the routing after one failure differs from the standby paths."""

    failure: str
    cut_off: Ints
    """The flows that the failure leaves no allowed path. They are excused in it."""
    paths: Paths
    """All the paths, with their shares, of each flow that leaves its standby paths."""


@dataclass(frozen=True, eq=False)
class Survival:
    """Shows that the promised rates fit after each failure.

    Most flows take the same paths in most failures, so those `standby` paths are kept once. Every
    flow that is connected and is promised anything has some. A path over a bundle names its lead.
    """

    standby: Paths
    recoveries: tuple[Recovery, ...]
    unprotected_rates: Floats
    """The fair rates if no failure counted. They have no proof."""

    def paths(self, recovery: Recovery) -> Paths:
        """Return every flow's paths and shares after a failure."""
        standby = self.standby
        leaving = np.union1d(recovery.cut_off, recovery.paths.flow)
        both = joined(standby.take(np.flatnonzero(~np.isin(standby.flow, leaving))), recovery.paths)
        return both.take(np.argsort(both.flow, kind="stable"))


def failure_names(network: Network, kind: str, asked_by: str) -> list[str]:
    """Name each "links", "nodes" or "groups" failure as `Network.with_down` takes it."""
    if kind == "links":
        return [f"link:{network.links[span[0]].id}" for span in network.spans()]
    if kind == "nodes":
        return [f"node:{node}" for node in network.nodes]
    if kind != "groups":
        raise InputError(f"{option(asked_by, kind)} is not known. Use links or nodes, or groups.")
    if not network.risk_groups:
        raise InputError(
            "the network has no risk groups to fail. "
            f"Give the links table a risk_group column, or give {option('risk_groups')}."
        )
    return [f"group:{group}" for group in network.risk_groups]


def last_protected(flows: Flows, protect: int | str | None) -> int | None:
    """Return the priority that a number or a class's name stands for."""
    if protect is None:
        return None
    by_name = {name: priority for priority, name in flows.priority_names.items()}
    text = str(protect).strip()
    if text not in by_name and not text.isdecimal():
        hint = suggestion(text, by_name) or " Give the last priority to protect, like 0."
        raise InputError(f"there is no class {text!r} to protect.{hint}")
    priority = by_name[text] if text in by_name else int(text)
    if priority < flows.priority.min():
        raise InputError(
            f"no flow has priority {priority} or a more urgent one, so none would be protected. "
            f"The most urgent is {flows.priority.min()}."
        )
    return priority
