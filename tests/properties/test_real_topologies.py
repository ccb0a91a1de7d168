"""Real topologies with wild numbers: too large for the reference, so the proof is the check.

Rounding faults need many levels and tiny flows to show, which the small problems lack.
"""

from functools import cache

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from benchmarks.instances import topology
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.model.utility import shapes
from fairlane.planning import Solver
from fairlane.verification.verdict import verify
from tests.strategies import few

pytestmark = pytest.mark.filterwarnings("ignore::fairlane.errors.UnreachableWarning")

FLOW_COUNT = 120
SHAPES = [shapes.step, shapes.elastic, shapes.delay_adaptive, lambda full: shapes.power(full, 0.5)]
cached_topology = cache(topology)


@few(12)
@given(
    name=st.sampled_from(["sndlib/abilene", "sndlib/polska", "sndlib/geant"]),
    seed=st.integers(0, 2**32),
    has_utilities=st.booleans(),
    classes=st.sampled_from([3, 1]),
    spare=st.booleans(),
)
@example(name="sndlib/polska", seed=865052834, has_utilities=True, classes=3, spare=True)
@example(name="sndlib/polska", seed=35, has_utilities=True, classes=3, spare=True)
def test_cold_and_warm_solves_are_proved(name, seed, has_utilities, classes, spare):
    graph, random = cached_topology(name), np.random.default_rng(seed)
    network = Network([(*ends, 10 ** random.uniform(0, 5)) for ends in graph.edges])
    ends = np.transpose([random.choice(len(graph), 2, replace=False) for _ in range(FLOW_COUNT)])
    sizes = 10 ** random.uniform(-2, 6, FLOW_COUNT)
    utilities = [random.choice(SHAPES)(size) for size in sizes]
    wants = {"utilities": utilities} if has_utilities else {"demand": sizes}
    flows = Flows(*ends, priority=random.integers(classes, size=FLOW_COUNT), **wants)
    solver = Solver(network, flows, spare=spare)
    for capacities in ({}, {random.choice(network.links).id: 0}):
        verdict = verify(solver.solve(network.with_capacity(capacities)))
        assert verdict.optimal, verdict.summary()
