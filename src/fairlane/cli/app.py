"""The `fairlane` command: finds the subcommand, and turns errors into messages and exit codes."""

import gc
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, Any

import typer

from fairlane.cli.console import make_streams_forgiving, note, show, survive_lost_streams
from fairlane.cli.declaring import GroupedCommand
from fairlane.cli.interrupts import exit_soon_after_interrupt
from fairlane.errors import FairlaneError, FairlaneWarning, InputError
from fairlane.model.option_names import naming_flags

# Each is a module in `commands` with a function `run`.
COMMANDS = (
    "solve",
    "sweep",
    "growth",
    "expand",
    "tune",
    "serve",
    "explain",
    "diff",
    "report",
    "tunnels",
    "export",
    "migrate",
    "verify",
    "schedule",
    "evaluate",
    "study",
    "traffic",
    "estimate",
    "inspect",
    "convert",
)
_LIST_FLAGS = ("--history", "--against")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        show(f"fairlane {version('fairlane')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Share a network's bandwidth so that the worst-off flow is as well off as any routing allows.

    \b
    Example:
      fairlane solve links.csv flows.csv --compare ecmp -o plan.html
    """


def _build(commands: Sequence[str]) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_root)
    for name in commands:
        run = import_module(f"fairlane.cli.commands.{name}").run
        app.command(name, cls=GroupedCommand)(run)
    return app


def _repeat_list_flags(arguments: Sequence[str]) -> list[str]:
    """Turn `--history a b` into `--history a --history b`, the only form that Typer knows."""
    repeated: list[str] = []
    flag = None
    for argument in arguments:
        if argument.startswith("-"):
            flag = argument if argument in _LIST_FLAGS else None
        elif flag and repeated[-1] != flag:
            repeated.append(flag)
        repeated.append(argument)
    return repeated


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    note(f"warning: {message}")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. Return 0 for success, 1 for a failed proof or solve, 2 for bad input."""
    arguments = _repeat_list_flags(sys.argv[1:] if arguments is None else arguments)
    make_streams_forgiving()
    app = _build(arguments[:1] if arguments and arguments[0] in COMMANDS else COMMANDS)
    with warnings.catch_warnings(), naming_flags():
        warnings.simplefilter("default", FairlaneWarning)
        warnings.showwarning = _show_warning
        try:
            app(arguments, prog_name="fairlane")
        except FairlaneError as error:
            note(f"error: {error}")
            return 2 if isinstance(error, InputError) else 1
        except FairlaneWarning as doubt:
            note(f"error: {doubt} (--strict makes warnings errors.)")
            return 2
        except MemoryError:
            note("error: out of memory. Use fewer flows or --jobs, or a machine with more.")
            return 1
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            note(f"error: {place}{error.strerror or error}. Check the name, and the disk.")
            return 2
        except SystemExit as stop:
            return int(stop.code or 0)
    return 0


def run_program() -> int:
    """Run `main` as a whole process."""
    # Its idle threads would spin on the cores that the kernels use.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and flows make millions of lasting objects. Scanning them for cycles, as they appear
    # and again at exit, would take a fifth of a mid-sized solve.
    gc.set_threshold(1_000_000)
    exit_soon_after_interrupt()
    survive_lost_streams()
    try:
        return main()
    finally:
        gc.freeze()
