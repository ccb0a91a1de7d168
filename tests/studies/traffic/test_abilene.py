"""Chou and Lin's study on the measured trace, against an independent calculation."""

import pytest

from fairlane.planning import solve
from fairlane.readers.histories import read_history
from fairlane.readers.networks import read_network
from fairlane.studies.traffic.comparison import compare_methods
from fairlane.studies.traffic.evaluation import evaluate
from fairlane.studies.traffic.split import split_history

ATLANTA = {"ATLAM5": "ATLAng"}


@pytest.fixture(scope="module")
def abilene(public_data):
    network = read_network(public_data / "abilene" / "links.csv")
    history = read_history(public_data / "abilene" / "abilene-2004.csv.gz", network)
    parts = split_history(history.merged(ATLANTA), until="2004-04-21", test_until="2004-04-26")
    return network.merged(ATLANTA), *parts


@pytest.fixture(scope="module")
def table(abilene):
    return compare_methods(*abilene, capacities="500M,1G").table()


@pytest.mark.parametrize(
    ("figure", "capacity", "expected"),
    [
        ("min_utility", 1000, [94.30, 85.42, 55.05]),
        ("min_utility", 500, [56.40, 41.15, 9.96]),
        ("excess_demand", 1000, [1.53, 2.02, 3.11]),
        ("excess_demand", 500, [14.64, 14.75, 18.06]),
    ],
)
def test_exact_ummf_and_wmmf(table, figure, capacity, expected):
    percentages = 100 * table.loc[table["capacity"] == capacity, figure]
    assert percentages.tolist() == pytest.approx(expected, abs=0.05)


def test_spare_capacity_takes_nothing_away_and_lowers_the_excess(abilene):
    network, train, test = abilene
    plain, spare = (
        solve(network.with_capacity("10G"), history=train, spare=spare) for spare in (False, True)
    )
    assert (spare.rates >= plain.rates * (1 - 1e-9)).all()
    assert evaluate(spare, test).excess_demand < evaluate(plain, test).excess_demand / 2
