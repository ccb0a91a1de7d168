"""A scenario's edits give what editing the tables would give, in every study."""

import shutil
from pathlib import Path

import pytest

import fairlane
from fairlane import Flow, Link, Model, Network, Scenario
from fairlane.errors import InputError
from fairlane.modelling.model_saving import ModelFile, NameTaken

EDITS = {
    "capacity": {"A-B": 30},
    "metric": {"A-C": 3},
    "demand": {"A>B": 25},
    "add-links": [{"source": "B", "target": "D", "capacity": 6, "metric": 1}],
    "add-flows": [{"source": "D", "target": "A", "demand": 9}],
}
LINKS = [("A", "B", 10), ("A", "C", 10), ("C", "B", 5), ("C", "D", 4)]
EDITED = [("A", "B", 30), ("A", "C", 10, 3), *LINKS[2:], Link("B", "D", 6, id="new-1")]


@pytest.mark.parametrize("method", ["exact", "ecmp"])
@pytest.mark.parametrize(
    ("study", "options"),
    [
        (fairlane.solve, {"by": "source"}),
        (fairlane.sweep, {"by": "source", "link_loads": True}),
        (fairlane.growth, {"fail": "links"}),
        (fairlane.expand, {"fail": "links", "module": 5}),
    ],
)
def test_every_study_answers_as_for_edited_tables(study, options, method):
    table = EDITS | {"method": method, "growth": 1.2}
    model = Model(Network(LINKS), {("A", "B"): 8}, scenarios={"x": table}, **options_of(options))
    by_hand = Model(
        Network(EDITED), {("A", "B"): 25, ("D", "A"): 9}, method=method, **options_of(options)
    )
    own = {name: value for name, value in options.items() if name != "module"}

    ours, theirs = study(model, scenario="x", **own), study(by_hand, growth=1.2, **own)

    for name in theirs.table_names:
        assert ours.table(name).equals(theirs.table(name)), name
    assert study is fairlane.solve or "1 new link" in ours.headline()
    assert len(model.network.links) == len(LINKS)


def options_of(options):
    return {name: value for name, value in options.items() if name == "module"}


def test_a_keyword_overrides_the_scenarios_method_and_that_the_models():
    scenarios = {"x": {"method": "ecmp"}}
    model = Model(Network(LINKS), {("A", "B"): 15}, routing="balanced", scenarios=scenarios)
    assert fairlane.solve(model, scenario="x").total_rate == 10
    assert fairlane.solve(model, scenario="x", method="exact").total_rate == 15


def test_a_method_with_fixed_routes_overrides_a_files_balancing(folder):
    path = folder / "model.toml"
    path.write_text('routing = "balanced"\n' + path.read_text())
    assert fairlane.solve(path, method="ecmp").total_rate == 9000
    with pytest.raises(InputError, match="cannot balance"):
        fairlane.solve(path, method="ecmp", routing="balanced")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("scenario.x.growth = 2", "with an s"),
        ("top = 0", "1 or more"),
        ("growth = nan", "above 0"),
        ('nodes = ""', "is empty"),
    ],
)
def test_a_bad_option_is_refused_at_its_line(folder, line, message):
    path = folder / "model.toml"
    path.write_text(f"{line}\n{path.read_text()}")
    with pytest.raises(InputError, match=f"line 1, .*{message}"):
        Model.load(path)


def test_a_model_file_in_a_code_page_is_to_be_saved_again(folder):
    path = folder / "model.toml"
    path.write_bytes("# Zürich\n".encode("cp1252") + path.read_bytes())
    with pytest.raises(InputError, match="Save it as UTF-8"):
        Model.load(path)


def test_a_scenario_tells_which_flows_end_at_its_nodes():
    flows = fairlane.Flows(["A", "B", "C"], ["B", "C", "A"])
    assert Scenario("x", nodes="A").ends_at_failed_node(flows).tolist() == [True, False, True]


def test_a_new_link_runs_both_ways_and_fails_as_one():
    network = Network(LINKS, duplex=False)
    assert Scenario("x", add_links=EDITS["add-links"]).apply(network).spans()[-1] == (4, 5)
    failed = Scenario.of("x", network, "new-1", add_links=EDITS["add-links"])
    assert failed.apply(network).capacity[4:].tolist() == [0, 0]


def test_a_members_metric_is_its_bundles():
    network = Network([Link("A", "B", 10, id=name, bundle="ae0") for name in "pq"])
    assert Scenario("x", metric={"p": 7}).apply(network).weight.tolist() == [7] * 4


def test_a_utility_follows_its_demand_and_a_new_flow_gets_one():
    new = [{"source": "A", "target": "B", "demand": 10}]
    scenario = Scenario("x", demand={"A>B": 20}, add_flows=new)
    plan = fairlane.solve({("A", "B"): 15}, [Flow("A", "B", "linear(4)")], scenario=scenario)
    assert plan.rates == pytest.approx([10, 5])


