import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairlane.allocation.plan_file.storage import (
    load_plan,
    plan_document,
    plan_from_document,
    save_plan,
)
from fairlane.allocation.result import Allocation
from fairlane.errors import InputError, UnreachableWarning
from fairlane.model.flows import Flow, Flows
from fairlane.model.links import Link, Module
from fairlane.model.network import Network
from fairlane.planning import solve
from fairlane.verification.verdict import verify

ODD_NAME = 'Zürich "HB",\n'


@pytest.fixture(scope="module")
def allocation():
    """Uses every field of format 1."""
    network = Network(
        [
            ("A", "B", 10 / 3, 2),
            Link("A", "B", 7, 1, "backup", latency=0.0, modules=(Module(10, 2.5),), circuit="c7"),
            Link(ODD_NAME, "B", math.inf, latency=4.5),
        ],
        junctions=["B"],
        risk_groups={"duct": ["backup", "Island"]},
        nodes=["Island"],
        coordinates={"A": (8.5, 47.4)},
        name="test",
    )
    flows = Flows.of(
        [
            Flow("A", ODD_NAME, "power(full=11, exponent=0.3)", minimum=1, id="video"),
            Flow("A", "B", "empirical(3, 3, 9)", demand=8),
            Flow(ODD_NAME, "A", "sigmoid(full=2)"),
            Flow("B", "A", weight=0.1, priority=1, demand=3),
            Flow("A", "Island", priority=1),
        ]
    )
    flows.generated, flows.priority_names = True, {1: "bulk"}
    flows.period = "weekdays"
    flows.extra = {"owner": ["=x", None, 7, 2.5, True]}
    with pytest.warns(UnreachableWarning):
        solved = solve(network, flows, headroom=np.float64(0.1), spare=True, paths=2)
    rounded = replace(solved.solution, exact_min_utility=0.5, exact_total_rate=20.0)
    options = replace(solved.problem.options, fair="share", routing="balanced")
    problem = replace(solved.problem, options=options)
    return Allocation(problem, replace(rounded, exact_rates=np.full(5, 4.0)))


def arrays(allocation):
    flows, solution, network = allocation.flows, allocation.solution, allocation.network
    yield from (flows.demand, flows.weight, flows.priority, flows.minimum, allocation.utilities)
    yield from (network.tail, network.head, solution.rates, solution.unreachable)
    yield from (solution.routing.rates, solution.exact_rates)
    for record in (solution.routing.paths, allocation.problem.allowed, *solution.levels):
        yield from vars(record).values()


def test_round_trip_is_exact(allocation, tmp_path):
    save_plan(allocation, tmp_path / "plan.json")
    loaded = load_plan(tmp_path / "plan.json")
    for ours, theirs in zip(arrays(allocation), arrays(loaded), strict=True):
        np.testing.assert_array_equal(ours, theirs)
    assert loaded.problem.options == allocation.problem.options
    assert loaded.network.links == allocation.network.links
    assert loaded.network.coordinates == {"A": (8.5, 47.4)}
    assert loaded.flows.period == "weekdays"
    assert loaded.network.junctions == {"B"}
    assert loaded.network.risk_groups == allocation.network.risk_groups
    assert (loaded.flows.extra, loaded.flows.priority_names) == (
        allocation.flows.extra,
        {1: "bulk"},
    )
    assert (loaded.flows.generated, loaded.solution.exact_total_rate) == (True, 20.0)
    assert plan_document(loaded) == plan_document(allocation)


def test_file_is_strict_json_with_a_line_a_flow(allocation, tmp_path):
    save_plan(allocation, tmp_path / "plan.json")
    text = (tmp_path / "plan.json").read_text("utf-8")
    document = json.loads(text, parse_constant=pytest.fail)
    lines = [json.loads(line.rstrip(",")) for line in text.split("\n") if '"utility"' in line]
    assert lines == document["flows"]
    assert document["format"] == 1
    assert set(lines[0]) >= {"id", "source", "target", "rate", "utility", "paths"}
    assert set(lines[0]["paths"][0]) == {"nodes", "links", "rate"}


