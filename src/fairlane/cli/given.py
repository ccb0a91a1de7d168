"""What a command was given: its flags, over the options of a model file."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from fairlane.cli.console import note, show
from fairlane.cli.guard import guard_outputs
from fairlane.errors import FairlaneWarning, InputError
from fairlane.model.option_names import option
from fairlane.modelling.settings import OUTPUTS, Setting
from fairlane.output import check_output

if TYPE_CHECKING:
    from fairlane.modelling.model import Model
    from fairlane.modelling.sources import Sources
    from fairlane.results.result import Result

_WORDING: dict[str, Any] = {"notes": note, "flags": True}
_TABLE_NEEDS = {
    "by": ("by", None),
    "comparison": ("compare", None),
    "tenants": ("fair_by", None),
    "promise": ("survive", None),
    "excused": ("survive", None),
    "steered": ("routing", "igp"),
}
"""The option without which a result lacks a table, and its value if only one will do."""


class Given:
    def __init__(
        self, declared: Mapping[str, Setting], values: dict[str, Any], others: dict[str, Any]
    ) -> None:
        """`values` are those of the `declared` options and the model. `others` may name files."""
        source, self._declared = values.pop("network", None), declared
        self._flags = {k: v for k, v in values.items() if v not in (None, []) and v is not False}
        for name in [name for name in self._flags if name.startswith("no_")]:
            self._flags[name.removeprefix("no_")] = not self._flags.pop(name)
        self.source = source
        """The model file or the network, as it stands on the command line."""
        self._path, self._in_file = _opened(source)
        self._values = self._in_file | self._flags
        self._tables = declared["table"].metavar.split("|") if "table" in declared else []
        if self.get("table") not in self._tables and not self.is_flag("table"):
            self._values.pop("table", None)  # One file serves every command.
        if self.get("strict"):  # For the warnings that come after reading, too.
            warnings.simplefilter("error", FairlaneWarning)
        written = [name for name, one in declared.items() if one.kind.startswith("output")]
        inputs = {name: v for name, v in self._values.items() if name not in OUTPUTS} | others
        if "totals" in declared:  # An estimate writes the model's traffic, and reads none.
            inputs |= {"flows": None, "history": None}
        guard_outputs(inputs | {"model": source}, map(self.get, written))
        for name in written:
            if declared[name].kind == "output" and name != "output":
                check_output(self.get(name), ".csv")

    def get(self, name: str, default: Any = None) -> Any:
        return self._values.get(name, default)

    def among(self, *names: str) -> dict[str, Any]:
        """Return those of these options that are set, as keywords."""
        return {name: self._values[name] for name in names if name in self._values}

    def is_flag(self, name: str) -> bool:
        """Say whether an option stands on the command line."""
        return name in self._flags

    def require(self, name: str) -> Any:
        if name not in self._values:
            metavar = self._declared[name].metavar
            raise InputError(f"{option(name)} is missing. Give it, with {metavar}.")
        return self._values[name]

    @cached_property
    def sources(self) -> "Sources":
        """For a command that reads its inputs one by one."""
        from fairlane.modelling.sources import Sources

        return Sources(self.among(*self._declared) | _WORDING)

    def model(self, **reading: Any) -> "Model":
        """Read the model. `reading` is how this command needs it read."""
        from fairlane.modelling.model import Model

        # A module makes candidates of planned links, which only a purchase should see.
        unused = {} if "module" in self._declared else {"module": None}
        model = Model.of(self._in_file, self._flags | _WORDING | unused | reading, self._path)
        for path in self.get("output", ()):
            if path.lower().endswith(".xlsx"):
                from fairlane.results.workbook import check_rows

                check_rows(path, len(model.flows))
        return model

    def model_of_history(
        self, choose: Callable[..., Any] = lambda whole: whole, **own: Any
    ) -> "Model":
        """Read a network and a history, of which `choose` keeps part. Any flows are left out."""
        from fairlane.modelling.model import READ_ONCE, Model

        files, network = self.require("history"), self.sources.network(self.get("network"), **own)
        history = choose(self.sources.history(files, network))
        kept = self.among(*self._declared.keys() - READ_ONCE, "scenarios", "survive")
        flags = self.among(*filter(self.is_flag, kept))
        model = Model.of(kept | {"network": network, "history": history}, flags, self._path)
        model.sources = self.sources
        return model

    def outputs(self, *suffixes: str) -> list[str]:
        """Check `-o` and `--table` before any work. Every result has a page, workbook and table."""
        for path in self.get("output", ()):
            check_output(path, *suffixes, ".csv", ".html", ".xlsx")
        if table := self.get("table"):
            if table not in self._tables:
                raise InputError(f"there is no table {table!r}. Use {' or '.join(self._tables)}.")
            name, value = _TABLE_NEEDS.get(table, (None, None))
            if name and not (self.get(name) == value if value else self.get(name)):
                raise InputError(f"the table {table!r} needs {option(name, value)}. Add that.")
        return list(self.get("output", ()))

    def present(
        self, result: "Result", top: int | None = 10, done: Iterable[object] = (), **tables: str
    ) -> None:
        """Write the outputs that are not `done`, and print. `tables` go by the options for them."""
        from fairlane.reports.saving import write_result

        files = [(path, self.get("table")) for path in self.get("output", ())]
        for path, table in files + [(self.get(name), table) for name, table in tables.items()]:
            if path is not None:
                if path not in done:
                    write_result(result, path, table)
                note(f"wrote {path}")
        show(result.summary(self.get("top", top) if "top" in self._declared else top))


def _opened(source: str | None) -> tuple[str | None, dict[str, Any]]:
    """Return the model file, if the source is one, and its values."""
    if source is not None:
        from fairlane.modelling.model_file import is_model_file, read_model_file

        if is_model_file(source):
            return source, read_model_file(source)
    return None, {"network": source}
