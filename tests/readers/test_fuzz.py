"""Any bytes give a result or our own input error. FUZZ_ROUNDS sets the length of a run."""

import gzip
import io
import os
import random
import re
import warnings
from contextlib import suppress

import pandas as pd
import pytest

from fairlane.errors import InputError
from fairlane.interchange.conversion import plain_table
from fairlane.interchange.identification import identify
from fairlane.interchange.inspection import inspect_files
from fairlane.model.flows import Flows
from fairlane.readers.flows import read_flows
from fairlane.readers.histories import read_history
from fairlane.readers.networks import read_network
from fairlane.readers.options import ReadOptions
from fairlane.readers.results import read_results
from fairlane.readers.risk_groups import read_risk_groups
from fairlane.readers.tunnels import read_routing, read_tunnels
from tests.readers import samples
from tests.readers.test_limits import zipped
from tests.readers.test_tables import workbook

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "25"))
SEEDS = {
    name: text.encode()
    for name, text in (samples.NETWORKS | samples.MATRICES | samples.OTHERS).items()
} | {
    "gzip": gzip.compress(samples.LONG.encode(), mtime=0),
    "zip": zipped(samples.MATRICES),
    "xlsx": workbook(a=[line.split(",") for line in samples.WIDE.split()]),
    "parquet": pd.read_csv(io.StringIO(samples.LONG)).to_parquet(),
}
TOKENS = [
    *(bytes([byte]) for byte in b",;\t\n\r\"'<>()[]{}#-. \0\xff\xe9"),
    *b"nan inf -1 0 1e999 1e308 99999999999999999999 1,500 5MB".split(),
    *b"null true [] {} A Total \\ud800".split(),
    *b"source time date unit Gbps 31/02/04 0001-01-01 2004-03-01T00:00+02:00 A>A".split(),
    "\u00b2\u0663".encode(),
    b"",
]
OPTIONS = [{}, {"timezone": "Europe/Paris"}, {"merge": {"A": "B"}}, {"start": "2004-03-01"}]


def mutated(data, rng):
    for _ in range(rng.choice((1, 1, 2, 4))):
        parts = re.split(rng.choice((rb"(\n)", rb"([\w.]+)", rb"([\w.]+)", rb"(?s)(.)")), data)
        at = rng.randrange(len(parts))
        parts[at : at + rng.choice((0, 1, 1, 1, 2, 3, len(parts)))] = [
            rng.choice(rng.choice((TOKENS, TOKENS, parts)))
        ]
        data = b"".join(parts)
    return data


@pytest.mark.parametrize("name", SEEDS)
def test_damaged_files_give_a_result_or_an_input_error(save, triangle, name):
    rng = random.Random(name)
    flows = Flows(["A", "B"], ["B", "A"], ids=["web", "v"])
    readers = [
        read_network,
        read_results,
        lambda path, **how: read_flows(path, triangle, **how),
        lambda path, **how: read_history(path, triangle, **how),
        lambda path, **how: read_tunnels(path, triangle, flows, **how),
        lambda path, **how: read_routing(path, triangle, flows, **how),
        lambda path, **how: read_risk_groups(path, triangle, **how),
        lambda path, **how: inspect_files([path], None, None, ReadOptions.of(how)),
        lambda path, **how: list(
            plain_table(identify([path], None, None, o := ReadOptions.of(how)), o)[0]
        ),
    ]
    warnings.simplefilter("ignore", RuntimeWarning)  # Rates near 1e308 overflow when summed.
    for _ in range(ROUNDS):
        path, options = save(mutated(SEEDS[name], rng)), rng.choice(OPTIONS)
        for read in readers:
            with suppress(InputError):
                assert read(path, **options) is not None
