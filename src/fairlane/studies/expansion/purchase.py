"""Some modules on one circuit, and why they are needed."""

from typing import NamedTuple

from fairlane.errors import listing
from fairlane.model.units import format_rate
from fairlane.modelling.scenario import INTACT
from fairlane.studies.scenarios.backdrop import NO_FURTHER_FAILURE

KINDS = {"link": "link failure", "node": "node failure", "group": "risk group failure"}


class Purchase(NamedTuple):
    """Some `modules` of one size on one circuit. They add `added` Mbit/s and cost `price` in all.

    With one module fewer, `shortfall` Mbit/s could not cross the arcs named in `bottleneck` in
    `scenario`. A bottleneck without arcs means that flows would have no allowed path. The
    shortfall is 0 only if time ran out before the last module was shown to be needed.

    >>> expand({("A", "B"): 100}, {("A", "B"): 130}, module=20).purchases[0].shortfall
    10.0
    """

    link: str
    source: str
    target: str
    modules: int
    added: float
    price: float
    module: float
    """The size of one module."""
    old_capacity: float
    """The link's capacity today, which is 0 for a candidate."""
    scenario: str
    bottleneck: tuple[str, ...]
    shortfall: float

    @property
    def reason(self) -> str:
        """What would go wrong with one module fewer, in words."""
        return self.why(self.scenario)

    def why(self, label: str) -> str:
        """Return the `reason`, with the scenario called `label`."""
        if not self.shortfall:
            return "not known: time ran out"
        fate = f"cannot cross {listing(self.bottleneck, 3)}" if self.bottleneck else "has no path"
        return f"{when(label)}, {format_rate(self.shortfall)} {fate}"


def format_price(price: float) -> str:
    return f"{price:,.2f}".removesuffix(".00") if price >= 1 else f"{price:.3g}"


def when(label: str) -> str:
    kind, _, name = label.partition(":")
    if name and kind in KINDS:
        return f"if {kind} {name} fails"
    starts = {INTACT.name: "with nothing failed", NO_FURTHER_FAILURE: f"with {label}"}
    return starts.get(label, f"in {label}")
