"""Turns the options of `modelling/settings.py` into a command's parameters and its help."""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from contextlib import nullcontext
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Annotated, Any

from typer import Argument, Option
from typer.core import TyperCommand

from fairlane.cli.given import Given
from fairlane.csv_output import csv_for_excel
from fairlane.modelling import settings
from fairlane.modelling.settings import SETTINGS, Setting

Command = Callable[..., None]

NETWORK = ("network", *settings.NETWORK_READING, *settings.ANY_READING)
MODEL = (
    *NETWORK,
    "flows",
    "history",
    *settings.FLOWS_READING,
    *settings.PERIOD,
    *settings.SCENARIO,
)

_ARGUMENTS = {
    "network": (
        Annotated[
            str,
            Argument(
                metavar="MODEL",
                help="A model file (.toml), a network file, or a name like topohub:sndlib/geant.",
            ),
        ],
        Parameter.empty,
    ),
    "flows": (
        Annotated[
            str | None,
            Argument(
                metavar="[FLOWS]",
                help="A flows table or a traffic matrix. Without it or --history: the model's or "
                "the network's own demands, or else every pair of nodes.",
            ),
        ],
        None,
    ),
}
_TYPES = {"count": int, "number": float, **dict.fromkeys(("texts", "files", "outputs"), list[str])}
_SHORT = {"output": ["-o"], "jobs": ["-j"]}
_EVERYDAY = ("headroom", "strict")
_SECTIONS: dict[str, Container[Any]] = {
    "Allowed paths and router limits": settings.LIMITS | settings.ROUTER_LIMITS,
    "Network and traffic": settings.NETWORK_READING | settings.FLOWS_READING | settings.READING,
    "Part of a history": settings.PERIOD | settings.CLEANING,
    "Solver": settings.EFFORT | settings.WORKERS,
    "Files that leave something unsaid": settings.UNSAID,
}


def options(*names: str | Iterable[str], **own: str | Setting) -> Callable[[Command], Command]:
    """Give a command these options, which it gets as `given`. `own` have a meaning of their own."""
    flat = [name for some in names for name in ([some] if isinstance(some, str) else some)]
    arguments = [name for name in _ARGUMENTS if name in flat]
    declared = {
        name: SETTINGS[name]._replace(meaning=one) if isinstance(one, str) else one
        for name, one in own.items()
    }
    declared |= {name: SETTINGS[name] for name in flat if name not in (*arguments, *own)}
    if "output" in declared and ".csv" in declared["output"].meaning:
        declared["csv_for_excel"] = SETTINGS["csv_for_excel"]

    def decorate(run: Command) -> Command:
        plain = {name: p for name, p in signature(run).parameters.items() if name != "given"}

        @wraps(run)
        def command(**values: Any) -> None:
            others = {name: values.pop(name) for name in plain}
            given = Given(declared, values, others)
            with csv_for_excel() if given.get("csv_for_excel") else nullcontext():
                run(given=given, **others)

        parameters = [
            *(_parameter(name, *_ARGUMENTS[name]) for name in arguments),
            *(_parameter(name, p.annotation, p.default) for name, p in plain.items()),
            *_parameters(declared),
        ]
        command.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {one.name: one.annotation for one in parameters}
        return command

    return decorate


def tables(*names: str) -> Setting:
    """Return `--table` for a result with these tables."""
    return SETTINGS["table"]._replace(metavar="|".join(names))


def _parameters(declared: Mapping[str, Setting]) -> Iterator[Parameter]:
    """Nothing has a default here, so that a model file can tell what was left out."""
    for name, (kind, metavar, meaning) in declared.items():
        flag = name.replace("_", "-")
        if kind == "flag":
            yield _parameter(name, Annotated[bool, Option(f"--{flag}", help=meaning)], False)
            off = Annotated[bool, Option(f"--no-{flag}", hidden=True)]
            yield _parameter(f"no_{name}", off, False)
        else:
            least = 1 if name == "top" else None
            flags = f"--{flag}", *_SHORT.get(name, ())
            option = Option(*flags, metavar=metavar, help=meaning, min=least)
            held: Any = _TYPES.get(kind, str)
            yield _parameter(name, Annotated[held | None, option], None)


def _parameter(name: str, annotation: Any, default: Any) -> Parameter:
    return Parameter(name, Parameter.KEYWORD_ONLY, annotation=annotation, default=default)


class GroupedCommand(TyperCommand):
    """Lists its options in sections, with the everyday ones first."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        # Early Typer with late Click loses the help of arguments.
        declared = signature(keywords["callback"]).parameters
        parameter: Any
        for parameter in self.params:
            if parameter.help is None and parameter.param_type_name == "argument":
                parameter.help = declared[parameter.name].annotation.__metadata__[0].help

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[Any]] = {name: [] for name in ("Arguments", "Options", *_SECTIONS)}
        for parameter in sorted(self.get_params(ctx), key=lambda one: one.name != "output"):
            titles = [title for title, names in _SECTIONS.items() if parameter.name in names]
            title = titles[0] if titles and parameter.name not in _EVERYDAY else "Options"
            if record := parameter.get_help_record(ctx):
                is_argument = parameter.param_type_name == "argument"
                sections["Arguments" if is_argument else title].append(record)
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)
