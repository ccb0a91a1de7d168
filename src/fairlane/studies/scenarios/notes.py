"""What studies say of flows that are excused, cut off, or that break their rules."""

from collections.abc import Mapping

from fairlane.errors import counted, listing
from fairlane.model.arrays import Ints
from fairlane.model.problem import Problem
from fairlane.results.table import Table
from fairlane.solvers.search.reasons import why_unreachable
from fairlane.studies.scenarios.backdrop import NO_FURTHER_FAILURE


def flow_notes(problem: Problem, cut_off: Ints, rule_breakers: Ints) -> str:
    """Name a few flows of each kind. Where paths are limited, say why the first is cut off."""
    lost, breaking = ([problem.flows.ids[f] for f in flows] for flows in (cut_off, rule_breakers))
    if lost and (problem.rules or problem.allowed is not None or problem.options.max_hops):
        lost[0] += f" ({why_unreachable(problem, cut_off[:1])[0]})"
    guaranteed = [problem.flows.ids[f] for f in cut_off[problem.flows.minimum[cut_off] > 0]]
    kinds = {"cut off": lost, "despite a minimum": guaranteed, "breaking their rules": breaking}
    return "; ".join(f"{kind}: {listing(names, 3)}" for kind, names in kinds.items() if names)


def rule_warning(method: str, intact: int, most: int) -> str:
    """Say how many flows a method's routes take against their rules: intact, and at most."""
    counts = [f"{counted(intact, 'flow')} intact"] * (intact > 0)
    counts += [f"up to {counted(most, 'flow')} in a scenario"] * (most > intact)
    return f"The {method} routes break the path rules of {', and of '.join(counts)}."


def excused_table(lost: Mapping[str, tuple[int, float]], top: int | None) -> Table:
    """List the flows and the Mbit/s that start or end at a failed node, by scenario.

    A node that is down throughout is listed once, and not again under each link that fails.
    """
    throughout, _ = lost.get(NO_FURTHER_FAILURE, (0, 0.0))
    rows = [
        (scenario, flows, demand)
        for scenario, (flows, demand) in lost.items()
        if flows > throughout * (scenario != NO_FURTHER_FAILURE)
    ]
    return Table.of(
        "Failed nodes' own traffic, which no network could carry, and is not counted above",
        {"scenario": "text", "flows": "count", "demand": "rate"},
        sorted(rows, key=lambda row: -row[2]),
        top,
    )
