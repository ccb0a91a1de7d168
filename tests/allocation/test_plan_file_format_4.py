"""Plans with tenants, or with a routing for each failure, saved and read back."""

import pickle
from dataclasses import replace
from functools import reduce
from operator import getitem

import numpy as np
import pytest

from fairlane import InputError, Network, solve, verify
from fairlane.allocation.plan_file.recoveries import paths_of, splits_of
from fairlane.allocation.plan_file.storage import plan_document, plan_from_document
from fairlane.model.routing import Paths
from tests.verification import test_forged_survival as survival
from tests.verification import test_forged_tenants as tenants
from tests.verification.plans import level, on_wire

PLANS = tenants.FAIR | survival.SOUND


def again(plan):
    return plan_from_document(plan_document(plan), "plan.json")


@pytest.mark.parametrize("name", PLANS)
def test_a_plan_reads_back_whole(name):
    document, loaded = plan_document(PLANS[name]), again(PLANS[name])

    assert document["format"] == 4
    assert plan_document(loaded) == document
    assert verify(loaded) == verify(pickle.loads(pickle.dumps(loaded))) == verify(PLANS[name])


def test_flows_that_split_alike_share_a_record():
    routes = {0: {(0,): 0.1, (1, 2): 0.9}, 1: {(0, 1): 0.1, (2,): 0.9}, 2: {(3,): 1}}
    routes |= {3: routes[0], 5: {(0,): 0.2, (1, 2): 0.8}}
    paths = survival.shared(routes)
    problem = on_wire([{}] * 6, [0] * 6).problem
    problem = replace(problem, network=survival.kite().network)
    splits = splits_of(paths)

    assert [split.flows for split in splits] == [[0, 3], [1], [2], [5]]
    assert all(map(np.array_equal, vars(paths_of(problem, splits)).values(), vars(paths).values()))
    assert len(paths_of(problem, splits_of(Paths.of([])))) == 0


def test_tenants_and_weights_keep_their_text():
    names, weights = [np.float32(0.1), "0.1", np.nan], [np.float32(0.1), None, 0.4]
    plan = tenants.on_wire(
        names, [{}] * 3, [1, 1, 8], level(20, [0, 1, 2], {0: 1}), weights=weights
    )

    assert again(plan).problem.tenants.weight.tolist() == [0.1, 0.4]
    assert verify(again(plan)).optimal


def test_a_function_is_sampled_where_its_tenants_other_flows_stop():
    utilities = ["linear(full=40)", lambda rate: min(rate / 350, 1) ** 0.5, "linear(full=40)"]
    # At a utility of 0.2, the first two flows have 8 and 14, which is as much as the third.
    stops = level(22, [0, 2], {0: 1}), level(108, [1], {1: 1})
    plan = tenants.forked([8, 100, 22], *stops, utilities=utilities)

    assert verify(plan).optimal
    assert verify(again(plan)).optimal


def test_directed_links_still_fail_in_the_same_pairs():
    network = Network([(*ends, size) for ends in ("AB", "BA") for size in (10, 6)], duplex=False)
    network = network.with_capacity({"B>A": 6, "B>A#2": 10})
    plan = solve(network, [("A", "B"), ("B", "A")], survive="links")

    assert again(plan).network.spans() == network.spans() == [(0, 2), (1, 3)]
    assert verify(again(plan)).optimal


def test_an_older_plan_may_hold_a_note_called_survival():
    document = plan_document(on_wire([{}], [10], level(10, [0], {0: 1}))) | {"survival": "mine"}

    assert verify(plan_from_document(document, "")).optimal


FIRST = ["survival", "recoveries", 0]


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (["survival"], None, "survival: Expected `object`, got `null`. Mend it"),
        (["survival", "extra"], 1, "survival: .*unknown field `extra`"),
        (["survival", "unprotected_rates"], [1], "unprotected_rates must have one rate for each"),
        (["survival", "standby", 1, "flows"], [0], "standby: flow 'A>B', at position 0, is listed"),
        (["survival", "standby", 1, "paths"], [[4]], r"standby\[1\]: .* only the arcs 0 to 3"),
        ([*FIRST, "failure"], "link:A-X", r"recoveries\[0\]: the network has no link"),
        ([*FIRST, "cut_off"], [2], r"recoveries\[0\]: no flow is at position 2"),
        ([*FIRST, "cut_off"], [1, 1], "'B>D', at position 1, is listed twice"),
        ([*FIRST, "splits", 0, "flows"], [-1], r">= 0 - at `\$.recoveries\[0\].splits\[0\].flows"),
        ([*FIRST, "splits", 0, "paths"], [[]], "length >= 1"),
        ([*FIRST, "splits", 0, "paths"], [[2**40]], "<= 2147483647"),
        ([*FIRST, "splits", 0, "shares"], [-1], ">= 0.0"),
        ([*FIRST, "splits", 0, "shares"], [1, 1], r"recoveries\[0\]: splits\[0\]: .*one share"),
        (["levels", 0, "failure"], "node:X", r"levels\[0\]: the network has no link, node"),
        (["options", "survive"], ["ducts"], "options: .*not known"),
        (["options", "survive"], ["groups"], "options: the network has no risk groups"),
        (["options", "fair_by"], "tenant", "flows: the flows have no column 'tenant'"),
    ],
)
def test_a_damaged_plan_names_the_place(place, value, message):
    document = plan_document(survival.kite())
    reduce(getitem, place[:-1], document)[place[-1]] = value

    with pytest.raises(InputError, match=f"^plan.json: .*{message}"):
        plan_from_document(document, "plan.json")
