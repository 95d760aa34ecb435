"""Commands that compile: generate and build."""

import shutil
import sys
import tempfile
from argparse import Namespace
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any

from .. import building
from ..evaluator import Evaluator
from ..files import existing, replacing, write_text

LOADER = '''"""Written by springline build. It needs Springline, but no compiler."""

from springline.building import module_of

import {extension} as _extension

module_of(_extension, __name__)
'''


def _generated_folder() -> Path:
    """Inside a checkout, its own derive/ and generated/ count, whichever copy is installed."""
    installed = find_spec("springline.derive")
    assert installed and installed.origin
    here = Path("derive/__init__.py").resolve()
    if not here.with_name("codegen").is_dir() or here.samefile(installed.origin):
        return Path(installed.origin).resolve().parent.with_name("generated")
    spec = spec_from_file_location("springline.derive", here)
    assert spec and spec.loader
    sys.modules[spec.name] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules[spec.name])
    print("This checkout is not the installed copy. To run its kernels: pip install -e .", file=sys.stderr)
    return Path("generated").resolve()


def generate(options: Namespace) -> int:
    folder = _generated_folder()
    from ..changes import describe_changes
    from ..derive.codegen import write
    from ..derive.codegen.compiling import load

    if options.check:
        drift = write.drift(folder)
        for name, cause in drift.items():
            print(f"generated/{name}: {cause}")
        print("Run `springline generate`." if drift else "generated/ is up to date.", file=sys.stderr)
        return int(bool(drift))

    def report(product: write.Product) -> None:
        print("\n".join(map(str, product.agreements)) or f"{product.name}: unchanged", file=sys.stderr)
        last = folder / (product.name + write.SUFFIX)
        if product.built and last.exists():
            try:
                old: Any = load(f"springline.generated.{product.name}", Path(shutil.copy(last, copies)))
            except ImportError:
                return  # a broken build has nothing to compare with
            new = load(f"springline.generated.{product.name}", product.built)
            for name in new.SPEC["models"]:
                known = name in old.SPEC["models"]
                changes.extend(
                    describe_changes(Evaluator(old, name), Evaluator(new, name)) if known else [f"{name} is new"]
                )

    changes: list[str] = []
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as copies:
        written = write.generate(folder, options.force, report)
    lines = [f"generated/{name}: {'removed' if cause == 'orphan' else 'written'}" for name, cause in written.items()]
    print(*lines, *changes or ["No formula changed."], sep="\n")
    return 0


def build(options: Namespace) -> int:
    from ..catalogue import split_user_model

    if options.emit:
        options.output.mkdir(parents=True, exist_ok=True)
    if options.emit == "c":
        from ..derivations import model_class
        from ..derive.codegen.print_standalone import standalone

        source: Any = (
            existing(options.model).resolve() if split_user_model(options.model)[0] else model_class(options.model)
        )
        building.build(source)  # what is handed out has been verified
        for name, text in standalone(
            building.translated(source)[2], building.identifier(Path(options.model).stem)
        ).items():
            write_text(options.output / name, text)
            print(options.output / name)
        return 0
    module: Any = building.build(options.model)
    for name in module.__all__:
        print(f"{name}({', '.join(module._calculators[name].names)}), fingerprint {module.fingerprint}")
    if options.emit == "python":
        extension = Path(module._extension.__file__)
        with replacing(options.output / extension.name) as scratch:
            shutil.copy(extension, scratch)
        write_text(options.output / f"{module.__name__}.py", LOADER.format(extension=module._extension.__name__))
        print(options.output / f"{module.__name__}.py")
    return 0
