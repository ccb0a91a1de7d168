"""The stable form: an object is pickled as its kind, and the fields that it was given.

A field may be added if it has a default. To rename or reshape one, raise `FORM` and convert the
earlier form in `restored`.
"""

import copyreg
from collections.abc import Callable
from copy import deepcopy
from dataclasses import MISSING, fields, is_dataclass
from functools import cache, cached_property, partial
from importlib import import_module
from inspect import signature
from types import ModuleType
from typing import Any, TypeAlias

from fairlane.errors import InputError
from fairlane.pickles import restore
from fairlane.pickles.names import FORMER, HOMES

FORM = 1
Fields: TypeAlias = dict[str, Any]
# A model's files may be gone when it is loaded, so what it has read of them stays.
_READ_FROM_FILES = ("_flows", "tunnels")


def prepare(module: ModuleType) -> None:
    """Give a module's classes the stable form, and let it answer to the names that it had."""
    inner = module.__name__.partition(".")[2]
    for kind, (home, name) in HOMES.items():
        if home == inner and (cls := vars(module).get(name)):
            copyreg.pickle(cls, partial(_reduced, kind))
            if not issubclass(cls, tuple):
                # Left alone, `copy` would go through the stable form too, and lose the caches.
                cls.__copy__, cls.__deepcopy__, cls.__setstate__ = _copy, _deepcopy, _set_state
    if inner in FORMER:
        vars(module)["__getattr__"] = partial(_former, inner)


@cache
def class_of(kind: str) -> Any:
    module, name = HOMES[kind]
    return getattr(import_module(f"fairlane.{module}"), name)


def restored(form: int, kind: str, given: Fields) -> Any:
    if form > FORM or kind not in HOMES:
        raise InputError(f"this {kind} was pickled by a later fairlane. Upgrade to load it.")
    cls = class_of(kind)
    if kind == "Vendor":
        return _vendors()[given["format"]]
    if issubclass(cls, tuple):
        return cls(**given)
    made = object.__new__(cls)
    fill(made, kind, given)
    return made


def fill(made: Any, kind: str, given: Fields) -> None:
    """Set up a bare object of a kind from its fields."""
    cls = class_of(kind)
    if kind == "Network":
        # Copies keep their original's groups and pairs, which their own links need not bear out.
        kept = {name: given[name] for name in ("risk_groups", "_pairing") if name in given}
        cls.__init__(made, **{k: given[k] for k in _arguments(cls) if k in given and k not in kept})
        vars(made).update(kept)
    elif kind == "Flows" or _is_family(kind):
        cls.__init__(made, **{name: given[name] for name in _arguments(cls) if name in given})
    elif kind == "Utilities":
        cls.__init__(made, given["count"], given["groups"])
    elif kind == "Utility":
        vars(made).update(given, family=class_of(given["family"]))
    elif kind == "Solver":
        from fairlane.pickles.warmth import thawed

        exact = thawed(given.get("warmth"))
        vars(made).update(_problem=given["problem"], _has_tunnels=given["listed"], _exact=exact)
    else:
        vars(made).update({k: make() for k, make in _defaults(cls).items() if k not in given})
        vars(made).update(given)


def _reduced(kind: str, one: Any) -> Any:
    return restore, (FORM, kind, _fields(kind, one))


def _fields(kind: str, one: Any) -> Fields:
    if kind == "Vendor":
        return {"format": next(name for name, vendor in _vendors().items() if vendor == one)}
    if isinstance(one, tuple):
        return one._asdict()  # type: ignore[attr-defined]
    state = vars(one)
    if kind in ("Network", "Flows"):
        return {k: state[k] for k in (*_arguments(class_of(kind)), "_pairing") if k in state}
    if _is_family(kind):
        return {"parameters": list(one.all_parameters())}
    if kind == "Utilities":
        return {"count": len(one), "groups": one.groups}
    if kind == "Utility":
        return {"family": one.family.__name__, "parameters": one.parameters}
    if kind == "Solver":
        from fairlane.pickles.warmth import frozen

        return {"problem": one._problem, "listed": one._has_tunnels, "warmth": frozen(one._exact)}
    read = {k: state[k] for k in _READ_FROM_FILES if k in state} if kind == "Model" else {}
    return without_caches(type(one), state) | read


def without_caches(cls: type, state: Fields) -> Fields:
    return {k: v for k, v in state.items() if k not in _caches(cls)}


def _vendors() -> Any:
    from fairlane.studies.policies.vendors import VENDORS

    return VENDORS


def _is_family(kind: str) -> bool:
    return HOMES[kind][0] == HOMES["Power"][0]


@cache
def _caches(cls: type) -> set[str]:
    return {name for name in dir(cls) if isinstance(getattr(cls, name, None), cached_property)}


@cache
def _arguments(cls: type) -> tuple[str, ...]:
    return tuple(signature(cls).parameters)


@cache
def _defaults(cls: type) -> dict[str, Callable[[], Any]]:
    """Plain defaults are attributes of the class, so only those that are made need setting."""
    own = fields(cls) if is_dataclass(cls) else ()
    return {one.name: one.default_factory for one in own if one.default_factory is not MISSING}


def _copy(self: Any) -> Any:
    twin = object.__new__(type(self))
    vars(twin).update(vars(self))
    return twin


def _deepcopy(self: Any, memo: dict[int, Any]) -> Any:
    twin = memo[id(self)] = object.__new__(type(self))
    vars(twin).update(deepcopy(vars(self), memo))
    return twin


def _set_state(self: Any, state: Fields) -> None:
    from fairlane.pickles.released import set_state

    set_state(self, state)


def _former(module: str, name: str) -> Any:
    if name not in FORMER[module].split():
        raise AttributeError(f"module 'fairlane.{module}' has no attribute {name!r}")
    from fairlane.pickles.released import Dropped

    return class_of(name) if name in HOMES else Dropped
