"""Every option, declared once for the command line, the model file and the library.

A name is the long option with "_" for "-". Defaults belong to the functions that use the option.
"""

import math
from numbers import Real
from typing import Any, Literal, NamedTuple

from fairlane.errors import InputError
from fairlane.model.option_names import option
from fairlane.model.options import METHODS

Kind = Literal["flag", "text", "texts", "count", "number", "file", "files", "output", "outputs"]


class Setting(NamedTuple):
    kind: Kind
    metavar: str
    meaning: str


def _flag(meaning: str) -> Setting:
    return Setting("flag", "", meaning)


def _text(metavar: str, meaning: str) -> Setting:
    return Setting("text", metavar, meaning)


SCENARIO = {
    "down": Setting("texts", "NAME", "Fail this link, node, risk group or A-B first. Repeatable."),
    "growth": _text("FACTOR", "Multiply all the traffic by this, like 1.3."),
    "scenario": _text("NAME", "Start from this scenario of the model file."),
}

SHARING = {
    "fair": _text(
        "rate|share",
        "What flows without a utility get equally: their rate (the default), or their share of "
        "demand.",
    ),
    "fair_by": _text(
        "COLUMN",
        "Be fair first between the tenants in this column, like customer, weighted by any "
        "COLUMN_weight.",
    ),
    "routing": _text(
        "shortest|balanced|igp",
        "Carry the fair rates on the shortest paths (the default), with the least peak "
        "utilisation, or on ECMP with the fewest flows steered.",
    ),
    "spare": _flag("Hand out what is left after flows reach utility 1."),
}

LIMITS = {
    "headroom": _text("SHARE", "Keep this part of each link free, like 10%."),
    "tunnels": Setting("file", "FILE", "Allow only the paths in this table."),
    "keep_splits": _flag("Split each flow by the shares in --tunnels, as they stand."),
    "route_unlisted": _flag("Let flows without a row in --tunnels take any path."),
    "paths": Setting("count", "K", "Allow only each flow's K shortest paths."),
    "max_hops": Setting("count", "N", "Allow only paths of at most N links."),
    "max_stretch": Setting(
        "number", "FACTOR", "Allow only paths within this times a flow's least latency."
    ),
}

SURVIVAL = {
    "survive": Setting(
        "texts", "links|nodes|groups", "Give rates that still fit when any one of these fails."
    ),
    "protect": _text("CLASS", "Under failures, carry only this priority and more urgent."),
}

ROUTER_LIMITS = {
    "max_tunnels": Setting("count", "N", "Round to at most N paths a flow (a heuristic)."),
    "split_quantum": _text("SHARE", "Round splits to multiples of this, like 1/4 (a heuristic)."),
}

EFFORT = {
    "time_limit": Setting("number", "SECONDS", "Stop a solve after this, with a partial proof."),
    "epsilon": Setting("number", "SHARE", "Relative accuracy of that method.  [default: 0.001]"),
}

WORKERS = {
    "jobs": Setting("count", "N", "Solve in this many local processes."),
    "scheduler": _text("ADDRESS", "Solve on the Dask cluster at this address."),
}

NETWORK_READING = {
    "links": _text("directed|duplex|mirror", "Whether a link runs one way or both."),
    "capacity": _text("RATE", "Give every link this capacity, like 1G."),
    "default_capacity": _text("RATE", "Capacity of links that state none."),
    "risk_groups": Setting("file", "FILE", "Table of links and nodes that fail together."),
    "fibre_latency": _flag("Work out missing latencies from the nodes' coordinates."),
}

FLOWS_READING = {"two_way": _flag("Add the reverse of each demand that has none.")}

READING = {
    "nodes": Setting("file", "FILE", "Table of nodes: order, coordinates and transit."),
    "merge": Setting("texts", "OLD=NEW", "Make one node part of another. Repeatable."),
    "column": Setting(
        "texts", "ROLE=HEADING", "Say what a column is, like demand=Forecast or ignore=Notes."
    ),
    "priorities": Setting("texts", "NAMES", "Named classes, most urgent first, like voice,data."),
    "drop_unknown": _flag("Leave out the traffic of nodes that the network lacks."),
    "strict": _flag("Make every warning an error."),
}

UNSAID = {
    "unit": _text("RATE_UNIT", "Unit of rates that state none.  [default: Mbit/s]"),
    "capacity_unit": _text("RATE_UNIT", "The same, for capacities only."),
    "capital_b": _text("bits|bytes", "What the B in MB/s means."),
    "decimal": _text("point|comma", "The decimal mark, if 1,500 is unclear."),
    "encoding": _text("NAME", "Code page of text that is not Unicode."),
    "sheet": Setting("texts", "NAME", "Workbook sheet to read. For one argument, write FILE#NAME."),
    "date_order": _text("dmy|mdy|ymd", "How to read 03/04/2004."),
    "timezone": _text("ZONE", "The history's clock, like Europe/Paris."),
    "start": _text("TIME", "When matrices without timestamps begin."),
    "interval": _text("LENGTH", "Time between those matrices.  [default: 5min]"),
    "duplicates": _text("first|last|max|sum", "What to keep when a time has several rates."),
    "absent": _text("missing|zero", "What a row left out of a long table means."),
}

CLEANING = {
    "drop_spikes": _flag("Leave out a history's implausibly busy intervals."),
    "drop_outages": _flag("Leave out the intervals in which its collector seems to be down."),
    "drop_intervals": Setting("texts", "TIMES", "Leave out these times, dates or ranges FROM..TO."),
}

