"""Parses the link-state packets (LSPs) that FRRouting's `show isis database detail` prints."""

import re
from dataclasses import dataclass, field
from typing import Any

from fairlane.errors import InputError
from fairlane.readers.account.wording import shown, warn
from fairlane.readers.formats.content import number
from fairlane.readers.formats.link_state import Router, address_of

SYSTEM_ID = r"[0-9a-f]{4}\.[0-9a-f]{4}\.[0-9a-f]{4}"
_LEVEL = re.compile(r"IS-IS Level-([12]) link-state database:")
_HEADER = re.compile(
    r"(\S+)\.([0-9a-f]{2})-([0-9a-f]{2})\s+(?:\*\s*)?\d+\s+0x\w+\s+0x\w+\s+(\()?\s*\d+\)?"
    r"\s+[01]/[01]/([01])"
)
_NEIGHBOUR = re.compile(r"(\S+)\.([0-9a-f]{2}) \(Metric: (\d{1,10})\)")
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_AGAIN = "Save all the output of `show isis database detail` again."


@dataclass(eq=False)
class Neighbour:
    """A router, or else the pseudonode that stands for a `lan`. `sids` go by a LAN's members."""

    system: str
    lan: int
    metric: float
    place: str
    values: dict[str, Any] = field(default_factory=dict)
    sids: dict[str, int] = field(default_factory=dict)


@dataclass(eq=False)
class Speaker:
    """A router's packets. `label` is its system id, or the start of its name.

    `lans` has the system ids of the members of each LAN that it speaks for.
    """

    label: str
    router: Router
    wide: list[Neighbour] = field(default_factory=list)
    narrow: list[Neighbour] = field(default_factory=list)
    prefixes: list[str] = field(default_factory=list)
    lans: dict[int, set[str]] = field(default_factory=dict)
    sids: dict[str, int] = field(default_factory=dict)

    @property
    def neighbours(self) -> list[Neighbour]:
        return self.wide or self.narrow


@dataclass(eq=False)
class Database:
    """One level of one area."""

    level: int
    place: str
    speakers: list[Speaker] = field(default_factory=list)
    packets: int = 0
    stated_packets: int | None = None


def parse_databases(lines: list[str], name: str) -> list[Database]:
    parser = _Parser()
    for index, line in enumerate(lines, 1):
        parser.take(" ".join(_COLOUR.sub("", line).split()), f"{name}, line {index}")
    for one in parser.databases:
        if one.stated_packets is None:
            warn(f"{one.place}: no count of LSPs ends this, so it may be cut short. {_AGAIN}")
        elif one.stated_packets != one.packets:
            raise InputError(
                f"{one.place}: this has {one.packets} of its {one.stated_packets} LSPs. {_AGAIN}"
            )
    return parser.databases


class _Parser:
    """Indentation does not survive every way of copying, so only the lines' order counts."""

    def __init__(self) -> None:
        self.databases: list[Database] = []
        self._speaker: Speaker | None = None
        self._neighbour: Neighbour | None = None
        self._prefix, self._lan = "", 0

    def take(self, line: str, place: str) -> None:
        key, _, value = line.partition(": ")
        if level := _LEVEL.fullmatch(line):
            self.databases.append(Database(int(level[1]), place))
            self._speaker = None
        elif not self.databases:
            return
        elif header := _HEADER.fullmatch(line):
            self._begin(header)
        elif count := re.fullmatch(r"(\d{1,9}) LSPs", line):
            self.databases[-1].stated_packets, self._speaker = int(count[1]), None
        elif "--More--" in line:
            raise InputError(f"{place}: a pager has broken this line. {_AGAIN}")
        elif self._speaker and "Reachability" in key:
            self._reach(self._speaker, key, value, place)
        elif self._speaker and not self._lan:
            self._of_router(self._speaker, key, value, place)
            if self._neighbour:
                self._of_link(self._neighbour, key, value, place)

    def _begin(self, header: re.Match[str]) -> None:
        label, lan, fragment, is_purged, overload = header.groups()
        database = self.databases[-1]
        database.packets += 1
        self._speaker, self._neighbour, self._prefix, self._lan = None, None, "", int(lan, 16)
        if is_purged:
            return
        if lan == fragment == "00":
            database.speakers.append(Speaker(label, Router(label, is_overloaded=overload == "1")))
        # Routers ignore the other fragments of a packet whose first is missing.
        if database.speakers and database.speakers[-1].label == label:
            self._speaker = database.speakers[-1]

    def _reach(self, speaker: Speaker, key: str, value: str, place: str) -> None:
        """Other topologies, such as that of IPv6, go by other keys."""
        self._neighbour, self._prefix = None, ""
        if key in ("Extended IP Reachability", "IP Reachability"):
            self._prefix = value.partition(" ")[0]
            speaker.prefixes.append(self._prefix)
        elif key in ("Extended Reachability", "IS Reachability"):
            if not (match := _NEIGHBOUR.match(value)):
                raise InputError(f"{place}: {shown(value)} is no neighbour and metric. {_AGAIN}")
            if self._lan:
                speaker.lans.setdefault(self._lan, set()).add(match[1])
            else:
                self._neighbour = Neighbour(match[1], int(match[2], 16), float(match[3]), place)
                (speaker.narrow if key[0] == "I" else speaker.wide).append(self._neighbour)

    def _of_router(self, speaker: Speaker, key: str, value: str, place: str) -> None:
        router = speaker.router
        if key == "Hostname":
            router.name = value
        elif key == "TE Router ID" or (key == "Router Capability" and not router.router_id):
            router.router_id = value.partition(" ")[0]
        elif key == "Segment Routing" and (base := re.search(r"(?:Block|SRGB) Base: (.*)", value)):
            router.srgb = _whole(base[1], "first label", place)
        elif key == "Node Maximum SID Depth":
            router.max_segments = _whole(value, "depth", place)
        elif key == "SR Prefix-SID Index" and self._prefix:
            is_own = "NODE" in value and "READVERTISED" not in value
            if is_own and "Algorithm: 0," in value:
                speaker.sids[self._prefix] = _whole(value, "SID", place)

    def _of_link(self, neighbour: Neighbour, key: str, value: str, place: str) -> None:
        values, word = neighbour.values, value.partition(" ")[0]
        if key in ("Local Interface IP Address(es)", "Remote Interface IP Address(es)"):
            values.setdefault(key.split()[0].lower(), address_of(word))
        elif key == "Maximum Bandwidth":
            values.setdefault("bandwidth", number(word, "bandwidth", place))
        elif key.endswith("Average Link Delay"):
            values.setdefault("delay", number(word, "delay", place))
        elif key in ("Adjacency-SID", "Lan-Adjacency-SID"):
            # Take a label (V) for IPv4 (F). One with a backup path (B) is the second choice.
            if "F:0" in value and "V:1" in value and ("B:0" in value or "" not in neighbour.sids):
                neighbour.sids[""] = _whole(value, "SID", place)
        elif key == "Neighbor-ID" and "" in neighbour.sids:
            neighbour.sids.setdefault(word, neighbour.sids.pop(""))


def _whole(text: str, what: str, place: str) -> int:
    return int(number(re.split("[ ,]", text)[0], what, place))
