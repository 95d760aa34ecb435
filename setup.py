"""Builds the extensions in generated/. The metadata is in pyproject.toml."""

import runpy
from pathlib import Path

from setuptools import setup

# Run by path: the package cannot be imported before it is built.
toolchain = runpy.run_path("derive/codegen/toolchain.py")

setup(
    ext_modules=toolchain["extensions"](Path("generated"), "springline.generated."),
    cmdclass={"build_ext": toolchain["BuildKernels"]},
)
