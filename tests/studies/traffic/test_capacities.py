import pytest

from fairlane.errors import InputError
from fairlane.studies.traffic.capacities import Capacities


@pytest.mark.parametrize(
    ("given", "values", "relative"),
    [
        ("500M:1G:250M", (500, 750, 1000), False),
        ("1G:500M:250M", (500, 750, 1000), False),
        ("1G, 500M,1000", (500, 1000), False),
        ([500, "2 Gbps"], (500, 2000), False),
        ("10%:30%:10%,200%", (0.1, 0.2, 0.3, 2), True),
    ],
)
def test_parsing(given, values, relative):
    assert Capacities.parse(given) == Capacities(values, relative)


@pytest.mark.parametrize(
    "given", ["", [], "1G:2G", "1G,50%", "1:2:0", "1:1T:1", "fast", "-1G", "500M:100M:1G"]
)
def test_bad_capacities(given):
    with pytest.raises(InputError):
        Capacities.parse(given)