def test_format_1_has_no_new_field_below_the_top_level(allocation):
    document = plan_document(allocation)
    released = json.loads((Path(__file__).parents[1] / "compatibility/plan-1.json").read_bytes())
    assert document["options"].keys() == released["options"].keys()
    assert all(
        k.keys() == released["network"]["links"][0].keys() for k in document["network"]["links"]
    )


@pytest.mark.parametrize(
    ("rules", "options"),
    [
        ({"max_latency": 9.5}, {}),
        ({"max_hops": 3}, {}),
        ({"avoid": ["backup", "node:Island"]}, {}),
        ({}, {"max_stretch": 1.5}),
    ],
)
def test_rules_on_paths_need_format_2(rules, options):
    links = [Link("A", "B", 5, latency=1), Link("A", "B", 0, id="backup", latency=2)]
    plan = solve(Network(links, nodes=["Island"]), [Flow("A", "B", **rules)], **options)
    document = plan_document(plan)
    assert document["format"] == 2
    loaded = plan_from_document(document, "plan").problem
    assert loaded.rules is not None
    assert loaded.has_rules_of(plan.problem)


def test_the_documented_example_is_a_plan(tmp_path):
    page = (Path(__file__).parents[2] / "docs/reference/plan-format.md").read_text("utf-8")
    example = json.loads(page.split("```")[1].removeprefix("json")) | {"note": "ours"}
    (tmp_path / "plan.json").write_text(json.dumps(example), "utf-8-sig")
    assert verify(tmp_path / "plan.json").optimal


def test_many_flows_span_batches(diamond):
    allocation = solve(diamond, Flows(["A"] * 1100, ["D"] * 1100), method="ecmp")
    document = plan_document(allocation)
    assert plan_from_document(document, "plan").paths(1099) == allocation.paths(1099)
    document["flows"][1050]["paths"][1]["nodes"][1] = "c"
    with pytest.raises(InputError, match=r"flows\[1050\]: in paths\[1\].*Did you mean 'C'"):
        plan_from_document(document, "plan")


def test_a_python_function_is_marked_as_sampled(diamond, tmp_path):
    allocation = solve(diamond, [("A", "D", lambda rate: math.sqrt(rate / 80))])
    save_plan(allocation, tmp_path / "plan.json")
    assert plan_document(load_plan(tmp_path / "plan.json"))["flows"][0]["sampled"]
    assert load_plan(tmp_path / "plan.json").utilities == pytest.approx([0.5])
    assert "sampled" in verify(tmp_path / "plan.json").summary()


