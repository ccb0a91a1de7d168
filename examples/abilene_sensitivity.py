"""Show how the choices that Chou and Lin leave open move their Abilene results.

Usage: python examples/abilene_sensitivity.py LINKS TRACE...

Prints the sensitivity table of docs/internals/reproduction.md. Each row changes one choice.
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from fairlane.model.arrays import Floats
from fairlane.model.flows import Flows
from fairlane.model.history import History
from fairlane.model.network import Network
from fairlane.model.period import select_period
from fairlane.model.utility.shapes import Utility, points
from fairlane.planning import solve
from fairlane.readers.histories import read_history
from fairlane.readers.networks import read_network
from fairlane.studies.traffic.excess import excess_demand, overflow
from fairlane.studies.traffic.split import split_history

ATLANTA = {"ATLAM5": "ATLAng", "ATLA-M5": "ATLAng"}  # editions spell it differently
METHODS = ("exact", "ummf", "wmmf")
TIE_BREAKS = 50


def figures(
    network: Network,
    flows: Flows,
    test: History,
    excess: Callable[[Floats, Floats], float] = excess_demand,
) -> Floats:
    """Return, by method, the minimum utility at 1G and at 500M, and the excess demand at 1G."""
    ample, scarce = (
        [solve(network.with_capacity(capacity), flows, method=m, shorten=False) for m in METHODS]
        for capacity in ("1G", "500M")
    )
    return np.array(
        [
            [plan.min_utility for plan in ample],
            [plan.min_utility for plan in scarce],
            [excess(test.rates, plan.rates) for plan in ample],
        ]
    )


def in_window(network: Network, train: History, test: History, **window: str) -> Floats:
    return figures(network, select_period(train, **window).flows(), select_period(test, **window))


def by_hops(network: Network, seed: int) -> Network:
    """Return the network with hop counts as the metric, and ties broken at random."""
    weights = 1 + 1e-3 * np.random.default_rng(seed).random(len(network.links))
    links = (replace(link, weight=w) for link, w in zip(network.links, weights, strict=True))
    return Network(links, duplex=network.duplex)


def histogram(samples: Floats, bins: int) -> Utility:
    """Return the distribution function of equal bins from 0 to the largest sample."""
    counts, edges = np.histogram(samples[~np.isnan(samples)], bins, (0, np.nanmax(samples)))
    return points(zip(edges[1:], np.cumsum(counts) / counts.sum(), strict=True))


def pooled(traffic: Floats, rates: Floats) -> float:
    return overflow(traffic, rates).sum() / np.nansum(traffic)


def mean_over_flows(traffic: Floats, rates: Floats) -> float:
    return np.mean(overflow(traffic, rates).sum(axis=0) / np.nansum(traffic, axis=0))


def whole_samples(traffic: Floats, rates: Floats) -> float:
    refused = np.where(overflow(traffic, rates) > 0, traffic, 0)
    return np.mean(refused.sum(axis=1) / np.nansum(traffic, axis=1))


def rows(network: Network, train: History, test: History) -> Iterator[tuple[str, list[Floats]]]:
    flows = train.flows()
    yield "fairlane's defaults", [figures(network, flows, test)]
    yield (
        "Window: weekdays, 11:00-12:00",
        [in_window(network, train, test, hours="11-12", weekdays="mon-fri")],
    )
    yield (
        "Window: each of the 24 hours",
        [in_window(network, train, test, hours=f"{hour}-{hour + 1}") for hour in range(24)],
    )
    yield (
        f"Metric: hop count, {TIE_BREAKS} tie-breaks",
        [figures(by_hops(network, seed), flows, test) for seed in range(TIE_BREAKS)],
    )
    for bins in (100, 10):
        binned = flows.replace(utilities=[histogram(samples, bins) for samples in train.rates.T])
        yield f"Histogram: {bins} equal bins", [figures(network, binned, test)]
    for label, excess in (
        ("Excess: pooled over intervals", pooled),
        ("Excess: averaged over pairs", mean_over_flows),
        ("Excess: all of a sample that does not fit", whole_samples),
    ):
        yield label, [figures(network, flows, test, excess)]


def cell(results: Floats) -> str:
    """Show each method's percentage, or its range over several runs."""
    lows, highs = 100 * results.min(axis=0), 100 * results.max(axis=0)
    return " / ".join(
        f"{low:.1f}" if high - low < 0.05 else f"{low:.1f}-{high:.1f}"
        for low, high in zip(lows, highs, strict=True)
    )


def main(links: str, trace: list[str]) -> None:
    network = read_network(links)
    history = read_history(trace, network).merged(ATLANTA)
    train, test = split_history(history, until="2004-04-21", test_until="2004-04-26")
    print("| Choice | Minimum utility, 1G | Minimum utility, 500M | Excess demand, 1G |")
    print("|---|---|---|---|")
    for label, results in rows(network.merged(ATLANTA), train, test):
        print(f"| {label} | {' | '.join(map(cell, np.stack(results, axis=1)))} |")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2:])
