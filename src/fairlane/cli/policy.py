"""The options that say how to solve."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from fairlane.cli.inputs import Reading
from fairlane.errors import InputError
from fairlane.model.options import METHODS

if TYPE_CHECKING:
    from fairlane.model.flows import Flows
    from fairlane.model.network import Network


MethodOption = Annotated[str, Option(metavar="|".join(METHODS), help="How to allocate.")]
MethodsOption = Annotated[
    list[str],
    Option("--method", metavar="METHODS", help="The methods to compare, like exact,ecmp."),
]


@dataclass(frozen=True)
class Policy:
    epsilon: Annotated[float, Option(help="Relative accuracy of the epsilon method.")] = 0.001
    headroom: Annotated[
        str, Option(metavar="SHARE", help="Keep this part of each link free, like 10%.")
    ] = "0"
    spare: Annotated[
        bool, Option("--spare", help="Hand out what is left after flows reach utility 1.")
    ] = False
    tunnels: Annotated[
        Path | None, Option(metavar="FILE", help="Allow only the paths in this table.")
    ] = None
    paths: Annotated[
        int | None, Option(metavar="K", help="Allow only each flow's K shortest paths.")
    ] = None
    max_hops: Annotated[
        int | None, Option(metavar="N", help="Allow only paths of at most N links.")
    ] = None
    max_tunnels: Annotated[
        int | None, Option(metavar="N", help="Round to at most N paths a flow (a heuristic).")
    ] = None
    split_quantum: Annotated[
        str | None,
        Option(metavar="SHARE", help="Round splits to multiples of this, like 1/4 (a heuristic)."),
    ] = None
    time_limit: Annotated[
        float | None,
        Option(metavar="SECONDS", help="Stop a solve after this long, with a partial proof."),
    ] = None

    def keywords(self, network: "Network", flows: "Flows", reading: Reading) -> dict[str, Any]:
        """Return these options as keywords of `fairlane.solve` and `fairlane.Solver`."""
        keywords = vars(self) | {"headroom": parse_share(self.headroom, "--headroom")}
        if self.split_quantum is not None:
            keywords["split_quantum"] = parse_share(self.split_quantum, "--split-quantum")
        if self.tunnels is not None:
            from fairlane.readers.tunnels import read_tunnels

            keywords["tunnels"] = read_tunnels(self.tunnels, network, flows, **reading.keywords)
        return keywords


def split_commas(values: Iterable[str] | None) -> list[str]:
    """Take a list given by repeating an option, by commas, or both."""
    return [part.strip() for value in values or [] for part in value.split(",")]


def parse_share(text: str, option: str) -> float:
    """Return a share written as 10%, 1/4 or 0.25."""
    numerator, slash, denominator = text.strip().removesuffix("%").partition("/")
    try:
        share = float(numerator) / (float(denominator) if slash else 1)
    except (ValueError, ZeroDivisionError):
        raise InputError(f"{option} {text} is not a share. Write it like 10% or 1/4.") from None
    return share / 100 if text.strip().endswith("%") else share
