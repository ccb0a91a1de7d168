"""The arguments and options that say what to read, and how."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from fairlane.cli.console import note
from fairlane.cli.period import Period
from fairlane.errors import InputError

if TYPE_CHECKING:
    from fairlane.model.flows import Flows
    from fairlane.model.history import History
    from fairlane.model.network import Network


def _text(metavar: str, meaning: str) -> Any:
    return Option(metavar=metavar, help=meaning)


CapacityOption = Annotated[str | None, _text("RATE", "Give every link this capacity, like 1G.")]
DefaultCapacityOption = Annotated[str | None, _text("RATE", "Capacity of links that state none.")]
LinksOption = Annotated[
    str | None, _text("directed|duplex", "Whether a link runs one way or both.")
]
HistoryOption = Annotated[
    list[Path] | None, _text("FILE...", "Traffic over time: files, folders or archives.")
]


@dataclass(frozen=True)
class Reading:
    merge: Annotated[
        list[str] | None, _text("OLD=NEW", "Make one node part of another. Repeatable.")
    ] = None
    nodes: Annotated[Path | None, _text("FILE", "Table of nodes: order and coordinates.")] = None
    unit: Annotated[
        str | None, _text("RATE_UNIT", "Unit of rates that state none.  [default: Mbit/s]")
    ] = None
    capacity_unit: Annotated[str | None, _text("RATE_UNIT", "The same, for capacities only.")] = (
        None
    )
    capital_b: Annotated[str | None, _text("bits|bytes", "What the B in MB/s means.")] = None
    decimal: Annotated[
        str | None, _text("point|comma", "The decimal mark, if 1,500 is unclear.")
    ] = None
    encoding: Annotated[str | None, _text("NAME", "Code page of text that is not Unicode.")] = None
    sheet: Annotated[list[str] | None, _text("NAME", "Workbook sheet to read. Repeatable.")] = None
    date_order: Annotated[str | None, _text("dmy|mdy|ymd", "How to read 03/04/2004.")] = None
    timezone: Annotated[str | None, _text("ZONE", "The history's clock, like Europe/Paris.")] = None
    start: Annotated[str | None, _text("TIME", "When matrices without timestamps begin.")] = None
    interval: Annotated[
        str | None, _text("LENGTH", "Time between those matrices.  [default: 5min]")
    ] = None
    duplicates: Annotated[
        str | None, _text("first|last|max|sum", "What to keep when a time has several rates.")
    ] = None
    absent: Annotated[
        str | None, _text("missing|zero", "What a row left out of a long table means.")
    ] = None

    @cached_property
    def keywords(self) -> dict[str, Any]:
        """These options as keywords of the readers, which all share one `Merge`."""
        from fairlane.readers.merging import Merge

        given = {option.name: getattr(self, option.name) for option in fields(self)}
        return given | {"merge": Merge.parse(self.merge or ())}

    def history(self, paths: Sequence[Path], network: "Network | None") -> "History":
        from fairlane.readers.histories import read_history

        history = read_history(paths, network, **self.keywords)
        self.check_merges(network)
        return history

    def check_merges(self, network: "Network | None") -> None:
        """Refuse a --merge of unknown nodes. Call this once all the files have been read."""
        self.keywords["merge"].check(network.nodes if network else ())


@dataclass(frozen=True)
class NetworkInput:
    network_source: Annotated[
        str,
        Argument(metavar="NETWORK", help="A network file, or a name like topohub:sndlib/geant."),
    ]
    links: LinksOption = None
    default_capacity: DefaultCapacityOption = None

    def network(self, reading: Reading, capacity: str | None) -> "Network":
        from fairlane.readers.networks import read_network

        return read_network(self.network_source, **self.keywords(reading, capacity))

    def keywords(self, reading: Reading, capacity: str | None) -> dict[str, Any]:
        own = {"links": self.links, "default_capacity": self.default_capacity, "capacity": capacity}
        return reading.keywords | own


@dataclass(frozen=True, kw_only=True)
class Inputs:
    network_input: NetworkInput
    flows_file: Annotated[
        str | None,
        Argument(
            metavar="[FLOWS]",
            help="A flows table or a traffic matrix. Without it or --history: the network's own "
            "demands, or else every pair of nodes.",
        ),
    ] = None
    history: HistoryOption = None
    capacity: CapacityOption = None
    two_way: Annotated[
        bool, Option("--two-way", help="Add the reverse of each demand that has none.")
    ] = False
    period: Period
    reading: Reading

    def load(self) -> tuple["Network", "Flows"]:
        from fairlane.readers.flows import read_flows

        if self.period.is_set and not self.history:
            raise InputError(
                "--since, --until, --hours and --weekdays choose part of a history. "
                "Add --history FILE, or drop them."
            )
        network = self.network_input.network(self.reading, self.capacity)
        history = self.history and self.period.select(self.reading.history(self.history, network))
        if self.flows_file:
            return network, read_flows(self.flows_file, network, **self.reading.keywords)
        if history:
            return network, history.flows()
        from fairlane.model.flows import Flows

        note("No flows were given, so every ordered pair of nodes is one unlimited flow.")
        return network, Flows.all_pairs(network)
