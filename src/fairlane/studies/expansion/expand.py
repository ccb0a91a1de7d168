"""`expand`: from a network, what is for sale and the traffic, to the cheapest purchase."""

import math
import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from time import monotonic
from typing import Any

import numpy as np

from fairlane.cautions import warn_of_unused_rules
from fairlane.errors import FairlaneWarning, InputError
from fairlane.model.arrays import Floats
from fairlane.model.flows import Flows
from fairlane.model.history import History
from fairlane.model.option_names import option
from fairlane.model.options import Options
from fairlane.model.solution import Progress
from fairlane.model.survival import last_protected
from fairlane.model.units import format_share, parse_share
from fairlane.modelling.fronts import as_model, takes_model
from fairlane.modelling.methods import checked_methods
from fairlane.modelling.model import Model, ModelLike
from fairlane.modelling.scenario import Scenario
from fairlane.modelling.settings import LIMITS
from fairlane.planning import Tunnels
from fairlane.readers.objects import FlowsLike
from fairlane.studies.expansion.cases import Cases, has_fixed_routes
from fairlane.studies.expansion.circuits import (
    check_separable,
    module_failures,
    with_circuits,
    with_its_circuits,
)
from fairlane.studies.expansion.evidence import Evidence
from fairlane.studies.expansion.fixed import cheapest_for_fixed_routes
from fairlane.studies.expansion.market import Market, with_module, without_candidates
from fairlane.studies.expansion.needs import needed_flows, protected_rates
from fairlane.studies.expansion.purchase import Purchase
from fairlane.studies.expansion.result import Expansion, Terms
from fairlane.studies.expansion.search import Bounds, Search
from fairlane.studies.expansion.trials import Trials
from fairlane.studies.scenarios.backdrop import Backdrop
from fairlane.studies.scenarios.listing import scenarios_of
from fairlane.workers.executors import check_workers, worker_pool

# Workers wait for each other after a batch, but what one batch learns spares the next some work.
_TRIALS_A_JOB = 4
_TRIALS_ON_A_CLUSTER = 64


@takes_model(["keep_splits"], fair="share", unbuilt=True)
def expand(
    network: ModelLike,
    flows: "FlowsLike | None" = None,
    scenarios: Iterable[Scenario] | None = None,
    *,
    history: History | None = None,
    fail: str | Iterable[str] = (),
    method: str = "exact",
    module: float | str | None = None,
    separate_circuits: bool = False,
    growth: float | str = 1.0,
    level: float | str | None = None,
    protect: int | str | None = None,
    headroom: float | str = 0.0,
    tunnels: Tunnels | None = None,
    route_unlisted: bool = False,
    paths: int | None = None,
    max_hops: int | None = None,
    max_stretch: float | None = None,
    gap: float | str = 0.0,
    time_limit: float | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
    on_bounds: Bounds | None = None,
    **options: Any,
) -> Expansion:
    """Find the cheapest whole modules that carry the traffic, intact and in every scenario.

    Args:
        network: A `Model`, or links whose `modules` are for sale. One with capacity 0 is a
            candidate.
        flows: The traffic, in any form that `solve` takes. Each flow needs a demand or a utility.
        scenarios: What the traffic must survive, with rerouting. See `list_scenarios`.
        history: Measured traffic, to buy for each of its pairs instead of `flows`.
        fail: Also survive each failure of "links", "nodes" or risk "groups".
        method: "exact" buys for traffic that may be rerouted. "ecmp" or "ummf" buy for those fixed
            routes, as `keep_splits` does for the tunnels' own, and build no candidate.
        module: A size for sale, at price 1, on every link that lists no module.
        separate_circuits: Buy each module as a circuit of its own, which fails alone. Otherwise it
            fails with its link. It fails with its link's nodes and risk groups either way.
        growth: A factor on all the traffic.
        level: The utility that flows with one must reach, like "95%". By default, all they want.
        protect: The last priority, or its class's name, that must fit in the scenarios. Later ones
            keep only their minimums there.
        headroom, tunnels, route_unlisted, paths, max_hops, max_stretch: As in `solve`.
        gap: Stop once a better purchase could save at most this share of the price.
        time_limit: Seconds in which to return the best purchase found. The first one is awaited.
        jobs: Route scenarios in this many processes.
        scheduler: Route them on the Dask cluster at this address.
        progress: Called with the scenarios routed in the present round, and all scenarios.
        on_bounds: Called now and then with the lower bound and the best price so far.
        options: `down`, `scenario` and how to read, as in `solve`.

    Returns:
        The purchases with their reasons, the expanded network, and the flows that are excused.

    >>> ring = {("A", "B"): "100G", ("B", "C"): "100G", ("C", "A"): "100G"}
    >>> expand(ring, {("A", "B"): "150G"}, module="100G")
    <Expansion: nothing to buy>
    >>> [p.link for p in expand(ring, {("A", "B"): "150G"}, module="100G", fail="links").purchases]
    ['A-B', 'B-C', 'C-A']
    """
    deadline = monotonic() + (math.inf if time_limit is None else time_limit)
    check_workers(jobs, scheduler)
    Options(time_limit=time_limit)
    model, gap = as_model(network), parse_share(gap, "the gap")
    level = None if level is None else parse_share(level, "the level")
    if not 0 <= gap < 1:
        raise InputError(f"the gap is {gap:g}. Give at least 0% and under 100%, like 1%.")
    limits, base = _limits(model, method, separate_circuits), replace(model.base, growth=1.0)
    market = Market(model.network if module is None else with_module(model.network, module))
    is_fixed = has_fixed_routes(limits)
    whole, market = market, without_candidates(market) if is_fixed else market
    needed, last = needed_flows(model.posed[1], level), last_protected(model.flows, protect)
    chosen, protected = scenarios_of(model, scenarios), protected_rates(needed, last)
    new_circuits = module_failures(market, chosen) if separate_circuits else None
    cases = Cases(market, needed, protected, chosen, base, limits, new_circuits)
    cases.require_paths()
    warn_of_unused_rules(cases.after(0, np.zeros(len(market))))

    if is_fixed:
        counts, evidence, excused = cheapest_for_fixed_routes(cases, jobs, scheduler, progress)
        lower_bound = float(counts @ market.prices)
    else:
        batch = _TRIALS_ON_A_CLUSTER if scheduler else 1 if jobs == 1 else _TRIALS_A_JOB * jobs
        with worker_pool(Trials(cases), jobs=min(jobs, len(cases)), scheduler=scheduler) as run:
            search = Search(cases, run, batch, progress, on_bounds)
            counts = search.cheapest(gap, deadline)
            evidence, excused, lower_bound = (
                search.evidence,
                search.check(counts),
                search.lower_bound,
            )
    purchases = [_purchase(cases, evidence, counts, k) for k in np.flatnonzero(counts).tolist()]
    expanded = with_circuits(market, counts) if separate_circuits else market.expanded(counts)
    if market is not whole:  # The candidates are still on offer.
        expanded = expanded.with_modules({k.id: k.modules for k in whole.network.links})
    failures = [*chosen, *(one for one, offer in (new_circuits or {}).items() if counts[offer])]
    if separate_circuits:
        base, *failures = (with_its_circuits(one, market, counts) for one in [base, *failures])
    asked = _asked(model.flows, level, last if len(chosen) > 1 else None, cases.headroom)
    backdrop = Backdrop.of(model, failures, expanded)
    return Expansion(
        tuple(sorted(purchases, key=lambda purchase: -purchase.price)),
        lower_bound,
        expanded,
        needed,
        tuple(failures),
        {at: flows for at, flows in excused.items() if at < len(chosen)},
        Terms(asked, limits, protected, separate_circuits, base, backdrop),
        _rerouted(model, chosen, progress) if is_fixed else None,
    )


