import csv
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairlane.csv_output import write_csv
from fairlane.output import atomic_path, escape_cell, printable, unescape_cell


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


@given(st.lists(st.tuples(st.floats(), st.text("a,\"'=-\r\n "), st.integers(-9, 9))), st.booleans())
def test_tables_are_written_as_the_csv_module_would(tmp_path_factory, rows, is_alone):
    numbers, texts, counts = ([row[at] for row in rows] for at in range(3))
    columns = {"a,b": np.array(numbers), "t": texts, "n": np.array(counts, int), "list": numbers}
    cells = [[None if x != x else x, escape_cell(text), n] for x, text, n in rows]
    width = 1 if is_alone else 4
    expected = io.StringIO(newline="")
    csv.writer(expected).writerows(row[:width] for row in [[*columns], *(c + c for c in cells)])
    path = tmp_path_factory.getbasetemp() / "table.csv"

    write_csv(path, dict(list(columns.items())[:width]))

    assert path.read_bytes() == expected.getvalue().encode()
