import base64
import gzip
import json
import re

import pandas as pd
import pytest

from fairlane.model.flows import Flow
from fairlane.model.network import Link, Network
from fairlane.planning import solve

MARKUP = (
    "</script><script>window.ran=1</script>",
    "<img src=x onerror='window.ran=1'>",
    "<b>bold</b> &amp; %{x}",
    r"$\frac{$ {{ 7*7 }}",
    '<a href="#x">a</a><!--',
)


@pytest.fixture
def plan(diamond, diamond_flows):
    return solve(diamond, diamond_flows)


@pytest.fixture
def markup():
    """Names that HTML, Plotly, Matplotlib or Jinja would read as instructions."""
    return MARKUP


@pytest.fixture
def markup_plan():
    """A ring with a parallel link, in which everything that has a name is named in markup."""
    ends = [*zip(MARKUP, (*MARKUP[1:], MARKUP[0]), strict=True), MARKUP[:2]]
    links = [Link(*pair, 10, id=f"<i>{index}</i>") for index, pair in enumerate(ends)]
    flows = [Flow(MARKUP[0], target, "linear(full=50)", id=target) for target in MARKUP[1:]]
    return solve(Network(links, name=MARKUP[0]), flows)


@pytest.fixture
def sweep_table():
    return pd.DataFrame(
        {
            "scenario": ["intact", "link A>C", MARKUP[2], "link B>D"],
            "method": "exact",
            "status": ["solved", "solved", "solved", "minimums unmet"],
            "min_utility": [0.7, 0.5, 0.3, None],
            "min_limited_utility": [0.7, 0.5, 0.3, None],
            "total_rate": [20, 15, 10, None],
            "disconnected_flows": [0, 0, 1, None],
        }
    )


@pytest.fixture
def study_table():
    return pd.DataFrame(
        {
            "capacity": [20, 20, 10, 10],
            "method": ["exact", MARKUP[2]] * 2,
            "min_utility": [0.9, 0.8, 0.6, 0.4],
            "total_rate": [40, 38, 20, 19],
            "excess_demand": [0.01, 0.02, 0.1, 0.2],
        }
    )


@pytest.fixture
def data_of():
    """Unpack the data that a page hands to its scripts."""

    def unpack(path):
        packed = re.search(r'id="data">([^<]*)<', path.read_text(encoding="utf-8"))[1]
        return json.loads(gzip.decompress(base64.b64decode(packed)))

    return unpack
