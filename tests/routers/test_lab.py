"""What fairlane believes of routers, against FRRouting's."""

import re
from dataclasses import replace

import pytest

from fairlane import Flow, Link, Network, read_network, solve
from fairlane.studies.policies.study import export
from tests.routers.lab import DEPTH, ecmp_routes, wait_for

pytestmark = [pytest.mark.routers, pytest.mark.filterwarnings("ignore::fairlane.FairlaneWarning")]

# A has three next hops to D on only two neighbours. B-C is on no shortest path.
LINKS = [
    Link("A", "B", 100_000, 10, latency=1),
    Link("A", "B", 40_000, 10, latency=1.5),
    Link("A", "C", 100_000, 10, latency=3),
    Link("B", "D", 100_000, 10, latency=2),
    Link("C", "D", 10_000, 10, latency=4),
    Link("B", "C", 400_000, 30, latency=5),
    Link("D", "E", 100_000, 5, latency=1),
]
NETWORK = Network(LINKS)
DRAINED = Network(LINKS, no_transit=["B"])


@pytest.fixture(scope="module")
def routers(lab):
    return lab(NETWORK)


@pytest.mark.parametrize(
    ("network", "from_a_to_e"),
    [
        (NETWORK, {"A-B", "A-B#2", "A-C"}),
        (NETWORK.with_down("C-D"), {"A-B", "A-B#2"}),
        (DRAINED, {"A-C"}),
        (Network([replace(LINKS[0], weight=9), *LINKS[1:]]), {"A-B"}),
    ],
    ids=["intact", "failure", "overload", "metric"],
)
def test_our_next_hops_are_those_that_routers_install(routers, network, from_a_to_e):
    routers.change_to(network)
    expected = ecmp_routes(network)
    assert expected["A", "E"] == from_a_to_e
    assert wait_for(routers.routes, expected) == expected


def arcs(network):
    ends = ([network.nodes[node] for node in nodes] for nodes in (network.tail, network.head))
    return sorted(zip(*ends, network.capacity, network.weight, network.latency, strict=True))


@pytest.fixture(scope="module")
def read(routers, tmp_path_factory):
    """Return a function that reads what A shows, once that has all the links."""
    routers.change_to(DRAINED)
    assert wait_for(routers.routes, ecmp_routes(DRAINED)) == ecmp_routes(DRAINED)
    routers.advertise_links()
    path = tmp_path_factory.mktemp("shown") / "database"

    def now(what):
        path.write_text(routers.show("A", what))
        return read_network(path)

    def delays():
        return routers.show("A", "isis database detail").count("Link Delay")

    assert wait_for(delays, 2 * len(LINKS)) == 2 * len(LINKS)
    return now


@pytest.mark.parametrize(
    ("what", "closed"), [("isis database detail", {"B"}), ("isis mpls-te database json", set())]
)
def test_the_lab_s_own_database_is_read(routers, read, what, closed):
    network = read(what)
    assert arcs(network) == arcs(NETWORK)
    assert network.no_transit == closed
    assert (network.router_ids, network.sids) == (routers.router_ids, routers.sids)
    assert network.max_segments == dict.fromkeys(NETWORK.nodes, DEPTH)


def test_routers_accept_our_policies_and_show_them_back(routers, read):
    network = read("isis database detail")
    flows = [
        Flow("A", "B", demand=1, id="thin\nexit", avoid=["A>B", "A>C"]),
        Flow("A", "B", demand=1, id="é ! ?" * 2000, avoid=["A>B", "A>B#2", "C>B"]),
        Flow("C", "B", demand=1, avoid=["A", "D"]),
    ]
    result = export(solve(network, flows), format="frr")
    assert [policy.depth for policy in result.policies] == [1, 2, 1]
    for node, text in result.configurations.items():
        routers.configure(node, text)

    wanted = [
        ("A", 100, [network.adjacency_sids["A>B#2"]]),
        ("A", 101, [16004, 16002]),
        ("C", 100, [network.adjacency_sids["C>B"]]),
    ]
    for node, color, labels in wanted:
        shown = routers.show(node, "sr-te policy detail")
        name = re.search(rf"192\.0\.2\.2 +Color: {color} .*\n.*Segment-List: (\S+)", shown)[1]
        running = routers.show(node, "running-config")
        segments = re.search(rf"^ *segment-list {name}\n((?: +index .*\n)+)", running, re.M)[1]
        assert list(map(int, re.findall(r"mpls label (\d+)", segments))) == labels
