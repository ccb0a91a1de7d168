import pytest

from fairlane.allocation.order import is_epsilon_approximation, utility_order
from fairlane.errors import InputError
from fairlane.planning import solve


@pytest.mark.parametrize(
    ("first", "second", "order"),
    [
        ([0.3, 0.3], [1.0, 0.2], 1),
        ([0.9, 0.2, 0.4], [0.2, 0.5, 0.5], -1),
        ([0.1 + 0.2, 0.7], [0.7, 0.3], 0),
        ([2e-20, 1], [1e-20, 1], 1),
    ],
)
def test_the_worst_difference_decides(first, second, order):
    assert utility_order(first, second) == order
    assert utility_order(second, first) == -order


def test_multi_path_beats_single_path_in_the_papers_example(diamond, diamond_flows):
    exact, single = (solve(diamond, diamond_flows, method=name) for name in ("exact", "ummf"))
    assert utility_order(exact, single) == 1
    assert not is_epsilon_approximation(single, exact, 0.1)


@pytest.mark.parametrize(
    ("candidate", "is_close"),
    [
        ([0.2, 0.5, 0.9], True),
        ([0.85, 0.19, 0.46], True),
        ([0.19, 0.51, 0.51], True),
        ([0.18, 0.9, 0.9], False),
        ([0.19, 0.5 + 1e-12, 0.6], False),
    ],
)
def test_an_approximation_is_close_until_it_overtakes(candidate, is_close):
    assert is_epsilon_approximation(candidate, [0.2, 0.5, 0.9], 0.1) is is_close


@pytest.mark.parametrize("other", [[0.5], [0.5, float("nan")], [0.5, -1]])
def test_unlike_vectors_are_refused(other):
    with pytest.raises(InputError):
        utility_order([0.5, 0.5], other)
