import pytest

from benchmarks.instances import make_instance
from fairlane.errors import InputError
from fairlane.model.flows import Flow, Flows
from fairlane.model.network import Network
from fairlane.planning import solve
from fairlane.studies.operations.scenarios import INTACT, Scenario, list_scenarios
from fairlane.studies.operations.sweep import sweep

pytestmark = pytest.mark.filterwarnings("ignore::fairlane.errors.UnreachableWarning")

# A triangle with a tail: C is the only way to D.
KITE = Network([("A", "B", 10), ("B", "C", 20), ("A", "C", 5), ("C", "D", 8)])
FLOWS = Flows.of([("A", "B"), ("A", "D"), ("C", "B")])


def by_name(result):
    return {row.scenario: row for row in result.rows}


def interrupt_after(rows):
    def progress(done, _):
        if done >= rows:
            raise KeyboardInterrupt

    return progress


@pytest.mark.parametrize("options", [{}, {"paths": 2, "headroom": 0.1}], ids=str)
def test_warm_rows_match_cold_solves(options):
    network, flows = make_instance("sndlib/abilene")
    scenarios = list_scenarios(network, fail=["links", "nodes"], scales=[0.5, 3])[::3]
    named = {scenario.name: scenario for scenario in [INTACT, *scenarios]}

    result = sweep(network, flows, scenarios, methods=["exact", "ecmp"], **options)

    assert len(result.rows) == 2 * len(named)
    for row in result.rows:
        cold = solve(named[row.scenario].apply(network), flows, method=row.method, **options)
        assert (row.min_utility, row.total_rate) == pytest.approx(
            (cold.min_utility, cold.total_rate), rel=1e-7
        )
    assert result.table()["min_utility"].is_monotonic_increasing


def test_a_directed_link_fails_with_its_reverse_but_not_its_twin():
    links = [("A", "B", 1), ("B", "A", 2), ("A", "B", 3), ("B", "A", 4)]
    network = Network(links, duplex=False)
    first, second = list_scenarios(network, fail="links")
    assert first.apply(network).capacity.tolist() == [0, 0, 3, 4]
    assert second.apply(network).capacity.tolist() == [1, 2, 0, 0]
    assert Scenario("duct", links=("B>A",)).apply(network).capacity.tolist() == [0, 0, 3, 4]


def test_disconnected_flows_are_counted_apart():
    result = sweep(KITE, FLOWS, list_scenarios(KITE, fail=["links", "nodes"]))
    node, link = by_name(result)["node:C"], by_name(result)["link:C-D"]
    assert (node.disconnected_flows, node.failed_node_flows, node.note) == (2, 1, "cut off: A>D")
    assert node.min_utility == pytest.approx(10)
    assert (link.disconnected_flows, link.failed_node_flows) == (1, 0)
    assert result.rows[0].scenario == "link:A-B"
    assert "link:C-D" in result.summary().split("Disconnected flows")[1]


def test_unmet_minimums_are_the_first_row():
    first, *others = sweep(KITE, [Flow("A", "B", minimum=8)]).rows
    assert first[:4] == ("link:A-B", "exact", "minimums unmet", None)
    assert "A>C" in first.note
    assert {row.status for row in others} == {"solved"}


def test_an_interrupted_sweep_resumes_to_the_same_file(tmp_path):
    output, whole = tmp_path / "sweep.csv", tmp_path / "whole.csv"
    with pytest.raises(KeyboardInterrupt):
        sweep(KITE, FLOWS, output=output, progress=interrupt_after(3))
    (journal,) = tmp_path.iterdir()
    with journal.open("ab") as file:
        file.write(b'\n{"key": "torn\xff')
    with pytest.raises(KeyboardInterrupt):
        sweep(KITE, FLOWS, output=output, progress=interrupt_after(4))

    assert sweep(KITE, FLOWS, output=output).resumed == 3

    sweep(KITE, FLOWS, output=whole)
    assert output.read_bytes() == whole.read_bytes()
    assert not journal.exists()


@pytest.mark.parametrize(
    "change",
    [
        {"network": KITE.with_capacity({"A-B": 11})},
        {"flows": [Flow("A", "B", "linear(full=31)"), Flow("A", "D", lambda rate: rate / 9)]},
        {"flows": [Flow("A", "B", "linear(full=30)"), Flow("A", "D", lambda r: (r / 9) ** 2)]},
        {"headroom": 0.1},
        {"methods": "ecmp"},
        {"scenarios": [Scenario("link:A-B", links=("B-C",))]},
    ],
)
def test_other_inputs_never_resume_nor_spoil_the_journal(tmp_path, change):
    flows = [Flow("A", "B", "linear(full=30)"), Flow("A", "D", lambda rate: rate / 9)]
    given = {"network": KITE, "flows": flows, "output": tmp_path / "sweep.csv"}
    with pytest.raises(KeyboardInterrupt):
        sweep(**given, progress=interrupt_after(3))
    assert sweep(**given | change).resumed == 0
    assert sweep(**given).resumed == 2


def test_bad_scenarios():
    with pytest.raises(InputError, match="Use links or nodes"):
        list_scenarios(KITE, fail="routers")
    with pytest.raises(InputError, match="above 0"):
        list_scenarios(KITE, scales=[float("nan")])
    with pytest.raises(InputError, match=r"scenario 'duct': .*no link 'A-X'"):
        sweep(KITE, FLOWS, [Scenario("duct", links=("A-X",))])
    with pytest.raises(InputError, match="two scenarios are named 'intact'"):
        sweep(KITE, FLOWS, [Scenario("intact", scale=2)])
