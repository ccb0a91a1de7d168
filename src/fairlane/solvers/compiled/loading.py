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


def build_name(source: Path) -> str:
    """Return the name of the machine code of `source`, without a suffix."""
    # Git on Windows may have changed the line ends.
    content = (source.read_bytes() + _TYPES.read_bytes()).replace(b"\r\n", b"\n")
    return f"{source.stem}-{_VARIANT}-{zlib.crc32(content):08x}"


def machine_code_of(source: Path) -> Path | None:
    """Return a build for this version of Python, or else a wheel's, which suits every version."""
    name = build_name(source)
    builds = (source.with_name(name + suffix) for suffix in EXTENSION_SUFFIXES)
    return next(filter(Path.is_file, builds), None)


def builds_of(source: Path) -> list[Path]:
    """Return the machine code of every version of `source` that this Python could load."""
    pattern = f"{source.stem}-{_VARIANT}-{'?' * 8}"
    return [path for suffix in EXTENSION_SUFFIXES for path in source.parent.glob(pattern + suffix)]


def uncompiled_kernels() -> list[Path]:
    """Return the kernel modules that run as Python."""
    sources = sorted(Path(__file__).parents[1].rglob(f"*{KERNEL_SUFFIX}.py"))
    return [source for source in sources if not machine_code_of(source)]


class _KernelFinder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not (path and name.startswith("fairlane.solvers.") and name.endswith(KERNEL_SUFFIX)):
            return None
        source = Path(path[0], name.rpartition(".")[2] + ".py")
        if not source.is_file():
            return None
        if built := machine_code_of(source):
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
