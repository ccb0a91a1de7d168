"""Seeded, generated traffic for any network: gravity matrices, and histories around them.

The *load* is the utilization of the busiest link when the mean traffic takes shortest paths.
"""

import math
import warnings
from dataclasses import replace

import numpy as np

from fairlane.errors import InputError, InputWarning
from fairlane.model.arrays import Floats, Ints
from fairlane.model.flows import Flows
from fairlane.model.history import History, clock_times
from fairlane.model.network import Network
from fairlane.model.option_names import option
from fairlane.model.options import Options
from fairlane.model.period import MINUTES_A_DAY
from fairlane.model.problem import Problem
from fairlane.model.units import parse_share
from fairlane.model.utility.table import Utilities
from fairlane.readers.assembly.clocks import find_zone, regular_times
from fairlane.readers.objects import NetworkLike, as_network
from fairlane.studies.growth.factor import FactorFinder

_MOST_DAYS = 3660
_MOST_SAMPLES = 100_000_000
_PEAK_HOUR, _PEAK_SPREAD_HOURS = 15.0, 2.0
_NOISE_RANGE = (0.1, 0.4)
_BURST_MINUTES, _BURST_HEIGHT = 30.0, 2.0


def generate_flows(
    network: NetworkLike, *, load: float | str = 1.0, pairs: int | None = None, seed: int = 0
) -> Flows:
    """Return one generated gravity matrix: flows whose utility is the share of their demand met.

    `load` is the utilisation of the busiest link of `network` on shortest paths. `pairs` is how
    many random pairs of nodes have traffic (all, by default). The same `seed` gives the same flows.

    >>> flows = generate_flows(Network([("A", "B", 100)]), load="80%")
    >>> flows.ids, round(float(flows.demand.max()))
    (['A>B', 'B>A'], 80)
    """
    network, load = as_network(network), parse_share(load, "the load")
    sources, targets, gravity = _gravity(network, pairs, _random(seed))
    names, demand = _at_load(network, sources, targets, gravity[None, :], load)
    return Flows(
        [source for source, _ in names],
        [target for _, target in names],
        demand=demand[0],
        utilities=Utilities.power(demand[0]),
        generated=True,
    )


def generate_history(
    network: NetworkLike,
    *,
    days: float = 7,
    start: str = "2024-01-01",
    interval: str = "5min",
    timezone: str | None = None,
    load: float | str = 1.0,
    swing: float | str = 0.5,
    bursts: float = 1.0,
    pairs: int | None = None,
    seed: int = 0,
) -> History:
    """Return a generated history: a gravity matrix, times a daily cycle, noise and bursts.

    It covers `days` from `start`, with a matrix every `interval`, on the clock of `timezone`. The
    cycle moves traffic up and down by `swing` of its mean, and each pair has `bursts` bursts a day
    on average. `load` (of the mean traffic), `pairs` and `seed` are as in `generate_flows`.

    >>> generate_history(Network([("A", "B", 100)]), days=2, interval="1h").rates.shape
    (48, 2)
    """
    network = as_network(network)
    load, swing = parse_share(load, "the load"), parse_share(swing, "the swing")
    _require(0 <= swing <= 1, f"the swing is {swing:.0%}. Give 0% to 100%.")
    _require(0 <= bursts < math.inf, f"bursts is {bursts:g}. Give a number a day, 0 or more.")
    random = _random(seed)
    sources, targets, gravity = _gravity(network, pairs, random)
    timeline, step = _timeline(days, start, interval, timezone, len(gravity))
    clock = clock_times(timeline)
    hours = (clock - clock.astype("datetime64[D]")) / np.timedelta64(1, "h")
    peaks = random.normal(_PEAK_HOUR, _PEAK_SPREAD_HOURS, len(network.nodes))
    cycles = 1 + swing * np.cos((hours[:, None] - peaks) * (2 * np.pi / 24))
    rates = cycles[:, sources] * gravity
    _roughen(rates, step, bursts, random)
    names, rates = _at_load(network, sources, targets, rates, load)
    return replace(timeline, pairs=names, rates=rates)


