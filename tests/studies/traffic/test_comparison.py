import numpy as np
import pytest

from fairlane.errors import InputError
from fairlane.model.history import History
from fairlane.model.network import Network
from fairlane.planning import solve
from fairlane.studies.traffic.comparison import compare_methods
from fairlane.studies.traffic.evaluation import evaluate
from fairlane.studies.traffic.generation import generate_history
from fairlane.studies.traffic.split import split_history

RING = Network([("A", "B", 10), ("B", "C", 40), ("C", "D", 25), ("D", "A", 5)])


@pytest.fixture(scope="module")
def parts():
    return split_history(generate_history(RING, days=1, load=1.5))


@pytest.mark.parametrize("options", [{}, {"headroom": 0.2, "paths": 1}, {"spare": True}])
def test_each_row_equals_a_fresh_plan_and_none_beats_the_least_excess(parts, options):
    train, test = parts
    table = compare_methods(RING, train, test, capacities="50%,400%", **options).table()
    assert table["capacity"].tolist() == [10] * 3 + [80] * 3
    assert table["generated"].all()
    for row in table.itertuples():
        plan = solve(RING.scaled(row.scale), history=train, method=row.method, **options)
        assert row.min_utility == pytest.approx(plan.min_utility)
        assert row.total_rate == pytest.approx(plan.total_rate)
        assert row.excess_demand == pytest.approx(evaluate(plan, test).excess_demand)
        assert row.train_excess_demand >= row.least_excess_demand - 1e-8


def test_the_price_of_fairness_on_one_link():
    """Of 19 Mbit/s, fairness gives 6 and 13. The most is carried with 10 and 9."""
    network = Network([("A", "B", 19), ("B", "C", 100)])
    traffic = History(None, (("A", "B"), ("A", "C")), np.array([[10.0, 5], [5, 45]]))
    study = compare_methods(network, traffic, traffic, capacities="100%", methods=["exact"])
    (row,) = study.table().itertuples()
    assert study.flow_table()["rate"].tolist() == pytest.approx([6, 13])
    assert row.least_excess_demand == pytest.approx((0 + 36 / 50) / 2)
    assert row.price_of_fairness == pytest.approx((4 / 15 + 32 / 50) / 2 - 36 / 100)


def test_processes_give_the_same_table(parts):
    alone, shared = (
        compare_methods(RING, *parts, capacities="5:15:5", jobs=jobs).table() for jobs in (1, 2)
    )
    assert shared["method"].tolist() == alone["method"].tolist()
    numbers = alone.select_dtypes("number").columns
    assert shared[numbers].to_numpy() == pytest.approx(alone[numbers].to_numpy(), abs=1e-6)


def test_an_unknown_method_is_refused(parts):
    with pytest.raises(InputError, match="Did you mean 'exact'"):
        compare_methods(RING, *parts, methods="ummf,exakt")
