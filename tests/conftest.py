import gc
import os
import signal
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

from fairlane.cli.app import main
from fairlane.model.flows import Flow, Flows
from fairlane.model.network import Network

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and so would the processes that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

# By default, looking for cycles takes about a twentieth of the tests' time.
gc.set_threshold(100_000)

SHARED_DATA = Path(os.environ.get("FAIRLANE_DATA", Path(__file__).parents[2] / "shared" / "data"))


@pytest.fixture
def diamond():
    """The network of Chou and Lin's figure 2."""
    return Network([("A", "B", 10), ("B", "D", 10), ("A", "C", 10), ("C", "D", 10)], duplex=False)


@pytest.fixture
def diamond_flows():
    return Flows.of(
        [
            Flow("A", "D", "polynomial(0, 0, 0.01)"),
            Flow("B", "D", "polynomial(0, 0.12, 0.01)"),
            Flow("C", "D", "polynomial(0.4, 0.03)"),
        ]
    )


@pytest.fixture(scope="session")
def public_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("no public data sets: set FAIRLANE_DATA as docs/internals/testing.md says")
    return SHARED_DATA


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run the command line in this process."""

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return run
