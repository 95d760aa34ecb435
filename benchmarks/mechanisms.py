"""The build times of the mechanisms in examples/, against that of a one-line model."""

from builds import ONE_LINE, ROOT, in_turn

# The most that each may take, as a multiple of the one-line model's time.
TARGETS = {
    "prandtl_footing": 30,
    "clay_heading": 30,
    "chen_slope": 30,
    "block_footing": 100,
    "rock_roof": 30,
    "spencer_slope": 30,
}


def main() -> None:
    (unit,) = in_turn(ONE_LINE, tries=3)
    print(f"A one-line model builds in {unit:.2f} s.\n")
    print("| Example | Build [s] | Ratio | Target |\n|---|---|---|---|")
    for name, target in TARGETS.items():
        (time,) = in_turn((ROOT / "examples" / f"{name}.py").read_text("utf-8"), tries=1)
        print(f"| `{name}` | {time:.1f} | {time / unit:.1f} | {target} |", flush=True)


if __name__ == "__main__":
    main()
