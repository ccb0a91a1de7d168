"""Which instances each table measures."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from benchmarks.measuring import Instance


@dataclass(frozen=True)
class Suite:
    solve: Sequence[Instance]
    paths: Sequence[Instance]
    baselines: Sequence[tuple[Instance, str]]
    command: Sequence[Instance]
    plans: Sequence[Instance]
    resolve: Sequence[Instance]
    sweep: Sequence[Instance]
    stretch: Sequence[Instance]
    expand: Sequence[tuple[Instance, bool, float]]
    """Each with whether links fail, and the gap that is good enough."""
    growth: Sequence[Instance]


def full_suite(seed: int) -> Suite:
    def of(kind: str, *names: str) -> list[Instance]:
        return [Instance(name, kind, seed) for name in names]

    power, capped = Instance("Cogentco", "power", seed), Instance("Cogentco", "capped", seed)
    germany, kdl = of("power", "sndlib/germany50", "Kdl")
    medium, large = of("capped", "operator/50", "operator/100")
    return Suite(
        solve=[
            *(medium, large),
            *(Instance("Abilene", "power", seed), germany, power, capped),
            *of("unlimited", "Cogentco", "gabriel/100/0"),
            *of("weighted", "Cogentco"),
            *of("capped", "torus/12"),
            *of("power", "torus/12", "gabriel/200/0"),
            *of("capped", "gabriel/300/0", "gabriel/500/0"),
            kdl,
            *of("capped", "backbone/europe"),
        ],
        paths=[capped],
        baselines=[
            (germany, "arc_lp"),
            (capped, "arc_lp"),
            (Instance("Abilene", "history"), "epsilon"),
        ],
        command=[medium, capped],
        plans=[large, power],
        resolve=[medium, power],
        sweep=[power],
        stretch=[capped],
        expand=[
            *product(of("expand", "sndlib/polska", "sndlib/nobel-eu"), (False, True), [0.0]),
            (Instance("sndlib/germany50", "expand", seed), True, 0.0),
            (Instance("Cogentco", "expand", seed), True, 0.01),
        ],
        growth=[
            *(power._replace(flow_count=count) for count in (10_000, 40_000, 160_000)),
            *(Instance(f"gabriel/{size}/0", "power", seed, 2_000) for size in (25, 100, 250)),
        ],
    )


def suite_on(instances: list[Instance]) -> Suite:
    def as_kind(kind: str) -> list[Instance]:
        return list(dict.fromkeys(instance._replace(kind=kind) for instance in instances))

    return Suite(
        solve=instances,
        paths=as_kind("capped"),
        baselines=[(one, job) for one in instances for job in ("arc_lp", "epsilon")],
        command=instances,
        plans=instances,
        resolve=instances,
        sweep=instances,
        stretch=instances,
        expand=[(one, True, 0.0) for one in as_kind("expand")],
        growth=[one._replace(flow_count=count) for one in instances for count in (1_000, 10_000)],
    )
