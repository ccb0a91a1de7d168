"""A model file's `table` is for the commands that have such a table."""

from pathlib import Path


def test_a_file_s_table_is_ignored_by_commands_that_lack_it(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    Path("links.csv").write_text("source,target,capacity\nA,B,10\n")
    Path("flows.csv").write_text("source,target,demand\nA,B,5\n")
    for table, heading in (("scenarios", "id,"), ("links", "link,")):
        Path("m.toml").write_text(f'network = "links.csv"\nflows = "flows.csv"\ntable = "{table}"')
        assert cli("solve", "m.toml", "-o", "out.csv").code == 0
        assert Path("out.csv").read_text("utf-8").startswith(heading)
    assert cli("solve", "m.toml", "--table", "scenarios", "-o", "out.csv").code != 0