def test_a_failed_write_keeps_the_old_file(tmp_path):
    (tmp_path / "plan.json").write_text("old")
    with pytest.raises(InputError, match="is not text"):
        save_plan(solve(Network([("A", "\ud800", 1)])), tmp_path / "plan.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def edited(document, place, value):
    *parents, last = place
    part = document
    for key in parents:
        part = part[key]
    part[last] = value
    return document


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (["format"], 5, "format 5.*Upgrade"),
        (["claim"], "perfect", r"\$\.claim"),
        (["options", "headroom"], 2, "options: headroom"),
        (["options", "headrom"], 0, "Did you mean 'headroom'"),
        (["network", "nodes", 0, "id"], "B", "listed twice"),
        (["network", "links", 1, "source"], "a", r"links\[1\].*Did you mean 'A'"),
        (["network", "links", 1, "capacity"], -1, r"links\[1\]\.capacity"),
        (["flows", 1, "rate"], "fast", r"flows\[1\].*\$\.rate"),
        (["flows", 1, "minimun"], 1, r"flows\[1\].*minimun"),
        (["flows", 1, "id"], "video", r"flows\[1\]: two flows"),
        (["flows", 1, "target"], "Z", r"flows\[1\].*no node 'Z'"),
        (["flows", 1, "utility_function"], "exec(1)", r"flows\[1\].*no utility shape"),
        (["flows", 2, "allowed_paths"], None, r"flows\[2\].*allowed_paths"),
        (["flows", 0, "paths", 0, "links"], [], "'video', there are no links"),
        (["flows", 0, "paths", 0, "links", 0], "bakup", "Did you mean 'backup'"),
        (["flows", 0, "paths", 0, "nodes"], ["A"], "one more node than links"),
        (["flows", 0, "paths", 0, "nodes", 1], "Island", "does not run from 'A' to 'Island'"),
        (["flows", 1, "avoid"], ["dukt"], r"flows\[1\].*Did you mean 'duct'"),
        (["supplement", "links", 0, "id"], "bakup", "supplement.links: .*Did you mean 'backup'"),
        (["supplement", "risk_groups", "duct"], ["Z"], "supplement.risk_groups: .*'Z'"),
        (["supplement", "exact_rates"], [1], "one rate for each flow"),
        (["unreachable"], ["vidoe"], "unreachable: there is no flow"),
        (["levels", 0, "prices", 0, "link"], "gone", r"levels\[0\].*no link 'gone'"),
    ],
)
def test_a_malformed_plan_names_the_place(allocation, place, value, message):
    with pytest.raises(InputError, match=f"^mine: .*{message}"):
        plan_from_document(edited(plan_document(allocation), place, value), "mine")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"", "not a whole JSON plan"),
        (b'{"format": 1, "flows": [{"id"', "not a whole JSON plan"),
        (b"source,target\n", "not a whole JSON plan"),
        (b'{"format": 1, "options": {"\xff": 1}}', "not a whole JSON plan"),
        (b'{"format": 1, "x": NaN}', "not a whole JSON plan"),
        (b"[]", "Expected `object`"),
        (b"{}", "missing required field `format`"),
        (b'{"flows": 7, "format": 5}', "format 5"),
        (b'{"schedule_format": 1}', "a schedule, not a plan"),
        (b'{"flows": ' + b"[" * 100_000, "nested"),
    ],
    ids=lambda value: str(value[:24]),
)
def test_a_file_that_is_no_plan_is_refused(tmp_path, text, message):
    (tmp_path / "plan.json").write_bytes(text)
    with pytest.raises(InputError, match=f"plan.json: .*{message}"):
        load_plan(tmp_path / "plan.json")


def places(part, trail=()):
    keys = part if isinstance(part, dict) else range(len(part)) if isinstance(part, list) else ()
    for key in keys:
        yield (*trail, key)
        yield from places(part[key], (*trail, key))


ODD_VALUES = [None, True, 0, -1, 1e308, 5e-324, 10**30, "", "A", [], {}, [[]]]


@given(st.data())
def test_no_edit_gives_a_traceback(allocation, data):
    place = data.draw(st.sampled_from(list(places(plan_document(allocation)))))
    for value in ODD_VALUES:
        try:
            loaded = plan_from_document(edited(plan_document(allocation), place, value), "mine")
        except InputError as error:
            assert str(error).startswith("mine: ")
        else:
            assert verify(loaded).summary().startswith(("Verified", "FAILED"))


def test_rejected_steps_need_no_newer_format():
    plan = solve(Network([("A", "B", 10)]), [("A", "B", "step(6)"), ("A", "B", "step(7)")])
    document = plan_document(plan)

    assert document["format"] == 1
    assert plan_from_document(document, "plan").solution.rejected.tolist() == [1]


def test_a_model_file_is_not_called_a_broken_plan(tmp_path):
    path = tmp_path / "model.toml"
    path.write_text('network = "links.csv"\n')
    with pytest.raises(InputError, match="this is a model, and a saved plan is needed"):
        load_plan(path)
