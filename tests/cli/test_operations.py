import csv

import pytest

from fairlane.allocation.plan_file.storage import load_plan


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def inputs(tmp_path):
    links, flows = tmp_path / "links.csv", tmp_path / "flows.csv"
    links.write_text("id,source,target,capacity\nab,A,B,10\nbc,B,C,20\nac,A,C,5\nac2,A,C,1\n")
    flows.write_text("id,source,target\n=video,A,B\nbackup,A,C\n")
    return links, flows


@pytest.fixture
def plan(cli, inputs, tmp_path):
    assert cli("solve", *inputs, "-o", tmp_path / "plan.json").code == 0
    return tmp_path / "plan.json"


def test_exported_tunnels_can_be_read_again(cli, inputs, plan, tmp_path):
    table, again = tmp_path / "tunnels.csv", tmp_path / "again.json"
    assert cli("tunnels", plan, "-o", table).code == 0
    assert cli("tunnels", plan).out == table.read_text()
    assert sum(float(row["share"]) for row in rows(table)) == pytest.approx(2)

    assert cli("solve", *inputs, "--tunnels", table, "-o", again).code == 0
    assert load_plan(again).rates == pytest.approx([8, 8])


def test_previous_and_diff(cli, inputs, plan, tmp_path):
    new, changes = tmp_path / "new.json", tmp_path / "changes.csv"
    cli("solve", *inputs, "--previous", plan, "-o", new)
    assert cli("diff", plan, new).out.startswith("No change")

    cli("solve", *inputs, "--previous", plan, "--headroom", "50%", "-o", new)
    assert "16 Mbit/s -> 8 Mbit/s" in cli("diff", plan, new, "-o", changes).out
    assert [(row["change"], float(row["moved"])) for row in rows(changes)] == [("rate", 0)] * 2


def test_explain(cli, plan, tmp_path):
    assert "+500 kbit/s" in cli("explain", plan, "backup").out
    assert cli("explain", plan, "--add", "4M", "-o", tmp_path / "upgrades.csv").code == 0
    gains = {row["links"]: float(row["gain"]) for row in rows(tmp_path / "upgrades.csv")}
    assert gains == pytest.approx({"ab": 2, "ac": 2, "ac2": 2})

    code, _, err = cli("explain", plan, "bakup")
    assert (code, "Did you mean 'backup'?" in err) == (2, True)


def test_sweep_of_groups_and_scales(cli, inputs, tmp_path):
    groups, output = tmp_path / "groups.csv", tmp_path / "sweep.csv"
    groups.write_text("group,link\nduct,ac\nduct,ac2\n")
    scenarios = ("--risk-groups", groups, "--scale", "50%,2")

    assert cli("sweep", *inputs, *scenarios, "--method", "exact,ummf", "-o", output).code == 0

    exact = {r["scenario"]: float(r["min_utility"]) for r in rows(output) if r["method"] == "exact"}
    assert list(exact) == ["scale:0.5", "group:duct", "intact", "scale:2"]
    assert list(exact.values()) == pytest.approx([4, 5, 8, 16])
    assert len(rows(output)) == 8


def test_sweep_fails_links_unless_told_otherwise(cli, inputs):
    assert cli("sweep", *inputs).out.startswith("The worst of 4 scenarios")


def test_sweep_of_a_group_of_nodes_with_link_loads(cli, inputs, tmp_path):
    groups, loads = tmp_path / "groups.csv", tmp_path / "loads.csv"
    groups.write_text("group,node\nsite,C\n")
    code, out, _ = cli("sweep", *inputs, "--risk-groups", groups, "--link-loads", loads)
    assert (code, "Of 1 scenario, none is worse" in out) == (0, True)
    assert list(rows(loads)[0].values())[:6] == ["ab", "A", "B", "exact", "1.0", "intact"]
    assert cli("sweep", *inputs, "--link-loads", inputs[1]).code == 2


def test_growth(cli, inputs, tmp_path):
    inputs[1].write_text("source,target,demand\nA,B,4\n")
    output = tmp_path / "growth.csv"
    code, out, _ = cli("growth", *inputs, "--fail", "links", "--headroom", "50%", "-o", output)
    assert (code, out.startswith("Intact: growth x2. The demands fit")) == (0, True)
    assert list(rows(output)[0].items())[:3] == [
        ("scenario", "link:ab"),
        ("method", "exact"),
        ("growth", "0.75"),
    ]


def test_a_table_never_overwrites_a_plan(cli, plan):
    before = plan.read_bytes()
    assert cli("tunnels", plan, "-o", plan).code == 2
    assert plan.read_bytes() == before
