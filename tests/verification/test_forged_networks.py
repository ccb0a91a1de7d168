"""Plans that are right for one network or set of shares, passed off for another."""

import json

import pytest

from fairlane import Flow, InputError, Link, Network, load_plan, save_plan, solve, verify

DIAMOND = [(*ends, 10) for ends in ("AB", "BD", "AC", "CD")]
TWINS = [Link("A", "B", 10, bundle="ae0")] * 2
SHARES = {"A>D": {"ABD": 0.9, "ACD": 0.1}}


@pytest.fixture
def forge(tmp_path):
    def edited(plan, edit=lambda text: None):
        path = tmp_path / "plan.json"
        save_plan(plan, path)
        assert verify(path).failures == ()
        text = json.loads(path.read_text())
        edit(text)
        path.write_text(json.dumps(text))
        return path

    return edited


def node(text, name):
    return next(node for node in text["network"]["nodes"] if node["id"] == name)


def failures(path):
    return " ".join(verify(path).failures)


def test_a_path_through_a_node_without_transit_is_refused(forge):
    path = forge(
        solve(Network(DIAMOND), [("A", "D")]), lambda t: node(t, "B").update(transit=False)
    )

    assert "A>B>D of flow 'A>D' passes through a node without transit" in failures(path)


@pytest.mark.filterwarnings("ignore:left out")
@pytest.mark.parametrize(
    ("hops", "settings"),
    [(None, {}), (None, {"max_hops": 2}), (None, {"tunnels": {"A>D": ["ABD", "ACD"]}}), (2, {})],
)
def test_a_proof_that_rests_on_a_closed_node_fails_once_it_is_open(forge, hops, settings):
    flow = Flow("A", "D", max_hops=hops)
    plan = solve(Network(DIAMOND, no_transit=["A", "B", "D"]), [flow], **settings)

    assert "not held back" in failures(forge(plan, lambda text: node(text, "B").pop("transit")))


def test_traffic_on_a_bundle_below_min_links_is_refused(forge):
    plan = solve(Network(TWINS), [("A", "B")], down="A-B")
    path = forge(plan, lambda text: text["network"]["links"][0].update(min_links=2))

    assert "over its capacity of 0" in failures(path)


def test_a_tunnel_may_use_a_member_that_its_proof_leaves_out(forge):
    plan = solve(Network(TWINS), [("A", "B")], down="A-B#2", tunnels={"A>B": ["AB"]})
    path = forge(plan, lambda text: text["network"]["links"][1].update(capacity=10))

    assert "not held back" in failures(path)


def test_links_that_are_no_bundle_are_two_tunnels(forge):
    plan = solve(Network(TWINS), [("A", "B")], max_tunnels=1)
    path = forge(plan, lambda text: text["network"]["links"][0].pop("bundle"))

    assert "uses 2 paths" in failures(path)


def test_other_splits_than_the_given_ones_are_refused(forge):
    plan = solve(Network(DIAMOND), [("A", "D")], tunnels=SHARES, keep_splits=True)
    path = forge(plan, lambda text: text["flows"][0]["allowed_paths"][0].update(share=0.8))

    assert "not split by the shares" in failures(path)
    with pytest.raises(InputError, match=r"flows\[0\].*`share`"):
        load_plan(forge(plan, lambda text: text["flows"][0]["allowed_paths"][0].pop("share")))
    assert "lists none" in failures(forge(plan, lambda t: t["flows"][0].pop("allowed_paths")))


def test_kept_splits_may_not_pick_members(forge):
    plan = solve(Network(TWINS), {("A", "B"): 4}, tunnels={"A>B": ["AB"]}, keep_splits=True)
    path = forge(plan, lambda text: text["flows"][0]["paths"][1].update(links=["A-B"]))

    assert "not spread over a bundle's members" in failures(path)


def test_an_idle_flow_keeps_its_splits_in_the_file(forge):
    flows = [Flow("A", "D", priority=1), Flow("A", "B")]
    plan = solve(Network(DIAMOND), flows, tunnels=SHARES | {"A>B": ["AB"]}, keep_splits=True)

    assert plan.rates.tolist() == [0, 10]
    assert load_plan(forge(plan)).solution.routing.shares == pytest.approx([0.9, 0.1, 1])
    assert "not split" in failures(forge(plan, lambda t: t["supplement"]["idle_shares"].reverse()))


def test_a_live_node_cannot_be_listed_as_failed(forge):
    plan = solve(Network(DIAMOND), [("A", "D")], down="B")
    path = forge(plan, lambda text: text["supplement"]["failed_nodes"].append("C"))

    assert failures(path) == "node 'C' is listed as failed, but has a link up."


@pytest.mark.parametrize(
    ("network", "version"),
    [
        (Network(DIAMOND, router_ids={"A": "10.0.0.1"}, sids={"A": 1}), 1),
        (Network(DIAMOND, risk_groups={"duct": ["B-A", "node:C"]}), 1),
        (Network([*DIAMOND, DIAMOND[0]], risk_groups={"duct": ["B-A"]}), 3),
        (Network(DIAMOND, no_transit=["A"]), 3),
        (Network(TWINS), 3),
    ],
)
def test_format_3_is_written_only_where_it_is_needed(forge, network, version):
    path = forge(solve(network, [("A", "B")]))
    loaded = load_plan(path).network

    assert json.loads(path.read_text())["format"] == version
    for name in ("links", "no_transit", "router_ids", "sids"):
        assert getattr(loaded, name) == getattr(network, name)
