"""Pickles of every release load and work. make_pickles.py says what they hold."""

import io
import json
import lzma
import pickle
import pkgutil
import runpy
import subprocess
import sys
from copy import copy, deepcopy
from functools import cache
from importlib import import_module
from pathlib import Path

import cloudpickle
import pytest
from pytest import approx

import fairlane
from fairlane import Flow, Flows, InputError, Link, Network, Options, Scenario, Solver, solve
from fairlane.pickles import restore, warmth
from fairlane.pickles.forms import class_of
from fairlane.pickles.names import HOMES
from fairlane.results.result import Result
from fairlane.studies.estimation.study import estimate
from fairlane.studies.migration.study import migrate
from fairlane.studies.policies.study import export
from fairlane.studies.tuning.study import tune

HERE = Path(__file__).parent
RELEASES = ["0.1", "0.2", "0.3"]
TRIANGLE = Network([("A", "B", 10), ("B", "C", 10), ("A", "C", 5)])
DEMANDS = Flows(["A", "B"], ["C", "C"], demand=[12, 9])


@cache
def archive(release):
    return json.loads(lzma.decompress((HERE / f"pickles-{release}.json.xz").read_bytes()))


def stored(release, name):
    return archive(release)["pickles"][name].encode("latin-1")


def again(value):
    return pickle.loads(pickle.dumps(value))


def names_in(data):
    names = set()

    class Noting(pickle.Unpickler):
        def find_class(self, module, name):
            names.add(f"{module}.{name}")
            return super().find_class(module, name)

    Noting(io.BytesIO(data)).load()
    return {name for name in names if name.startswith("fairlane")}


@pytest.fixture(params=RELEASES)
def release(request):
    return request.param


@pytest.fixture(params=["as stored", "pickled again"])
def load(request, release):
    then = again if request.param == "pickled again" else lambda value: value
    return lambda name: then(pickle.loads(stored(release, name)))


def test_inputs(load):
    network, flows = load("network"), load("flows")

    assert solve(network.with_down("A-B"), flows.grown(2)).rates == approx([5, 10])
    assert load("directed").spans() == [(0,), (1, 2)]
    assert load("link") == Link("A", "B", 10, id="A-B")
    assert solve(network, [load("flow")]).utilities == approx([0.75])
    assert load("options") == Options(headroom=0.1, max_hops=3)
    assert load("scenario") == Scenario("storm", links=["A-B"], scale=0.5)
    assert load("scenario").apply(network).capacity[::2].tolist() == [0, 5, 2.5]
    assert load("history").rates.shape == (4, 2)
    assert len(load("history").flows()) == 2
    assert solve(network, flows, tunnels=load("tunnels")).rates == approx([5, 9])


def test_utilities(load):
    shapes = load("shapes")
    fresh = solve(TRIANGLE, Flows(["A"] * 5, ["C"] * 5, utilities=shapes))

    assert [shape(4) for shape in shapes] == approx([0.5, 0.5, 0.5, 0.5, 1])
    assert solve(TRIANGLE, load("shaped")).rates == approx(fresh.rates)
    assert fresh.total_rate == approx(15)


def test_solvers(load, release):
    expected = {"exact": [7.5, 7.5], "epsilon": [7.5, 7.5], "rules": [5, 9]}
    expected |= {"tunnels": [5, 9], "paths": [5, 9], "hops": [5, 9], "ecmp": [5, 9]}
    for name in archive(release)["pickles"]:
        state, _, kind = name.partition(" ")
        if state in ("cold", "warm", "copied"):
            solver = load(name)
            rates = solver.copy().solve().rates
            if kind == "rounded":
                assert rates == approx(solve(TRIANGLE, DEMANDS, max_tunnels=1).rates)
            else:
                assert rates == approx(expected[kind], rel=2e-3 if kind == "epsilon" else 1e-9)
            assert solver.solve(TRIANGLE.scaled(10)).rates == approx([12, 9], rel=2e-3)
    with pytest.raises(InputError, match="tunnels belong to other links"):
        load("warm tunnels").solve(Network([("A", "C", 1), ("B", "C", 1)]))


