"""Studies of a history list a failed node's own traffic apart, as all others do."""

import fairlane
from fairlane import History, Network

TRIANGLE = Network([("A", "B", 10), ("A", "C", 10), ("C", "B", 10)])
TRAFFIC = History(None, (("A", "B"), ("C", "B")), [[4, 5], [6, 5]])


def test_a_failed_nodes_traffic_is_no_excess():
    scores = fairlane.evaluate(fairlane.solve(TRIANGLE, history=TRAFFIC, down="C"), TRAFFIC)
    study = fairlane.compare_methods(TRIANGLE, TRAFFIC, TRAFFIC, capacities="100%", down="C")

    assert scores.excess_demand == 0
    assert scores.headline().endswith("not counting that of the failed C")
    assert (
        study.series("excess_demand", "exact")
        == study.series("least_excess_demand", "exact")
        == [0]
    )
    assert study.headline().startswith("With C down: ")
