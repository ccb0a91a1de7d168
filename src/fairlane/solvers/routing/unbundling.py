"""From amounts on bundles' detours to paths for single flows."""

import numpy as np

from fairlane.model.arrays import Bools, Floats, offsets
from fairlane.model.routing import Routing
from fairlane.solvers.routing.bundles import Bundles
from fairlane.solvers.routing.key_paths import KeyPaths
from fairlane.solvers.routing.unbundling_kernels import deal

# A crumb is a tiny share of its flow, and within the rounding error of one of these two.
_TINY_SHARE = 1e-6
_OF_LARGEST_LOAD = 1e-13
_OF_OWN_LINKS = 2e-10


def unbundle(
    keys: KeyPaths, bundles: Bundles, rates: Floats, is_listed: Bools, crumb: float
) -> tuple[Routing, Floats]:
    """Deal whole flows out, so that each detour splits at most one. Return the loads too."""
    used = np.flatnonzero(bundles.amounts > crumb)
    used = used[np.argsort(bundles.owner[used], kind="stable")]
    first = offsets(np.bincount(bundles.owner[used], minlength=bundles.count))
    flows, picks, pieces = deal(
        rates, is_listed, bundles.bundle_of, first, used, bundles.amounts[used], crumb
    )
    paths, loads = keys.varied(flows, bundles.detours, picks, pieces)
    return Routing(paths, pieces), loads


def make_whole(routing: Routing, rates: Floats) -> None:
    """Round a flow's largest piece up where its pieces add up to less than its rate.

    The difference is in the last digit, but a flow that stands on a hard step needs all of it.
    """
    paths, pieces = routing.paths, routing.rates
    for flow in np.flatnonzero(np.bincount(paths.flow, pieces, len(rates)) < rates).tolist():
        own = paths.of_flow(flow)
        share = pieces[own.start : own.stop]
        while len(share) and share.cumsum()[-1] < rates[flow]:
            share[share.argmax()] += np.spacing(rates[flow])


def sweep_crumbs(routing: Routing, loads: Floats, limits: Floats) -> Routing:
    """Join pieces that are only rounding errors to their flows' other paths.

    `loads` is kept up to date, and a piece stays where it is if moving it would pass `limits`.
    """
    paths, rates = routing.paths, routing.rates.copy()
    is_crumb = (rates > 0) & (routing.shares < _TINY_SHARE)
    for path in np.flatnonzero(is_crumb).tolist():
        own = limits[paths[path]]
        noise = max(_OF_LARGEST_LOAD * loads.max(), _OF_OWN_LINKS * own.min())
        # What fills a small link is no crumb, however large its flow.
        full = own[loads[paths[path]] > (1 - _TINY_SHARE) * own]
        noise = min(noise, _OF_OWN_LINKS * full.min(initial=np.inf))
        is_crumb[path] = rates[path] < noise
    if not is_crumb.any():
        return routing
    for crumb in np.flatnonzero(is_crumb).tolist():
        for other in paths.of_flow(paths.flow[crumb]):
            gaining = np.setdiff1d(paths[other], paths[crumb])
            if not is_crumb[other] and (loads[gaining] + rates[crumb] <= limits[gaining]).all():
                loads[paths[crumb]] -= rates[crumb]
                loads[paths[other]] += rates[crumb]
                rates[other], rates[crumb] = rates[other] + rates[crumb], 0.0
                break
    kept = np.flatnonzero(~is_crumb | (rates > 0))
    return Routing(paths.take(kept), rates[kept])
