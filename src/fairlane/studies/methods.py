"""The methods that a study compares."""

from collections.abc import Iterable, Sequence
from typing import Any

from fairlane.errors import InputError
from fairlane.model.options import Options
from fairlane.studies.fixed_loads import FIXED_ROUTE_METHODS


def checked_methods(methods: str | Iterable[str], options: dict[str, Any]) -> tuple[str, ...]:
    """Return the distinct methods in a list, or in text like "exact,ecmp"."""
    if "method" in options:
        raise InputError(f"a study compares methods. Write methods={options['method']!r}.")
    names: list[Any] = methods.split(",") if isinstance(methods, str) else list(methods)
    if not names:
        raise InputError("there is no method to compare. Give some, like exact,ecmp.")
    return tuple(dict.fromkeys(Options(method=name.strip()).method for name in names))


def options_by_method(methods: Sequence[str], options: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Return the keywords of each method's solver. `routing` is for those that choose routes."""
    by_method = {method: options | {"method": method} for method in methods}
    if not set(methods) <= set(FIXED_ROUTE_METHODS):
        for method in set(methods) & set(FIXED_ROUTE_METHODS):
            by_method[method].pop("routing", None)
    return by_method
