"""Run compiled kernels as users do, for the audit that compares them with their models."""

import numpy as np

from ..basics.errors import silenced
from ..derive.codegen.print.translation import Translation
from ..derive.codegen.verify.audit import Answers, audit
from ..engine import closed
from ..engine.evaluator import Evaluator
from ..engine.kernel import Kernel, kernels_of
from ..engine.problem import Problem
from ..engine.solver import evaluate_expression, solve
from ..generated.extension import Extension, Table
from ..generated.rows import Array, Box


class _Solver:
    def __init__(self, kernel: Kernel, table: Table | None) -> None:
        self.kernel, self.table = kernel, table

    def completed(self, rows: list[Array]) -> list[Array]:
        inputs = dict(zip(self.kernel.arguments, rows)) | self.kernel.about.options
        Evaluator(self.kernel.module, self.kernel.model).add_computed_inputs(
            self.kernel, inputs, self.table
        )
        return [np.asarray(inputs[name]) for name in self.kernel.arguments]

    def solve(self, rows: list[Array]) -> Answers:
        kernel, shape = self.kernel, (len(rows[0]) if rows else 1,)
        if kernel.about.kind == "bare":
            outputs = evaluate_expression(Problem(kernel, rows, None))
            return Answers(outputs, outputs[:0], ["undefined"] * shape[0])
        arrays = dict(zip(kernel.arguments, rows))
        if kernel.about.kind == "closed":
            found = closed.evaluate(kernel, arrays, shape)
        else:
            found = solve(kernel, arrays, shape, self.table)
        statuses = [kernel.about.statuses[code].name for code in found.codes]
        return Answers(found.rows[: kernel.outputs], found.rows[kernel.unknown_rows], statuses)

    def _problem(self, rows: list[Array]) -> Problem:
        level = 1 if self.kernel.about.quadrature == "none" else 2
        variant = [np.zeros(1)] if self.kernel.about.takes_variant else []
        return Problem(self.kernel, rows + variant, self.table, level)

    def box(self, rows: list[Array]) -> Box:
        return self._problem(rows).prepare().box

    def objective(self, rows: list[Array], x: Array) -> Array:
        return self._problem(rows).objective(x)


def audited(translation: Translation, library: Extension) -> list[str]:
    """What was checked. A published variant keeps its errors, so it is not held to premises."""
    kernels = [
        kernel for model in translation.description.models for kernel in kernels_of(library, model)
    ]
    with silenced(), np.errstate(all="ignore"):
        return [
            str(audit(planned, _Solver(kernel, planned.model.tables.get("sample"))))
            for planned, kernel in zip(translation.kernels, kernels)
            if planned.options.get("variant") != "published"
        ]
