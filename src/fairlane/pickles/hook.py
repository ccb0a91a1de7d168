"""Prepares a module for pickles when it is imported, so that none is imported for their sake.

`pickle` finds a class by importing its module, which is the only moment at which we can step in.
"""

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from fairlane.pickles.names import FORMER, WATCHED

_PREFIX = "fairlane."


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        inner = name.removeprefix(_PREFIX)
        if inner == name or inner not in WATCHED:
            return None
        # An earlier finder has passed already, or is the one that asks.
        others = sys.meta_path[sys.meta_path.index(self) + 1 :]
        found = (one.find_spec(name, path, target) for one in others if hasattr(one, "find_spec"))
        spec = next(filter(None, found), None)
        if spec is None and inner in FORMER:
            spec = ModuleSpec(name, None, is_package=True)
        if spec is not None:
            spec.loader = _Loader(spec.loader)  # type: ignore[assignment]
        return spec


class _Loader:
    """Runs the module's own loader, if the module still exists."""

    def __init__(self, own: Any) -> None:
        self._own = own

    def __getattr__(self, name: str) -> Any:
        return getattr(self._own, name)

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        from fairlane.pickles.forms import prepare

        if self._own is not None:
            module.__loader__ = module.__spec__.loader = self._own  # type: ignore[union-attr]
            self._own.exec_module(module)
        prepare(module)


def watch_imports() -> None:
    """Install the finder, in place of any that an earlier import of the package left."""
    others = [one for one in sys.meta_path if type(one).__module__ != __name__]
    sys.meta_path[:] = [_Finder(), *others]
