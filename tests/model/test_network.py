import math

import pytest

from fairlane import InputError, Network
from fairlane.model.units import parse_rate


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        ("500", 500),
        ("500M", 500),
        ("1G", 1000),
        ("2.5 Gbps", 2500),
        ("3 kbit/s", 0.003),
        ("1 Gbyte/s", 8000),
    ],
)
def test_rates(text, rate):
    assert parse_rate(text) == pytest.approx(rate)


@pytest.mark.parametrize("rate", ["1 GB/s", "fast", "-1", "1e999", math.nan, "1,5"])
def test_unclear_rates_are_refused(rate):
    with pytest.raises(InputError):
        parse_rate(rate)


def test_parallel_links_stay_distinct():
    network = Network([("A", "B", 1), ("A", "B", "2G"), ("A", "B", 3, 1, "A-B#2")])

    assert [link.id for link in network.links] == ["A-B", "A-B#3", "A-B#2"]
    assert list(network.capacity) == [1, 1, 2000, 2000, 3, 3]


def test_a_directed_link_shares_a_span_with_one_reverse():
    links = [("A", "B", 1), ("A", "B", 1), ("B", "A", 1), ("B", "C", 1)]

    assert Network(links, duplex=False).spans() == [(0, 2), (1,), (3,)]


def test_merging_drops_inner_links(diamond):
    merged = diamond.merged({"B": "A"})

    assert merged.nodes == ("A", "D", "C")
    assert [(link.source, link.target) for link in merged.links] == [
        ("A", "D"),
        ("A", "C"),
        ("C", "D"),
    ]


@pytest.mark.parametrize(
    "link", [("A", "A", 1), ("A", "B", -1), ("A", "B", 1, math.nan), ("A", "B"), ("A", "B", None)]
)
def test_bad_links_are_refused(link):
    with pytest.raises(InputError, match="link"):
        Network([link])
