"""What NetBox means by its circuits, in a table's export or in an answer of its API.

All its rates are kbit/s. A circuit's id is unique only within its provider.
"""

from collections import Counter, defaultdict
from typing import Any

from fairlane.errors import counted, listing
from fairlane.model.units import format_rate
from fairlane.readers.account.wording import shown, warn
from fairlane.readers.tables.headings import is_chosen, parse_heading
from fairlane.readers.tables.table import Table
from fairlane.readers.tables.units import KBIT, Unit

_ENDS = ("sidea", "aside", "terminationa")
_RATES = ("commitrate", "portspeed")
_SIDES = ("termination_a", "termination_z")
_PLACES = ("site", "termination", "provider_network")
_PROVIDERS = ("provider", "carrier", "supplier", "vendor")


def is_netbox(table: Table) -> bool:
    return table.key("source") in _ENDS


def has_own_rates(table: Table) -> bool:
    """Others head their ends as NetBox does, but these are its own headings."""
    return is_netbox(table) and any(parse_heading(text).key in _RATES for text in table.header)


def implied_unit(table: Table, unit: Unit) -> Unit:
    key, column = table.key("capacity"), table.roles["capacity"]
    if key in _RATES and is_netbox(table):
        return KBIT
    if key == "commitrate" and unit.is_assumed and any(map(str.isdecimal, table.seen(column))):
        warn(
            f"{table.name}: {shown(table.header[column])} was read as Mbit/s, but NetBox keeps it "
            "in kbit/s. Put its unit in the heading, or pass --capacity-unit kbps."
        )
    return unit


def settle_rates(table: Table) -> list[str]:
    """Give each circuit the lower of its commit rate and port speed. Return the headings used."""
    if not is_netbox(table) or table.key("capacity") not in _RATES:
        return []
    chosen = table.roles["capacity"]
    rates, used = table.cells.columns[chosen], []
    rates[:] = ["" if rate.strip() == "0" else rate for rate in rates]  # As NetBox shows it.
    ports, upstream = (_in_kbit(table, key, chosen) for key in ("portspeed", "upstreamspeed"))
    if ports is not None and not is_chosen(table.header[chosen], "capacity"):
        used.append(table.header[ports])
        table.clear_placeholders("capacity")
        for row, port in enumerate(table.cells.texts(ports)):
            if _whole(port) and (not rates[row].strip() or _whole(port) < _whole(rates[row])):
                rates[row] = port
    if upstream is not None and table.options.capacity is None:
        used.append(table.header[upstream])
        speeds = list(map(_whole, table.cells.texts(upstream)))
        if slow := [row for row, speed in enumerate(speeds) if 0 < speed < _whole(rates[row])]:
            warn(
                f"{table.cells.place(slow[0])}: {shown(table.header[upstream])} is only "
                f"{format_rate(KBIT.convert(speeds[slow[0]]))}, but a circuit gets its full rate "
                f"both ways ({counted(len(slow), 'such circuit')}). To give each direction its "
                "own, run `fairlane convert` with --links mirror, and edit the table."
            )
    return used


def _in_kbit(table: Table, key: str, beside: int) -> int | None:
    """Return the column of that name, if it and the one `beside` are in NetBox's own unit."""
    for column, heading in enumerate(table.header):
        if column != beside and parse_heading(heading).key == key:
            units = {parse_heading(table.header[c]).remark.lower() for c in (column, beside)}
            if units <= {"", "kbps"} and not table.options.column.ignores(heading):
                return column
    return None


def _whole(text: str) -> int:
    text = text.strip()
    return int(text) if text.isascii() and text.isdecimal() and len(text) < 19 else 0


def tell_circuits_apart(table: Table) -> None:
    """Put the provider before a circuit id that several of them use."""
    if "circuit" not in table.roles:
        return
    table.clear_placeholders("circuit", least=2)
    keys = [parse_heading(text).key for text in table.header]
    column = next((keys.index(key) for key in _PROVIDERS if key in keys), None)
    names = table.texts("circuit")
    providers = [""] * len(names) if column is None else table.cells.texts(column)
    owners = Counter(name for name, owner in set(zip(names, providers, strict=True)) if owner)
    own = [
        f"{provider} {name}".strip() if name and owners[name] > 1 else name
        for name, provider in zip(names, providers, strict=True)
    ]
    uses: Counter[str] = Counter()
    for row, name in enumerate(own if has_own_rates(table) and column is None else ()):
        uses[name] += 1
        own[row] = f"{name}#{uses[name]}" if name and uses[name] > 1 else name
    if changed := [new for old, new in zip(names, own, strict=True) if old != new]:
        table.cells.columns[table.roles["circuit"]][:] = own
        table.account.remarks.append(f"Circuits that share an id are called {listing(changed)}.")


def flattened(items: list[dict[str, Any]], name: str) -> list[dict[str, Any]]:
    """Return an API's items with plain fields. A nested object goes by its value or its name."""
    records = []
    for item in items:
        record: dict[str, Any] = {}
        for key, value in item.items():
            if isinstance(value := _named(value), dict) and key not in _SIDES:
                record |= {f"{key}.{inner}": _named(field) for inner, field in value.items()}
            else:
                record[key] = None if isinstance(value, dict) else value
        sides = [item[side] for side in _SIDES if isinstance(item.get(side), dict)]
        for key in ("port_speed", "upstream_speed"):
            if speeds := [s[key] for s in sides if isinstance(s.get(key), int) and s[key]]:
                record[key] = min(speeds)
        records.append(record)
    _check_places(items, name)
    return records


def _named(value: Any) -> Any:
    keys = (*_PLACES, "value", "name")
    while isinstance(value, dict) and (inner := next(filter(value.get, keys), None)):
        value = value[inner]
    return value


def _check_places(items: list[dict[str, Any]], name: str) -> None:
    """A circuit may also end at a provider's network, a region or a location within a site."""
    others: dict[str, set[str]] = defaultdict(set)
    for side in (item.get(side) for item in items for side in _SIDES):
        if isinstance(side, dict) and isinstance(place := _named(side), str):
            usual = "circuits.providernetwork" if side.get("provider_network") else "dcim.site"
            if (kind := str(side.get("termination_type") or usual)) != "dcim.site":
                others[kind].add(place)
    for kind, places in others.items():
        warn(
            f"{name}: circuits end at {listing(map(shown, sorted(places)))}, of the type "
            f"{shown(kind)} and not sites. Each name was read as one node that passes traffic on. "
            "If that is wrong, use --merge, or give it transit 'no' in --nodes."
        )


def check_complete(document: Any, name: str) -> None:
    """The API answers a page at a time."""
    if isinstance(document, dict) and (document.get("next") or document.get("previous")):
        warn(f"{name}: this is one page of several. Export them all as one list.")
