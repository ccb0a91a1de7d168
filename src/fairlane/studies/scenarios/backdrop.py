"""What the rows of a study over scenarios have in common, in words for people."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from fairlane.model.network import Network
from fairlane.model.option_names import option
from fairlane.model.origin import origin_column, origin_notes
from fairlane.modelling.model import Model
from fairlane.modelling.scenario import INTACT, Scenario
from fairlane.results.table import Columns, RateUnit

NO_FURTHER_FAILURE = "no further failure"


class Backdrop(NamedTuple):
    labels: Mapping[str, str] = {}
    """What to call each scenario, by its name."""
    base: str = ""
    """What the model's base scenario changes."""
    rate_unit: RateUnit = RateUnit()
    notes: tuple[str, ...] = ()
    estimated: bool = False
    growth: float = 1.0
    """The base scenario's factor on the traffic."""
    cautions: tuple[str, ...] = ()
    """What belongs with the answer itself."""

    @classmethod
    def of(
        cls, model: Model, scenarios: Sequence[Scenario], network: Network | None = None
    ) -> "Backdrop":
        labels = {one.name: one.label(network or model.network) for one in scenarios}
        if model.base.failed or model.base.scale != 1:
            labels[INTACT.name] = NO_FURTHER_FAILURE
        notes = tuple(origin_notes(model.flows.marks))
        base, unit = model.base.describe(model.network), RateUnit.of(model.network)
        unused = (
            f"The model's {option('survive')} is for solve. No rate here is held back for a "
            f"failure, and the failures are those of {option('fail')}."
        )
        cautions = (unused,) * bool(model.options.get("survive"))
        return cls(labels, base, unit, notes, model.flows.estimated, model.base.growth, cautions)

    def marked(self, columns: Columns) -> Columns:
        return columns | origin_column(self.estimated, max(map(len, columns.values())))

    def label(self, scenario: str) -> str:
        return self.labels.get(scenario, scenario)

    def sentences(self, lines: Iterable[str]) -> list[str]:
        """Give each line its capital, and make the first hold when it is quoted alone."""
        first, *others = lines
        first = f"with {self.base}: {first}" if self.base else first
        return [line[0].upper() + line[1:] for line in (first, *others, *self.cautions)]
