import base64
import gzip
import json
import re
import shutil
from pathlib import Path
from threading import Event
from types import SimpleNamespace

import pandas as pd
import pytest

from fairlane.model.flows import Flow, Flows
from fairlane.model.links import Module
from fairlane.model.network import Link, Network
from fairlane.planning import Solver, solve
from fairlane.reports.page import writing
from fairlane.server.serving import serve
from fairlane.studies.expansion.expand import expand
from fairlane.studies.scenarios.listing import list_scenarios
from tests.chromium import chromium

MARKUP = (
    "</script><script>window.ran=1</script>",
    "<img src=x onerror='window.ran=1'>",
    "<b>bold</b> &amp; %{x}",
    r"$\frac{$ {{ 7*7 }}",
    '<a href="#x">a</a><!--',
)


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def omit_charts(monkeypatch):
    """Plotly would take most of a browser test's time."""
    stub = "window.Plotly = { react() {}, purge() {} }"
    return lambda: monkeypatch.setattr(writing, "get_plotlyjs", lambda: stub)


@pytest.fixture
def model_file(tmp_path):
    """Voice and bulk on a triangle, of which A-B (c1) and C-B (c3) share a duct."""
    folder = shutil.copytree(Path(__file__).parents[1] / "compatibility/model-1", tmp_path / "wan")
    lines = 'network = "links.csv" # ours', 'flows = "flows.csv"', 'priorities = ["voice", "bulk"]'
    (folder / "model.toml").write_text("\n".join(lines))
    return folder / "model.toml"


@pytest.fixture
def server(model_file):
    with serve(model_file, browser=False, wait=False) as running:
        yield running


@pytest.fixture
def gate(monkeypatch):
    """Hold each what-if that fails the first link, until this is opened or that is cancelled."""
    gate, solve = SimpleNamespace(entered=Event(), opened=Event(), cancelled=Event()), Solver.solve

    def held(solver, network=None, flows=None, *, progress=None, **others):
        while progress and not network.capacity[0] and not gate.opened.wait(0.01):
            gate.entered.set()
            try:
                progress(0, 1)
            except Exception:
                gate.cancelled.set()
                raise
        return solve(solver, network, flows, progress=progress, **others)

    monkeypatch.setattr(Solver, "solve", held)
    yield gate
    gate.opened.set()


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
def classes():
    """Voice and bulk on a triangle. Without A-B, voice gets 5% of its demand."""
    links = [
        Link("A", "B", 100_000, latency=2),
        Link("A", "C", 1000, latency=3),
        Link("C", "B", 40_000, latency=4),
    ]
    flows = Flows(
        ["A", "A", "C"],
        ["B", "B", "B"],
        ids=["call", "backup", "=sync"],
        demand=[20_000, 160_000, 10_000],
        priority=[0, 1, 1],
        extra={"tenant": ["acme", 'say "hi", all', "@me"], "-cost": [1.5, None, -2]},
        priority_names={0: "voice", 1: "bulk"},
    )
    return solve(Network(links), flows)


@pytest.fixture
def purchase():
    """A must reach B without A-B, so the candidate A-C is built. E hangs on a bridge."""
    links = [
        Link("A", "B", 100),
        Link("C", "B", 100),
        Link("A", "C", 0, modules=(Module(40, 7),)),
        Link("A", "D", 0, modules=(Module(40, 900),)),
        Link("B", "E", 100),
    ]
    network = Network(links)
    flows = {("A", "B"): 70, ("B", "E"): 5}
    return expand(network, flows, list_scenarios(network, fail="links"))


@pytest.fixture
def sweep_table():
    """A sweep without figures by class, as version 0.1 wrote it."""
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


@pytest.fixture
def page(tmp_path):
    return tmp_path / "plan.html"
