import pytest

from fairlane.errors import InputError, InputWarning
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.readers.risk_groups import read_risk_groups
from fairlane.readers.tunnels import read_routing, read_tunnels

FLOWS = Flows(["A", "A", "B"], ["B", "B", "A"], ids=["web", "mail", "back"])


def routes(path, network, flows=FLOWS):
    paths = read_tunnels(path, network, flows)
    return [(flows.ids[f], *network.describe(paths[p])[1]) for p, f in enumerate(paths.flow)]


@pytest.mark.parametrize(
    "table",
    [
        "flow,source,target,hops,links,rate,share\nweb,A,B,A > C > B,A-C > B-C,1,1\n"
        "mail,A,B,A > C > B,A-C > B-C,1,1\n",
        "source,target,path\nA,B,A>C>B\nA,B,A C B\n",
        "source,target,links\nA,B,A-C > B-C\n",
        "flow;links\nmail;A-C B-C\nweb;A-C,B-C\n",
        "flow,source,target,hops\nrenamed,A,B,A-C-B\n",
        "path\nA -> C -> B\nC -> B\n",
    ],
)
def test_forms_of_one_path(save, triangle, table):
    assert routes(save(table), triangle) == [("web", "A-C", "B-C"), ("mail", "A-C", "B-C")]


@pytest.mark.parametrize("hops", ["New York > a > b > c>d", "New York a > b c>d"])
def test_names_may_hold_spaces_and_arrows(save, hops):
    network = Network([("New York", "a > b", 1, 1, "x"), ("a > b", "c>d", 1, 1, "y")])
    flows = Flows(["New York"], ["c>d"], ids=["f"])
    assert routes(save(f"flow,hops\nf,{hops}\n"), network, flows) == [("f", "x", "y")]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("web,A > Cc > B,", "no node 'Cc'. Did you mean 'C'"),
        ("webb,A > B,", "no flow 'webb'. Did you mean 'web'"),
        ("web,A > B,", "parallel links.*'x', 'y'"),
        ("back,B > A,", "no link runs from 'B' to 'A'"),
        ("web,A > C,", "runs from 'A' to 'C', but its flow from 'A' to 'B'"),
        ("web,,A>C > C>A > x", "visits 'A' twice"),
        ("web,,C>A", "does not leave 'A'"),
        ("web,A > C > B,x", "unlike the hops"),
    ],
)
def test_bad_paths(save, row, message):
    links = [("A", "B", 1, 1, "x"), ("A", "B", 1, 1, "y"), ("A", "C", 1), ("C", "A", 1)]
    with pytest.raises(InputError, match=f"line 2: .*{message}"):
        routes(save(f"flow,hops,links\n{row}\n"), Network(links, duplex=False))


@pytest.mark.parametrize(
    "table",
    [
        "group,link\nduct,A-B\nduct,B-C\nbridge,B-C\n",
        "SRLG,links\nduct,A-B B-C\nbridge,B-C\n",
        "source,target,capacity,srlg\nB,A,1,duct\nB,C,1,duct; bridge\nA,C,1,\n",
    ],
)
def test_risk_groups(save, triangle, table):
    assert read_risk_groups(save(table), triangle) == {"duct": ["A-B", "B-C"], "bridge": ["B-C"]}


def test_a_risk_group_needs_known_links(save, triangle):
    with pytest.raises(InputError, match="line 2: the network has no link 'A-D'"):
        read_risk_groups(save("group,link\nduct,A-D\n"), triangle)


def rates(path, network, flows):
    routing = read_routing(path, network, flows)
    paths = routing.paths
    return {
        (flows.ids[flow], *network.describe(paths[path])[1]): routing.rates[path]
        for path, flow in enumerate(paths.flow)
    }


def test_a_written_table_gives_its_routing_quietly(save, triangle, quiet):
    table = (
        "flow,source,target,hops,links,rate,share,priority,weight,latency\n"
        "mail,A,B,A > C > B,A-C > B-C,3,0.75,0,3,9\nmail,A,B,A > B,A-B,1,0.25,0,1,2\n"
    )
    assert rates(save(table), triangle, FLOWS) == {("mail", "A-C", "B-C"): 3, ("mail", "A-B"): 1}
    assert len(read_tunnels(save(table), triangle, FLOWS, notes=pytest.fail)) == 2


@pytest.mark.parametrize(("demand", "detour"), [(8, 6), (float("inf"), 2500)])
@pytest.mark.parametrize("shares", [("share", "75%", "25%"), ("weight", 3, 1)])
def test_shares_split_what_a_flow_can_take(save, triangle, demand, detour, shares):
    table = "flow,hops,{}\nweb,A C B,{}\nweb,A B,{}\n".format(*shares)
    found = rates(save(table), triangle, FLOWS.replace(demand=demand))
    assert found == pytest.approx({("web", "A-C", "B-C"): detour, ("web", "A-B"): detour / 3})


def test_flows_and_links_that_have_gone_are_left_out(save, triangle):
    table = "flow,source,target,hops,rate\nold,A,B,A B,1\nweb,A,B,A D B,2\nweb,A,B,A B,3\n"
    with pytest.warns(InputWarning, match="line 2: there is no flow 'old'. Left out 2 tunnels"):
        assert rates(save(table), triangle, FLOWS) == {("web", "A-B"): 3}