PERIOD = {
    "since": _text("DATE", "Use the history from this date or time on."),
    "until": _text("DATE", "Use the history up to and including this date."),
    "hours": _text("FROM-TO", "Use only these hours, like 8-18 or 22-6."),
    "weekdays": _text("DAYS", "Use only these days, like mon-fri or sat,sun."),
}

# What one command or a few ask.
QUESTIONS = {
    "history": Setting("files", "FILE...", "Traffic over time: files, folders or archives."),
    "method": Setting(
        "texts",
        "|".join(METHODS),
        "exact: the optimum over all paths. epsilon: the paper's approximation to it. On shortest "
        "paths only, ummf: utility max-min fair; wmmf: weighted max-min fair, blind to utilities; "
        "ecmp: as ummf, split equally over equal-cost paths.",
    ),
    "compare": Setting("texts", "METHOD", "Also show what this method would give, like ecmp."),
    "by": _text("COLUMN", "Total the flows by one of your columns, like customer."),
    "previous": Setting("file", "FILE", "Move as little as can be of this plan or these tunnels."),
    "fail": Setting("texts", "links|nodes|groups", "Fail each link, node or risk group in turn."),
    "scale": Setting("texts", "FACTORS", "Scale all capacities, like 0.5,80%,2."),
    "module": _text("RATE", "The module size of links that state none."),
    "separate_circuits": _flag("Buy each module as a circuit of its own, which fails alone."),
    "level": _text("SHARE", "The utility that every flow must reach.  [default: 100%]"),
    "gap": _text("SHARE", "Stop this close to the least price, like 1%."),
    "max_changes": Setting("count", "N", "Change at most this many metrics."),
    "asymmetric": _flag("Let a link's two directions have different metrics."),
    "max_metric": Setting("count", "N", "The largest metric that the protocol takes."),
    "effort": Setting("number", "FACTOR", "Search this many times as long as by default."),
    "totals": Setting("file", "FILE", "Table of what each node sent and received."),
    "max_segments": Setting("count", "N", "Refuse a segment list that is longer than this."),
    "port": Setting("count", "N", "Listen on this port of this machine.  [default: a free one]"),
    "browser": _flag("Open the page in a browser. --no-browser only prints its address."),
    "windows": _text("N|LIST", "Equal windows of the day, or a list like 6-18,18-6.  [default: 4]"),
    "capacities": _text(
        "LIST|FROM:TO:STEP",
        "Rates for every link, like 500M:1G:100M, or percentages of each link's own.  "
        "[default: 50%:100%:10%]",
    ),
    "reroute": _flag("Also carry excess over other circuits' unused capacity."),
    "test_since": _text("DATE", "Test from here on.  [default: after --until]"),
    "test_until": _text("DATE", "Test up to and including this date."),
    "load": _text(
        "SHARE", "Use of the busiest link by mean traffic on shortest paths.  [default: 100%]"
    ),
    "days": Setting("number", "N", "Write a history this long, not one matrix."),
    "swing": _text("SHARE", "Daily rise above the mean.  [default: 50%]"),
    "bursts": Setting("number", "N", "Bursts a pair and day.  [default: 1]"),
    "pairs": Setting("count", "N", "Use only this many random pairs of nodes."),
    "seed": Setting("count", "N", "The same seed gives the same result.  [default: 0]"),
}

# A model leaves these to the command line, so that no library call writes a file unasked.
OUTPUTS = {
    "output": Setting(
        "outputs", "FILE", "Write a page (.html), a workbook (.xlsx) or a table (.csv). Repeatable."
    ),
    "table": _text("NAME", "The table that -o writes as CSV, named as in the workbook."),
    "csv_for_excel": _flag("Start CSV with a byte-order mark, so that Excel reads its accents."),
    "top": Setting("count", "N", "Show this many rows of each list."),
    "link_loads": Setting("output", "FILE", "Write each link's load as CSV."),
    "new_links": Setting("output", "FILE", "Write the changed links table, as CSV."),
    "excused": Setting("output", "FILE", "Write the flows that failures cut off, as CSV."),
    "over_time": Setting("output", "FILE", "Write a row an interval, as CSV."),
    "per_flow": Setting("output", "FILE", "Write a row a capacity, method and flow, as CSV."),
    "figures": Setting("file", "FOLDER", "Draw the figures into this folder."),
    "figure_format": _text("png|svg", "The figures' format.  [default: png]"),
}

POLICY = SHARING | LIMITS | ROUTER_LIMITS | EFFORT
ANY_READING = READING | UNSAID | CLEANING
ALL_READING = NETWORK_READING | FLOWS_READING | ANY_READING
SETTINGS = SCENARIO | POLICY | SURVIVAL | WORKERS | ALL_READING | PERIOD | QUESTIONS | OUTPUTS


def split_commas(values: object) -> list[str]:
    """Take a list given as one, by commas, or both."""
    texts = values if isinstance(values, list | tuple) else [] if values is None else [values]
    return [part.strip() for text in texts for part in str(text).split(",")]


def checked_count(name: str, value: Any, least: int, most: float = math.inf) -> int:
    """Return an option's value, which must be a whole number within these bounds."""
    is_whole = isinstance(value, Real) and value % 1 == 0
    if not (is_whole and least <= value <= most):
        span = f", {least} or more" if most == math.inf else f" from {least} to {most}"
        raise InputError(f"{option(name)} is {value!r}. Give a whole number{span}.")
    return int(value)
