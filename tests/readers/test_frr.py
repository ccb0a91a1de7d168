import random

import pytest

from fairlane import read_network
from fairlane.errors import InputError, InputWarning
from tests.readers.samples import ISIS, TED

TOP = "IS-IS Level-2 link-state database:\nLSP ID  PduLen  SeqNumber  Chksum  Holdtime  ATT/P/OL\n"


def lsp(label, *lines, life="900"):
    return f"{label}  99  0x00000001  0xabcd  {life}  0/0/0\n" + "".join(f"  {x}\n" for x in lines)


def to(number, lan=0, metric=10, more=""):
    return (
        f"Extended Reachability: 0000.0000.{number:04x}.{lan:02x} (Metric: {metric})\n"
        f"    Maximum Bandwidth: 1.25e+09 (Bytes/sec){more}"
    )


def database(*packets):
    return TOP + "\n".join(packets) + f"\n    {len(packets)} LSPs\n"


def ids(network):
    return [link.id for link in network.links]


def assert_west_is_read(network):
    link = network.links[network.link("west>east")]
    assert (link.capacity, link.weight, link.latency) == (100_000, 10, 1.5)
    assert network.router_ids == {"west": "192.0.2.1", "east": "192.0.2.2"}
    assert (network.sids, network.max_segments) == ({"west": 1}, {"west": 6})
    assert network.adjacency_sids == {"west>east": 15000}


@pytest.mark.parametrize(
    "text",
    [
        ISIS,
        f"west# show isis database detail\n{ISIS}west# ",
        ISIS.replace(" ", "\xa0"),
        ISIS.replace("\n", "\x1b[0m\r\n"),
    ],
)
def test_the_database(save, quiet, text):
    network = read_network(save(text))
    assert_west_is_read(network)
    back = network.links[network.link("east>west")]
    assert (back.capacity, back.weight, network.no_transit) == (40_000, 20, {"east"})


def test_the_te_database_warns_of_what_it_lacks(save):
    more = ', {"subnet-id": "10.0.1.1/30", "vertex-id": 1}, {"subnet-id": "10.0.1.2/30", '
    text = TED.replace('"algo": 0}}', '"algo": 0}}' + more + '"vertex-id": 2}')
    with pytest.warns(InputWarning) as caught:
        network = read_network(save(text.replace('"remote-vertex-id": 2,', "")))
    assert_west_is_read(network)
    assert network.capacity.tolist() == [100_000, 100_000]
    doubts = ["1 direction of its links: east>west", "east-west (10.0.1.0/30)", "overload bit"]
    assert all(doubt in str(w.message) for doubt, w in zip(doubts, caught, strict=True))


@pytest.mark.parametrize("seed", range(5))
def test_system_ids_follow_from_the_order_of_packets(save, quiet, seed):
    rng = random.Random(seed)
    numbers = sorted(rng.sample(range(1, 60_000), 9))
    names = dict(zip(numbers, rng.sample("abcdefghi", 9), strict=True))
    ring = rng.sample(numbers, 9)
    near = {n: (ring[at - 1], ring[(at + 1) % 9]) for at, n in enumerate(ring)}
    packets = [lsp(f"{names[n]}.00-00", *map(to, near[n])) for n in numbers]
    packets.insert(rng.randrange(9), lsp("alone.00-00"))
    packets.insert(rng.randrange(9), lsp("purged.00-00", life="(42)"))
    network = read_network(save(database(*packets)))
    assert set(ids(network)) == {f"{names[n]}>{names[m]}" for n in numbers for m in near[n]}


def test_a_dead_router_s_packet_needs_names_or_addresses(save):
    a, b = lsp("a.00-00", to(3)), lsp("b.00-00", to(1))
    dead = lsp("dead.00-00", to(1))
    with pytest.raises(InputError, match="show isis hostname"):
        read_network(save(database(a, dead, b)))
    table = "Level  System ID      Dynamic Hostname\n2   0000.0000.0003 b\n  * 0000.0000.0001 a\n"
    subnet = "Extended IP Reachability: 10.0.0.0/30 (Metric: 10)"
    remote = "\n    Remote Interface IP Address(es): 10.0.0."
    a2, b2 = (
        lsp(f"{name}.00-00", to(n, more=f"{remote}{host}"), subnet)
        for name, n, host in (("a", 3, 2), ("b", 1, 1))
    )
    for text in (table + database(a, dead, b), database(a2, dead, b2)):
        with pytest.warns(InputWarning, match="left out dead>a"):
            assert ids(read_network(save(text))) == ["a>b", "b>a"]


