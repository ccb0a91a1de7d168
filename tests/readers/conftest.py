import warnings

import pytest

from fairlane.errors import InputWarning
from fairlane.model.network import Network


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file, whose name says nothing of its format unless one is given."""

    def write(content, name="input"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def triangle():
    return Network([("A", "B", 10_000), ("B", "C", 20_000), ("A", "C", 2500)])


@pytest.fixture(autouse=True)
def _hide_input_warnings():
    """Tests that are about a warning ask for it with `pytest.warns`."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        yield


@pytest.fixture
def quiet(_hide_input_warnings):
    """Fail on any warning."""
    with warnings.catch_warnings(action="error"):
        yield