def test_a_plan(load, tmp_path):
    plan = load("plan")
    fairlane.save_plan(plan, tmp_path / "plan.json")

    assert plan.rates == approx([7.5, 7.5])
    assert plan.outcome.shortfall == approx(6)
    assert fairlane.verify(plan).optimal
    assert fairlane.load_plan(tmp_path / "plan.json").summary() == plan.summary()
    assert sorted(path.rate for path in load("paths")) == approx([2.5, 5])
    assert load("verdict").optimal
    assert load("verdict").summary() == fairlane.verify(plan).summary()
    assert load("concurrent").fraction == approx(15 / 21)


def test_results_keep_their_figures(load, release):
    for name, text in archive(release)["tables"].items():
        result, then = load(name), json.loads(text)

        assert json.loads(result.table()[list(then)].to_json()) == then, name
        assert result.headline() in result.summary()
        assert result._repr_html_()
        assert repr(result)
        assert all(len(result.columns(table)) for table in result.table_names)


def test_studies_say_what_they_found(load, release):
    assert "link:B-C" in load("sweep").summary()
    assert "no plan" not in load("sweep").summary().lower()
    assert load("ranking").upgrades[0].after == approx(8.5)
    assert "A>C gets 7.5" in load("explanation").summary()
    assert load("difference").new.rates == approx([5, 9])
    assert len(load("schedule").windows) == 2
    if release != "0.1":
        assert load("growth").intact == approx(15 / 21)
        assert load("expansion").allocation.total_rate == approx(21)


def test_an_old_growth_does_not_call_an_unknown_demand_zero():
    rows = pickle.loads(stored("0.2", "growth")).table().set_index("scenario")

    assert rows["failed_node_demand"].isna()["node:A"]
    assert rows["failed_node_demand"]["intact"] == 0


@pytest.mark.parametrize("name", ["sweep", "plan"])
def test_old_results_make_a_report(name, release, tmp_path):
    plan, result = (pickle.loads(stored(release, one)) for one in ("plan", name))
    fairlane.write_report(plan, tmp_path / "a.html", sweep=result if name == "sweep" else None)

    assert plan.headline() in (tmp_path / "a.html").read_text("utf-8")


def run(code, data):
    done = subprocess.run([sys.executable, "-c", code], input=data, capture_output=True)
    assert not done.returncode, done.stderr.decode()
    return done.stdout.decode().strip()


def test_a_fresh_process_finds_a_module_that_is_gone():
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).scale)"

    assert run(code, stored("0.1", "scenario")) == "0.5"


@pytest.mark.parametrize(
    "again",
    [
        "importlib.reload(fairlane)",
        "[sys.modules.pop(name) for name in list(sys.modules) if name.startswith('fairlane')]",
    ],
)
def test_the_package_can_be_imported_again(again):
    code = f"""if True:
        import importlib.util, pickle, sys, fairlane
        {again}
        import fairlane
        name = "fairlane.model.links"
        assert "class Link" in importlib.util.find_spec(name).loader.get_source(name)
        print(b"restore" in pickle.dumps(fairlane.Link("A", "B", 1)))
    """

    assert run(code, b"") == "True"


def test_an_old_solver_loads_whatever_became_of_its_parts():
    code = """if True:
        import collections, pickle, sys
        import fairlane.planning
        from fairlane.solvers.routing import key_paths, router
        key_paths.Trie = key_paths.KeyPaths = collections.namedtuple("Other", "only")
        del router.Router
        print(pickle.load(sys.stdin.buffer))
    """

    assert run(code, stored("0.2", "warm exact")) == "<Solver: exact, 2 flows>"


def test_new_pickles_name_one_fixed_function():
    made = runpy.run_path(str(HERE / "make_pickles.py"))["values"]("now")
    made["model"] = fairlane.Model(TRIANGLE, DEMANDS, scenarios={"works": {"down": "A-B"}})
    made["steps"] = solve(TRIANGLE, [Flow("A", "C", "step(10)"), Flow("B", "C", "step(10)")])
    made["promise"] = solve(TRIANGLE, DEMANDS, fair_by="source", survive="links")
    made["steered"] = solve(TRIANGLE, DEMANDS, routing="igp")
    made["loaded"] = fairlane.load_plan(HERE / "plan-4.json")

    for name, value in made.items():
        assert names_in(pickle.dumps(value)) == {"fairlane.pickles.restore"}, name


