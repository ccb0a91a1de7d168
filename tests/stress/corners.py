"""Tiny problems in which capacities, minimums, demands and the ends of flat stretches coincide."""

import numpy as np

from fairlane import Flow, Flows, Link, Network

_RATES = [2.5, 5, 7.5, 10, 15]
_HEIGHTS = [0, 0, 0.25, 0.3, 0.5, 0.5, 0.75]
_SHAPES = [["AB"], ["AB", "AB"], ["AB", "BC"], ["AB", "BC", "AC"], ["AB", "BC", "CD", "DA"]]


def cornered(random, features):
    """Return a network, its flows, and for each the rates to draw its minimum from."""
    pairs, unit = random.choice(_SHAPES), random.choice([1, 1, 0.1, 1000 / 3])
    network = Network(
        Link(*ends, unit * random.choice([*_RATES, 10, 20]), id=f"l{row}", latency=1)
        for row, ends in enumerate(pairs)
    )
    flows = [
        Flow(
            *sorted(random.sample(network.nodes, 2)),
            _utility(random, unit),
            demand=unit * random.choice(_RATES) if random.random() < 0.25 else None,
            priority=random.randrange(2) if "classes" in features else 0,
            id=f"f{row}",
        )
        for row in range(random.randint(1, 6))
    ]
    return network, Flows.of(flows), np.tile(_RATES, (len(flows), 1)) * unit


def _utility(random, unit):
    rates = sorted(unit * rate for rate in random.choices(_RATES, k=random.randint(1, 4)))
    kind = random.choice(["points"] * 5 + ["empirical", "step", "linear", "elastic"])
    if kind == "empirical":
        return f"empirical({', '.join(map(str, rates))})"
    if kind != "points":
        return f"{kind}({rates[-1]})"
    rates = [0] * (random.random() < 0.2) + rates
    heights = [*sorted(random.choices(_HEIGHTS, k=len(rates) - 1)), random.choice([1, 1, 0.75])]
    return f"points({', '.join(map('{}:{}'.format, rates, heights))})"
