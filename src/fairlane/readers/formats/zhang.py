"""The files of Yin Zhang's Abilene data set: the topology, and the weekly X files."""

import math
import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from fairlane.errors import InputError
from fairlane.model.arrays import Floats
from fairlane.model.network import Link
from fairlane.readers.files import limits
from fairlane.readers.formats.content import Coordinates, Topology, Traffic, number, position
from fairlane.readers.tables.units import KBIT, Unit

_ESTIMATES = 5  # Each pair has its measured volume, then four estimates of it.
_UNIT = Unit("100 bytes in 5 minutes", 8 / 3e6)
_NUMBERS = re.compile(r"[-+0-9.eE \t]+")


def read_topology(text: str, name: str) -> Topology:
    section, links, places = "", [], []
    coordinates: Coordinates = {}
    for index, line in enumerate(text.split("\n"), 1):
        place, words = f"{name}, line {index}", line.partition("#")[0].split()
        if words in (["router"], ["link"]):
            section = words[0]
        elif section == "router" and len(words) >= 4:
            coordinates[words[0]] = position(words[-1], words[-2], place)
        elif section == "link" and len(words) == 4 and {*words[:2]} <= coordinates.keys():
            capacity = KBIT.convert(number(words[2], "capacity", place))
            links.append(Link(words[0], words[1], capacity, number(words[3], "weight", place)))
            places.append(place)
        elif words:
            raise InputError(
                f"{place}: this line is malformed. Write `name city latitude longitude` for a "
                "router, and `router router kbps weight` for a link between two of them."
            )
    nodes = list(coordinates)
    return Topology(
        name, "Zhang topology", KBIT, links, places.__getitem__, False, nodes, coordinates
    ).without_loops()


def node_count(start: str) -> int:
    """Return the number of nodes if the text begins as an X file does, or else 0."""
    line = start.partition("\n")[0]
    count = len(line.split()) if _NUMBERS.fullmatch(line) else 0
    nodes = math.isqrt(count // _ESTIMATES)
    return nodes if nodes > 1 and count == _ESTIMATES * nodes**2 else 0


def read_matrices(text: str, name: str, order: Callable[[int], Sequence[str]]) -> Traffic:
    """`order` names the nodes, given how many the file has."""
    size = node_count(text.lstrip())
    rows = [(index, line) for index, line in enumerate(text.split("\n"), 1) if line.strip()]
    limits.check_history_size(name, len(rows), size**2)
    volumes = _volumes(rows, size, name)
    nodes = order(size)
    pairs = [(source, target) for source in nodes for target in nodes]
    rates = _UNIT.convert(volumes)
    return Traffic(
        name, "Zhang X file", _UNIT, pairs, rates, None, lambda r: f"{name}, line {rows[r][0]}"
    )


def _volumes(rows: Iterable[tuple[int, str]], size: int, name: str) -> Floats:
    volumes = []
    for index, line in rows:
        place, words = f"{name}, line {index}", line.split()
        if len(words) != _ESTIMATES * size**2:
            raise InputError(
                f"{place}: there are {len(words):,} numbers, not {_ESTIMATES * size**2:,} as on "
                "the first line. Check that the file is complete."
            )
        volumes.append(np.array([number(word, "volume", place) for word in words[::_ESTIMATES]]))
    return np.array(volumes)
