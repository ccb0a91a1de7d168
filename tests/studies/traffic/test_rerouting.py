from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from fairlane.studies.traffic.rerouting import reroute


def plain_lp(pairs, excess, unused):
    """One variable for each pair on each circuit, then one for what the pair gets through."""
    nodes = sorted({node for pair in pairs for node in pair})
    incidence = np.array([[(n == s) - (n == t) for s, t in pairs] for n in nodes])
    count = len(pairs)
    balance = np.hstack([np.kron(np.eye(count), incidence), np.zeros((count * len(nodes), count))])
    for pair in range(count):
        balance[pair * len(nodes) : (pair + 1) * len(nodes), pair - count] = -incidence[:, pair]
    return -linprog(
        np.r_[np.zeros(count**2), -np.ones(count)],
        A_ub=np.hstack([np.tile(np.eye(count), count), np.zeros((count, count))]),
        b_ub=unused,
        A_eq=balance,
        b_eq=np.zeros(len(balance)),
        bounds=[(0, None)] * count**2 + [(0, most) for most in excess],
    ).fun


def test_a_chain_carries_what_its_tightest_circuit_has_left():
    pairs = [("A", "D"), ("A", "B"), ("B", "C"), ("C", "D"), ("D", "A")]
    excess = np.array([[5.0, 0, 0, 0, 0], [1, 0, 0, 0, 0], [0, 0, 0, 0, 0], [5, 0, 0, 0, 0]])
    unused = np.array([[0.0, 4, 2, 3, 9], [0, 4, 2, 3, 9], [1, 1, 1, 1, 1], [0, 4, 0, 3, 9]])
    assert reroute(pairs, excess, unused) == pytest.approx([2, 1, 0, 0])


@given(seed=st.integers(0, 10**6), unit=st.sampled_from([1e-6, 1, 1e6]))
def test_warm_solves_match_a_plain_lp(seed, unit):
    random = np.random.default_rng(seed)
    pairs = [pair for pair in permutations("EBACD", 2) if random.random() < 0.8]
    balance = random.normal(0.3, 1, (4, len(pairs))) * random.lognormal(0, 1.5, len(pairs))
    excess, unused = np.maximum(-balance, 0), np.maximum(balance, 0)
    expected = [plain_lp(pairs, *interval) for interval in zip(excess, unused, strict=True)]
    assert reroute(pairs, excess * unit, unused * unit) / unit == pytest.approx(expected, abs=1e-6)
