"""What the commands around histories share."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from fairlane.cli.inputs import Reading
from fairlane.cli.policy import Policy
from fairlane.errors import InputWarning

if TYPE_CHECKING:
    from fairlane.model.history import History
    from fairlane.model.network import Network

RequiredHistory = Annotated[
    list[Path], Option(metavar="FILE...", help="Traffic over time: files, folders or archives.")
]
RerouteOption = Annotated[
    bool, Option("--reroute", help="Also carry excess over other circuits' unused capacity.")
]


def policy_keywords(
    policy: Policy, network: "Network", history: "History", reading: Reading
) -> dict[str, Any]:
    """Return the policy as keywords for plans that are made from `history`."""
    # The library warns of dropped pairs when it plans, and once is enough.
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        flows = history.flows()
    return policy.keywords(network, flows, reading)
