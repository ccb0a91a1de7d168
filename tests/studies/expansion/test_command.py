import csv
from pathlib import Path

import pytest

LINKS = "source,target,capacity,module,module_price\nA,B,10,10,5\nB,C,10,10,1\nC,A,0,10,2\n"


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(links=LINKS):
        (tmp_path / "links.csv").write_text(links)
        (tmp_path / "flows.csv").write_text("source,target,demand\nA,B,24\n")
        return "links.csv", "flows.csv"

    return write


def rows(path):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


def test_the_new_links_carry_the_traffic_through_a_failure(cli, files):
    outputs = "-o", "buy.csv", "-o", "plan.json", "--new-links", "new.csv", "--excused", "cut.csv"

    outcome = cli("expand", *files(), "--fail", "links,nodes", *outputs)

    assert outcome.out.startswith("Buy 7 modules on 3 links, for a price of 18.")
    assert [list(row.values())[:6] for row in rows("buy.csv")] == [
        ["A-B", "A", "B", "2", "20.0", "10.0"],
        ["C-A", "C", "A", "3", "30.0", "6.0"],
        ["B-C", "B", "C", "2", "20.0", "2.0"],
    ]
    assert [row["scenario"] for row in rows("cut.csv")] == ["node:A", "node:B"]
    assert cli("verify", "plan.json").code == 0
    cli("solve", "new.csv", "flows.csv", "--down", "A-B", "-o", "rates.csv")
    assert float(rows("rates.csv")[0]["rate"]) == pytest.approx(24)
    assert cli("expand", "new.csv", "flows.csv", "--fail", "links").out.startswith("Buy nothing")


def test_one_module_size_takes_its_prices_from_the_table_and_skips_links_that_are_down(cli, files):
    links = "source,target,capacity,module_price,status\nA,B,10,5,up\nB,A,10,1,down\n"

    outcome = cli("expand", *files(links), "--module", "10M", "--links", "duplex")

    assert outcome.out.startswith("Buy 2 modules on 1 link, for a price of 10.")


@pytest.mark.parametrize(
    ("links", "message"),
    [
        (LINKS.replace("10,1\n", "10,\n"), "price"),
        (LINKS.replace("10,1\n", "10,-1\n"), "price"),
        ("source,target,capacity\nA,B,10\n", "--module 100G"),
        (LINKS.replace("10,5\n", ",\n").replace("10,1\n", ",\n"), "no purchase can carry"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(cli, files, tmp_path, links, message):
    outcome = cli("expand", *files(links), "-o", "buy.csv")

    assert outcome.code == 2
    assert message in outcome.err
    assert not (tmp_path / "buy.csv").exists()
