import pytest

from fairlane import Flow, Link, Network, solve
from fairlane.solvers.search.reasons import why_unreachable

pytestmark = pytest.mark.filterwarnings("ignore::fairlane.errors.UnreachableWarning")

# From A to D: one slow hop, or three fast ones. E hangs off D, and the link to F is down.
LATENCIES = {"AD": 34, "AB": 2, "BC": 2, "CD": 2.5, "DE": 1, "EF": 1}
NETWORK = Network([Link(*ends, 10 * (ends != "EF"), latency=ms) for ends, ms in LATENCIES.items()])


def reason(flow, **keywords):
    plan = solve(NETWORK, [flow, Flow("A", "B", id="other")], **keywords)
    assert 0 in plan.solution.unreachable
    return why_unreachable(plan.problem, [0])[0]


@pytest.mark.parametrize(
    ("target", "rules", "expected"),
    [
        ("F", {"max_latency": 1}, "no path of links that are up leads"),
        ("E", {"avoid": "D"}, "none of its paths avoids D"),
        ("E", {"max_hops": 1}, "its shortest path has 2 hops, over its limit of 1"),
        ("D", {"max_latency": 6}, "its fastest path takes 6.5 ms, over its limit of 6 ms"),
        ("D", {"max_latency": 6.49999}, "takes 6.5 ms, over its limit of 6.49999 ms"),
        ("D", {"max_latency": 30, "avoid": "B"}, "its fastest path that avoids B takes 34 ms"),
        ("D", {"max_latency": 30, "max_hops": 2}, "its fastest path within 2 hops takes 34 ms"),
    ],
)
def test_the_rule_that_leaves_no_path_is_named(target, rules, expected):
    assert expected in reason(Flow("A", target, **rules))


@pytest.mark.parametrize(
    ("target", "rules", "tunnels", "expected"),
    [
        ("D", {}, [], "it has no tunnel"),
        ("F", {}, ["ADEF"], "each of its tunnels crosses a link that is down"),
        ("D", {"avoid": "C"}, ["ABCD"], "none of its tunnels avoids C"),
        ("D", {"max_hops": 2}, ["ABCD"], "its shortest tunnel has 3 hops"),
        ("D", {"max_latency": 9}, ["AD"], "its fastest tunnel takes 34 ms"),
        ("D", {"max_latency": 9, "avoid": "C"}, ["AD", "ABCD"], "fastest remaining tunnel"),
    ],
)
def test_a_listed_flow_is_judged_by_its_tunnels(target, rules, tunnels, expected):
    flow = Flow("A", target, id="f", **rules)
    assert expected in reason(flow, tunnels={"f": tunnels, "other": ["AB"]})
