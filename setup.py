"""Compiles every `*_kernels.py` under src/fairlane/solvers. The rest is in pyproject.toml.

With FAIRLANE_CHECK_BOUNDS=1, a kernel that indexes outside an array raises IndexError.
"""

import runpy
import subprocess
import sys
from pathlib import Path

import Cython
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

SOLVERS = Path("src/fairlane/solvers")
LOADING = runpy.run_path(str(SOLVERS / "compiled/loading.py"))
TYPES = "fairlane.solvers.compiled.types"
# Cython's support for arrays, which would otherwise be most of every kernel's compile time.
RUNTIME = "fairlane.solvers.compiled._cython_" + Cython.__version__.replace(".", "_")
CHECKS_BOUNDS = LOADING["CHECKS_BOUNDS"]
DIRECTIVES = {
    "language_level": 3,
    "infer_types": True,
    "cdivision": True,
    "cpow": True,
    "wraparound": False,
    "auto_pickle": False,
    "boundscheck": CHECKS_BOUNDS,
    "initializedcheck": CHECKS_BOUNDS,
    # Only those checks raise in a C function, and looking for an exception takes the GIL.
    "legacy_implicit_noexcept": not CHECKS_BOUNDS,
    "show_performance_hints": not CHECKS_BOUNDS,
}
# Fused multiply-adds would round differently from the same kernel run as Python.
UNIX_FLAGS = ["-O3", "-g0", "-ffp-contract=off"]


class Kernel(Extension):
    """A kernel module. Its file is named as `fairlane.solvers.compiled.loading` expects."""

    def __init__(self, source: Path) -> None:
        package = ".".join(source.parent.parts[1:])
        file_stem = LOADING["machine_code_of"](source).name.partition(".")[0]
        super().__init__(f"{package}.{file_stem}", [source.as_posix()])
        self.source, self.module = source, f"{package}.{source.stem}"


class BuildKernels(build_ext):
    def run(self) -> None:
        if self.inplace and not self.force:
            self.extensions = [each for each in self.extensions if not self._is_built(each)]
        self.parallel = self.parallel or True
        super().run()

    def build_extensions(self) -> None:
        if self._can_compile():
            super().build_extensions()
        else:
            self.warn("no C compiler or no Python headers, so large jobs will be slow")
            self.extensions = []

    def build_extension(self, extension: Extension) -> None:
        code = Path(self.build_temp, extension.name.rpartition(".")[2] + ".c")
        if isinstance(extension, Kernel):
            self._translate(extension, code)
            self._remove_old_builds(extension)
        else:
            _cython("--generate-shared", code)
        extension.sources = [str(code)]
        extension.extra_compile_args = UNIX_FLAGS if self.compiler.compiler_type == "unix" else []
        super().build_extension(extension)

    def get_export_symbols(self, extension: Extension) -> list[str]:
        # The usual name would have the digest in it.
        module = extension.module if isinstance(extension, Kernel) else extension.name
        return ["PyInit_" + module.rpartition(".")[2]]

    def _is_built(self, extension: Extension) -> bool:
        built = Path(self.get_ext_fullpath(extension.name))
        return built.is_file() and built.stat().st_mtime >= Path(__file__).stat().st_mtime

    def _can_compile(self) -> bool:
        probe = Path(self.build_temp, "probe.c")
        probe.parent.mkdir(parents=True, exist_ok=True)
        probe.write_text("#include <Python.h>\n")
        try:
            self.compiler.compile([str(probe)], output_dir=self.build_temp)
        except (CCompilerError, ExecError, PlatformError, OSError):
            return False
        return True

    def _translate(self, kernel: Kernel, code: Path) -> None:
        """Write a kernel as C, from a copy that takes its types from types.pxd."""
        copy = Path(self.build_temp, kernel.module, kernel.source.name)
        copy.parent.mkdir(exist_ok=True)
        text = kernel.source.read_text("utf-8")
        copy.write_text(text.replace(f"from {TYPES} ", f"from cython.cimports.{TYPES} "), "utf-8")
        directives = ",".join(f"{name}={value}" for name, value in DIRECTIVES.items())
        _cython(
            *("--module-name", kernel.module, "--shared", RUNTIME, "-I", "src"),
            *("-X", directives, "-o", code, copy),
        )

    def _remove_old_builds(self, kernel: Kernel) -> None:
        built = Path(self.get_ext_fullpath(kernel.name))
        for source in (kernel.source, built.with_name(kernel.source.name)):
            for old in LOADING["builds_of"](source):
                if old.name != built.name:
                    old.unlink()


def _cython(*arguments: str | Path) -> None:
    # In a process of its own, because modules are built on several threads.
    command = [sys.executable, "-m", "cython", *arguments]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        lines = done.stderr.splitlines()
        raise CCompilerError("\n".join(line for line in lines if "Implicit noexcept" not in line))


KERNELS = [Kernel(source) for source in sorted(SOLVERS.rglob(f"*{LOADING['KERNEL_SUFFIX']}.py"))]
setup(ext_modules=[Extension(RUNTIME, []), *KERNELS], cmdclass={"build_ext": BuildKernels})
