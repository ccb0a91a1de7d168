"""The methods that a study compares, and the keywords of each one's solver."""

from collections.abc import Iterable
from typing import Any

from fairlane.errors import InputError
from fairlane.model.options import Options
from fairlane.modelling.model import Model
from fairlane.modelling.settings import POLICY, split_commas

SOLVER_OPTIONS = (*POLICY, "shorten")
KEPT_SPLITS = "kept-splits"


def checked_methods(methods: str | Iterable[str]) -> list[Any]:
    """Return the distinct methods in a list, or in text like "exact,ecmp"."""
    names: list[Any] = split_commas(methods if isinstance(methods, str) else list(methods))
    if not names:
        raise InputError("there is no method to compare. Give some, like exact,ecmp.")
    return list(dict.fromkeys(Options(method=name).method for name in names))


def keywords_by_method(
    model: Model, methods: str | Iterable[str], names: Iterable[str] = SOLVER_OPTIONS
) -> dict[str, dict[str, Any]]:
    """Return each solver's keywords, from the model's options of these names.

    Kept splits count as a method of their own, beside any that the model asks for by name.
    """
    options, by_method = model.options_among(names), {}
    if options.pop("keep_splits", False):
        by_method[KEPT_SPLITS] = options | _keywords(KEPT_SPLITS)
        if "method" not in model.options:
            return by_method
    by_method |= {method: options | _keywords(method) for method in checked_methods(methods)}
    fixed = [own for name, own in by_method.items() if has_fixed_routes(name)]
    if len(fixed) < len(by_method):  # then `routing` is meant for the others
        for own in fixed:
            own.pop("routing", None)
    return by_method


def has_fixed_routes(method: str) -> bool:
    return Options(**_keywords(method)).has_fixed_routes


def _keywords(method: str) -> dict[str, Any]:
    return {"keep_splits": True} if method == KEPT_SPLITS else {"method": method}
