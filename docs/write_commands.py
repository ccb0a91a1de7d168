"""Writes reference/commands.md from the command line's help: `python docs/write_commands.py`."""

import inspect
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

from fairlane.cli.app import COMMANDS, _build

PAGE = Path(__file__).parent / "reference" / "commands.md"
INTRODUCTION = """\
# Commands

`python docs/write_commands.py` generates this page from `fairlane COMMAND --help`, which also has
examples. Each command has the options under its name, and its [shared options](#shared-options).
See also [outputs and exit codes](outputs.md)."""


def _entries(command: Any) -> Iterator[str]:
    """Yield a list item for each argument and option that the help shows."""
    # Typer's own help records differ between its releases.
    for one in command.params:
        if not one.hidden:
            flags = "" if _is_argument(one) else ", ".join(sorted(one.opts, key=len))
            default = f" [default: {one.default}]" if one.default else ""
            name = " ".join(filter(None, [flags, one.metavar]))
            meaning = " ".join(one.help.split())
            yield f"- `{name}`: {meaning}{default}"


def _introduction(name: str, command: Any) -> list[str]:
    usage = " ".join([name, *(one.metavar for one in command.params if _is_argument(one))])
    description = inspect.cleandoc(command.help).partition("\b")[0]
    return [f"## {name}", f"`fairlane {usage}`: {' '.join(description.split())}"]


def _is_argument(parameter: Any) -> bool:
    return parameter.param_type_name == "argument"


def page() -> str:
    group: Any = typer.main.get_command(_build(COMMANDS))
    users = defaultdict(list)
    for name, command in group.commands.items():
        for entry in _entries(command):
            users[entry].append(name)
    entries = defaultdict(list)
    for entry, names in users.items():
        entries[tuple(names)].append(entry)

    parts = [INTRODUCTION]
    for name, command in group.commands.items():
        parts += [*_introduction(name, command), "\n".join(entries.pop((name,), []))]
    parts.append("## Shared options")
    for names in sorted(entries, key=len, reverse=True):
        parts += [f"**{', '.join(names)}**", "\n".join(entries[names])]
    return "\n\n".join(filter(None, parts)) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8", newline="\n")
