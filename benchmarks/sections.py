"""The tables. Each section measures what it needs and prints Markdown."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from benchmarks.measuring import Bench, Instance, Result, Unmeasured

T = TypeVar("T")

_COGENTCO = ("Cogentco", "power")
_LEAST_SPEEDUP = {
    _COGENTCO: 30,
    ("UsCarrier", "power"): 20,
    ("GtsCe", "power"): 20,
    ("Cogentco", "capped"): 15,
}
# The arc LP is too slow to run on these, so their target is a multiple of its time on Cogentco.
_MOST_COGENTCO_TIMES = {("gabriel/200/0", "power"): 1 / 3, ("Kdl", "power"): 2}
_MOST_MEGABYTES = 2048


@dataclass(frozen=True)
class Suite:
    """The instances of each section."""

    solve: Sequence[Instance]
    command: Sequence[Instance]
    plans: Sequence[Instance]
    resolve: Sequence[Instance]
    epsilon: Sequence[Instance]
    swan: Sequence[tuple[Instance, int]]
    growth: Sequence[Instance]


def _table(title: str, heading: str, items: Iterable[T], row: Callable[[T], list[str]]) -> None:
    lines = [f"| {heading} |", "|---" * (heading.count("|") + 1) + "|"]
    notes = []
    for item in items:
        try:
            lines.append(f"| {' | '.join(row(item))} |")
        except Unmeasured as reason:
            notes.append(f"\nSkipped: {reason}")
    print(f"\n## {title}\n", *lines, *dict.fromkeys(notes), sep="\n", flush=True)


def _seconds(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds >= 100 else f"{seconds:.3g} s"


def _cost(result: Result) -> str:
    if "stopped" in result:
        return f"over {result['seconds']} s"
    return f"{_seconds(result['seconds'])}, {result['peak']:,.0f} MB"


def _speedup(ours: Result, theirs: Result, least: float | None = None) -> list[str]:
    """Return the ratio, and how it stands to the target. A stopped baseline gives only a bound."""
    ratio, is_bound = theirs["seconds"] / ours["seconds"], "stopped" in theirs
    cell = f"{'over ' * is_bound}{ratio:,.1f}x"
    if least is None:
        return [cell, ""]
    if is_bound and ratio < least:
        return [cell, f"{least}x: undecided"]
    return [cell, _target(f"{least}x", ratio >= least)]


def _target(text: str, is_met: bool) -> str:
    return f"{text}: {'met' if is_met else 'MISSED'}"


def _size(result: Result) -> str:
    return f"{result['nodes']:,} / {result['arcs']:,} / {result['flows']:,}"


def solve(bench: Bench, suite: Suite) -> None:
    def row(instance: Instance) -> list[str]:
        ours = bench.job("exact", instance)
        start = [str(instance), _size(ours), f"{ours['total']:.4f}", _cost(ours)]
        if times := _MOST_COGENTCO_TIMES.get(instance[:2]):
            yardstick = bench.job("arc_lp", Instance(*_COGENTCO, instance.seed), limit=bench.limit)
            most = times * yardstick["seconds"]
            text = f"{_seconds(most)} ({times:.2g}x the arc LP on Cogentco) and 2 GB"
            is_met = ours["seconds"] <= most and ours["peak"] < _MOST_MEGABYTES
            return [*start, "not run", "", _target(text, is_met)]
        theirs = bench.job("arc_lp", instance, limit=bench.limit)
        return [*start, _cost(theirs), *_speedup(ours, theirs, _LEAST_SPEEDUP.get(instance[:2]))]

    heading = "instance | nodes / arcs / flows | total rate | fairlane | arc LP | speed-up | target"
    _table("Rates and a feasible routing", heading, suite.solve, row)


def command(bench: Bench, suite: Suite) -> None:
    def row(instance: Instance | None) -> list[str]:
        if instance is None:
            ours = bench.command("--help")
            return ["`--help`", _cost(ours), "", "", _target("0.3 s", ours["seconds"] < 0.3)]
        ours = bench.solve_command(instance)
        theirs = bench.job("arc_lp", instance, limit=bench.limit)
        least = 15 if bench.job("exact", instance)["flows"] >= 20_000 else None
        name = f"`solve ... -o rates.csv`, {instance}"
        return [name, _cost(ours), _cost(theirs), *_speedup(ours, theirs, least)]

    heading = "command | whole process | arc LP, solve only | speed-up | target"
    _table("The whole command", heading, [*suite.command, None], row)


def plans(bench: Bench, suite: Suite) -> None:
    def row(instance: Instance) -> list[str]:
        path = bench.folder / f"plan-{suite.plans.index(instance)}.json"
        solving = bench.job("exact", instance)["seconds"]
        whole = bench.job("shortened", instance, plan=str(path))
        checking = bench.job("verify_file", None, plan=str(path))
        parts = {
            "shortening": max(whole["seconds"] - solving, 0),
            "writing": whole["write_seconds"],
            "verifying": checking["seconds"],
        }
        dearer = [name for name, seconds in parts.items() if seconds > solving]
        return [
            str(instance),
            _seconds(solving),
            *(f"{_seconds(seconds)} ({seconds / solving:.2f}x)" for seconds in parts.values()),
            f"{whole['plan_size']:,.1f} MB",
            f"{max(whole['peak'], checking['peak']):,.0f} MB",
            _target("each 1x", not dearer) + (f" by {', '.join(dearer)}" if dearer else ""),
        ]

    heading = "instance | solve | shorten | write | load and verify | plan size | peak | target"
    _table("Shortening, writing and verifying", heading, suite.plans, row)


def resolve(bench: Bench, suite: Suite) -> None:
    def row(instance: Instance) -> list[str]:
        warm = bench.job("resolve", instance)
        cold = {"seconds": warm["cold_seconds"]}
        speedup = _speedup(warm, cold, 5 if instance.name == "Cogentco" else None)
        return [str(instance), _seconds(cold["seconds"]), _seconds(warm["seconds"]), *speedup]

    title = "Re-solving after each demand moves by up to 10% (median of 5)"
    _table(title, "instance | cold | warm | speed-up | target", suite.resolve, row)


def epsilon(bench: Bench, suite: Suite) -> None:
    def row(instance: Instance) -> list[str]:
        ours = bench.job("exact", instance)
        theirs = bench.job("epsilon", instance, limit=bench.limit)
        name = f"{instance}{' (generated)' * ours['generated']}"
        least = 100 if instance.kind == "history" else None
        return [name, _cost(ours), _cost(theirs), *_speedup(ours, theirs, least)]

    heading = "instance | fairlane | epsilon = 0.001 | speed-up | target"
    _table("The paper's epsilon algorithm", heading, suite.epsilon, row)


def swan(bench: Bench, suite: Suite) -> None:
    def row(case: tuple[Instance, int]) -> list[str]:
        instance, paths = case
        ours = bench.job("exact", instance)
        theirs = bench.job("swan", instance, paths=paths, limit=bench.limit)
        cells = [str(instance), str(paths), _cost(ours), _cost(theirs), _speedup(ours, theirs)[0]]
        if "stopped" in theirs:
            return cells + [""] * 4
        shares = theirs["total"] / ours["total"], theirs["fairness"], theirs["worst"]
        return [*cells, _seconds(theirs["listing_seconds"]), *(f"{s:.1%}" for s in shares)]

    heading = (
        "instance | paths | fairlane | SWAN's LPs | speed-up | listing the paths "
        "| total rate | fairness | worst flow"
    )
    _table("SWAN's geometric sequence of LPs", heading, suite.swan, row)
    print(
        "\nThe last three are against the exact rates. Fairness is the geometric mean over flows"
        "\nof the smaller of the two rates over the larger."
    )


def growth(bench: Bench, suite: Suite) -> None:
    def row(instance: Instance) -> list[str]:
        ours = bench.job("exact", instance)
        added = f"{ours['added']:,.0f} MB"
        return [str(instance), _size(ours), str(ours["levels"]), _cost(ours), added]

    heading = "instance | nodes / arcs / flows | levels | fairlane | rise in peak while solving"
    _table("Growth with flows and with links", heading, suite.growth, row)


SECTIONS = {
    section.__name__: section for section in (solve, command, plans, resolve, epsilon, swan, growth)
}
