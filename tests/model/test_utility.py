import math

import numpy as np
import pytest

from fairlane import InputError, utility
from fairlane.errors import InputWarning
from fairlane.model.utility.notation import format_utility, parse_utility
from fairlane.utility import Utilities

SHAPES = [
    "linear(full=2G)",
    "power(full=10, exponent=0.5)",
    "polynomial(0, 0.12, 0.01)",
    "points(0:0, 5:0.8, 10:1)",
    "log(full=10, curvature=3)",
    "sigmoid(10, 2, 30)",
    "elastic(full=10)",
    "delay-adaptive(full=10)",
    "Rate_Adaptive(10)",
    "empirical(4, 1, 2)",
]


@pytest.mark.parametrize(
    ("text", "rate", "value"),
    [
        ("linear(full=2G)", 500, 0.25),
        ("power(full=10, exponent=2)", 5, 0.25),
        ("polynomial(0.4, 0.03)", 0, 0.4),
        ("polynomial(0.4, 0.03)", 99, 1),
        ("points(5:0.8, 10:1)", 2.5, 0.4),
        ("log(full=10, curvature=3)", 5, math.log(2.5) / math.log(4)),
        ("sigmoid(full=10)", 5, 0.5),
        ("real-time(full=3)", 2.999, 0),
        ("step(3)", 3, 1),
        ("empirical(0, 0, 4, 4)", 0, 0.5),
        ("empirical(0, 0, 4, 4)", 2, 0.625),
        ("empirical(0, 0, 4, 4)", 4, 1),
    ],
)
def test_values(text, rate, value):
    assert parse_utility(text)(rate) == pytest.approx(value)


@pytest.mark.parametrize("level", [1e-3, 0.3, 0.9, 1])
def test_need_inverts_value_in_a_column_of_mixed_shapes(level):
    column = Utilities.of([*SHAPES, math.tanh]).take(np.arange(len(SHAPES), -1, -1))

    assert column.value(column.need(level)) == pytest.approx(level, rel=1e-7)


def test_a_utility_above_zero_at_rest_needs_nothing_at_first():
    assert list(Utilities.of(["polynomial(0.4, 0.03)", "empirical(0, 5)"]).need(0.4)) == [0, 0]


@pytest.mark.parametrize("text", [*SHAPES, "step(3)"])
def test_text_round_trips_exactly(text):
    original = parse_utility(text)
    rates = np.linspace(0, original.full, 17)

    assert list(parse_utility(format_utility(original))(rates)) == list(original(rates))


def test_the_quick_path_for_powers_keeps_every_row_in_its_place():
    odd = ["", None, "linear(full=\n7)", "power(full=1G, exponent=2)", "power(full=5., exponent=3)"]
    cells = [*odd, *(f"linear(full={rate})" for rate in range(5)), "step(9)"]

    assert list(Utilities.of(cells).full) == [math.inf, math.inf, 7, 1000, 5, *range(5), 9]


def test_a_function_is_full_where_it_stops_rising():
    assert utility.custom(lambda rate: min(rate / 10, 0.5), full=20).full == pytest.approx(5)


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("points(0:0, 5:0.8, 10:0.7)", "decreases at rate 10"),
        ("polynomial(0, 0.5, -0.1)", "decreases before"),
        (lambda rate: math.sin(rate) ** 2 / 2, "decreases"),
        (lambda rate: math.nan, "NaN"),
        ("power(full=1, exponent=-1)", "above 0"),
        ("power(full=1, exponent=0)", "above 0"),
        ("linear(full=-1)", "0 or more"),
        ("linear(full=nan)", "not a rate"),
        ("linear(top=1)", r"linear\(full="),
        ("linaer(full=1)", "Did you mean 'linear'"),
        ("__import__('os')", "not a utility"),
    ],
)
def test_bad_utilities_say_why(cell, message):
    with pytest.raises(InputError, match=message):
        Utilities.of([cell])


@pytest.mark.parametrize(
    ("cell", "flats"),
    [
        ("step(3)", [(0, 3, 0, 1)]),
        ("points(1:0, 2:0, 4:0.5, 5:0.5, 5:0.75, 6:1)", [(0, 2, 0, 0), (4, 5, 0.5, 0.25)]),
        (lambda rate: min(math.floor(rate / 3) / 2, 1), [(0, 3, 0, 0.5), (3, 6, 0.5, 0.5)]),
        (lambda rate: min(max(rate - 0.064, 0) / 1000, 1), [(0, 0.064, 0, 0)]),
        (lambda rate: 1 - math.exp(-rate), []),
        ("points(5:1, 9:1)", []),
    ],
)
def test_flat_stretches_are_found_and_survive_sampling(cell, flats):
    column = Utilities.of(["step(7)", cell])
    for one in (column, Utilities.of(["step(7)", format_utility(column[1])])):
        found = np.column_stack(one.flats[1:])[one.flats.flow == 1]
        np.testing.assert_allclose(found, np.reshape(flats, (-1, 4)), atol=1e-12)


@pytest.mark.parametrize("function", [math.log1p, math.sqrt, lambda rate: rate / 10])
def test_a_function_that_passes_1_is_cut_off_with_a_warning(function):
    with pytest.warns(InputWarning, match="passes 1 at .* Mbit/s and is cut off"):
        assert utility.custom(function)(1000) == 1


@pytest.mark.filterwarnings("error")
def test_a_function_that_ends_at_1_gets_no_warning():
    assert utility.custom(lambda rate: min(rate / 10, 1)).full == 10
    assert utility.custom(lambda rate: rate / 8, full=8).full == 8
    assert utility.custom(lambda rate: 1 - math.sqrt(1 - rate / 8)).full == 8


def test_a_column_of_powers_is_read_as_its_cells_are():
    cells = ["power(full=12.5, exponent=0.5)", "power(full=3, exponent=2)"]

    assert [str(one) for one in Utilities.of(cells)] == [str(parse_utility(cell)) for cell in cells]
    for wrong in ("power(full=1.2.3, exponent=1)", "power(full=1, exponent=0)", "\n".join(cells)):
        with pytest.raises(InputError):
            Utilities.of([*cells, wrong])


@pytest.mark.parametrize("factor", [0.3, 1.3, 1000])
def test_stretched_utilities_need_that_many_times_the_rate(factor):
    texts = ["power(8, 2)", "elastic(8)", "delay_adaptive(8)", "polynomial(0.1, 0.02, 0.01)"]
    texts += ["points(2:0.5, 6:0.5, 8:1)", "step(7)", "empirical(1, 5, 5, 8)", None]
    column = Utilities.of([*texts, lambda rate: min(rate // 3.5 / 2, 1)])
    stretched = column.stretched(factor)
    saved = Utilities.of([one and format_utility(one) for one in stretched])
    for rate in (0, 0.7, 4.1, 6.5, 9):
        rates = np.full(len(column), float(rate))
        for grown in (stretched, saved):
            np.testing.assert_allclose(grown.value(rates * factor), column.value(rates), 1e-12)
    np.testing.assert_allclose(stretched.value(stretched.full), column.value(column.full))
