"""Imports a kernel module's machine code, if it was built from the source that is there.

The file's name holds a digest of that source. So Python never finds it unaided, and an edited
kernel runs as Python until it is built again. `setup.py` runs this file alone, to name the files.
"""

import os
import sys
import warnings
import zlib
from collections.abc import Sequence
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path
from types import ModuleType

KERNEL_SUFFIX = "_kernels"
CHECKS_BOUNDS = os.environ.get("FAIRLANE_CHECK_BOUNDS") == "1"
_VARIANT = "checked" if CHECKS_BOUNDS else "fast"
_TYPES = Path(__file__).with_name("types.pxd")


def machine_code_of(source: Path) -> Path:
    digest = zlib.crc32(source.read_bytes() + _TYPES.read_bytes())
    return source.with_name(f"{source.stem}-{_VARIANT}-{digest:08x}{EXTENSION_SUFFIXES[0]}")


def builds_of(source: Path) -> list[Path]:
    """Return the machine code of every version of `source`, for this Python."""
    return list(source.parent.glob(f"{source.stem}-{_VARIANT}-*{EXTENSION_SUFFIXES[0]}"))


def uncompiled_kernels() -> list[Path]:
    """Return the kernel modules that run as Python."""
    sources = sorted(Path(__file__).parents[1].rglob(f"*{KERNEL_SUFFIX}.py"))
    return [source for source in sources if not machine_code_of(source).is_file()]


class _KernelFinder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not (path and name.startswith("fairlane.solvers.") and name.endswith(KERNEL_SUFFIX)):
            return None
        source = Path(path[0], name.rpartition(".")[2] + ".py")
        if not source.is_file():
            return None
        if (built := machine_code_of(source)).is_file():
            return spec_from_file_location(name, built)
        if builds_of(source):
            warnings.warn(
                f"{source} has changed since it was compiled, so it runs as slow Python. "
                "Run `make kernels`.",
                stacklevel=2,
            )
        return None


def prefer_machine_code() -> None:
    sys.meta_path.insert(0, _KernelFinder())