def _rerouted(model: Model, chosen: list[Scenario], progress: Progress | None) -> Expansion | None:
    """Return the purchase for the same scenarios with rerouting, if the path rules allow one."""
    free = model.replace(method="exact", keep_splits=False, fail=None)
    with suppress(InputError), warnings.catch_warnings(action="ignore", category=FairlaneWarning):
        return expand(free, scenarios=chosen, progress=progress)
    return None


def _limits(model: Model, method: str, separate_circuits: bool) -> dict[str, Any]:
    limits = model.options_among(LIMITS) | {"method": checked_methods(method)[0]}
    if limits["method"] == "epsilon":
        raise InputError("a purchase has no epsilon method. Use exact, ecmp or ummf.")
    if model.network.bundles and limits.keys() & {"tunnels", "paths"}:
        raise InputError(
            f"with bundles, a purchase cannot keep to {option('tunnels')} or {option('paths')}. "
            "Drop that, or give each bundle as one link."
        )
    if separate_circuits:
        check_separable(model.network, limits)
    return limits


def _purchase(cases: Cases, evidence: Evidence, counts: Floats, offer: int) -> Purchase:
    market, network = cases.market, cases.market.network
    link = network.links[market.spans[market.span[offer]][0]]
    count, size = int(counts[offer]), float(market.sizes[offer])
    scenario, arcs, shortfall = "", np.zeros(0, np.int64), 0.0
    if reason := evidence.reason(offer, counts):
        requirement, shortfall = reason
        scenario, arcs = cases.scenarios[requirement.scenario].name, requirement.cut.arcs
        arcs = arcs[market.capacity(counts)[arcs] > 0]
    return Purchase(
        link.id,
        link.source,
        link.target,
        modules=count,
        added=count * size,
        price=count * float(market.prices[offer]),
        module=size,
        old_capacity=link.capacity,
        scenario=scenario,
        bottleneck=tuple(map(network.arc_name, arcs.tolist())),
        shortfall=max(shortfall, 0.0),
    )


def _asked(flows: Flows, level: float | None, last: int | None, headroom: float) -> tuple[str, ...]:
    """Say in sentences what was asked for, where it is not simply every demand."""
    terms = []
    if flows.utilities.present.any():
        is_capped = flows.utilities.present & (flows.demand < flows.utilities.need(level or 1.0))
        unless = ", unless their demand is less" * bool(is_capped.any())
        terms.append(f"Flows with a utility reach {format_share(level or 1)} of it{unless}.")
    if last is not None and last < flows.priority.max():
        kept = np.unique(flows.priority[flows.priority <= last]).tolist()
        names = ", ".join(flows.priority_names.get(k, f"priority {k}") for k in kept)
        terms.append(f"Under a failure only {names} must fit. Other flows keep their minimums.")
    if headroom:
        terms.append(f"{format_share(headroom)} of each link stays free.")
    return tuple(terms)
