"""Studies search for paths by themselves, so each must honour transit and bundles."""

import pytest

import fairlane
from fairlane import Link, Network

DRAINED = Network([(*ends, 100) for ends in ("AM", "MZ", "AP", "PZ")], no_transit=["M"])
BUNDLED = Network(
    [*[Link("A", "Z", 100, bundle="ae0", min_links=2)] * 3, ("A", "P", 50), ("P", "Z", 50)]
)
DEMAND = {("A", "Z"): 200}


@pytest.mark.parametrize("method", ["exact", "ecmp", "ummf"])
def test_growth_counts_no_path_through_a_drained_router(method):
    assert fairlane.growth(DRAINED, DEMAND, methods=[method]).factor() == pytest.approx(0.5)


def test_the_concurrent_flow_counts_none_either():
    assert fairlane.max_concurrent_flow(DRAINED, DEMAND).fraction == pytest.approx(0.5, rel=2e-3)


def test_a_purchase_goes_round_a_drained_router():
    purchases = fairlane.expand(DRAINED, DEMAND, module=100).purchases

    assert sorted(purchase.link for purchase in purchases) == ["A-P", "P-Z"]


@pytest.mark.parametrize("settings", [{}, {"paths": 1}, {"tunnels": {"A>Z": ["AZ"]}}], ids=str)
def test_a_bundle_that_loses_any_member_keeps_the_others(settings):
    carried = 200 if settings else 250
    result = fairlane.growth(BUNDLED, DEMAND, fail="links", **settings)

    assert result.factor("link:A-Z") == pytest.approx(carried / 200)
    if settings:
        with pytest.raises(fairlane.InputError, match="with bundles"):
            fairlane.expand(BUNDLED, DEMAND, module=100, fail="links", **settings)
    else:
        assert not fairlane.expand(BUNDLED, DEMAND, module=100, fail="links").purchases


@pytest.mark.filterwarnings("ignore::fairlane.FairlaneWarning")
def test_a_sweep_fails_a_bundle_with_its_last_spare_member():
    result = fairlane.sweep(BUNDLED.with_down("A-Z"), DEMAND, fail="links")
    carried = {row.scenario: row.total_rate for row in result.rows}

    assert carried["link:A-Z#2"] == pytest.approx(50)
