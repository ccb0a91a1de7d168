"""Saves a scenario in a model file, and leaves the rest of that file as it was written."""

import os
import re
import shlex
import sys
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from fairlane.errors import InputError
from fairlane.modelling.edits import EditError
from fairlane.modelling.model import Model
from fairlane.modelling.model_file import model_text, read_model_file
from fairlane.modelling.settings import OUTPUTS, SETTINGS, WORKERS, split_commas
from fairlane.output import atomic_path

_LONGEST_NAME = 80
# These change no answer.
_NOT_SAVED = {*OUTPUTS, *WORKERS, "notes", "flags", "port", "browser", "shorten", "scenario"}
_FILES = {"network", "flows", *(k for k, one in SETTINGS.items() if one.kind.startswith("file"))}
_BOM = "\ufeff"


class NameTaken(EditError):
    """The model file has a scenario of that name."""


class ModelFile:
    """The file of a model. One that was read from tables gets a new file, beside its network."""

    def __init__(self, model: Model) -> None:
        self._arguments = {k: v for k, v in model.arguments.items() if k not in _NOT_SAVED}
        self.path = None if model.path is None else Path(model.path)
        self._is_ours = model.path is None

    def save(self, name: str, table: Mapping[str, Any], replace: bool = False) -> str:
        """Write `[scenarios.NAME]`, and return the command that solves it."""
        if not (0 < len(name) <= _LONGEST_NAME and name.isprintable() and name == name.strip()):
            raise EditError("give the scenario a short name, like maintenance.", ("name",))
        path = self.path or self._free_path()
        if self.path is None:
            text, raw, held = self._first_text(path.parent), b"", self._arguments
        else:
            held, text, raw = read_model_file(path), model_text(path), path.read_bytes()
            held |= self._arguments if self._is_ours else {}
        if name in held.get("scenarios", ()) and not replace:
            raise NameTaken(f"{path.name} has a scenario {name!r} already.", ("name",))
        # What the command line added must hold in the scenario too, where it can.
        given = {k: v for k, v in self._arguments.items() if not _is_same(v, held.get(k))}
        table = dict(table)
        if "down" not in held and (down := given.pop("down", None)):
            table["down"] = [*([down] if isinstance(down, str) else down), *table.get("down", ())]
        if "growth" in given:
            table.setdefault("growth", given.pop("growth"))
        if "method" in given:
            table.setdefault("method", split_commas(given.pop("method"))[0])
        text = _with_scenario(text.replace("\r\n", "\n"), name, table, path)
        text = text.replace("\n", "\r\n") if b"\r\n" in raw else text
        with atomic_path(path) as scratch:
            scratch.write_bytes((_BOM * raw.startswith(_BOM.encode()) + text).encode())
        self.path = path
        words = ["fairlane", "solve", str(path), *_flags(given), "--scenario", name]
        return " ".join(map(_windows_word if sys.platform == "win32" else shlex.quote, words))

    def _free_path(self) -> Path:
        for name in (name for name, value in self._arguments.items() if value is ...):
            raise InputError(
                f"this model's {name!r} is an object in Python, which no model file can name. "
                "Load the model from files."
            )
        network = Path(self._arguments["network"])
        folder = network.parent if network.parent.is_dir() else Path()
        paths = (folder / f"model{f'-{n}' * (n > 1)}.toml" for n in count(1))
        return next(path for path in paths if not os.path.lexists(path))

    def _first_text(self, folder: Path) -> str:
        def written(name: str, value: Any) -> Any:
            if isinstance(value, list):
                return [written(name, one) for one in value]
            if name not in _FILES or value.startswith("topohub:"):
                return value
            with suppress(ValueError):  # Windows has no path from one drive to another.
                return Path(os.path.relpath(Path(value).resolve(), folder.resolve())).as_posix()
            return str(Path(value).resolve())

        return tomlkit.dumps({_key(k): written(k, v) for k, v in self._arguments.items()})


def _with_scenario(text: str, name: str, table: Mapping[str, Any], path: Path) -> str:
    values = {_key(key): _plain(key, value) for key, value in table.items()}
    expected = tomllib.loads(text)
    is_new = name not in expected.setdefault("scenarios", {})
    expected["scenarios"][name] = values
    # Some ways of writing `scenarios` take no new heading, so the result is read back.
    for edit in (_appended, _edited) if is_new else (_edited,):
        with suppress(tomllib.TOMLDecodeError, TOMLKitError, ValueError):
            if tomllib.loads(changed := edit(text, name, values)) == expected:
                return changed
    raise InputError(f"{path}: give each scenario a heading like [scenarios.NAME], and save again.")


def _appended(text: str, name: str, values: Mapping[str, Any]) -> str:
    lines = tomlkit.dumps({key: _item(value) for key, value in values.items()})
    heading = f"[scenarios.{tomlkit.key(name).as_string()}]"
    return text + "\n" * (not text.endswith("\n")) + f"\n{heading}\n{lines}"


def _edited(text: str, name: str, values: Mapping[str, Any]) -> str:
    document: Any = tomlkit.parse(text)
    table = document["scenarios"].setdefault(name, _item({}))
    for key in [key for key in table if key not in values]:
        del table[key]
    for key, value in values.items():
        if table.get(key) != value:
            table[key] = _item(value)
    return tomlkit.dumps(document)


def _item(value: Any) -> Any:
    """Keep a scenario under one heading, with a line for each row."""
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update(value)
        return table
    if isinstance(value, list) and value and isinstance(value[0], dict):
        rows = tomlkit.array()
        rows.extend(map(_item, value))
        return rows.multiline(True)
    return value


def _plain(key: str, value: Any) -> Any:
    with suppress(ValueError):
        return float(value) if key in ("growth", "scale") else value
    return value


def _key(name: str) -> str:
    return name.replace("_", "-")


def _is_same(given: Any, held: Any) -> bool:
    return given == held or split_commas(given) == split_commas(held)


def _windows_word(word: str) -> str:
    """Quote for both cmd and PowerShell, or where nothing suits both, for PowerShell."""
    if re.fullmatch(r"[\w\\/:.=+-]+%?", word):
        return word
    if re.search('[$`"\u201c-\u201e]|%.*%', word):
        return "'" + re.sub("['\u2018-\u201b]", r"\g<0>\g<0>", word) + "'"
    # Backslashes would escape the closing quote.
    return '"' + re.sub(r"\\+$", r"\g<0>\g<0>", word) + '"'


def _flags(options: Mapping[str, Any]) -> Iterator[str]:
    for name, value in options.items():
        if isinstance(value, bool):
            yield f"--{'' if value else 'no-'}{_key(name)}"
        elif name != "network" and value is not ...:
            for one in value if isinstance(value, list) else [value]:
                yield from [f"--{_key(name)}"] * (name != "flows") + [str(one)]
