"""What reports call methods, scales and plans."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from fairlane.allocation.plan_file.storage import as_plan
from fairlane.allocation.result import Allocation
from fairlane.allocation.summary import METHOD_NAMES
from fairlane.errors import InputError
from fairlane.modelling.methods import KEPT_SPLITS
from fairlane.output import PathLike

Plan = Allocation | PathLike
Plans = Plan | Iterable[Plan] | Mapping[str, Plan]

SCALE_TITLES = {
    "share": "Share of demand",
    "utility": "Utility",
    "rate": "Rate",
    "weighted": "Rate per unit of weight",
}


def method_name(method: str) -> str:
    """Name a method in words. A table may hold one that is not ours."""
    return (METHOD_NAMES | {KEPT_SPLITS: "The tunnels' own splits"}).get(method, str(method))


def method_of(plan: Allocation) -> str:
    return KEPT_SPLITS if plan.problem.options.keep_splits else plan.problem.options.method


def plan_name(plan: Allocation) -> str:
    return method_name(method_of(plan))


def labelled_plans(allocation: Allocation, against: Plans) -> dict[str, Allocation]:
    """Name a plan and those to compare it with: by given label, or by method and file."""
    if isinstance(against, Allocation | str | Path):
        against = [against]
    given = against.items() if isinstance(against, Mapping) else ((None, p) for p in against)  # type: ignore[union-attr]
    plans = {plan_name(allocation): allocation}
    plans |= {other.title: other.plan for other in allocation.alternatives if other.plan}
    nodes = set(allocation.network.nodes)
    for label, plan in given:
        loaded = as_plan(plan)
        default = plan_name(loaded)
        if loaded is not plan:
            default += f", {Path(str(plan)).name}"
        label = default if label is None else str(label)
        if 2 * len(nodes.intersection(loaded.network.nodes)) < len(nodes):
            raise InputError(
                f"{label}: this is a plan of another network, with other nodes. "
                "Compare plans of the same network."
            )
        while label in plans:
            label = f"{label} ({len(plans) + 1})"
        plans[label] = loaded
    return plans
