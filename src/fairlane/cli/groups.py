"""Groups of options that mean the same in every command, each declared once as a dataclass."""

from collections.abc import Callable, Iterator
from dataclasses import is_dataclass
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Any

from fairlane.cli.guard import guard_outputs


def expand_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each dataclass parameter as its fields, and hand the command the dataclass."""

    @wraps(command)
    def expanded(**values: Any) -> None:
        guard_outputs(values)
        _call(command, values)

    parameters = list(_leaves(command))
    expanded.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return expanded


def group_names(target: Any) -> dict[str, str]:
    """Return the name of the dataclass, or the command, that declares each parameter."""
    names: dict[str, str] = {}
    for name, parameter in signature(target).parameters.items():
        is_group = is_dataclass(parameter.annotation)
        names |= group_names(parameter.annotation) if is_group else {name: target.__name__}
    return names


def _leaves(target: Any) -> Iterator[Parameter]:
    for parameter in signature(target).parameters.values():
        if is_dataclass(parameter.annotation):
            yield from _leaves(parameter.annotation)
        else:
            yield parameter.replace(kind=Parameter.KEYWORD_ONLY)


def _call(target: Any, values: dict[str, Any]) -> Any:
    return target(
        **{
            name: _call(p.annotation, values) if is_dataclass(p.annotation) else values[name]
            for name, p in signature(target).parameters.items()
        }
    )
