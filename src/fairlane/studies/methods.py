"""The methods that a study compares."""

from collections.abc import Iterable
from typing import Any

from fairlane.errors import InputError
from fairlane.model.options import Options


def checked_methods(methods: str | Iterable[str], options: dict[str, Any]) -> tuple[str, ...]:
    """Return the distinct methods in a list, or in text like "exact,ecmp"."""
    if "method" in options:
        raise InputError(f"a study compares methods. Write methods={options['method']!r}.")
    names: list[Any] = methods.split(",") if isinstance(methods, str) else list(methods)
    if not names:
        raise InputError("there is no method to compare. Give some, like exact,ecmp.")
    return tuple(dict.fromkeys(Options(method=name.strip()).method for name in names))
