"""This version against another installed fairlane, on the same work in the same run."""

from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.markdown import cost, ratio, table
from benchmarks.measuring import Bench, Instance, Result
from benchmarks.sections import PATH_COUNTS
from benchmarks.suites import Suite

Measure = Callable[[], tuple[Result, Result]]


def compare(ours: Bench, other: Bench, suite: Suite, sections: list[str]) -> None:
    """Print the work of `sections` that both can do. The other's totals must match ours."""

    def row(case: tuple[str, Measure]) -> list[str]:
        mine, theirs = case[1]()
        total = f"{mine['total']:.4f}" if "total" in mine else ""
        return [case[0], total, cost(mine), cost(theirs), ratio(theirs, mine)]

    cases = (case for name in sections for case in _cases(ours, other, suite, name))
    heading = "Work | Total rate | This version | The other | Speed-up"
    table("Against another version", heading, cases, row)


def _cases(ours: Bench, other: Bench, suite: Suite, section: str) -> Iterator[tuple[str, Measure]]:
    def both(job: str, instance: Instance, **arguments: int) -> tuple[Result, Result]:
        mine = ours.job(job, instance, **arguments)
        limit = ours.patience(mine)
        return mine, other.job(job, instance, **arguments, limit=limit, verifies=False)

    def commands(instance: Instance) -> tuple[Result, Result]:
        return ours.solve_command(instance), other.solve_command(instance)

    if section == "solve":
        yield from ((str(one), partial(both, "exact", one)) for one in suite.solve)
    elif section == "paths":
        for one in suite.paths:
            for count in PATH_COUNTS:
                yield f"{one}, on {count} paths", partial(both, "on_paths", one, paths=count)
                yield f"{one}, listing {count} paths", partial(both, "listing", one, paths=count)
    elif section == "command":
        yield from ((f"{one}, whole command", partial(commands, one)) for one in suite.command)
    elif section == "resolve":
        yield from ((f"{one}, re-solve", partial(both, "resolve", one)) for one in suite.resolve)
        yield from ((f"{one}, sweep", partial(both, "sweep", one)) for one in suite.sweep)
