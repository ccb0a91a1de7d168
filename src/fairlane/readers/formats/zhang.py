"""The topology file of Yin Zhang's Abilene data set."""

from fairlane.errors import InputError
from fairlane.model.network import Link
from fairlane.readers.formats.content import Coordinates, Topology, number, position
from fairlane.readers.tables.units import KBIT


def read_topology(lines: list[str], name: str) -> Topology:
    section, links, places = "", [], []
    coordinates: Coordinates = {}
    for index, line in enumerate(lines, 1):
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
