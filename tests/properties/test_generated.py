"""Every feature, on networks of 20 to 45 nodes with wide ranges. `tests.stress` runs many more."""

import pytest

from tests.stress.checks import check
from tests.stress.instances import FEATURES, GIVEN_FEATURES, LATER_FEATURES


@pytest.mark.parametrize(("seed", "feature"), list(enumerate(FEATURES | LATER_FEATURES)))
def test_each_feature_is_proved_on_a_large_network_with_wide_ranges(seed, feature):
    guaranteed = {"minimums", "flats"}
    without = {"fixed routes", "router limits"} if feature in guaranteed else guaranteed
    assert check(seed, given=["large", "wide", feature], without=without)


@pytest.mark.parametrize("given", [["tenants"], ["survival"], GIVEN_FEATURES], ids=" and ".join)
def test_tenants_and_survival_are_proved_with_wide_ranges(given):
    assert sum(check(seed, given=["wide", *given], without=["large"]) for seed in range(2))


@pytest.mark.parametrize("seed", range(100, 160, 10))
def test_random_combinations_are_proved(seed):
    assert sum(map(check, range(seed, seed + 10))) >= 8


RARE = {
    "a bundle below the LP's tolerance": 51419,
    "a tiny flow beside steps": 50606,
    "a tinier flow beside steps": 200633,
    "a small link narrowed out of a large cut": 80600,
}


@pytest.mark.parametrize("seed", RARE.values(), ids=RARE)
def test_rare_rounding_faults_are_proved(seed):
    assert check(seed, without=LATER_FEATURES)
