"""Ordinary exports are read rightly and quietly, or else the cause is named."""

import json

import pandas as pd
import pytest
from openpyxl.comments import Comment

from fairlane.errors import InputError, InputWarning
from fairlane.interchange.inspection import inspect_files
from fairlane.readers.flows import read_flows
from fairlane.readers.histories import read_history
from fairlane.readers.networks import read_network
from fairlane.readers.options import ReadOptions
from tests.readers.test_tables import workbook
from tests.readers.test_workbooks import HEADER, edited, formatted

LINKS = "source,target,capacity\nA,B,10\nB,C,40\n"
FLOWS = "source,target,demand\nA,B,3\nB,C,4\n"
PAIRS = "source,target\nA,B\nB,C\n"
WIDE = "time,A>B\n2024-01-01 00:00,1\n2024-01-01 00:05,2\n"
LONG = "time,src,dst,value\n2024-01-01,A,B,1\n2024-01-02,A,B,2\n"
NETBOX = "Circuit ID,Status,Side A,Side Z,Commit Rate\nC1,Active,A,B,10000000\n"
GRAPH = {"nodes": [{"id": "A"}, {"id": "B"}]}
GRAPH["links"] = [{"source": "A", "target": "B", "capacity": 2000}]
READERS = {LINKS: read_network, FLOWS: read_flows, PAIRS: read_flows}


def with_column(table, column):
    return "\n".join(map(",".join, zip(table.splitlines(), column.split("|"), strict=True)))


def capacities(network):
    return [link.capacity for link in network.links]


@pytest.mark.parametrize(
    ("table", "column", "message"),
    [
        *((PAIRS, c, "'demand' column") for c in ("Year 1|3|4", "Order size|3|4", "2027|TBD|~4")),
        (LINKS, "Faktor|G|M", "'unit' column"),
        (LINKS, "prefix|giga|mega", "unit of the rates"),
        (LINKS, "notes|in Gbps|", "unit of the rates"),
        (LINKS, "Anzahl|2|4", "scale"),
        (LINKS, "Number of links|2|4", "scale"),
        (LINKS, "Zustand|aktiv|außer Betrieb", "'status' column"),
        (LINKS, "Estado|activo|baja", "'status' column"),
        (LINKS, "Phase|In service|To be built", "'status' column"),
        (LINKS, "in_use|Y|N", "'status' column"),
        (LINKS, "drained|false|true", "out of service"),
        (LINKS, "Notes||decommissioned 2023", "out of service"),
        (LINKS, "end_date||2020-01-01", "out of service"),
        (LINKS, "RFS date|2020-01-01|2190-01-01", "out of service"),
        (LINKS, "used|5|3", "whole capacity"),
        (FLOWS, "DSCP|EF|BE", "'priority' column"),
        (FLOWS, "Stufe|Gold|Bronze", "'priority' column"),
        (FLOWS, "deadline_ms|10|20", "'max_latency' column"),
        (FLOWS, "must not cross|C|A", "limit"),
        (FLOWS, "Wachstum|10%|20%", "scale"),
        (WIDE, "clock|Europe/Paris|Europe/Paris", "timezone"),
        (LONG, "Zeitzone|+02:00|+02:00", "timezone"),
        (LONG, "metric|ifHCInOctets|ifHCInOctets", "unit of the rates"),
    ],
)
def test_a_column_that_could_matter_is_named_until_it_is_ignored(save, table, column, message):
    read, path = READERS.get(table, read_history), save(with_column(table, column))
    with pytest.raises(InputError, match=message):
        read(path, strict=True)
    read(path, strict=True, column={"ignore": column.partition("|")[0]})


@pytest.mark.parametrize(
    ("table", "column"),
    [
        *((LINKS, c) for c in ("Fibre count|12|36", "Path|north|south", "SLA|Gold|99.9%")),
        *((LINKS, c) for c in ("Max MTU|9000|1500", "via|Zayo|Colt", "Duplex|full|full")),
        *((LINKS, c) for c in ("Error rate|0.1|0.2", "Height|1|2", "Cost (EUR)|900|500")),
        *((LINKS, c) for c in ("City|Thousand Oaks|Gig Harbor", "State|Ohio|New York")),
        *((FLOWS, c) for c in ("customer|Mega Corp|Giga Ltd", "status|active|planned")),
        *((FLOWS, c) for c in ("Budget|100|200", "Utility company|a|b", "Priority reason|a|b")),
        (PAIRS, "Ticket number|1001|1002"),
        (WIDE, "Total|1|2"),
        (WIDE, "Notes|quiet|"),
    ],
)
def test_a_harmless_column_changes_nothing_and_passes_strict(save, table, column):
    read = READERS.get(table, read_history)
    plain, more = read(save(table)), read(save(with_column(table, column)), strict=True)
    name = {read_network: "links", read_flows: "demand", read_history: "rates"}[read]
    assert str(getattr(more, name)) == str(getattr(plain, name))


