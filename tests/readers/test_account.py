"""Whatever is unused and could change the answer is named, with a remedy that works."""

import pandas as pd
import pytest

from fairlane import utility
from fairlane.errors import InputError, InputWarning
from fairlane.readers.flows import read_flows
from fairlane.readers.histories import read_history
from fairlane.readers.networks import read_network

LINK = "source,target,capacity\nA,B,10\n"
LONG = "src,dst,rate\nA,B,1\n"


def with_column(table, heading, cell):
    header, row = table.split()
    return f"{header},{heading}\n{row},{cell}\n"


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_flows, "source,target,Forecast\nA,B,3\n", "column={'demand': 'Forecast'}"),
        (read_flows, "source,target,wish\nA,B,3G\n", "column={'demand': 'wish'}"),
        (read_flows, "source,target,demand,2027 (Gbps)\nA,B,3,4\n", "'2027.*holds rates"),
        (read_flows, "source,target,demand,state\nA,B,3,cancelled\n", "column={'status': 'state'}"),
        (read_flows, "source,target,demand,exclude\nA,B,3,yes\n", "'exclude'.*Remove them"),
        (read_flows, "source,target,demand,via\nA,B,3,C\n", "'via'.*limit"),
        (read_flows, "source,target,demand,class\nA,B,3,gold\nB,A,3,tin\n", "priorities"),
        (read_flows, "source,target,volume\nA,B,3\n", "If they are amounts"),
        (read_network, with_column(LINK, "measure", "Gbps"), "column={'unit': 'measure'}"),
        (read_network, with_column(LINK, "qty", "2"), "'qty'.*scale"),
        (read_network, with_column(LINK, "disabled", "1"), "'disabled'.*Remove them"),
        (read_network, with_column(LINK, "max_utilization", "0.8"), "limit"),
        (read_network, with_column(LINK, "status", "amber"), "line 2: the status 'amber'"),
        (read_network, LINK + "\nAll figures are Gbit/s\n", "remark.*capacity_unit='Gbit/s'"),
        (read_network, LINK + "# kbps\n", "capacity_unit='kbps'"),
        (read_network, "In thousands\n" + LINK, "title 'In thousands'"),
        (read_network, "In microseconds\n" + with_column(LINK, "delay", "5"), "read as ms"),
        (read_network, "here,there,size\nA,B,3\n\n" + LINK, "above the header"),
        (read_history, "time (UTC+2),A>B\n2024-01-01 00:00,1\n", "timezone"),
        (read_history, "Times are CST\ntime,A>B\n2024-01-01 00:00,1\n", "timezone"),
        (read_history, "time,tz,src,dst,rate\n2024-01-01,+02:00,A,B,1\n", "'tz'.*timezone"),
        (read_history, "time,A>B\n2024-01-01,1\nRates are in kbps\n", "unit='kbps'"),
    ],
)
def test_what_could_change_the_answer_is_a_warning_or_if_strict_an_error(save, read, text, message):
    with pytest.warns(InputWarning, match=message):
        read(save(text))
    with pytest.raises(InputError, match=message):
        read(save(text), strict=True)


def test_harmless_parts_get_one_note(save, quiet):
    notes = []
    table = "Our backbone\nsource,target,capacity,provider,km,state,module\nA,B,10,X,5,NY,QSFP28\n"
    read_network(save(table), notes=notes.append, strict=True)
    [note] = notes
    assert "columns 'provider', 'km', 'state', 'module'; title 'Our backbone'" in note


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("source,target,capacity,capacity_unit\nA,B,10,Gbps\n", {}),
        ("source,target,Speed,Speed UoM\nA,B,10,G\n", {}),
        ("source,target,capacity,measure\nA,B,10,Gbps\n", {"column": {"unit": "measure"}}),
        (LINK + "All figures are Gbit/s\n", {"capacity_unit": "Gbps"}),
        (
            "x,y,Q3 size (Gbps)\nA,B,10\n",
            {"column": {"source": "x", "target": "Y", "capacity": "q3 size (gbps)"}},
        ),
        ("source,target,capacity,next_gbps\nA,B,1,10\n", {"column": {"capacity": "next_gbps"}}),
        ("source,target,capacity,qty\nA,B,10G,2\n", {"column": {"ignore": ["qty"]}}),
    ],
)
def test_what_is_settled_is_quiet(save, quiet, text, options):
    assert read_network(save(text), **options).links[0].capacity == 10_000