@pytest.mark.filterwarnings("ignore::fairlane.InputWarning")
def test_later_studies_and_a_model_outlive_their_files(tmp_path):
    files = {
        "links": "source,target,capacity\nA,B,10\nB,C,10\nA,C,5",
        "flows": "source,target,demand\nA,C,12\nB,C,9",
        "loads": "source,target,load\nA,B,5\nB,C,4",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    model = fairlane.Model.load(tmp_path / "links.csv", tmp_path / "flows.csv", headroom="10%")
    plan = solve(model)
    routers = {node: f"192.0.2.{at}" for at, node in enumerate("ABC", 1)}
    named = Network(TRIANGLE.links, router_ids=routers, sids={"A": 1, "B": 2, "C": 3})
    results = [
        export(solve(named, DEMANDS), format="junos"),
        migrate(plan, solve(model, down="A-B")),
        tune(model),
        estimate(TRIANGLE, tmp_path / "loads.csv"),
        solve(model, compare="ecmp"),
    ]
    pickles = [pickle.dumps(one) for one in (model, *results)]
    for name in files:
        (tmp_path / f"{name}.csv").unlink()

    assert set().union(*map(names_in, pickles)) == {"fairlane.pickles.restore"}
    assert solve(pickle.loads(pickles[0])).rates == approx([6.75, 6.75])
    assert [pickle.loads(one).summary() for one in pickles[1:]] == [r.summary() for r in results]


def test_a_promise_and_its_solver_survive_a_pickle():
    solver = Solver(TRIANGLE, DEMANDS, fair_by="source", survive="links")
    plan = again(solver.solve())

    assert plan.rates == approx([2.5, 2.5])
    assert fairlane.verify(plan).optimal
    assert again(solver).solve(TRIANGLE.scaled(2)).rates == approx([5, 5])


def test_every_result_has_a_kind():
    for module in pkgutil.walk_packages(fairlane.studies.__path__, "fairlane.studies."):
        if module.name.endswith(".result"):
            import_module(module.name)
    results = {cls for cls in Result.__subclasses__() if cls.__module__.startswith("fairlane.")}

    assert results <= set(map(class_of, HOMES))


def test_caches_stay_out():
    plan = solve(TRIANGLE, DEMANDS)
    before = len(pickle.dumps(plan))
    plan.summary()

    assert len(pickle.dumps(plan)) == before


def test_a_solver_stays_warm_for_the_same_source_only(monkeypatch):
    solver = Solver(TRIANGLE, [Flow("A", "C", lambda rate: min(rate / 30, 1))])
    solver.solve()
    data = cloudpickle.dumps(solver)
    warm = pickle.loads(data)
    monkeypatch.setattr(warmth, "_source_digest", lambda: "another")
    cold = pickle.loads(data)

    assert warm._exact._router.suits(warm.pose())
    assert cold._exact._router is None
    assert warm.solve().utilities == approx([0.5])
    assert cold.solve().utilities == approx([0.5])


def test_copies_keep_what_pickles_drop():
    plan = solve(TRIANGLE, DEMANDS)
    loads = plan.loads

    assert copy(plan).loads is loads
    assert deepcopy(plan).network.capacity is not plan.network.capacity


class Labelled(Network):
    label = ""


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_a_subclass_keeps_its_own_attributes(protocol):
    network = Labelled([("A", "B", 10)])
    network.label = "core"
    loaded = pickle.loads(pickle.dumps(network, protocol))

    assert (type(loaded), loaded.label, loaded.capacity.tolist()) == (Labelled, "core", [10, 10])


@pytest.mark.parametrize(("form", "kind"), [(2, "Link"), (1, "Teleporter")])
def test_a_later_form_is_refused(form, kind):
    with pytest.raises(InputError, match="later fairlane"):
        restore(form, kind, {})
