"""What LibreNMS means by its links: each row is a neighbour that one port has heard of.

A neighbour that it does not monitor has the device id 0, and each protocol adds a row of its own.
"""

import re
from collections import defaultdict
from collections.abc import Iterable

from fairlane.errors import counted, listing
from fairlane.readers.account.wording import shown, warn
from fairlane.readers.tables.cells import is_placeholder
from fairlane.readers.tables.headings import Chosen, is_chosen, parse_heading
from fairlane.readers.tables.table import Table
from fairlane.readers.tables.units import BIT, MBIT

# A port's counters and settings, which say nothing of what it can carry.
PORT_DETAILS = (
    *("ifduplex", "ifinoctetsrate", "ifoutoctetsrate", "ifinucastpktsrate", "ifoutucastpktsrate"),
    *("ifspeedprev", "ifoperstatusprev", "ifadminstatusprev"),
)
NEIGHBOURS = ("remotehostname", "remotedevice", "remotedeviceid")
SNMP_UNITS = {"ifspeed": BIT, "ifhighspeed": MBIT}

_FULL_COUNTER = str(2**32 - 1)


def pair_device_ids(table: Table) -> None:
    """The far end has a name as well as an id, but the near end may have only the id."""
    keys = [parse_heading(text).key for text in table.header]
    has_choice = any(is_chosen(text, "target") for text in table.header)
    has_name = not {"hostname", "localhostname", "localdevice", "source"}.isdisjoint(keys)
    if {"localdeviceid", "remotedeviceid"} <= {*keys} and not (has_choice or has_name):
        column = keys.index("remotedeviceid")
        table.header[column] = Chosen(table.header[column], ("target",))


def clear_unknown_speeds(table: Table) -> None:
    """SNMP says 0 for a speed that it does not know, and ifSpeed stops at 4.29 Gbit/s."""
    if table.key("capacity") in SNMP_UNITS and table.options.capacity is None:
        speeds = table.cells.columns[table.roles["capacity"]]
        if _FULL_COUNTER in map(str.strip, speeds):
            warn(
                f"{table.name}: an ifSpeed of {_FULL_COUNTER} only says that a port is faster than "
                "that, so it counts as missing. Export ifHighSpeed instead."
            )
        speeds[:] = ["" if speed.strip() in ("0", _FULL_COUNTER) else speed for speed in speeds]


def tidy_neighbours(table: Table) -> None:
    """Leave one row for each port and neighbour, with each device under one name."""
    if table.key("target") not in NEIGHBOURS:
        return
    cells, sources = table.cells, _stated(table.texts("source"), table.key("source"))
    targets = _stated(table.texts("target"), table.key("target"))
    near, far, ports = (
        _field(table, k) for k in ("localdeviceid", "remotedeviceid", "localportid")
    )
    names = {device: name for device, name in zip(near, sources, strict=True) if device and name}
    targets = [names.get(device, name) for device, name in zip(far, targets, strict=True)]
    cells.columns[table.roles["target"]][:] = targets
    _doubt_unmonitored(table, sources, far)

    dropped: dict[str, list[int]] = defaultdict(list)
    heard: dict[tuple[str, str], list[str]] = defaultdict(list)
    for row, (source, target, port) in enumerate(zip(sources, targets, ports, strict=True)):
        if not (source and target):
            dropped["with an unknown or unmonitored device"].append(row)
        elif source == target:
            dropped["from a device to itself"].append(row)
        elif target in heard[source, port]:
            dropped["with the port and neighbour of another"].append(row)
        elif port:
            heard[source, port].append(target)
    for why, rows in dropped.items():
        table.account.remarks.append(f"Left out {counted(len(rows), 'row')} {why}.")
    if shared := [f"{port} of {node}" for (node, port), far in heard.items() if len(far) > 1]:
        warn(
            f"{table.name}: the port {listing(shared)} has several neighbours, and each link got "
            "its whole speed. If a switch lies between them, add it as a node."
        )
    cells.drop(row for rows in dropped.values() for row in rows)


def _field(table: Table, key: str) -> list[str]:
    columns = [c for c, text in enumerate(table.header) if parse_heading(text).key == key]
    return _stated(table.cells.texts(columns[0]), key) if columns else [""] * len(table.cells)


def _stated(texts: list[str], key: str) -> list[str]:
    zero = "0" if key.endswith("id") else ""
    return ["" if text == zero or is_placeholder(text) else text for text in texts]


def _doubt_unmonitored(table: Table, sources: list[str], devices: list[str]) -> None:
    """A name that two devices hear may be a switch between them, or two phones of one make."""
    if "remotedeviceid" not in (parse_heading(text).key for text in table.header):
        return
    hearers = defaultdict(set)
    for source, device, name in zip(sources, devices, _field(table, "remotehostname"), strict=True):
        if name and not device:
            hearers[name].add(source)
    if shared := [name for name, some in hearers.items() if len(some) > 1]:
        is_left_out = table.key("target") == "remotedeviceid"
        fate = (
            "was left out. If it carries their traffic, add it to LibreNMS"
            if is_left_out
            else "was read as one node. If it carries none of their traffic, remove its rows"
        )
        warn(
            f"{table.name}: the unmonitored neighbour {listing(map(shown, shared))} of several "
            f"devices {fate}."
        )


def check_host_names(name: str, ends: Iterable[str]) -> None:
    """A device goes by its full name, but may tell its neighbours the short one."""
    nodes = dict.fromkeys(ends)
    for node in nodes:
        if (short := re.sub(r"\.[a-z].*", "", node)) != node and short in nodes:
            warn(
                f"{name}: {shown(node)} and {shown(short)} are different nodes. If not, "
                "spell them alike or use --merge."
            )
            return
