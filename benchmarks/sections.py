"""The tables of docs/internals/performance.md. Each section measures, and prints Markdown."""

from itertools import product

from benchmarks.markdown import cost, ratio, seconds, size, table
from benchmarks.measuring import Bench, Instance
from benchmarks.suites import Suite

PATH_COUNTS = (4, 16)
_STRETCH = 1.5
_SECONDS_TO_EXPAND = 120
# Least prices, intact and under link failures. The first three are from a single MILP.
_EXPECTED_PRICES = {
    ("sndlib/polska", False): 39,
    ("sndlib/polska", True): 148,
    ("sndlib/nobel-eu", False): 32,
    ("sndlib/nobel-eu", True): 279,
    ("sndlib/germany50", True): 323,
}
_BASELINES = {"arc_lp": "Arc LP", "epsilon": "Epsilon"}
_APPROXIMATIONS = {
    "one pass": "Waterfilling, one pass",
    "ten passes": "Waterfilling, ten passes",
    "swan": "SWAN",
}


def solve(bench: Bench, suite: Suite) -> None:
    def row(instance: Instance) -> list[str]:
        ours = bench.job("exact", instance)
        facts = size(ours), str(ours["levels"]), f"{ours['total']:.4f}"
        return [
            str(instance),
            *facts,
            cost(ours),
            *map(seconds, (ours["rates_seconds"], ours["verify_seconds"])),
        ]

    heading = "Instance | Nodes / arcs / flows | Bottlenecks | Total rate | Solve | Rates | Verify"
    table("Solving", heading, suite.solve, row)


def paths(bench: Bench, suite: Suite) -> None:
    def row(case: tuple[Instance, int, str]) -> list[str]:
        instance, count, method = case
        ours = bench.job("on_paths", instance, paths=count)
        if method == "exact":
            listing = seconds(bench.job("listing", instance, paths=count)["seconds"])
            start = [f"{instance}, {count} paths", listing, "fairlane", seconds(ours["seconds"])]
            return start + ["100%"] * 3
        theirs = bench.job("approximation", instance, method=method, paths=count, limit=bench.limit)
        start = ["", "", _APPROXIMATIONS[method]]
        if "stopped" in theirs:
            return [*start, cost(theirs), "", "", ""]
        shares = theirs["total"] / ours["total"], theirs["fairness"], theirs["worst"]
        return [*start, seconds(theirs["seconds"]), *(f"{share:.1%}" for share in shares)]

    cases = product(suite.paths, PATH_COUNTS, ["exact", *_APPROXIMATIONS])
    # SWAN takes minutes even on the fewest paths.
    cases = (case for case in cases if case[2] != "swan" or case[1] == PATH_COUNTS[0])
    heading = "Instance | Listing | Method | Solve | Total rate | Fairness | Worst flow"
    table("On given paths", heading, cases, row)


def baselines(bench: Bench, suite: Suite) -> None:
    def row(case: tuple[Instance, str]) -> list[str]:
        instance, job = case
        ours, theirs = bench.job("exact", instance), bench.job(job, instance, limit=bench.limit)
        name = f"{instance}{' (generated)' * (instance.kind == 'history' and ours['generated'])}"
        return [name, cost(ours), _BASELINES[job], cost(theirs), ratio(theirs, ours)]

    heading = "Instance | fairlane | Baseline | Its solve | Ratio"
    table("On any paths", heading, suite.baselines, row)


def command(bench: Bench, suite: Suite) -> None:
    def row(instance: Instance | None) -> list[str]:
        if instance is None:
            return ["`--help`", cost(bench.command("--help"))]
        name = f"`solve links.csv flows.csv -o rates.csv`, {instance}"
        return [name, cost(bench.solve_command(instance))]

    table("The whole command", "Command | Whole process", [*suite.command, None], row)


def plans(bench: Bench, suite: Suite) -> None:
    def row(instance: Instance) -> list[str]:
        path = str(bench.folder / f"{instance}.json".replace("/", "-"))
        whole = bench.job("saved", instance, plan=path)
        checking = bench.job("verify_file", None, plan=path)
        return [
            str(instance),
            *map(seconds, (whole["write_seconds"], checking["seconds"])),
            f"{whole['plan_size']:,.0f} MB",
            f"{max(whole['write_peak'], checking['peak']):,.0f} MB",
        ]

    heading = "Instance | Write | Load and verify | Plan | Peak"
    table("Saving and verifying", heading, suite.plans, row)


def resolve(bench: Bench, suite: Suite) -> None:
    def row(case: tuple[Instance, str]) -> list[str]:
        instance, job = case
        warm = bench.job(job, instance)
        if job == "resolve":
            change, cold = "each demand moves by up to 10% (median of 5)", warm["cold_seconds"]
            each = warm["seconds"]
        else:
            change = f"each of {warm['scenarios']} links fails in a sweep (mean)"
            cold = bench.job("exact", instance)["seconds"]
            each = warm["seconds"] / warm["scenarios"]
        return [str(instance), change, seconds(cold), seconds(each)]

    cases = [*product(suite.resolve, ["resolve"]), *product(suite.sweep, ["sweep"])]
    table("Re-solving", "Instance | Change | Fresh solve | Re-solve", cases, row)


def stretch(bench: Bench, suite: Suite) -> None:
    def row(instance: Instance) -> list[str]:
        free = bench.job("exact", instance)
        bound = bench.job("stretched", instance, stretch=_STRETCH)
        times = cost(free), cost(bound), ratio(bound, free), seconds(bound["verify_seconds"])
        return [str(instance), *times]

    heading = f"Instance | No rules | `--max-stretch {_STRETCH}` | Ratio | Verify"
    table("Limits on latency", heading, suite.stretch, row)


def expand(bench: Bench, suite: Suite) -> None:
    def row(case: tuple[Instance, bool, float]) -> list[str]:
        instance, fails, gap = case
        terms = {"fail": ["links"] * fails, "gap": gap, "seconds": _SECONDS_TO_EXPAND}
        ours = bench.job("expand", instance, **terms)
        expected = _EXPECTED_PRICES.get((instance.name, fails)) if instance.seed == 0 else None
        if expected not in (None, ours["price"]):
            bench.failures.append(f"expand on {instance} pays {ours['price']:g}, not {expected}.")
        scenarios = f"each of {ours['scenarios'] - 1} links failed" if fails else "intact"
        name = f"{instance.name}, `--gap {gap:.0%}`" if gap else instance.name
        return [name, scenarios, f"{ours['price']:g}", f"{ours['bound']:g}", cost(ours)]

    table("Buying capacity", "Instance | Scenarios | Price | Bound | Solve", suite.expand, row)


def growth(bench: Bench, suite: Suite) -> None:
    def row(instance: Instance) -> list[str]:
        ours = bench.job("exact", instance)
        costs = seconds(ours["seconds"]), f"{ours['added']:,.0f} MB"
        return [str(instance), size(ours), str(ours["levels"]), *costs]

    heading = "Instance | Nodes / arcs / flows | Bottlenecks | Solve | Rise in peak memory"
    table("More flows and more links", heading, suite.growth, row)


SECTIONS = {
    section.__name__: section
    for section in (solve, paths, baselines, command, plans, resolve, stretch, expand, growth)
}
