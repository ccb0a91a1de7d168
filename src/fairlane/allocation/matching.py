"""Find one plan's flows, links and paths in another problem, by their names."""

import re
from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from fairlane.allocation.plan import Plan
from fairlane.allocation.result import Allocation
from fairlane.errors import InputError
from fairlane.model.arrays import Bools, Ints
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing
from fairlane.output import PathLike

_TABLE = re.compile(r"\.(csv|tsv|txt|xls[xm]|parquet)(\.\w+|#.*)?$", re.I)


def match_flows(old: Flows, new: Flows) -> Ints:
    """Return where each old flow is among the new ones, or -1. Its id and ends must agree."""
    return _positions(*(zip(f.ids, f.sources, f.targets, strict=True) for f in (old, new)))


def match_arcs(old: Network, new: Network) -> Ints:
    """Return where each old arc is in the new network, or -1.

    Arcs match by their ends, and parallel ones by their link's id too. So a link that was renamed,
    or listed the other way round, is still the same link.
    """
    old_keys, new_keys = _arc_keys(old), _arc_keys(new)
    by_id = _positions(old_keys, new_keys)
    by_ends = _positions((key[:2] for key in old_keys), (key[:2] for key in new_keys))
    is_only_choice = _is_alone(old) & np.append(_is_alone(new), False)[by_ends]
    return np.where(is_only_choice, by_ends, by_id)


def match_bundles(old: Network, new: Network) -> Ints:
    """Return the lead in the new network of each old arc's bundle, or -1 if no member is left.

    A link outside any bundle counts as a bundle of one. Bundles may gain and lose members, but
    links that both networks have must be grouped alike.
    """
    matched, lead = match_arcs(old, new), old.bundles.lead
    shared = np.flatnonzero(matched >= 0)
    new_lead = new.bundles.lead[matched[shared]]
    forth, back = np.full(len(lead), -1), np.full(len(new.tail), -1)
    forth[lead[shared]], back[new_lead] = new_lead, lead[shared]
    if len(odd := shared[(forth[lead[shared]] != new_lead) | (back[new_lead] != lead[shared])]):
        raise InputError(
            f"the link {old.link_name(old.arc_link[odd[0]])} is bundled with other links in one "
            "plan than in the other. Drain it in one migration, and bring it back in a second."
        )
    return forth[lead]


def read_previous(
    path: PathLike, network: Network, flows: Flows, **options: Any
) -> Allocation | Routing:
    """Read a table of tunnels, if the file is named like a table, and otherwise a plan."""
    if _TABLE.search(Path(path).name):
        from fairlane.readers.tunnels import read_routing

        return read_routing(path, network, flows, **options)
    from fairlane.allocation.plan_file.storage import load_plan

    return load_plan(path)


def routing_for(previous: Plan, problem: Problem) -> Routing:
    """Return the old paths and rates in the numbers of `problem`, but for flows or links gone."""
    old = previous.solution.routing
    flow = match_flows(previous.flows, problem.flows)[old.paths.flow]
    matched, lead = match_arcs(previous.network, problem.network), previous.network.bundles.lead
    any_member = matched.copy()
    np.maximum.at(any_member, lead, matched)
    # A path outlives a member of its bundle.
    arcs = np.where(matched < 0, any_member[lead], matched)[old.paths.arcs]
    is_broken = np.zeros(len(flow), dtype=bool)
    is_broken[np.repeat(np.arange(len(flow)), old.paths.hops)[arcs < 0]] = True
    kept = np.flatnonzero((flow >= 0) & ~is_broken & (old.rates > 0))
    kept = kept[np.argsort(flow[kept], kind="stable")]
    return Routing(Paths(flow, old.paths.start, arcs.astype(np.int32)).take(kept), old.rates[kept])


def _positions(wanted: Iterable[Hashable], among: Iterable[Hashable]) -> Ints:
    position = {key: at for at, key in enumerate(among)}
    return np.array([position.get(key, -1) for key in wanted], dtype=np.int64)


def _arc_keys(network: Network) -> list[tuple[str, str, str]]:
    arcs = zip(network.tail, network.head, network.arc_link, strict=True)
    return [(network.nodes[t], network.nodes[h], network.links[k].id) for t, h, k in arcs]


def _is_alone(network: Network) -> Bools:
    """Return which arcs have no parallel arc."""
    ends = network.tail * len(network.nodes) + network.head
    _, group, size = np.unique(ends, return_inverse=True, return_counts=True)
    return size[group] == 1