def test_edits_are_refused_where_they_cannot_hold():
    with pytest.raises(InputError, match="cannot be one of a list"):
        fairlane.sweep(Network(LINKS), scenarios=[Scenario("x", capacity={"A-B": 1})])
    history = fairlane.generate_history(Network(LINKS), days=1)
    with pytest.raises(InputError, match="replays measured traffic"):
        fairlane.make_schedule(Network(LINKS), history, scenario=Scenario("x", demand={"A>B": 1}))


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(Path(__file__).parents[1] / "compatibility" / "model-1", tmp_path / "m")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('capacity = "1G"', "capacity: '1G' will not do. Give a table"),
        ('capacity.c1 = "fast"', "capacity c1: 'fast' is not a rate"),
        ('capacity.A = "1G"', "'A' is not a link"),
        ("metric.c1 = -1", "metric c1: -1 is not a metric"),
        ('demand.cal = "1G"', "Did you mean 'call'"),
        ('method = "ecpm"', "'ecmp'"),
        ('add-links = [{source = "A", target = "Z"}]', "add-links row 1 target: .*no node 'Z'"),
        ('add-links = [{source = "A", target = "B", capacty = 1}]', "Did you mean 'capacity'"),
        ('add-flows = [{source = "A", target = "B", demand = 1}]', "Give one of voice, bulk"),
    ],
)
def test_a_bad_edit_names_its_place(folder, line, message):
    with (folder / "model.toml").open("a") as file:
        file.write(f"[scenarios.bad]\n{line}\n")
    with pytest.raises(InputError, match=f"model.toml.*{message}"):
        Model.load(folder / "model.toml")


@pytest.mark.parametrize(
    "scenarios",
    [
        "",
        "[scenarios.old] # kept\n# why\ngrowth = 2 # too\n",
        "scenarios.old.growth = 2 # kept\n",
        "scenarios = { old = { growth = 2 } } # kept",
    ],
)
@pytest.mark.parametrize(("start", "end"), [("", "\n"), ("\ufeff", "\r\n")])
def test_saving_keeps_the_rest_of_the_file(folder, scenarios, start, end):
    path, name = folder / "model.toml", 'plan "B".2'
    head = '# Our WAN\nnetwork   = "links.csv"  # from Zürich\n'
    path.write_bytes((start + head + scenarios).replace("\n", end).encode())
    file = ModelFile(Model.load(path))

    file.save(name, {"down": ["c1"]})
    with pytest.raises(NameTaken):
        file.save(name, {})
    file.save(name, {"capacity": {"c2": "1G"}}, replace=True)
    file.save("old", {"growth": "2", "down": ["c3"]}, replace=True)

    text, saved = path.read_bytes().decode(), Model.load(path).scenarios
    assert text.startswith((start + head).replace("\n", end))
    assert text.count("#") == (head + scenarios).count("#") and text.count("\n") == text.count(end)
    assert saved[name] == Scenario(name, capacity={"c2": "1G"})
    assert saved["old"] == Scenario("old", ["c3"], growth=2)


def test_tables_get_a_new_model_file_with_their_options(folder, monkeypatch):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    monkeypatch.chdir(folder.parent)
    model = Model.load("m/links.csv", "m/flows.csv", priorities=["voice,bulk"], down=["c3"])
    file = ModelFile(model.replace(headroom="50%"))

    file.save("first", {})
    command = file.save("big", {"capacity": {"c1": "12G"}})

    monkeypatch.chdir(folder)
    assert command == "fairlane solve m/model-2.toml --scenario big"
    assert fairlane.solve("model-2.toml", scenario="big").total_rate == 6000
    assert all(path.read_bytes() == content for path, content in before.items())


def test_flags_go_into_the_scenario_or_the_command(folder):
    path = folder / "model.toml"
    model = Model.load(path, down=["c3"], growth="2", method=["ecmp"], headroom="0", spare=True)

    command = ModelFile(model).save("x", {})

    assert command.endswith("model.toml --headroom 0 --spare --scenario x")
    assert Model.load(path).scenarios["x"] == Scenario("x", ["c3"], growth=2, method="ecmp")


def test_a_model_of_objects_cannot_be_saved():
    with pytest.raises(InputError, match="Load the model from files"):
        ModelFile(Model(Network(LINKS))).save("x", {})


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"links": ["A-B"]}, "links: a scenario takes only down"),
        ({"dwn": "A-B"}, "dwn: a scenario takes only down"),
        ({"capacity": "10G"}, "capacity: '10G' will not do"),
        ({"demand": 5}, "demand: 5 will not do"),
    ],
)
def test_a_scenario_in_python_is_held_to_the_form_of_a_model_file(table, message):
    with pytest.raises(InputError, match=message):
        Model(Network(LINKS), {("A", "B"): 8}, scenarios={"x": table})


def test_one_new_row_needs_no_list():
    (row,) = EDITS["add-links"]
    assert Scenario("x", add_links=row) == Scenario("x", add_links=[row])
