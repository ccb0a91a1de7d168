"""Tests marked `routers` run real ones, and only under `-m routers`."""

from contextlib import ExitStack

import pytest

from tests.routers.lab import Lab, obstacle


def pytest_configure(config):
    config.addinivalue_line("markers", "routers: needs FRRouting; run with `make test-routers`")


def pytest_collection_modifyitems(config, items):
    if "routers" not in config.option.markexpr:
        unwanted = [item for item in items if item.get_closest_marker("routers")]
        config.hook.pytest_deselected(items=unwanted)
        items[:] = [item for item in items if item not in unwanted]


@pytest.fixture(scope="module")
def lab():
    """Return a function that starts a `Lab` for a network. It lasts until the module ends."""
    if reason := obstacle():
        pytest.skip(reason)
    with ExitStack() as labs:
        yield lambda network: labs.enter_context(Lab(network))
