"""Section IV of Chou and Lin, with the slips in its figures mended."""

import pytest

import fairlane

OTHERS = {"B>D": ["BD"], "C>D": ["CD"]}


def test_multi_path_gives_everyone_the_same_utility(diamond, diamond_flows):
    plan = fairlane.solve(diamond, diamond_flows)

    assert plan.rates == pytest.approx([8, 4, 8], rel=1e-12)
    assert plan.utilities == pytest.approx([0.64] * 3, rel=1e-12)
    splits = {"".join(path.nodes): path.rate for path in plan.paths("A>D")}
    assert splits == pytest.approx({"ABD": 6, "ACD": 2}, rel=1e-12)
    assert fairlane.verify(plan).optimal


@pytest.mark.parametrize(
    ("method", "route", "rates", "utilities"),
    [
        ("wmmf", "ABD", [5, 5, 10], [0.25, 0.85, 0.7]),
        ("ummf", "ABD", [6.875, 3.125, 10], [0.47265625, 0.47265625, 0.7]),
        # r**2 = 3 * (10 - r) + 40 has the root 7, and r**2 + 12 * r = 100 the root 136**0.5 - 6.
        ("ummf", "ACD", [7, 136**0.5 - 6, 3], [0.49, 1, 0.49]),
    ],
)
def test_single_path_results(diamond, diamond_flows, method, route, rates, utilities):
    plan = fairlane.solve(diamond, diamond_flows, method=method, tunnels={"A>D": [route], **OTHERS})

    assert plan.rates == pytest.approx(rates, rel=1e-12)
    assert plan.utilities == pytest.approx(utilities, rel=1e-12)
    assert fairlane.verify(plan).ok


def test_tables(diamond, diamond_flows):
    plan = fairlane.solve(diamond, diamond_flows)

    fractions = plan.fraction_table().set_index(["flow", "link"])["fraction"]
    assert dict(fractions["A>D"]) == pytest.approx(
        {"A>B": 0.75, "B>D": 0.75, "A>C": 0.25, "C>D": 0.25}
    )
    links = plan.link_table().set_index("link")
    assert dict(links["load"]) == pytest.approx({"A>B": 6, "B>D": 10, "A>C": 2, "C>D": 10})
    assert list(links.index[links["bottleneck"]]) == ["B>D", "C>D"]
    (level,) = plan.level_table().itertuples()
    assert (level.level, level.flows, level.bottlenecks) == (pytest.approx(0.64), 3, ("B>D", "C>D"))
    assert list(plan.flow_table()["status"]) == ["limited"] * 3
    assert sorted(plan.path_table()["hops"]) == ["A > B > D", "A > C > D", "B > D", "C > D"]
