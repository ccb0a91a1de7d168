"""The program's bound and its verdicts must hold whatever HiGHS reports on the way."""

import math
from types import SimpleNamespace

import highspy
import numpy as np
import pytest

from fairlane.errors import InputError, SolveError
from fairlane.model.flows import Flow
from fairlane.model.links import Link, Module
from fairlane.model.network import Network
from fairlane.solvers.levels.cuts import Cut
from fairlane.studies.expansion.expand import expand
from fairlane.studies.expansion.market import Market
from fairlane.studies.expansion.program import Program
from fairlane.studies.expansion.requirements import Requirement

INFEASIBLE = highspy.HighsModelStatus.kInfeasible


def ring(prices):
    ends = [(f"n{at}", f"n{(at + 1) % len(prices)}") for at in range(len(prices))]
    return Network(
        [
            Link(*pair, 10, modules=(Module(10, price),))
            for pair, price in zip(ends, prices, strict=True)
        ]
    )


def requirement(offers, gains, deficit):
    offers, gains = np.array(offers), np.array(gains, float)
    return Requirement(0, Cut(offers, gains), deficit, offers, gains, deficit)


@pytest.mark.parametrize("seed", range(6))
def test_split_modules_do_not_lift_the_bound_above_the_least_price(seed):
    rng = np.random.default_rng(seed)
    market = Market(ring(rng.uniform(1, 5, 25)))
    program = Program(market, np.full(25, 100.0))
    for _ in range(40):
        offers = rng.choice(25, 4, replace=False)
        program.add(requirement(offers, rng.choice([1, 4], 4), float(rng.integers(4, 12))))
    program.fractional()

    counts = program.whole(0.0, math.inf, True, lambda: None)

    assert program.bound == pytest.approx(counts @ market.prices)


def test_a_run_that_wrongly_finds_no_purchase_is_repeated_and_leaves_no_bound(monkeypatch):
    class WrongOnce(highspy.Highs):
        runs = 0

        def run(self):
            self.runs += 1
            if self.runs > 1:
                return super().run()
            state = SimpleNamespace(mip_dual_bound=math.inf, mip_primal_bound=math.inf)
            for follow in self.cbMipInterrupt.callbacks:
                follow(SimpleNamespace(data_out=state, interrupt=lambda _: None))
            return highspy.HighsStatus.kOk

        def getModelStatus(self):
            return super().getModelStatus() if self.runs > 1 else INFEASIBLE

    monkeypatch.setattr(highspy, "Highs", WrongOnce)
    program = Program(Market(ring([1, 2, 3])), np.full(3, 5.0))
    program.add(requirement([1, 2], [10, 10], 25.0))

    assert program.whole(0.0, math.inf, True, lambda: None).tolist() == [0, 3, 0]
    assert program.bound == 6


@pytest.mark.parametrize("separate_circuits", [False, True])
def test_a_failure_of_highs_is_not_blamed_on_the_input(monkeypatch, separate_circuits):
    class Failing(highspy.Highs):
        def getModelStatus(self):
            is_whole = highspy.HighsVarType.kInteger in self.getLp().integrality_
            return INFEASIBLE if is_whole else super().getModelStatus()

    monkeypatch.setattr(highspy, "Highs", Failing)
    network = Network([Link("A", "B", 10, modules=(Module(40, 1),))])
    terms = {"fail": "links", "separate_circuits": separate_circuits}

    with pytest.raises(SolveError, match="could not choose the modules"):
        expand(network, [Flow("A", "B", demand=24)], **terms)


def test_a_requirement_that_the_largest_purchase_misses_is_blamed_on_the_input():
    """A cut may price a link that is for sale together with a full one that is not."""
    program = Program(Market(ring([1, 2, 3])), np.full(3, 5.0))
    program.add(requirement([1], [10], 51.0))

    with pytest.raises(InputError, match="no purchase can carry"):
        program.fractional()
