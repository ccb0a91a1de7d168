import pytest

from fairlane.errors import InputError
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.readers.risk_groups import read_risk_groups
from fairlane.readers.tunnels import read_tunnels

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
