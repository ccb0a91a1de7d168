"""Reads all the inputs of one job under the same options."""

import warnings
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from fairlane.errors import InputError
from fairlane.model.flows import Flows
from fairlane.model.history import History
from fairlane.model.network import Network
from fairlane.model.option_names import option
from fairlane.model.period import select_period
from fairlane.modelling.coverage import describe_selection
from fairlane.modelling.settings import ANY_READING, PERIOD
from fairlane.readers.assembly.merging import Merge
from fairlane.readers.histories import read_history
from fairlane.readers.networks import read_network
from fairlane.readers.options import ReadOptions, reading
from fairlane.readers.problems import read_problem
from fairlane.readers.tables.choices import Choices

_READ_OPTIONS = {field.name for field in fields(ReadOptions)}


class Sources:
    """The readers share one `Merge` and one `Choices`, since a name need be in one file only."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        self._period = {name: options[name] for name in PERIOD if options.get(name) is not None}
        self.own = {name: value for name, value in options.items() if name in _READ_OPTIONS}
        """The keywords for the network and the flows."""
        for name, kind in (("merge", Merge), ("column", Choices)):
            given = self.own.get(name) or ()
            given = [given] if isinstance(given, str) else given
            self.own[name] = kind(given) if isinstance(given, Mapping) else kind.parse(given)
        self.shared = {k: v for k, v in self.own.items() if k in (*ANY_READING, "notes", "flags")}
        """The keywords for any other file."""

    @property
    def options(self) -> ReadOptions:
        return ReadOptions.of(self.own)

    def note(self, text: str) -> None:
        if notes := self.own.get("notes"):
            notes(text)

    def network(self, source: Any, **changes: Any) -> Network:
        return read_network(source, **self.own | changes)

    def history(self, source: Any, network: Network | None, keep_unknown: bool = False) -> History:
        """Return a whole history, as the last of the inputs."""
        history = read_history(source, network, keep_unknown=keep_unknown, **self.shared)
        self.check_names(network)
        return history

    def in_period(self, history: History) -> History:
        """Return the chosen intervals, and make a note of what was kept and dropped."""
        kept = select_period(history, **self._period)
        self.note("\n".join(describe_selection(history, kept)))
        return kept

    def problem(self, network: Any, flows: Any, past: Any) -> tuple[Network, Flows, History | None]:
        """Return the network, its flows, and the chosen part of the history `past`, if any."""
        if self._period and past is None:
            raise InputError(
                f"{option(next(iter(self._period)))} chooses part of a history. "
                f"Add {option('history')}, or drop it."
            )
        if self.own.get("two_way") and past is not None:
            raise InputError(
                f"{option('two_way')} is for one matrix of demands, not a history. Drop it."
            )
        history = None

        def history_on(network: Network) -> History | None:
            nonlocal history
            if past is not None:
                is_read = isinstance(past, History)
                whole = past if is_read else read_history(past, network, **self.shared)
                history = self.in_period(whole)
            return history

        with reading(self.own) as options:
            network, flows = read_problem(network, flows, history_on, options)
            self.check_names(network)
        return network, flows, history

    def listed_groups(self, network: Network) -> dict[str, list[str]]:
        """Return the risk groups that have a table of their own."""
        from fairlane.readers.risk_groups import read_risk_groups

        if (source := self.own.get("risk_groups")) is None:
            return {}
        with warnings.catch_warnings(action="ignore"):  # They were given when it was first read.
            return read_risk_groups(source, network, **self.shared | {"notes": None})

    def check_names(self, network: Network | None) -> None:
        """Refuse a merge or a column of unknown names. Call this once all files are read."""
        self.own["column"].check()
        self.own["merge"].check(network.nodes if network else ())
