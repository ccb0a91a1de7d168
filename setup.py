"""Compiles every `*_kernels.py` under src/fairlane/solvers. The rest is in pyproject.toml.

`build_ext --inplace` builds the kernels that have changed. Add `--force` after changing this file.

FAIRLANE_KERNELS=required makes a missing compiler an error, and FAIRLANE_KERNELS=skip compiles
nothing. With FAIRLANE_CHECK_BOUNDS=1, a kernel that indexes outside an array raises IndexError.
"""

import io
import os
import runpy
import subprocess
import sys
import sysconfig
import threading
from contextlib import redirect_stderr
from itertools import count
from pathlib import Path

import Cython
from Cython.Compiler import Main as cython_compiler
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

SOLVERS = Path("src/fairlane/solvers")
LOADING = runpy.run_path(str(SOLVERS / "compiled/loading.py"))
WANTED = os.environ.get("FAIRLANE_KERNELS")
# A wheel keeps to the stable ABI of Python 3.11, which every later Python with a GIL can load.
IS_ABI3 = "bdist_wheel" in sys.argv and not sysconfig.get_config_var("Py_GIL_DISABLED")
ABI = (
    {"py_limited_api": True, "define_macros": [("Py_LIMITED_API", "0x030B0000")]} if IS_ABI3 else {}
)
TYPES = "fairlane.solvers.compiled.types"
# Cython's support for arrays, which would otherwise be most of every kernel's compile time.
RUNTIME = "fairlane.solvers.compiled._cython_" + Cython.__version__.replace(".", "_")
RUNTIME += "_abi3" if IS_ABI3 else ""
CHECKS_BOUNDS = LOADING["CHECKS_BOUNDS"]
DIRECTIVES = {
    "language_level": 3,
    "infer_types": True,
    "cdivision": True,
    "cpow": True,
    "wraparound": False,
    "auto_pickle": False,
    "binding": False,
    "boundscheck": CHECKS_BOUNDS,
    "initializedcheck": CHECKS_BOUNDS,
    # Only those checks raise in a C function, and looking for an exception takes the GIL.
    "legacy_implicit_noexcept": not CHECKS_BOUNDS,
    "show_performance_hints": not CHECKS_BOUNDS,
}
# Fused multiply-adds would round differently from the same kernel run as Python.
GCC_FLAGS = ["-O1" if CHECKS_BOUNDS else "-O3", "-g0", "-Wno-unused", "-ffp-contract=off"]
MSVC_FLAGS = ["/O2", "/fp:precise"]


class Kernel(Extension):
    """A kernel module. Its file is named as `fairlane.solvers.compiled.loading` expects."""

    def __init__(self, source: Path) -> None:
        package = ".".join(source.parent.parts[1:])
        super().__init__(f"{package}.{LOADING['build_name'](source)}", [source.as_posix()], **ABI)
        self.source, self.module = source, f"{package}.{source.stem}"


class BuildKernels(build_ext):
    def run(self) -> None:
        if WANTED == "skip":
            self.extensions = []
        elif self.inplace and not self.force:
            self.extensions = [each for each in self.extensions if not self._is_built(each)]
        self.parallel = self.parallel or True
        self._finished, self._cython_lock = count(1), threading.Lock()
        # Whatever an earlier build left here would be packed into a wheel.
        for old in [*Path(self.build_lib).rglob("*.so"), *Path(self.build_lib).rglob("*.pyd")]:
            old.unlink()
        super().run()
        for kernel in self.extensions if self.inplace else ():
            if isinstance(kernel, Kernel):
                self._remove_old_builds(kernel)

    def build_extensions(self) -> None:
        if self._can_compile():
            super().build_extensions()
        elif WANTED == "required":
            raise PlatformError("no C compiler or no Python headers. Install them first.")
        else:
            self.warn("no C compiler or no Python headers, so large jobs will be slow")
            self.extensions = []

    def build_extension(self, extension: Extension) -> None:
        code = Path(self.build_temp, extension.name.rpartition(".")[2] + ".c")
        if isinstance(extension, Kernel):
            self._translate(extension, code)
        else:
            subprocess.run([sys.executable, "-m", "cython", "--generate-shared", code], check=True)
        extension.sources = [str(code)]
        is_msvc = self.compiler.compiler_type == "msvc"
        extension.extra_compile_args = MSVC_FLAGS if is_msvc else GCC_FLAGS
        super().build_extension(extension)
        done, total = next(self._finished), len(self.extensions)
        end = "\r" if sys.stdout.isatty() and done < total else "\n"
        print(f"Compiling the kernels: {done} of {total}{end}", end="", flush=True)

    def get_export_symbols(self, extension: Extension) -> list[str]:
        # The usual name would have the digest in it.
        module = extension.module if isinstance(extension, Kernel) else extension.name
        return ["PyInit_" + module.rpartition(".")[2]]

    def _is_built(self, extension: Extension) -> bool:
        return Path(self.get_ext_fullpath(extension.name)).is_file()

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
        # In this process, since Cython takes longer to start than to translate a kernel.
        with self._cython_lock, redirect_stderr(io.StringIO()) as messages:
            result = cython_compiler.compile(
                str(copy),
                full_module_name=kernel.module,
                output_file=str(code),
                include_path=["src"],
                compiler_directives=DIRECTIVES,
                shared_utility_qualified_name=RUNTIME,
            )
        if result.num_errors:
            lines = messages.getvalue().splitlines()
            raise CCompilerError("\n".join(one for one in lines if "Implicit noexcept" not in one))

    def _remove_old_builds(self, kernel: Kernel) -> None:
        for old in LOADING["builds_of"](kernel.source):
            if old != LOADING["machine_code_of"](kernel.source):
                old.unlink()


KERNELS = [Kernel(source) for source in sorted(SOLVERS.rglob(f"*{LOADING['KERNEL_SUFFIX']}.py"))]
setup(
    ext_modules=[Extension(RUNTIME, [], **ABI), *KERNELS],
    cmdclass={"build_ext": BuildKernels},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if IS_ABI3 else {},
)