def test_fragments_long_names_and_other_topologies(save, quiet):
    ipv6 = "MT Reachability: 0000.0000.0002.00 (Metric: 5) ipv6-unicast\n  Maximum Bandwidth: 1"
    text = database(
        lsp("core-router-fr.00-00", "Hostname: core-router-frankfurt", ipv6),
        lsp("core-router-fr.00-01", to(2), "IS Reachability: 0000.0000.0002.00 (Metric: 63)"),
        lsp("core-router-fr.00-00", "Hostname: core-router-freiburg", to(1), to(3)),
        lsp("0000.0000.0003.00-00", to(2)),
    )
    network = read_network(save(text))
    assert network.nodes == ("core-router-frankfurt", "core-router-freiburg", "0000.0000.0003")
    assert [(k.capacity, k.weight) for k in network.links] == [(10_000, 10)] * 4


def test_a_lan_of_two_is_a_link_and_a_larger_one_is_doubted(save):
    sid = "\n Lan-Adjacency-SID: 15007, Flags: F:0 B:0, V:1\n Neighbor-ID: 0000.0000.0002"
    a, b = lsp("a.00-00", to(1, 4, 7, sid)), lsp("b.00-00", to(1, 4, 9))
    text = database(a, lsp("a.04-00", to(1, metric=0), to(2, metric=0)), b)
    network = read_network(save(text), strict=True)
    assert [(link.id, link.weight) for link in network.links] == [("a>b", 7), ("b>a", 9)]
    assert network.adjacency_sids == {"a>b": 15007}
    c, of_three = lsp("c.00-00", to(1, 4)), lsp("a.04-00", to(1), to(2), to(3))
    with pytest.warns(InputWarning, match="a, b, c share a LAN"):
        assert len(read_network(save(database(a, of_three, b, c))).links) == 6


def test_neighbours_may_go_by_their_names(save, quiet):
    text = ISIS.replace("0000.0000.0001", "west").replace("0000.0000.0002", "east")
    assert_west_is_read(read_network(save(text)))


def test_parallel_links_are_paired_by_their_addresses(save, quiet):
    def over(number, host, metric):
        return to(number, 0, metric, f"\n Remote Interface IP Address(es): 10.0.0.{host}")

    a, b = (
        lsp("a.00-00", over(2, 2, 1), over(2, 6, 2)),
        lsp("b.00-00", over(1, 5, 1), over(1, 1, 2)),
    )
    network = read_network(save(database(a, b)))
    assert [network.weight[list(span)].tolist() for span in network.spans()] == [[1, 2], [2, 1]]


def test_both_levels_are_one_network_if_they_agree(save):
    lower = ISIS.replace("Level-2", "Level-1")
    assert len(read_network(save(lower + ISIS), strict=True).links) == 2
    with pytest.warns(InputWarning, match="ignored this Level-1"):
        network = read_network(save(lower.replace("Metric: 20", "Metric: 3") + ISIS))
    assert sorted(network.weight) == [10, 20]


def test_another_block_of_labels_gives_labels(save, quiet):
    assert read_network(save(ISIS.replace("16000", "800000"))).sids == {"west": 800_001}


@pytest.mark.parametrize(
    ("old", "new", "doubt"),
    [
        ("Maximum Bandwidth: 5e+09", "", "no bandwidth is announced for east>west"),
        ("5e+09", "1.76258e+08", "announces when none is set"),
        ("Metric: 20", "Metric: 16777215", "left out east>west"),
        ("2 LSPs", "", "may be cut short"),
        ("Hostname: east", "Segment Routing: Global Block Base: 17000", "no SID is read"),
        ("Hostname: east", to(9), "0000.0000.0009, of which there is no LSP"),
    ],
)
def test_doubts(save, old, new, doubt):
    with pytest.warns(InputWarning, match=doubt):
        read_network(save(ISIS.replace(old, new)))


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (ISIS.replace("2 LSPs", "3 LSPs"), "line 2: this has 2 of its 3 LSPs"),
        (ISIS.replace("5e+09", "fast"), "line 28: the bandwidth is 'fast'"),
        (ISIS.replace("Maximum Bandwidth", ""), "only with traffic engineering on"),
        (ISIS.replace("  Hostname: east", "--More--"), "pager"),
        (database(lsp("a.00-00")), "lists no neighbours"),
        (TED.replace('"metric": 10', '"metric": []'), r"edges\[0\]\.metric"),
    ],
)
def test_faults(save, text, fault):
    with pytest.raises(InputError, match=fault):
        read_network(save(text))
