import math

import pytest

from fairlane import Flow, Flows, InputError, Network


def test_a_pair_may_have_several_flows():
    assert Flows.of([("A", "B"), ("A", "B"), Flow("A", "B", id="x")]).ids == ["A>B", "A>B#2", "x"]


def test_an_unknown_node_suggests_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'Berlin'"):
        Flows.of([("Berlni", "Bonn")]).endpoints(Network([("Berlin", "Bonn", 1)]))


@pytest.mark.parametrize(
    ("flow", "message"),
    [
        (Flow("A", "A"), "same node"),
        (Flow("A", "B", demand=-1), "negative or NaN demand"),
        (Flow("A", "B", demand=math.nan), "negative or NaN demand"),
        (Flow("A", "B", weight=0), "weight above 0"),
        (Flow("A", "B", demand=1, minimum=2), "minimum above its demand"),
        (Flow("A", "B", priority=0.5), "whole number"),
        (Flow("A", "B", id="first"), "two flows"),
        (Flow("A", "B", "linear(full=1)"), "cannot be compared"),
    ],
)
def test_bad_flows_are_refused(flow, message):
    with pytest.raises(InputError, match=message):
        Flows.of([Flow("A", "B", id="first"), flow])
