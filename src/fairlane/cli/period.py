"""The options that choose part of a history."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from typer import Option

from fairlane.cli.console import note

if TYPE_CHECKING:
    from fairlane.model.history import History


@dataclass(frozen=True)
class Period:
    since: Annotated[
        str | None, Option(metavar="DATE", help="Use the history from this date or time on.")
    ] = None
    until: Annotated[
        str | None, Option(metavar="DATE", help="Use the history up to and including this date.")
    ] = None
    hours: Annotated[
        str | None, Option(metavar="FROM-TO", help="Use only these hours, like 8-18 or 22-6.")
    ] = None
    weekdays: Annotated[
        str | None, Option(metavar="DAYS", help="Use only these days, like mon-fri or sat,sun.")
    ] = None

    @property
    def is_set(self) -> bool:
        return any(value is not None for value in vars(self).values())

    def select(self, history: "History", label: str = "history") -> "History":
        """Return the chosen intervals, and say on stderr what was kept and dropped."""
        from fairlane.model.period import select_period
        from fairlane.studies.traffic.coverage import describe_selection

        kept = select_period(history, **vars(self))
        note("\n".join(describe_selection(history, kept, label)))
        return kept