def test_a_column_that_fills_gaps_is_not_offered_in_place_of_the_demand(save):
    with pytest.warns(InputWarning, match="where the demand is empty. Move them") as caught:
        read_flows(save("source,target,demand,Forecast\nA,B,4,\nB,C,,5\n"))
    assert "'demand':" not in str(caught[0].message)


@pytest.mark.parametrize(
    "line",
    [
        *("All values in Gig", "Capacity in gigabits", "Units: G", "Capacity [G]", "Values x1000"),
        *("Angaben in Tausend", "Number of 100G waves", "Capacities in Mo/s", "Ёмкость в Гбит"),
    ],
)
def test_a_loosely_written_unit_is_named_above_or_below(save, line):
    for text in (f"{line}\n{LINKS}", f"{LINKS}\n{line}\n"):
        with pytest.warns(InputWarning, match="scaled, in another unit"):
            assert capacities(read_network(save(text))) == [10, 40]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Total capacity in Gbps: 0.05\n" + LINKS, "took the unit Gbps"),
        (LINKS + "# planned links\nA,C,5\n", "Add a status column"),
        (LINKS + "* B-C is down since May\n", "Add a status column"),
        (f"Capacities in Mbps\n{LINKS}* except B-C, which is in Gbps\n", "other unit in the cells"),
        ("source,target,capacity,,from,to,demand\nA,B,10,,A,B,5\n", "beside another"),
        ("graph g { /* in Gbps */ a--b [capacity=10] }", "capacity_unit='Gbps'"),
        ('graph g { graph [units="Gbps"]; a--b [capacity=10] }', "capacity_unit='Gbps'"),
        ('digraph g { a->b [capacity="1G", dir=both] }', "which way"),
        (json.dumps(GRAPH | {"meta": {"units": "kbps"}}), "capacity_unit='kbps'"),
        (json.dumps(GRAPH | {"traffic_matrix": [[0, 1], [1, 0]]}), "may be a table"),
        (json.dumps(GRAPH).replace("2000", '2000, "more": {"status": "down"}'), "more.status"),
        (json.dumps({"next": "2", "results": GRAPH["links"]}), "one page of several"),
        (NETBOX + "C2,Active,A,,1000\n", "line 3: left out 1 circuit"),
        ("site_a,site_z,commit_rate\nA,B,10000000\n", "NetBox keeps it in kbit/s"),
        ("hostname,remote_hostname,ifHighSpeed\na.net,b,1\nb.net,a,1\n", "'a.net' and 'a'"),
    ],
)
def test_what_else_could_change_a_network_is_named(save, content, message):
    with pytest.warns(InputWarning, match=message):
        read_network(save(content))


def test_what_a_workbook_says_outside_its_table_is_heard(save):
    rows = [HEADER, ["A", "B", 10]]

    def hide_notes(sheet):
        notes = sheet.parent.create_sheet("notes")
        notes["A1"], notes.sheet_state = "in Gbps", "hidden"

    for edit in (
        lambda sheet: setattr(sheet["C1"], "comment", Comment("in Gbps", "ops")),
        lambda sheet: setattr(sheet.oddFooter.center, "text", "Capacities in Gbps"),
        lambda sheet: sheet.cell(1, 5, "All in Gbps"),
        hide_notes,
    ):
        with pytest.warns(InputWarning, match="capacity_unit='Gbps'"):
            read_network(save(edited(rows, edit)))
    with pytest.warns(InputWarning, match=r"'Ausbau'.*pairs of nodes"):
        read_network(save(workbook(Netz=rows, Ausbau=[["von", "nach", "neu"], ["A", "B", 5]])))
    with pytest.warns(InputWarning, match="column 3.*no heading"):
        read_flows(save(workbook(one=[HEADER[:2], ["A", "B", 10], ["B", "C", 4]])))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (formatted(10, '0 "Mo/s"'), "'10 Mo/s' is not a number or a rate"),
        (workbook(one=[[*HEADER, "srlg"], ["A", "B", 1, "=A1"]]), "row 2: the srlg is a #FORMULA"),
        ("source,target,capacity\nCore (Gbps),,\nA,B,10\n", "sub-heading, move any unit"),
    ],
    ids=["format", "formula", "sub-heading"],
)
def test_refusals_name_the_cause(save, content, message):
    with pytest.raises(InputError, match=message):
        read_network(save(content))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Capacities in Gbps\n" + LINKS, [10_000, 40_000]),
        ("Prices in thousands of EUR\n" + LINKS, [10, 40]),
        (LINKS + "Total,,50\n", [10, 40]),
        (LINKS + "Gesamtergebnis,,50\n", [10, 40]),
        (LINKS + "\nContact us\n", [10, 40]),
        (LINKS.replace("capacity", "Capacity (peak) (Gbps)"), [10_000, 40_000]),
        (LINKS.replace("capacity", '"Capacity (2027, Gbps)"'), [10_000, 40_000]),
        (formatted(10, '0" Gig"'), [10_000]),
        (NETBOX.replace("Side A,Side Z", "A Side,Z Side") + "C2,Active,A,A,1\n", [10_000]),
        ("hostname,remote_hostname,ifSpeed,ifHighSpeed,ifInOctets_rate\nA,B,1,400,7\n", [400]),
        ('strict graph g { a--b [capacity="1G"]; b--a [capacity="2G"] }', [2000]),
    ],
    ids=lambda value: None if isinstance(value, str) else "",
)
def test_networks_that_pass_strict(save, content, expected):
    assert capacities(read_network(save(content), strict=True)) == expected


