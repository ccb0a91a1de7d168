"""The options that say what fails."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from typer import Option

from fairlane.cli.console import note
from fairlane.cli.inputs import Inputs
from fairlane.cli.policy import split_commas
from fairlane.errors import counted

if TYPE_CHECKING:
    from fairlane.model.network import Network
    from fairlane.studies.operations.scenarios import Scenario


@dataclass(frozen=True)
class Failures:
    fail: Annotated[
        list[str] | None,
        Option(metavar="links|nodes|groups", help="Fail each link, node or risk group in turn."),
    ] = None

    def scenarios(
        self, inputs: Inputs, network: "Network", default: Sequence[str] = ()
    ) -> list["Scenario"]:
        """Return the failures that `--fail` and `--risk-groups` ask for, or else `default`."""
        from fairlane.studies.operations.scenarios import list_scenarios

        listed = inputs.listed_risk_groups(network)
        kinds = split_commas(self.fail) or ([] if listed else default)
        if kinds and "groups" not in kinds and not listed and network.risk_groups:
            groups = counted(len(network.risk_groups), "risk group")
            note(f"Not failed: the network's {groups}. Use --fail {','.join(kinds)},groups.")
        return list_scenarios(network, fail=kinds, risk_groups=listed)
