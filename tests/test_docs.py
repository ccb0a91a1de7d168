"""Runs the examples in the README and the docs, and follows their links."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.M | re.S)
# The examples of these pages need public data, a cluster, files of the reader's own, or minutes.
NOT_RUN = {"formats.md", "performance.md", "report.md", "reproduction.md", "workers.md"}
RUN = [
    page
    for page in PAGES
    if page.name not in NOT_RUN and re.search(r"^```(sh|python)", page.read_text("utf-8"), re.M)
]
ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    "PYTHONUTF8": "1",
}


@pytest.mark.parametrize("page", RUN, ids=lambda page: page.name)
def test_examples_run_and_print_what_the_page_shows(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    blocks = BLOCK.findall(page.read_text("utf-8"))
    script, shown = [], []
    for language, code in blocks:
        if language == "sh" and not code.startswith("make"):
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