@pytest.mark.parametrize("total", ["All", "Grand Total", "Total général"])
def test_a_pivot_table_s_totals_zeros_and_diagonal_pass_strict(save, total):
    text = f"Sum of Gbps,A,B,C,{total}\nA,1,3,0,4\nB,4,,,4\nC,,,,0\n{total},5,3,0,8\n"
    assert read_flows(save(text), strict=True).demand.tolist() == [3000, 4000]


def test_what_the_user_asked_for_is_a_note_and_passes_strict(save):
    notes = []
    network = read_network(save(LINKS), merge={"A": "B"}, strict=True, notes=notes.append)
    assert (capacities(network), notes) == ([40], ["dropped 1 link inside a merged node: A-B."])
    repeated = save(WIDE + "2024-01-01 00:05,3\n")
    assert read_history(repeated, duplicates="sum", strict=True).rates.tolist() == [[1], [5]]


def test_a_chosen_heading_keeps_its_unit(save):
    def read(heading):
        path = save(with_column(PAIRS, f"{heading}|3|4"))
        return read_flows(path, column={"demand": heading}, strict=True).demand[0]

    assert read("Forecast_G") == 3000
    for heading in ("Forecast x1000", "Forecast Gig", "packets", "Gb per month"):
        with pytest.raises(InputError, match=r"scaled|an amount"):
            read(heading)


def test_a_clock_that_is_unclear_is_taken_as_it_stands(save):
    marked = read_history(save("All times UTC\n" + WIDE), timezone="Asia/Tokyo", strict=True)
    assert str(marked.times[0]) == "2024-01-01T00:00:00"
    assert (
        read_history(save("Exported 2024-03-01 10:00 CET\n" + WIDE), strict=True).timezone is None
    )
    for heading in ("Time (IST)", "Time (CEST)", "time_local"):
        with pytest.warns(InputWarning, match="taken as they stand"):
            assert read_history(save(WIDE.replace("time", heading))).timezone is None


def test_a_second_table_is_found_below_a_large_one(save, quiet):
    links = [[f"a long name {n}", f"a long name {n + 1}", 10] for n in range(6000)]
    flows = [[], ["source", "target", "demand"], [*links[0][:2], 3]]
    text = "\n".join(",".join(map(str, row)) for row in [HEADER, *links, *flows])
    for content, count in ((text, 6000), (workbook(one=[HEADER, *links[:1200], *flows]), 1200)):
        assert len(read_network(save(content)).links) == count
        assert read_flows(save(content)).demand.tolist() == [3]


def test_data_frames_as_pandas_makes_them(quiet):
    columns = [("source", ""), ("target", ""), ("capacity", "Gbps"), ("delay", ""), ("active", "")]
    rows = [[1.0, 2, 10, pd.Timedelta("5ms"), 1.0], [2.0, 3, 40, pd.NaT, 0.0]]
    network = read_network(pd.DataFrame(rows, columns=pd.MultiIndex.from_tuples(columns)))
    assert (network.nodes, capacities(network)) == (("1", "2", "3"), [10_000, 0])
    assert [link.latency for link in network.links] == [5, None]


def test_python_users_are_given_keywords_and_their_own_text_is_left_alone(save):
    with pytest.raises(InputError, match=r"column=\{'demand': '--unit x'\}.*\n.*strict=True"):
        read_flows(save(with_column(PAIRS, "--unit x|3|4")), strict=True)
    with pytest.raises(InputError, match="duplicates='first', 'last', 'max' or 'sum'"):
        read_history(save(WIDE + "2024-01-01 00:05,3\n"))


def test_a_workbook_s_text_that_may_be_thousands_is_named(save):
    path = save(workbook(one=[HEADER, ["A", "B", "2.500"]]))
    with pytest.warns(InputWarning, match=r"row 2: the text '2\.500'"):
        assert capacities(read_network(path)) == [2.5]
    assert capacities(read_network(path, decimal="comma", strict=True)) == [2500]


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("flow,source,target,hops,rate\nf,A,B,A > B,1\nf,A,B,A > C > B,1\n", "tunnels"),
        ("link,source,target,modules,added,price\nA-B,A,B,5,50,36\n", "results"),
        ("source,target,worst_utilization,scenario,capacity\nA,B,1,intact,5\n", "results"),
    ],
)
def test_inspect_knows_the_tables_that_commands_write(save, text, holds):
    report, doubts = inspect_files([save(text)], None, None, ReadOptions())
    assert (f"a table of {holds}" in report, doubts) == (True, 0)
