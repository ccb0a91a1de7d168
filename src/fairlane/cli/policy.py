"""The options that say how to solve."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from fairlane.cli.inputs import Reading
from fairlane.model.options import METHODS
from fairlane.model.units import parse_share

if TYPE_CHECKING:
    from fairlane.model.flows import Flows
    from fairlane.model.network import Network


_METHODS = (
    "exact: the optimum over all paths. epsilon: the paper's approximation to it. On shortest "
    "paths only, ummf: utility max-min fair; wmmf: weighted max-min fair, blind to utilities; "
    "ecmp: as ummf, split equally over equal-cost paths."
)
MethodOption = Annotated[str, Option(metavar="|".join(METHODS), help=_METHODS)]
MethodsOption = Annotated[
    list[str],
    Option("--method", metavar="METHODS", help=f"Compare these, like exact,ecmp. {_METHODS}"),
]


@dataclass(frozen=True)
class Limits:
    """What may be used of the network."""

    headroom: Annotated[
        str, Option(metavar="SHARE", help="Keep this part of each link free, like 10%.")
    ] = "0"
    tunnels: Annotated[
        Path | None, Option(metavar="FILE", help="Allow only the paths in this table.")
    ] = None
    route_unlisted: Annotated[
        bool, Option("--route-unlisted", help="Let flows without a row in --tunnels take any path.")
    ] = False
    paths: Annotated[
        int | None, Option(metavar="K", help="Allow only each flow's K shortest paths.")
    ] = None
    max_hops: Annotated[
        int | None, Option(metavar="N", help="Allow only paths of at most N links.")
    ] = None
    max_stretch: Annotated[
        float | None,
        Option(metavar="FACTOR", help="Allow only paths within this times a flow's least latency."),
    ] = None

    def keywords(self, network: "Network", flows: "Flows", reading: Reading) -> dict[str, Any]:
        """Return these options as keywords of `fairlane.solve` and `fairlane.Solver`."""
        keywords = dict(vars(self))
        for name in ("headroom", "split_quantum"):
            if keywords.get(name) is not None:
                keywords[name] = parse_share(keywords[name], "--" + name.replace("_", "-"))
        if self.tunnels is not None:
            from fairlane.readers.tunnels import read_tunnels

            keywords["tunnels"] = read_tunnels(self.tunnels, network, flows, **reading.keywords)
        return keywords


@dataclass(frozen=True)
class Policy(Limits):
    """Those limits, and how to share what they leave."""

    fair: Annotated[
        str,
        Option(
            metavar="rate|share",
            help="What flows without a utility get equally: their rate, or their share of demand.",
        ),
    ] = "rate"
    routing: Annotated[
        str,
        Option(
            metavar="shortest|balanced",
            help="Carry the fair rates on the shortest paths, or with the least peak utilisation.",
        ),
    ] = "shortest"
    spare: Annotated[
        bool, Option("--spare", help="Hand out what is left after flows reach utility 1.")
    ] = False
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
    epsilon: Annotated[
        float, Option(metavar="SHARE", help="Relative accuracy of the epsilon method.")
    ] = 0.001


def split_commas(values: Iterable[str] | None) -> list[str]:
    """Take a list given by repeating an option, by commas, or both."""
    return [part.strip() for value in values or [] for part in value.split(",")]
