"""What reports call methods, scales and plans."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from fairlane.allocation.plan_file.storage import as_plan
from fairlane.allocation.result import Allocation
from fairlane.allocation.summary import METHOD_NAMES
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
    return METHOD_NAMES.get(method, str(method))


def labelled_plans(allocation: Allocation, against: Plans) -> dict[str, Allocation]:
    """Name a plan and those to compare it with: by given label, or by method and file."""
    if isinstance(against, Allocation | str | Path):
        against = [against]
    given = against.items() if isinstance(against, Mapping) else ((None, p) for p in against)  # type: ignore[union-attr]
    plans = {method_name(allocation.problem.options.method): allocation}
    for label, plan in given:
        loaded = as_plan(plan)
        default = method_name(loaded.problem.options.method)
        if loaded is not plan:
            default += f", {Path(str(plan)).name}"
        label = default if label is None else str(label)
        while label in plans:
            label = f"{label} ({len(plans) + 1})"
        plans[label] = loaded
    return plans
