"""The model file: TOML that names the input files, and holds options and named scenarios."""

import datetime
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any, Literal
from warnings import catch_warnings

from fairlane.errors import InputError, InputWarning, suggestion
from fairlane.model.options import Options
from fairlane.model.units import parse_share
from fairlane.modelling.edits import EditError, at_field
from fairlane.modelling.scenario import Scenario
from fairlane.modelling.settings import SETTINGS, Kind, split_commas
from fairlane.output import PathLike
from fairlane.readers.files.decoding import Text
from fairlane.readers.files.source import Source

FORMAT = 1
_KINDS: dict[str, Kind] = {name: setting.kind for name, setting in SETTINGS.items()} | {
    "network": "file",
    "flows": "file",
    "unbuilt": "flag",
    "format": "count",
}
_Shape = Literal[Kind, "values", "rows"]
_SCENARIO_KINDS: dict[str, _Shape] = {
    "down": "texts",
    "growth": "text",
    "scale": "text",
    "method": "text",
    "capacity": "values",
    "metric": "values",
    "demand": "values",
    "add_links": "rows",
    "add_flows": "rows",
}
_SHARES = ("gap", "level", "load", "swing")
_SOLVER_OPTIONS = {field.name for field in fields(Options)} - {"method", "keep_splits", "protect"}
_EXAMPLES = {"flag": "true or false", "count": "a whole number", "number": "a number"}


