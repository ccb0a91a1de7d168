"""The arguments and options that say what to read, and how."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from fairlane.cli.console import note
from fairlane.cli.period import Period
from fairlane.errors import FairlaneWarning, InputError

if TYPE_CHECKING:
    from fairlane.model.flows import Flows
    from fairlane.model.history import History
    from fairlane.model.network import Network
    from fairlane.readers.options import ReadOptions


def _text(metavar: str, meaning: str) -> Any:
    return Option(metavar=metavar, help=meaning)


CapacityOption = Annotated[str | None, _text("RATE", "Give every link this capacity, like 1G.")]
DefaultCapacityOption = Annotated[str | None, _text("RATE", "Capacity of links that state none.")]
LinksOption = Annotated[
    str | None, _text("directed|duplex|mirror", "Whether a link runs one way or both.")
]
TwoWayOption = Annotated[
    bool, Option("--two-way", help="Add the reverse of each demand that has none.")
]
RiskGroupsOption = Annotated[
    Path | None,
    Option("--risk-groups", metavar="FILE", help="Table of links and nodes that fail together."),
]
FibreLatencyOption = Annotated[
    bool, Option("--fibre-latency", help="Work out missing latencies from the nodes' coordinates.")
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
    sheet: Annotated[
        list[str] | None,
        _text("NAME", "Workbook sheet to read. For one argument, write FILE#NAME."),
    ] = None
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
    column: Annotated[
        list[str] | None,
        _text("ROLE=HEADING", "Say what a column is, like demand=Forecast or ignore=Notes."),
    ] = None
    priorities: Annotated[
        list[str] | None, _text("NAMES", "Named classes, most urgent first, like voice,data.")
    ] = None
    drop_unknown: Annotated[
        bool,
        Option("--drop-unknown", help="Leave out the traffic of nodes that the network lacks."),
    ] = False
    drop_spikes: Annotated[
        bool, Option("--drop-spikes", help="Leave out a history's implausibly busy intervals.")
    ] = False
    drop_intervals: Annotated[
        list[str] | None, _text("TIMES", "Leave out these times, dates or ranges FROM..TO.")
    ] = None
    strict: Annotated[bool, Option("--strict", help="Make every warning an error.")] = False

    def __post_init__(self) -> None:
        if self.strict:  # For the warnings that come after reading, too.
            warnings.simplefilter("error", FairlaneWarning)

    @cached_property
    def keywords(self) -> dict[str, Any]:
        """These options as keywords of the readers, which share one `Merge` and `Choices`."""
        from fairlane.readers.assembly.merging import Merge
        from fairlane.readers.tables.choices import Choices

        given = {option.name: getattr(self, option.name) for option in fields(self)}
        return given | {
            "merge": Merge.parse(self.merge or ()),
            "column": Choices.parse(self.column or ()),
            "notes": note,
            "flags": True,
        }

    def history(
        self, paths: Sequence[Path], network: "Network | None", keep_unknown: bool = False
    ) -> "History":
        from fairlane.readers.histories import read_history

        history = read_history(paths, network, keep_unknown=keep_unknown, **self.keywords)
        self.check_merges(network)
        return history

    def check_merges(self, network: "Network | None") -> None:
        """Refuse a --merge or --column of unknown names. Call this once all files are read."""
        self.keywords["column"].check()
        self.keywords["merge"].check(network.nodes if network else ())


@dataclass(frozen=True)
class NetworkInput:
    network_source: Annotated[
        str,
        Argument(metavar="NETWORK", help="A network file, or a name like topohub:sndlib/geant."),
    ]
    links: LinksOption = None
    default_capacity: DefaultCapacityOption = None
    risk_groups_file: RiskGroupsOption = None
    fibre_latency: FibreLatencyOption = False

    def network(self, reading: Reading, capacity: str | None) -> "Network":
        from fairlane.readers.networks import read_network

        return read_network(self.network_source, **self.keywords(reading, capacity))

    def keywords(self, reading: Reading, capacity: str | None) -> dict[str, Any]:
        own: dict[str, Any] = {
            "links": self.links,
            "default_capacity": self.default_capacity,
            "capacity": capacity,
        }
        own |= {"risk_groups": self.risk_groups_file, "fibre_latency": self.fibre_latency}
        return reading.keywords | own


@dataclass(frozen=True, kw_only=True)
class AnyFiles:
    """What `inspect` and `convert` take."""

    files: Annotated[
        list[str],
        Argument(metavar="FILE", help="A file or topohub name, or the files of one history."),
    ]
    kind: Annotated[
        str | None,
        Option("--as", metavar="links|nodes|flows|history", help="What to read from the file."),
    ] = None
    network_source: Annotated[
        str | None,
        Option("--network", metavar="NETWORK", help="Name and check the traffic's nodes by this."),
    ] = None
    links: LinksOption = None
    capacity: CapacityOption = None
    default_capacity: DefaultCapacityOption = None
    two_way: TwoWayOption = False
    risk_groups: RiskGroupsOption = None
    fibre_latency: FibreLatencyOption = False
    reading: Reading

    def options(self) -> "ReadOptions":
        from fairlane.readers.options import ReadOptions

        own = ("links", "capacity", "default_capacity", "two_way", "risk_groups", "fibre_latency")
        return ReadOptions.of(self.reading.keywords | {name: getattr(self, name) for name in own})

    def network(self) -> "Network | None":
        """Return the network whose nodes are wanted. Its capacities and direction do not matter."""
        if self.network_source is None:
            return None
        return NetworkInput(self.network_source, links="duplex").network(self.reading, "inf")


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
    two_way: TwoWayOption = False
    period: Period
    reading: Reading

    def load(
        self, module: str | None = None, unbuilt: bool = False, fair: str = "rate"
    ) -> tuple["Network", "Flows"]:
        """Return the network and the flows. The arguments are those of `ReadOptions`."""
        from fairlane.readers.options import reading
        from fairlane.readers.problems import read_problem

        if self.period.is_set and not self.history:
            raise InputError(
                "--since, --until, --hours and --weekdays choose part of a history. "
                "Add --history FILE, or drop them."
            )
        if self.two_way and self.history:
            raise InputError("--two-way is for one matrix of demands, not a history. Drop it.")
        keywords = self.network_input.keywords(self.reading, self.capacity)
        keywords |= {"two_way": self.two_way, "module": module, "unbuilt": unbuilt, "fair": fair}
        with reading(keywords) as options:
            source = self.network_input.network_source
            network, flows = read_problem(source, self.flows_file, self._history, options)
            self.reading.check_merges(network)
        return network, flows

    def _history(self, network: "Network") -> "History | None":
        from fairlane.readers.histories import read_history

        if not self.history:
            return None
        return self.period.select(read_history(self.history, network, **self.reading.keywords))

    def listed_risk_groups(self, network: "Network") -> dict[str, list[str]] | None:
        """Return the groups that --risk-groups names, without the network's own, if it is given."""
        from fairlane.readers.risk_groups import read_risk_groups

        if (path := self.network_input.risk_groups_file) is None:
            return None
        with warnings.catch_warnings(action="ignore"):  # They were given when it was first read.
            return read_risk_groups(path, network, **self.reading.keywords | {"notes": None})
