"""FRRouting, given tuned metrics, takes the routes whose peak was reported."""

from collections import Counter

import pytest

from fairlane import Network
from fairlane.studies.tuning.study import tune
from tests.routers.lab import ecmp_routes, wait_for

pytestmark = pytest.mark.routers

PAIRS = ("AB", "BZ", "AC", "CD", "DZ")
NETWORK = Network([(*ends, 100, 10) for pair in PAIRS for ends in (pair, pair[::-1])], duplex=False)
DEMANDS = {("A", "Z"): 160, ("Z", "A"): 30}


def peak_by(routes):
    """Send the demands along the routers' own next hops."""
    loads = Counter()

    def send(node, target, rate):
        for link in routes.get((node, target), ()):
            onward = NETWORK.links[NETWORK.link(link)].target
            loads[node, onward] += rate / len(routes[node, target])
            send(onward, target, rate / len(routes[node, target]))

    for (source, target), rate in DEMANDS.items():
        send(source, target, rate)
    return max(loads.values()) / 100


def test_routers_reach_the_reported_peak(lab):
    routers = lab(NETWORK)
    for asymmetric in (False, True):
        tuning = tune(NETWORK, DEMANDS, asymmetric=asymmetric)
        routers.change_to(tuning.network)

        expected = ecmp_routes(tuning.network)
        routes = wait_for(routers.routes, expected)

        assert routes == expected != ecmp_routes(NETWORK)
        assert peak_by(routes) == pytest.approx(tuning.peak) == 0.8