@pytest.mark.parametrize("title", ["# capacity: Gbps", "Capacity in Gbps; demand in kbps"])
def test_a_title_gives_the_unit(save, title):
    assert read_network(save(f"{title}\n{LINK}")).links[0].capacity == 10_000


def test_a_wide_table_may_have_a_column_of_units(save, quiet):
    table = "time,A>B,unit\n2024-01-01,2,Gbps\n2024-01-02,500,Mbps\n"
    assert read_history(save(table)).rates.tolist() == [[2000], [500]]


def test_a_pivot_label_gives_the_unit(save):
    pivot = "Sum of traffic_gbps,Column Labels\nRow Labels,A,B\nA,,2\nB,3,\n"
    assert read_flows(save(pivot)).demand.tolist() == [2000, 3000]


@pytest.mark.parametrize(
    ("read", "text", "options", "named", "not_suggested"),
    [
        (read_network, "source,target,size\nA,B,3\n", {}, "'capacity': 'size'", "default_capacity"),
        (read_network, "source,target,demand\nA,B,3\n", {}, "table of flows", "--"),
        (read_flows, "source,target,Volume (GB)\nA,B,3\n", {}, "an amount", "capital_b"),
        (read_flows, "source,target,demand\nA,B,3 GB\n", {"capital_b": "bytes"}, "an amount", "--"),
        (
            read_history,
            "when," + LONG.replace("A", "x,A") + "y,A,B,2\n",
            {},
            "no time column",
            "duplicates",
        ),
        (read_flows, LONG, {"column": {"demand": "rote"}}, "Did you mean 'rate'", "default"),
        (read_flows, LONG, {"column": {"demnd": "rate"}}, "Did you mean 'demand'", "default"),
    ],
)
def test_errors_suggest_nothing_that_leads_to_a_wrong_plan(
    save, read, text, options, named, not_suggested
):
    with pytest.raises(InputError, match=named) as error:
        read(save(text), **options)
    assert not_suggested not in str(error.value)


def test_times_are_found_under_any_heading(save, quiet):
    table = "stamp_inserted,src,dst,mbps\n2024-03-01 00:00:00,A,B,3\n2024-03-01 00:05:00,A,B,4\n"
    assert read_history(save(table)).rates.tolist() == [[3], [4]]
    path = save("w,x,y,z\n1709251200,A,B,3\n1709251500,A,B,4\n")
    chosen = {"time": "w", "source": "x", "target": "y", "rate": "z"}
    assert read_history(path, column=chosen).rates.tolist() == [[3], [4]]


def test_a_misspelt_merge_is_pointed_out(save):
    path = save("source,target,capacity\nParis,Orly,1\nOrly,Lyon,1\n")
    for merge, meant in (({"Orli": "Paris"}, "Orly"), ({"Orly": "Pariss"}, "Paris")):
        with pytest.warns(InputWarning, match=f"Did you mean '{meant}'"):
            read_network(path, merge=merge)
    assert read_network(path, merge={"Or-ly": "Orly"}, strict=True).nodes[1] == "Orly"


def test_data_frames_are_read_as_tables(quiet):
    links = pd.DataFrame({"From": ["A"], "To": ["B"], "Capacity (Gbps)": [2.5], "delay": [None]})
    network = read_network(links)
    assert (network.links[0].capacity, network.links[0].latency) == (2500, None)
    shapes = [utility.linear(full=4), lambda rate: min(1, rate / 8)]
    wants = pd.DataFrame({"source": ["A", "B"], "target": ["B", "A"], "utility": shapes})
    flows = read_flows(wants.assign(demand=[9, 6]), network)
    assert flows.ceiling.tolist() == [4, 6]
    with pytest.raises(InputError, match="the DataFrame, row 1: the network has no node 'C'"):
        read_flows(wants.assign(target=["B", "C"]), network)
