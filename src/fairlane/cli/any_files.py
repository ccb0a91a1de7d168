"""What `inspect` and `convert` take."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from fairlane.cli.given import Given
from fairlane.readers.files.wildcards import expand_wildcards

if TYPE_CHECKING:
    from fairlane.model.network import Network

Files = Annotated[
    list[str],
    Argument(
        metavar="FILE",
        help="A file or topohub name, or the files of one history.",
        callback=expand_wildcards,
    ),
]
Kind = Annotated[
    str | None,
    Option("--as", metavar="links|nodes|flows|history", help="What to read from the file."),
]
Names = Annotated[
    str | None,
    Option("--network", metavar="NETWORK", help="Name and check the traffic's nodes by this."),
]


def named_by(source: str | None, given: Given) -> "Network | None":
    """Return the network whose nodes are wanted. Its capacities and direction do not matter."""
    from fairlane.readers.networks import read_network

    keywords = given.sources.shared | {"links": "duplex", "capacity": "inf"}
    return None if source is None else read_network(source, **keywords)
