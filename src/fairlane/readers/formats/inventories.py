"""What NetBox and LibreNMS mean by the links tables that they export."""

import re
from typing import Any

from fairlane.errors import counted
from fairlane.readers.account.wording import shown, warn
from fairlane.readers.formats.content import Topology
from fairlane.readers.tables.headings import Chosen, is_chosen, parse_heading
from fairlane.readers.tables.statuses import UP, state_of
from fairlane.readers.tables.table import Table
from fairlane.readers.tables.units import BIT, KBIT, MBIT, Unit

# A port's counters and settings, which say nothing of what it can carry.
PORT_DETAILS = (
    *("ifduplex", "ifinoctetsrate", "ifoutoctetsrate", "ifinucastpktsrate", "ifoutucastpktsrate"),
    *("ifspeedprev", "ifoperstatusprev", "ifadminstatusprev"),
)
_SNMP_UNITS = {"ifspeed": BIT, "ifhighspeed": MBIT}
_FULL_COUNTER = str(2**32 - 1)
_NETBOX_RATES = ("commitrate", "portspeed")
_NETBOX_ENDS = ("sidea", "aside", "terminationa")
_NEIGHBOURS = ("remotehostname", "remotedevice", "remotedeviceid")
_NO_END = ("", "—")
_NAMING_KEYS = ("site", "termination", "provider_network", "value", "name")


def _is_netbox(table: Table) -> bool:
    return table.key("source") in _NETBOX_ENDS


def implied_unit(table: Table, unit: Unit) -> Unit:
    """Return the unit that the software defines for the capacity's heading, or else `unit`."""
    key, column = table.key("capacity"), table.roles["capacity"]
    if key == "ifspeed" and _FULL_COUNTER in table.seen(column):
        warn(
            f"{table.name}: an ifSpeed of {_FULL_COUNTER} only says that a port is faster than "
            "that. Export ifHighSpeed instead."
        )
    if key in _NETBOX_RATES and _is_netbox(table):
        return KBIT
    if key == "commitrate" and unit.is_assumed and any(map(str.isdecimal, table.seen(column))):
        warn(
            f"{table.name}: {shown(table.header[column])} was read as Mbit/s, but NetBox keeps it "
            "in kbit/s. Put its unit in the heading, or pass --capacity-unit kbps."
        )
    return _SNMP_UNITS.get(key, unit)


def pair_device_ids(table: Table) -> None:
    """LibreNMS gives the far end's name as well as its id, but of the near end only the id."""
    keys = [parse_heading(text).key for text in table.header]
    has_choice = any(is_chosen(text, "target") for text in table.header)
    has_name = not {"hostname", "localhostname", "localdevice", "source"}.isdisjoint(keys)
    if {"localdeviceid", "remotedeviceid"} <= {*keys} and not (has_choice or has_name):
        column = keys.index("remotedeviceid")
        table.header[column] = Chosen(table.header[column], ("target",))


def drop_unterminated(table: Table) -> None:
    """An inventory lists circuits that join no two sites: ordered, gone, local or to a provider."""
    cells, roles, is_netbox = table.cells, table.roles, _is_netbox(table)
    if not is_netbox and "status" not in roles:
        return
    for role in ("source", "target"):
        column = cells.columns[roles[role]]
        column[:] = ["" if cell.strip() in _NO_END else cell for cell in column]
    ends = list(zip(cells.texts(roles["source"]), cells.texts(roles["target"]), strict=True))
    statuses = cells.texts(roles["status"]) if "status" in roles else [""] * len(cells)
    open_rows = {row for row, pair in enumerate(ends) if not all(pair)}
    idle = {row for row in open_rows if state_of(statuses[row]) not in (UP, None)}
    local = {row for row, (one, other) in enumerate(ends) if is_netbox and one and one == other}
    loose = open_rows - idle if is_netbox else set()
    if loose:
        warn(
            f"{cells.place(min(loose))}: left out {counted(len(loose), 'circuit')} in service "
            "with a side missing. Fill it in, or remove the row."
        )
    for rows, why in ((idle, "out of service and without ends"), (local, "within one site")):
        table.account.remarks += [f"Left out {counted(len(rows), 'row')} {why}."] * bool(rows)
    cells.drop(idle | local | loose)


def apply_conventions(table: Table, topology: Topology) -> None:
    """A row of circuits runs both ways. A row of neighbours is one end's view of a link."""
    names = [link.circuit or link.id for link in topology.links] if table.key("circuit") else []
    topology.lists_circuits = bool(names) and len(set(names)) == len(names)
    if _is_netbox(table) and topology.lists_circuits:
        topology.custom = "duplex", "each row is a circuit with two sides"
    elif table.key("target") in _NEIGHBOURS:
        topology.custom = "mirror", "each row is one end's view of a link"
        _check_host_names(topology)


def _check_host_names(topology: Topology) -> None:
    """A device goes by its full name, but may tell its neighbours the short one."""
    nodes = {end: None for link in topology.links for end in (link.source, link.target)}
    for node in nodes:
        if (short := re.sub(r"\.[a-z].*", "", node)) != node and short in nodes:
            warn(
                f"{topology.name}: {shown(node)} and {shown(short)} are different nodes. If not, "
                "spell them alike or use --merge."
            )
            return


def named(value: Any) -> Any:
    """NetBox's JSON nests a status as its value, and a circuit's end as the site that it is at."""
    while isinstance(value, dict) and (inner := next(filter(value.get, _NAMING_KEYS), None)):
        value = value[inner]
    return value


def check_complete(document: Any, name: str) -> None:
    """NetBox's API answers a page at a time."""
    if isinstance(document, dict) and (document.get("next") or document.get("previous")):
        warn(f"{name}: this is one page of several. Export them all as one list.")
