"""Solve differential equations for a model, with the conditions that fix their constants."""

import sympy as sp
from sympy.core.function import AppliedUndef

from ..declarations import Solved
from ..errors import ModelError
from ..evaluation.precise import mp
from ..formulas.symbols import while_plain
from ..steps.results import Results
from ..timelimit import interrupting
from .equations import sampled_cases
from .initial_values import integrated
from .sound_units import with_sound_units

Solution = dict[AppliedUndef, sp.Expr]
FROM_ONE_END = (
    "The kernel can integrate it if it is linear in its highest derivatives, and its conditions "
    "are at one place. For two ends, make the missing start a variable, and use self.root."
)


def _at_a_place(rate: sp.Derivative) -> sp.Expr:
    """SymPy writes f'(L) as the derivative of f(L) to L, which would also move any L that the
    solution holds.
    """
    x, place = sp.Dummy(real=True), rate.expr.args[0]
    if set(rate.variables) != {place}:
        return rate
    return sp.Subs(sp.Derivative(rate.expr.func(x), (x, rate.derivative_count)), x, place)


def inserted(e: sp.Basic, solution: Solution) -> sp.Basic:
    e = e.replace(
        lambda part: isinstance(part, sp.Derivative) and isinstance(part.expr, AppliedUndef),
        _at_a_place,
    )
    for function, value in solution.items():
        e = e.replace(function.func, sp.Lambda(function.args, value))
    return e.replace(
        lambda part: isinstance(part, sp.Derivative | sp.Subs), lambda part: part.doit(deep=False)
    )


def _candidates(
    equations: list[sp.Eq], conditions: list[sp.Eq], functions: list[AppliedUndef]
) -> list[Solution] | None:
    """None where SymPy has no explicit solution."""
    try:
        equations, known = _without_algebraic_laws(equations, functions)
        functions = [function for function in functions if function not in known]
        if len(functions) == 1:
            general = sp.dsolve(equations[0], functions[0])
            branches = [
                [branch] for branch in (general if isinstance(general, list) else [general])
            ]
        else:
            branches = [sp.dsolve(equations, functions)]
        found = []
        for branch in branches:
            solution = {equation.lhs: equation.rhs for equation in branch}
            values = sp.Tuple(*solution.values())
            if solution.keys() != set(functions) or values.has(
                sp.Order, sp.Integral, *(f.func for f in functions)
            ):
                return None
            constants = sorted(values.free_symbols - sp.Tuple(*equations).free_symbols, key=str)
            solution |= {function: inserted(value, solution) for function, value in known.items()}
            fixed = [inserted(condition.lhs - condition.rhs, solution) for condition in conditions]
            for choice in sp.solve(fixed, constants, dict=True) if fixed else ():
                if choice.keys() == set(constants):
                    found.append(
                        {f: _tidy(value.xreplace(choice)) for f, value in solution.items()}
                    )
    except (NotImplementedError, ValueError, TypeError, KeyError):
        return None
    return found


def _tidy(value: sp.Expr) -> sp.Expr:
    """As a sum of terms, in which a growing and a decaying exponential no longer stand side by
    side.
    """
    return (
        sp.powsimp(sp.expand(value, power_exp=False, log=False), combine="exp")
        if value.has(sp.exp)
        else value
    )


def _without_algebraic_laws(
    laws: list[sp.Eq], functions: list[AppliedUndef]
) -> tuple[list[sp.Eq], Solution]:
    """A law without a derivative gives one function in the others."""
    for law in (law for law in laws if not law.has(sp.Derivative) and len(laws) > 1):
        for function in sorted(
            functions, key=lambda f: any(d.expr == f for d in sp.Tuple(*laws).atoms(sp.Derivative))
        ):
            if law.has(function) and len(values := sp.solve(law, function)) == 1:
                others = [inserted(other, {function: values[0]}) for other in laws if other != law]
                rest, known = _without_algebraic_laws(
                    others, [f for f in functions if f != function]
                )
                return rest, known | {function: inserted(values[0], known)}
    return laws, {}


def solve_differential(
    model: Results, equations: list[sp.Eq], functions: list[AppliedUndef], where: sp.Basic
) -> Solution:
    names = ", ".join(map(str, functions))
    if not all(
        isinstance(f, AppliedUndef) and f.args == functions[0].args and len(f.args) == 1
        for f in functions
    ):
        raise ModelError(
            f"solve takes unknown functions of one and the same variable, not {names}."
        )
    written = [model.expand(equation, functions[0].args) for equation in equations]
    is_differential = [e.replace(sp.Subs, lambda *_: sp.Dummy()).has(*functions) for e in written]
    laws, conditions = (
        [e for e, is_law in zip(written, is_differential) if is_law == kind]
        for kind in (True, False)
    )
    if len(laws) != len(functions):
        raise ModelError(
            f"solve needs one differential equation for each of {names}, and got {len(laws)}."
        )
    failure = f"SymPy finds no closed form for {names}"
    try:
        found = interrupting(
            model.time_limit, while_plain, _candidates, laws, conditions, functions
        )
    except TimeoutError:
        found, failure = None, f"SymPy did not solve for {names} in {model.time_limit:g} s"
    if not found and (numerical := integrated(model, laws, conditions, functions)):
        return numerical
    if found is None and not all(law.has(sp.Derivative) for law in laws):
        raise ModelError(
            f"a law for {names} has no derivative. Put it into the others, and solve for the rest."
        )
    if found is None:
        raise ModelError(f"{failure}. {FROM_ONE_END}")
    if len(found) > 1:
        found = [solution for solution in found if _ever_meets(model, solution, conditions, where)]
    if not found and any(condition.has(sp.oo, -sp.oo) for condition in conditions):
        raise ModelError(
            f"SymPy cannot meet a condition on {names} at infinity. State it at a far, finite end."
        )
    if len(found) != 1:
        count = f"{len(found)} solutions" if found else "no single solution"
        raise ModelError(
            f"the conditions leave {count} for {names}. "
            "Give as many as the equation's order, "
            f"such as Eq({functions[0]}.subs({functions[0].args[0]}, 0), value), or pass where=."
        )
    solution = {function: with_sound_units(model, value) for function, value in found[0].items()}
    model.workings.solved.append(Solved(equations, solution))
    return solution


def _ever_meets(
    model: Results, solution: Solution, conditions: list[sp.Eq], where: sp.Basic
) -> bool:
    residuals = [inserted(condition.lhs - condition.rhs, solution) for condition in conditions]
    test = inserted(where, solution)
    for case in sampled_cases(model):
        if not all(map(case.knows, model.leaves(sp.Tuple(test, *residuals)))):
            return True
        if case.holds(test) and all(
            abs(x) <= mp.mpf(1e-12) * size for x, size in map(case, residuals)
        ):
            return True
    return False