def is_model_file(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and os.fspath(source).lower().endswith(".toml")


def read_model_file(path: PathLike) -> dict[str, Any]:
    """Return its values by the options' names. `scenarios` holds such a dict for each name."""
    file = _File(Path(path))
    document = dict(file.document)
    scenarios = document.pop("scenarios", {})
    values = file.values(document, _KINDS, "")
    if values.pop("format", FORMAT) != FORMAT:
        raise InputError(f"{path}: only format {FORMAT} is known. Upgrade fairlane.")
    if "network" not in values:
        raise InputError(f'{path}: no network is named. Add a line like network = "links.csv".')
    if not (isinstance(scenarios, dict) and all(isinstance(s, dict) for s in scenarios.values())):
        raise InputError(f"{path}: give each scenario a heading like [scenarios.maintenance].")
    named = {name: file.values(table, _SCENARIO_KINDS, name) for name, table in scenarios.items()}
    return values | {"scenarios": named}


def checked_scenario(table: Mapping[str, Any]) -> dict[str, Any]:
    """Check the form of a scenario that comes from elsewhere, as if it stood in a model file."""
    values = by_scenario_keys(table)
    for name, value in values.items():
        with at_field(name):
            values[name] = _converted(value, _SCENARIO_KINDS[name], Path())
    return values


def by_scenario_keys(table: Mapping[str, Any]) -> dict[str, Any]:
    """Return it with "_" for "-", and refuse a key that no model file's scenario has."""
    values = {key.replace("-", "_"): value for key, value in table.items()}
    if strays := [name for name in values if name not in _SCENARIO_KINDS]:
        raise EditError(f"a scenario takes only {_keys(_SCENARIO_KINDS)}.", (strays[0],))
    return values


def model_text(path: Path) -> str:
    try:
        with path.open("rb") as file, catch_warnings(action="error", category=InputWarning):
            return Text(Source(str(path), file), None).whole().lstrip("\ufeff")
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the name.") from None
    except (InputError, InputWarning):  # The readers would guess, or advise an encoding option.
        raise InputError(f"{path}: this is not Unicode text. Save it as UTF-8.") from None


class _File:
    def __init__(self, path: Path) -> None:
        self._path, self._text = path, model_text(path)
        try:
            self.document = tomllib.loads(self._text)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(
                f'{path}: {error}. Write lines like headroom = "10%", with text in straight '
                "quotes, and / between folders."
            ) from None

    def values(
        self, table: Mapping[str, Any], kinds: Mapping[str, _Shape], scenario: str
    ) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for key, value in table.items():
            with self._at(key, scenario):
                name = key.replace("-", "_")
                if name in values:
                    raise InputError("this is given twice. Keep one.")
                if name not in kinds:
                    raise InputError(_unknown(name, kinds, bool(scenario)))
                if name == "scenario" and isinstance(value, dict):
                    raise InputError("write [scenarios.NAME], with an s.")
                values[name] = _converted(value, kinds[name], self._path.parent)
                _check(name, values[name])
        return values

    @contextmanager
    def _at(self, key: str, scenario: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            heading = re.search(rf"^\s*\[.*{re.escape(scenario)}", self._text, re.M)
            start = heading.end() if scenario and heading else 0
            found = re.compile(rf"^[ \t]*[\"'\[]?{re.escape(key)}\b", re.M).search(
                self._text, start
            )
            line = f", line {self._text.count(chr(10), 0, found.start()) + 1}" if found else ""
            raise InputError(f"{self._path}{line}, {key}: {error}") from None


def _converted(value: Any, kind: _Shape, folder: Path) -> Any:
    if kind == "rows":
        rows = value if type(value) is list else [value]
        return [_converted(row, "values", folder) for row in rows]
    if kind == "values":
        if type(value) is not dict or any(type(v) not in (str, int, float) for v in value.values()):
            raise InputError(f'{value!r} will not do. Give a table, like {{ "A-B" = "100G" }}.')
        return value
    if kind in ("texts", "files", "outputs"):
        if isinstance(value, dict) and kind == "texts":  # merge = { OLD = "NEW" }
            value = [f"{key}={one}" for key, one in value.items()]
        each: Kind = "text" if kind == "texts" else "file"
        return [_converted(v, each, folder) for v in (value if type(value) is list else [value])]
    wanted: Any = {"flag": (bool,), "count": (int,), "number": (int, float)}.get(kind)
    wanted = wanted or (str, int, float, datetime.date, datetime.datetime)
    if type(value) not in wanted:
        raise InputError(f"{value!r} will not do. Give {_EXAMPLES.get(kind, 'one text')}.")
    if kind in _EXAMPLES:
        return value
    if kind != "text" and not str(value).strip():
        raise InputError("the name is empty. Give one, or remove the line.")
    if kind == "text" or str(value).startswith("topohub:"):
        return str(value)
    # Path.expanduser would raise for a file whose name merely starts with a tilde.
    return str(folder / os.path.expanduser(str(value)))  # noqa: PTH111


def _keys(kinds: Mapping[str, _Shape]) -> str:
    return ", ".join(kinds).replace("_", "-")


def _unknown(name: str, kinds: Mapping[str, _Shape], is_scenario: bool) -> str:
    if is_scenario and name in _KINDS:
        return f"a scenario takes only {_keys(kinds)}. Move this above the first [heading]."
    hint = suggestion(name, [*kinds, "scenarios"]) or " See a command's --help for the names."
    return f"there is no such option.{hint}"


def _check(name: str, value: Any) -> None:
    """Refuse a value here, where its line is known."""
    if name in _SOLVER_OPTIONS:
        Options(**{name: value})
    elif name == "growth":
        Scenario("", growth=value)
    elif name == "top" and value < 1:
        raise InputError(f"{value} rows are too few. Give 1 or more.")
    elif name in _SHARES:
        parse_share(value, "the value")
    elif name in ("method", "compare"):
        methods: list[Any] = split_commas(value)
        for method in methods:
            Options(method=method)
    elif name in SETTINGS and re.fullmatch(r"[a-z]+(\|[a-z]+)+", SETTINGS[name].metavar):
        choices = SETTINGS[name].metavar.split("|")
        if strays := [one for one in split_commas(value) if one not in choices]:
            raise InputError(f"{strays[0]!r} is not a choice. Use {' or '.join(choices)}.")
