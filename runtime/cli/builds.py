"""Commands that compile: generate and build."""

import sys
from argparse import Namespace
from functools import partial
from types import ModuleType

from ..authoring import generating
from ..basics.progress import on_stderr


def generate(options: Namespace) -> int:
    if options.check:
        drift = generating.drift()
        for name, cause in drift.items():
            print(f"generated/{name}: {cause}")
        print(
            "Run `springline generate`." if drift else "generated/ is up to date.", file=sys.stderr
        )
        return int(bool(drift))
    files, changes = generating.regenerate(options.force, on_stderr)
    lines = [
        f"generated/{name}: {'removed' if cause == 'orphan' else 'written'}"
        for name, cause in files.items()
    ]
    print(*lines, *changes or ["No formula changed."], sep="\n")
    return 0


def build(options: Namespace) -> int:
    from ..authoring import building

    if options.emit:
        options.output.mkdir(parents=True, exist_ok=True)
    if options.watch:
        from ..authoring.watching import watch

        watch(options.model, on_stderr, partial(_deliver, options))
    else:
        _deliver(options, None if options.emit == "c" else building.build(options.model))
    return 0


def _deliver(options: Namespace, module: ModuleType | None) -> None:
    from ..authoring import building

    if options.emit != "c" and module:
        for name, model in building.models_of(module).items():
            print(f"{name}({', '.join(model.names)}), fingerprint {module.fingerprint}", flush=True)
    if options.emit:
        from ..authoring import emitting

        place = options.model, options.output, on_stderr
        files = emitting.emit_c(*place) if options.emit == "c" else [emitting.emit_python(*place)]
        print(*files, sep="\n", flush=True)
