"""Run the benchmarks, or those named on the command line, and print their tables. Needs Linux."""

import os
import platform
import sys
import warnings
from importlib import import_module
from pathlib import Path

ON_ONE_CORE = ("closed_forms", "expressions", "calls", "solves", "constructions", "window")
PARTS = (
    *ON_ONE_CORE,
    "threads",
    "builds",
    "install",
    "batch",
    "growth",
    "dense_search",
    "bracket",
    "documents",
    "section",
)


def main(parts: list[str]) -> None:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})  # before any peer sizes its thread pool
    import springline as sl
    from springline.generated import wedge

    warnings.simplefilter("ignore", sl.SpringlineWarning)
    warnings.filterwarnings("ignore", ".*fork")
    processor = Path("/proc/cpuinfo").read_text().partition("model name")[2]
    processor = processor.partition("\n")[0].strip("\t :")
    print(
        f"{processor}, {len(cores)} logical cores, {wedge.path} path, "
        f"Python {platform.python_version()}\n"
    )
    print("| Work | Against | Ours | Theirs | Times faster | Target |\n" + "|---" * 6 + "|")
    for part in parts:
        if part in ON_ONE_CORE:
            for row in import_module(part).rows():
                print(row, flush=True)
    os.sched_setaffinity(0, cores)
    if "threads" in parts:
        print(import_module("closed_forms").threads())
    for name in ("builds", "batch"):
        for row in import_module(name).rows() if name in parts else ():
            print(row, flush=True)
    if "install" in parts:
        print(import_module("builds").installation())
    if "growth" in parts:
        os.environ["SPRINGLINE_THREADS"] = "1"
        print("", *import_module("growth").table(), "", sep="\n")
    if "documents" in parts:
        import_module("documents").main()
    if "dense_search" in parts:
        import_module("dense_search").main(10_000)
    for name in ("bracket", "section"):
        if name in parts:
            import_module(name).main()


if __name__ == "__main__":
    main(sys.argv[1:] or list(PARTS))
