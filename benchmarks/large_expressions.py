"""Build a large expression from nothing, check it, and print the work and memory that it took.

    python benchmarks/large_expressions.py square|long VALUES

A square one has few arguments. In a long one, half of the values are arguments.
"""

import math
import os
import resource
import sys
import tempfile

import numpy as np
import sympy as sp

import springline as sl


def main(shape: str, values: int) -> None:
    count = math.isqrt(values) - 1 if shape == "square" else values // 2
    symbols, x = sp.symbols(f"x:{count}"), np.random.default_rng(0).normal(size=(count, 5))
    if shape == "square":
        results = [a * sp.exp(b) + 1 for a in symbols for b in symbols]
        expected = (x[:, None] * np.exp(x) + 1).reshape(-1, 5)
    else:
        results = [a * b + 1 for a, b in zip(symbols, symbols[1:])]
        expected = x[:-1] * x[1:] + 1
    before = resource.getrusage(resource.RUSAGE_SELF)
    function = sl.lambdify([symbols], results)
    np.testing.assert_allclose(function(x), expected, 1e-12, 1e-12)
    ours, compiler = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    print(
        f"{count + len(results)} values: {ours.ru_utime - before.ru_utime:.0f} CPU-seconds in "
        f"Python and {compiler.ru_utime:.0f} in the compiler; "
        f"{(ours.ru_maxrss - before.ru_maxrss) // 1024} MB more in Python"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        os.environ["SPRINGLINE_CACHE"] = cache
        main(sys.argv[1], int(sys.argv[2]))
