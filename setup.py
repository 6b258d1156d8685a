"""Builds the compiled loops. Without a C++ compiler, the package installs without them."""

from pathlib import Path
from runpy import run_path

import numpy
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

KERNEL = Path("pacopy_fronts", "_kernel")
SOURCES = run_path(str(KERNEL / "sources.py"))


class Build(build_ext):
    def build_extension(self, extension: Extension) -> None:
        windows = self.compiler.compiler_type == "msvc"
        extension.extra_compile_args = (
            ["/std:c++17", "/O2"] if windows else ["-std=c++17", "-O3", "-g0", "-fopenmp-simd"]
        )
        super().build_extension(extension)


LOOPS = Extension(
    "pacopy_fronts._kernel.loops",
    [(KERNEL / "loops.cpp").as_posix()],
    depends=[(KERNEL / name).as_posix() for name in SOURCES["names"]()],
    define_macros=[("CHECKSUM", str(SOURCES["checksum"]()))],
    include_dirs=[numpy.get_include()],
    optional=True,
)
setup(ext_modules=[LOOPS], cmdclass={"build_ext": Build})
