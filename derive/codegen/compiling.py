"""Compile a translation in a scratch folder, and verify what comes out."""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
from importlib.machinery import ExtensionFileLoader
from importlib.util import module_from_spec, spec_from_loader
from pathlib import Path
from types import ModuleType

from ..errors import ModelError
from . import Translation, support_files
from .verify import Agreement, verify


def require_compiler() -> None:
    command = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "")
    if command and not shutil.which(command[0]):
        raise ModelError(
            f"Building needs a C compiler, and {command[0]!r} was not found. Install one (Debian and Ubuntu: "
            "apt install build-essential python3-dev; macOS: xcode-select --install), or set CC to its path."
        )


def load(name: str, path: Path) -> ModuleType:
    """Load an extension from a file, apart from any other module of its name."""
    loader = ExtensionFileLoader(name, str(path))
    spec = spec_from_loader(name, loader)
    assert spec is not None
    registered = name in sys.modules
    module = module_from_spec(spec)
    loader.exec_module(module)
    if not registered:
        sys.modules.pop(name, None)
    return module


def compile_and_verify(translation: Translation, folder: Path, package: str = "") -> tuple[Path, list[Agreement]]:
    require_compiler()
    folder.mkdir(exist_ok=True)
    for name, text in (support_files() | translation.files).items():
        (folder / name).write_text(text, "utf-8", newline="\n")
    script = Path(__file__).with_name("toolchain.py")
    run = subprocess.run([sys.executable, "-P", script, package], cwd=folder, capture_output=True, text=True)
    if run.returncode:
        output = (run.stdout + run.stderr).partition("Traceback")[0] or run.stderr
        raise ModelError(f"The C compiler refused {translation.name}:\n{output.strip()[-2000:]}")
    (built,) = (folder / "lib").rglob(translation.name + sysconfig.get_config_var("EXT_SUFFIX"))
    return built, verify(translation, load(package + translation.name, built))
