"""Model files of each released format must keep giving the same answers. Never edit them."""

from pathlib import Path

import pytest

import fairlane

MODEL = Path(__file__).parent / "model-1" / "model.toml"


@pytest.mark.parametrize(
    ("scenario", "rates"),
    [
        (None, [2000, 10_000]),
        ("flood", [2000, 2500]),
        ("upgrade", [4000, 12_000, 1000]),
        ("igp", [2000, 5200]),
    ],
)
def test_a_format_1_model_gives_each_scenarios_rates(scenario, rates):
    assert fairlane.solve(MODEL, scenario=scenario).rates == pytest.approx(rates)
