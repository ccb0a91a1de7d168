"""Prints results as Markdown tables."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from benchmarks.measuring import Result, Unmeasured

T = TypeVar("T")


def table(title: str, heading: str, items: Iterable[T], row: Callable[[T], list[str]]) -> None:
    """Print each row as soon as it is measured, so that a run that is cut short still tells."""
    print(f"\n## {title}\n\n| {heading} |\n{'|---' * (heading.count('|') + 1)}|", flush=True)
    notes = []
    for item in items:
        try:
            print(f"| {' | '.join(row(item))} |", flush=True)
        except Unmeasured as reason:
            notes.append(f"\nSkipped: {reason}")
    for note in dict.fromkeys(notes):
        print(note)


def seconds(value: float) -> str:
    return f"{value:.0f} s" if value >= 10 else f"{value:.2g} s"


def cost(result: Result) -> str:
    if "stopped" in result:
        return f"over {result['seconds']} s"
    memory = f", {result['peak']:,.0f} MB" if "peak" in result else ""
    return seconds(result["seconds"]) + memory


def ratio(theirs: Result, ours: Result) -> str:
    """Return how many times as long `theirs` took. One that was stopped gives only a bound."""
    value = theirs["seconds"] / ours["seconds"]
    return f"{'over ' * ('stopped' in theirs)}{value:,.{0 if value >= 20 else 1}f}x"


def size(result: Result) -> str:
    return f"{result['nodes']:,} / {result['arcs']:,} / {result['flows']:,}"
