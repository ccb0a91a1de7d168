"""Kernels give the same answers compiled or not, and old machine code is never run."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import fairlane
from fairlane.solvers.compiled import loading
from fairlane.solvers.compiled.loading import uncompiled_kernels

PACKAGE = Path(fairlane.__file__).parent
SOLVE = """
import json, sys, fairlane
from unittest.mock import patch
network = fairlane.Network([(n, (n + step) % 7, 1 + n) for n in range(7) for step in (1, 3)])
plans = [fairlane.solve(network)]
assert not {"scipy", "pandas", "networkx"} & set(sys.modules)
for options in ({"paths": 3}, {"max_hops": 2}, {"method": "ecmp"}, {"routing": "balanced"}):
    plans.append(fairlane.solve(network, **options))
with patch("fairlane.solvers.exact.is_worth_scouting", return_value=True):
    plans.append(fairlane.solve(network))
print(json.dumps([[*plan.rates, *plan.loads] for plan in plans]))
"""
LARGE = """
import fairlane
network = fairlane.Network([(n, (n + 1) % 100, 1) for n in range(100)])
fairlane.solve(network, method="ecmp")
"""

needs_compiler = pytest.mark.skipif(
    bool(uncompiled_kernels()) and not shutil.which("cc"), reason="there is no C compiler"
)


def run(script, package=PACKAGE):
    environment = os.environ | {"PYTHONPATH": str(package.parent)}
    command = [sys.executable, "-c", script]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)


@pytest.fixture(scope="module")
def uncompiled(tmp_path_factory):
    copy = tmp_path_factory.mktemp("uncompiled") / "fairlane"
    return shutil.copytree(PACKAGE, copy, ignore=shutil.ignore_patterns("*.so", "*.pyd"))


@needs_compiler
def test_every_kernel_is_compiled_and_a_large_job_has_no_warning():
    assert uncompiled_kernels() == []
    assert run(LARGE).stderr == ""


def test_a_small_job_needs_no_compiler_and_machine_code_agrees_with_it(uncompiled):
    plain, compiled = run(SOLVE, uncompiled), run(SOLVE)

    assert plain.stderr == ""
    assert json.loads(plain.stdout) == json.loads(compiled.stdout)


def test_a_large_job_without_machine_code_says_what_to_install(uncompiled):
    assert "Install a C compiler" in run(LARGE, uncompiled).stderr


@needs_compiler
def test_an_edited_kernel_is_not_shadowed_by_its_machine_code(tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "fairlane")
    with (copy / "solvers/search/listed_kernels.py").open("a") as source:
        source.write("print('edited')\n")

    done = run("import fairlane.solvers.search.listed_kernels", copy)

    assert done.stdout == "edited\n"
    assert "make kernels" in done.stderr


def test_a_checkout_with_windows_line_ends_finds_the_same_machine_code(tmp_path, monkeypatch):
    source = PACKAGE / "solvers/search/listed_kernels.py"
    name = loading.build_name(source)
    for path in (source, loading._TYPES):
        (tmp_path / path.name).write_text(path.read_text("utf-8"), "utf-8", newline="\r\n")
    monkeypatch.setattr(loading, "_TYPES", tmp_path / "types.pxd")

    assert loading.build_name(tmp_path / source.name) == name


@pytest.mark.parametrize(
    ("own", "wheels", "foreign"),
    [
        (".cp311-win_amd64.pyd", ".pyd", ".cp312-win_amd64.pyd"),
        (".cpython-311-darwin.so", ".abi3.so", ".cpython-312-darwin.so"),
    ],
)
def test_machine_code_is_for_this_python_or_for_all(tmp_path, monkeypatch, own, wheels, foreign):
    monkeypatch.setattr(loading, "EXTENSION_SUFFIXES", [own, wheels])
    (source := tmp_path / "some_kernels.py").touch()
    builds = {end: tmp_path / (loading.build_name(source) + end) for end in (foreign, wheels, own)}
    chosen = []
    for build in builds.values():
        build.touch()
        chosen.append(loading.machine_code_of(source))

    assert chosen == [None, builds[wheels], builds[own]]
    assert loading.builds_of(source) == [builds[own], builds[wheels]]