def _timeline(
    days: float, start: str, interval: str, timezone: str | None, pairs: int
) -> tuple[History, float]:
    """Return a history with times but no pairs yet, and its interval in minutes."""
    zone = find_zone(timezone) if timezone else None
    ticks, is_utc = regular_times(start, interval, None, zone, np.arange(2))
    first, second = ticks.astype("datetime64[us]")
    step = float((second - first) / np.timedelta64(1, "m"))
    count = days * MINUTES_A_DAY / step
    _require(count >= 1, f"{days:g} days hold no interval. Give more days.")
    _require(
        count * pairs <= _MOST_SAMPLES and days <= _MOST_DAYS,
        f"{days:g} days of {pairs:,} pairs are too many samples. "
        f"Give fewer {option('days')} or {option('pairs')}, or a longer {option('interval')}.",
    )
    times = (first + np.arange(int(count + 1e-9)) * (second - first)).astype("datetime64[s]")
    clock = timezone or ("UTC" if is_utc else None)
    return History(times, (), np.empty((len(times), 0)), clock, generated=True), step


def _require(holds: bool, complaint: str) -> None:
    if not holds:
        raise InputError(complaint)


def _random(seed: int) -> np.random.Generator:
    _require(seed >= 0, f"the seed is {seed}. Give 0 or more.")
    return np.random.default_rng(seed)


def _gravity(
    network: Network, pairs: int | None, random: np.random.Generator
) -> tuple[Ints, Ints, Floats]:
    """Draw what each node sends and receives. A pair's traffic is the product."""
    _require(pairs is None or pairs >= 1, f"pairs is {pairs}. Give 1 or more.")
    sites = np.array([network.node(site) for site in network.sites], dtype=np.int64)
    count = len(sites)
    _require(count > 1, "the network has no pair of nodes. Add links.")
    sends, receives = random.exponential(size=(2, count))
    chosen = np.arange(count * (count - 1))
    if pairs is not None and pairs < len(chosen):
        chosen = np.sort(random.choice(chosen, pairs, replace=False))
    sources, others = np.divmod(chosen, count - 1)
    targets = others + (others >= sources)
    return sites[sources], sites[targets], sends[sources] * receives[targets]


def _roughen(rates: Floats, step: float, bursts: float, random: np.random.Generator) -> None:
    """Multiply each interval by log-normal noise, and by bursts that start at random and fade."""
    count = rates.shape[1]
    spread = random.uniform(*_NOISE_RANGE, count)
    burst = np.zeros(count)
    for row in rates:
        starts = random.random(count) < bursts * step / MINUTES_A_DAY
        burst *= math.exp(-step / _BURST_MINUTES)
        burst[starts] += random.exponential(_BURST_HEIGHT, np.count_nonzero(starts))
        row *= random.lognormal(-(spread**2) / 2, spread) * (1 + burst)


def _at_load(
    network: Network, sources: Ints, targets: Ints, rates: Floats, load: float
) -> tuple[tuple[tuple[str, str], ...], Floats]:
    """Drop the pairs that have no path, and scale the rest to the load."""
    _require(0 < load < math.inf, f"the load is {load:.0%}. Give a share above 0, like 80%.")
    nodes = np.array(network.nodes, dtype=object)
    flows = Flows(nodes[sources].tolist(), nodes[targets].tolist(), weight=rates.mean(axis=0))
    problem = Problem(network, flows, Options(method="wmmf"))
    limit = FactorFinder(flows.weight).find(problem)
    connected = limit.reachable
    _require(bool(connected.any()), "no pair has a path. Give the links a capacity above 0.")
    if not connected.all():
        message = f"left out {np.sum(~connected):,} pairs that have no path."
        warnings.warn(message, InputWarning, stacklevel=3)
    names = tuple(zip(nodes[sources[connected]], nodes[targets[connected]], strict=True))
    _require(limit.factor < math.inf, "no link can fill, so a load means nothing. Give capacities.")
    return names, rates[:, connected] * (limit.factor * load)
