import csv

import pytest

from fairlane.output import atomic_path, escape_cell, printable, unescape_cell, write_csv


@pytest.mark.parametrize(
    "text", ["=1+1", "+x", "-x", "@x", "\tx", "'=x", "''-", "'plain", "a=b", ""]
)
def test_cells_cannot_be_formulas_and_come_back_whole(text):
    assert not escape_cell(text).startswith(("=", "+", "-", "@", "\t"))
    assert unescape_cell(escape_cell(text)) == text


def test_numbers_keep_their_sign_and_precision(tmp_path):
    write_csv(tmp_path / "t.csv", {"name": ["-1", "b"], "value": [-1 / 3, float("nan")]})

    rows = list(csv.reader((tmp_path / "t.csv").read_text().splitlines()))
    assert rows == [["name", "value"], ["'-1", repr(-1 / 3)], ["b", ""]]


def test_an_interrupted_write_leaves_the_old_file_alone(tmp_path):
    target = tmp_path / "plan.json"
    target.write_text("old")

    with pytest.raises(KeyboardInterrupt), atomic_path(target) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt

    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("plan.json", "old")]


def test_names_cannot_steer_the_terminal():
    assert printable("Zürich\x1b[2J\r") == "Zürich\\x1b[2J\\r"
