"""Runs the examples in the README and the docs, and follows their links."""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.M | re.S)
LINK = re.compile(r'(?:\]\(|<img src=")([^)#"]*)#?([^)"]*)')
ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    "PYTHONUTF8": "1",
}


def examples():
    """Yield each section's blocks. Those without a language need data or a cluster: none is run."""
    for page in PAGES:
        for section in re.split(r"^(?=## )", page.read_text("utf-8"), flags=re.M):
            blocks = [block for block in BLOCK.findall(section) if not block[1].startswith("make")]
            if {language for language, _ in blocks} & {"sh", "python", "text"}:
                heading = section.partition("\n")[0].lstrip("# ")
                yield pytest.param(blocks, id=f"{page.name}#{anchor_of(heading)}")


def anchor_of(heading):
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


@pytest.mark.parametrize("blocks", list(examples()))
def test_a_sections_examples_run_by_themselves_and_print_what_it_shows(blocks, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    script, shown = [], []
    for language, code in blocks:
        if language == "sh":
            script.append(code)
        elif language == "python":
            script.append(shlex.join([sys.executable, "-c", code]))
        elif language == "text":
            shown.append(code)

    run = subprocess.run(
        ["bash", "-ec", "\n".join(script)],
        cwd=tmp_path,
        env=ENVIRONMENT,
        capture_output=True,
        encoding="utf-8",
    )

    assert script
    assert run.returncode == 0, run.stderr
    for text in shown:
        assert text.rstrip() in run.stdout


def test_the_readme_shows_what_make_demo_runs():
    def words(name):
        return " ".join((ROOT / name).read_text("utf-8").replace("\\\n", "").split())

    assert re.search(r"\$\(BIN\)/(fairlane .*?\.html)", words("Makefile"))[1] in words("README.md")


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CHANGELOG.md"], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in LINK.findall(page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.M)
            assert anchor in map(anchor_of, headings), f"{target}#{anchor}"


def test_the_index_lists_every_page():
    index = ROOT / "docs" / "README.md"
    listed = {index.parent / target for target, _ in LINK.findall(index.read_text("utf-8"))}

    assert set(PAGES) - listed == {ROOT / "README.md", index}


def test_the_command_reference_is_current():
    writer = runpy.run_path(str(ROOT / "docs" / "write_commands.py"))

    assert writer["PAGE"].read_text("utf-8") == writer["page"](), "python docs/write_commands.py"
