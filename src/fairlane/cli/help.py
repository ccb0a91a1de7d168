"""Lists a command's options in groups, with the everyday ones first."""

from collections.abc import Callable
from typing import Any

from typer.core import TyperCommand

from fairlane.cli.groups import group_names

_EVERYDAY = "Options"
_PATHS = "Allowed paths and router limits"
_INPUT = "Network and traffic"
_PERIOD = "Part of a history"
_SOLVER = "Solver"
_FILES = "Files that leave something unsaid"
_ORDER = ("Arguments", _EVERYDAY, _PATHS, _INPUT, _PERIOD, _SOLVER, _FILES)

# By a parameter's own name, or else by the dataclass that declares it.
_GROUPS = {
    **dict.fromkeys(("fair", "routing", "headroom", "spare", "history", "strict"), _EVERYDAY),
    **dict.fromkeys(
        ("nodes", "merge", "risk_groups", "column", "drop_unknown", "fibre_latency", "priorities"),
        _INPUT,
    ),
    **dict.fromkeys(("Inputs", "NetworkInput"), _INPUT),
    **dict.fromkeys(("drop_spikes", "drop_intervals"), _PERIOD),
    **dict.fromkeys(("epsilon", "time_limit", "Workers"), _SOLVER),
    "Limits": _PATHS,
    "Policy": _PATHS,
    "Period": _PERIOD,
    "Reading": _FILES,
}


def grouped_help(run: Callable[..., None]) -> type[TyperCommand]:
    """Return the class of command whose `--help` groups the options of `run`."""
    declared_by = group_names(run)

    def group_of(parameter: Any) -> str:
        if parameter.param_type_name == "argument":
            return "Arguments"
        name = parameter.name
        return _GROUPS.get(name) or _GROUPS.get(declared_by.get(name, ""), _EVERYDAY)

    class GroupedCommand(TyperCommand):
        def format_options(self, ctx: Any, formatter: Any) -> None:
            parameters = sorted(self.get_params(ctx), key=lambda one: one.name != "output")
            for title in _ORDER:
                records = [p.get_help_record(ctx) for p in parameters if group_of(p) == title]
                if any(records):
                    with formatter.section(title):
                        formatter.write_dl(list(filter(None, records)))

    return GroupedCommand
