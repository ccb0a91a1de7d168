"""Runs the example of every public function."""

import doctest
import inspect

import numpy as np
import pytest

import fairlane

PUBLIC = {name: getattr(fairlane, name) for name in fairlane.__all__}
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_public_functions_show_an_example(name):
    assert ">>>" in PUBLIC[name].__doc__


@pytest.mark.parametrize("name", PUBLIC)
def test_examples_print_what_they_show(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    value, scope = PUBLIC[name], PUBLIC | {"fairlane": fairlane, "np": np}

    for example in doctest.DocTestFinder().find(value, name, module=False, extraglobs=scope):
        assert runner.run(example).failed == 0
