"""Run the installed SymPy's own tests of `lambdify` on ours.

It names each test that fails, and why. It exits with 1 unless these are just the ones in LEFT.
"""

import inspect
import os
import sys
import warnings
from collections import Counter

from sympy.utilities.tests import test_lambdify as tests

import springline as sl

# Other back ends, and SymPy's own tables and source code.
FOREIGN = ("cmath", "numexpr", "tensorflow", "cupy", "jax", "torch", "numba", "mpmath", "_transl")
FOREIGN += ('"sympy"', "'sympy'", "docstring", "inspect.", "printer", "Printer", "lambdastr")
COMPLEX = "It needs complex values. Use .as_real_imag(), or SymPy's lambdify."
SYMBOLIC = "It needs a symbol in the result. Make that an argument, or use SymPy's lambdify."
LEFT = {
    **dict.fromkeys(["atoms", "imag_real", "scipy_fns", "scipy_polys"], COMPLEX),
    **dict.fromkeys(["sym_single_arg", "sym_list_args", "dummification", "issue_15827"], SYMBOLIC),
    "str_args": "It evaluates text, which we refuse. Parse the text first.",
    "deprecated_set": "Its arguments are a set, which has no order. Give a list.",
    "curly_matrix_symbol": "It gives one number for a matrix of two. Give the matrix.",
    "issue_13881": "It expects a number for the outer product X*X.T. We give the 3 by 3 matrix.",
    "vector_discontinuous": "It expects 1/0 to raise an error. We give inf, as NumPy does.",
    "lambdify_imps": "It expects the keys of a dict to be evaluated. We keep them as labels.",
    "scipy_sparse_matrix": 'It expects "scipy" to give a sparse matrix. Name "scipy.sparse".',
    "true_false": "It expects Python's True itself. We give numpy.True_.",
    "Sum": "It compares with SymPy's Integer 462, which equals no float. We give 462.0.",
}


def main() -> bool:
    os.environ["SPRINGLINE_QUICK_BUILD"] = "1"
    warnings.simplefilter("ignore")
    tests.lambdify, counts, failed = sl.lambdify, Counter[str](), set[str]()
    for name, test in vars(tests).items():
        if not name.startswith("test_"):
            continue
        source = inspect.getsource(test)
        if "lambdify(" not in source or any(word in source for word in FOREIGN):
            counts["do not apply"] += 1
            continue
        try:
            test()
            counts["pass"] += 1
        except Exception as error:
            counts["fail"] += 1
            failed.add(short := name.removeprefix("test_"))
            print(f"{name}: {LEFT.get(short, 'UNEXPECTED.')}")
            print(f"    {type(error).__name__}: {str(error)[:160]}", flush=True)
    print(", ".join(f"{count} {outcome}" for outcome, count in counts.items()))
    return failed == LEFT.keys()


if __name__ == "__main__":
    sys.exit(not main())
