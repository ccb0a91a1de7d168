"""Estimate the traffic between nodes from the loads on the links."""

import warnings
from copy import copy
from dataclasses import replace
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np

from fairlane.errors import InputError, suggestion
from fairlane.model.arrays import Bools, Floats
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.model.solution import Progress
from fairlane.modelling.model import Model, ModelLike
from fairlane.modelling.model_file import is_model_file, read_model_file
from fairlane.modelling.settings import NETWORK_READING, PERIOD, READING, UNSAID
from fairlane.modelling.sources import Sources
from fairlane.output import PathLike
from fairlane.readers.account.wording import warn
from fairlane.readers.files import limits
from fairlane.readers.options import reading
from fairlane.studies.estimation.method import Estimator
from fairlane.studies.estimation.readings import Readings, read_counters
from fairlane.studies.estimation.result import Estimate, Fault

if TYPE_CHECKING:
    from pandas import DataFrame

_OF_MODEL = ("down", "scenario", "scenarios", "totals", "tunnels")
_OF_NETWORK = ("nodes", "merge")
_TRAFFIC_EDITS = ("demand", "add_flows")
_KEYWORDS = (*NETWORK_READING, *READING, *UNSAID, *PERIOD, *_OF_MODEL, "notes", "flags")


def estimate(
    network: ModelLike,
    loads: "PathLike | DataFrame",
    totals: "PathLike | DataFrame | None" = None,
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Estimate:
    """Estimate the traffic between all sites from links' measured `loads`, taking it to use ECMP.

    `totals` has what each node `sent` and `received`, and makes the estimate far better. `down` or
    `scenario` says what had failed when the counters were read. The other keywords are options for
    reading, such as `unit`, `column` and `since`. A model's own traffic plays no part.

    The result has the `flows`, the `history` of all intervals, and the fit of each counter.

    >>> _ = open("loads.csv", "w").write("source,target,load\\nA,B,5G\\nB,C,4G")
    >>> _ = open("totals.csv", "w").write("node,sent,received\\nA,5G,0\\nB,2G,3G\\nC,0,4G")
    >>> result = estimate({("A", "B"): "10G", ("B", "C"): "10G"}, "loads.csv", "totals.csv")
    >>> round(float(result.flows.demand[result.flows.index("A>C")]), -1)
    2000.0
    """
    for name in options.keys() - _KEYWORDS:
        raise TypeError(f"estimate() has no option {name!r}.{suggestion(name, _KEYWORDS)}")
    given = {name: value for name, value in options.items() if value is not None}
    period = {name: given.pop(name) for name in PERIOD if name in given}
    model = _model(network, given)
    sources, network = model.sources, model.base.apply(model.network)
    totals = model.options.get("totals") if totals is None else totals
    with reading(sources.shared) as how:
        readings = read_counters(loads, totals, network, how, period)
        sources.check_names(network)
        result = _estimate(network, readings, progress)
        if "tunnels" in model.options:
            warn("the model's tunnels play no part: the counters are explained by ECMP.")
        for caution in result.cautions():
            warn(caution)
    return replace(result, _base=replace(model.base, growth=1).describe(model.network))


def _model(source: Any, given: dict[str, Any]) -> Model:
    """Read all but the traffic, whose file may be the one that is about to be written."""
    if isinstance(source, Model):
        own = {k: v for k, v in Sources(given).shared.items() if k in given.keys() - _OF_NETWORK}
        model = source.replace(**{k: v for k, v in given.items() if k not in own})
        model.sources = copy(source.sources)
        model.sources.shared = source.sources.shared | own
        return model
    path = source if is_model_file(source) else None
    values = (read_model_file(path) if path else {"network": source}) | given
    sources = Sources({name: values[name] for name in _KEYWORDS if name in values})
    own = {name: values[name] for name in _OF_MODEL if name in values}
    own["scenarios"] = {
        name: {key: v for key, v in table.items() if key.replace("-", "_") not in _TRAFFIC_EDITS}
        for name, table in values.get("scenarios", {}).items()
    }
    own |= {"network": sources.network(values["network"]), "flows": Flows([], [])}
    model = Model.of(own, {}, path)
    model.sources = sources
    return model


def _estimate(network: Network, readings: Readings, progress: Progress | None) -> Estimate:
    counters, measured, clock = readings
    if len(network.sites) < 2 or not network.capacity.any():
        raise InputError("no two sites are joined by a link that is up. Check the network.")
    estimator = Estimator(network, counters)
    pairs = estimator.pairs
    limits.check_history_size("the estimate", len(measured), len(pairs))
    capacity = np.array([network.capacity[[*c.arcs]].sum() if c.arcs else np.inf for c in counters])
    usable = np.where(_is_absurd(measured, capacity), np.nan, measured)
    with warnings.catch_warnings(action="ignore"):  # A counter may have no usable reading.
        mean = np.nanmean(usable, axis=0)
    lacking = _without_totals(network, readings)
    guess = estimator.guess(mean, has_totals=not lacking)
    rates = np.full((len(measured), len(pairs)), np.nan)
    fitted, faults = np.full(measured.shape, np.nan), np.zeros(measured.shape, np.int8)
    for row in np.flatnonzero(~np.isnan(measured).all(axis=1)):
        flows, fitted[row], _ = estimator.fit(guess, usable[row])
        rates[row] = _rounded(flows)
        faults[row] = _faults(estimator, measured[row], fitted[row], capacity)
        if progress:
            progress(int(row) + 1, len(measured))
    ends = tuple(zip(pairs.sources, pairs.targets, strict=True))
    history = replace(clock, pairs=ends, rates=rates, estimated=True)
    unseen = int(np.count_nonzero(~estimator.is_seen))
    is_silent = ~(measured > 0).any(axis=0) & ~faults.any(axis=0) & estimator.is_crossed
    idle = _idle_links(network, {arc for one in compress(counters, is_silent) for arc in one.arcs})
    return Estimate(network, history, counters, measured, fitted, faults, lacking, unseen, idle)


def _idle_links(network: Network, silent_arcs: set[int]) -> list[str]:
    busy = {link for arc, link in enumerate(network.arc_link.tolist()) if arc not in silent_arcs}
    return [network.link_name(span[0]) for span in network.spans() if busy.isdisjoint(span)]


def _is_absurd(measured: Floats, capacity: Floats) -> Bools:
    """A wrapped counter reads far above capacity. If many do, the unit or the network is wrong."""
    is_absurd = (measured > 2 * capacity) & (capacity > 0)
    if 4 * is_absurd.sum() <= ((measured > 0) & (capacity < np.inf)).sum():
        return is_absurd
    warn("many loads are over twice their link's capacity. Check their unit, or pass --unit.")
    return np.zeros_like(is_absurd)


def _without_totals(network: Network, readings: Readings) -> list[str]:
    known = {one.node for one in readings.counters if not one.arcs}
    sites = (site for site in network.sites if site not in network.failed_nodes)
    return [site for site in sites if network.node(site) not in known]


def _faults(estimator: Estimator, measured: Floats, fitted: Floats, capacity: Floats) -> Any:
    is_off = estimator.is_off(measured, fitted)
    others = estimator.other_ends(measured)
    is_farther = abs(measured - fitted) >= abs(others - fitted) / 2
    tests = {
        Fault.DOWN: is_off & (capacity == 0),
        Fault.ABOVE_CAPACITY: (measured > 1.02 * capacity) & (capacity > 0),
        Fault.UNROUTED: is_off & ~estimator.is_crossed,
        Fault.OTHER_END: estimator.is_off(measured, others) & is_farther,
        Fault.CONTRADICTED: is_off,
    }
    return np.select(list(tests.values()), list(tests))


def _rounded(flows: Floats) -> Floats:
    """Keep five digits, and none of the traces that stand for no traffic."""
    flows = np.where(flows > 1e-5 * flows.mean(), flows, 0.0)
    places = 4 - np.floor(np.log10(np.where(flows > 0, flows, 1)))
    up, down = 10 ** np.maximum(places, 0), 10 ** np.maximum(-places, 0)
    return np.round(flows * up / down) * down / up
