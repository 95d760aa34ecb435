"""Passes that make a graph cheaper without changing its value."""

from collections import Counter

from ...language.graph import Graph, Loop, Node, Operation

COSTLY = {"atan2", "tan", "exp", "expm1", "log", "log1p", "sqrt", "erf", "erfc"}


def cancel_inverses(g: Graph, roots: list[Node]) -> list[Node]:
    """A function of its own inverse needs no transcendental call."""

    def rule(_: Node, operation: Operation) -> Node | None:
        if operation.op not in ("sin", "cos", "tan", "log"):
            return None
        inner = g[operation.args[0]]
        if operation.op == "log":
            return inner.args[0] if inner.op == "exp" else None
        if inner.op != "atan2":
            return None
        y, x = inner.args
        if operation.op == "tan":
            return g("mul", y, g("recip", x))
        radius = g("sqrt", g("add", g("mul", x, x), g("mul", y, y)))
        return g("mul", y if operation.op == "sin" else x, g("recip", radius))

    return g.rewrite(roots, rule)


def share_sine_and_cosine(g: Graph, roots: list[Node]) -> list[Node]:
    """Where an angle's sine or cosine is computed anyway, its tangent is their quotient."""
    angles = {g[node].args[0] for node in g.reachable(roots) if g[node].op in ("sin", "cos")}

    def rule(node: Node, operation: Operation) -> Node | None:
        if operation.op == "tan" and g[node].args[0] in angles:
            return g("mul", g("sin", *operation.args), g("recip", g("cos", *operation.args)))
        return None

    return g.rewrite(roots, rule)


def select_before_dividing(g: Graph, roots: list[Node]) -> list[Node]:
    """A choice between two reciprocals needs one division."""

    def divisor(node: Node) -> Node | None:
        op, args, _ = g[node]
        if op == "neg" and (inner := divisor(args[0])) is not None:
            return g("neg", inner)
        return args[0] if op == "recip" else None

    def rule(_: Node, operation: Operation) -> Node | None:
        if operation.op != "select":
            return None
        first, second = map(divisor, operation.args[1:])
        return (
            None
            if first is None or second is None
            else g("recip", g("select", operation.args[0], first, second))
        )

    return g.rewrite(roots, rule)


def select_before_calling(g: Graph, roots: list[Node]) -> list[Node]:
    """A choice between two calls of one function, which nothing else needs, is one call.

    Not where that would draw the calls into a loop.
    """
    uses = Counter(roots) + Counter(arg for node in g.reachable(roots) for arg in g[node].args)

    def rule(node: Node, operation: Operation) -> Node | None:
        if operation.op != "select" or any(uses[arg] > 1 for arg in g[node].args[1:]):
            return None
        test, yes, no = operation.args
        (op, first, _), (other, second, _) = g[yes], g[no]
        if op != other or op not in COSTLY or g.loops[test] - g.loops[yes] - g.loops[no]:
            return None
        return g(op, *(g("select", test, *pair) for pair in zip(first, second)))

    return g.rewrite(roots, rule)


def drop_double_tests(g: Graph, roots: list[Node]) -> list[Node]:
    """A test of a choice between two constants is the choice's own test."""

    def rule(_: Node, operation: Operation) -> Node | None:
        if (
            operation.op != "lt"
            or operation.args[0] != g.zero
            or g[operation.args[1]].op != "select"
        ):
            return None
        test, *values = g[operation.args[1]].args
        if values == [g.zero, g.one]:
            return g("not", test)
        return test if values == [g.one, g.zero] else None

    return g.rewrite(roots, rule)


def hoist_factors(g: Graph, roots: list[Node]) -> list[Node]:
    """Take factors that do not vary over a quadrature out of its sum."""

    def split(node: Node, loop: Loop) -> tuple[Node, Node]:
        if loop not in g.loops[node]:
            return node, g.one
        op, args, _ = g[node]
        if op == "neg":
            fixed, varying = split(args[0], loop)
            return g("neg", fixed), varying
        if op == "mul":
            (fixed_a, varying_a), (fixed_b, varying_b) = (split(arg, loop) for arg in args)
            return g("mul", fixed_a, fixed_b), g("mul", varying_a, varying_b)
        return g.one, node

    def rule(_: Node, operation: Operation) -> Node | None:
        if operation.op != "sum":
            return None
        fixed, varying = split(operation.args[0], operation.data)
        return g("mul", fixed, g("sum", varying, data=operation.data))

    return g.rewrite(roots, rule)


def compare_before_scaling(g: Graph, roots: list[Node]) -> list[Node]:
    """An input is compared in its own unit, so that 45 degrees is not a rounding error away from pi
    / 4.
    """

    def unscaled(node: Node, other: Node) -> tuple[Node, Node] | None:
        limit = g.value(other)
        for factor, given in (g[node].args, g[node].args[::-1]) if g[node].op == "mul" else ():
            if (scale := g.value(factor)) and limit is not None and g[given].op == "input":
                return given, g.constant(float(f"{limit / scale:.14e}"))
        return None

    def rule(_: Node, operation: Operation) -> Node | None:
        if operation.op not in ("lt", "le"):
            return None
        if pair := unscaled(*operation.args):
            return g(operation.op, *pair)
        return g(operation.op, *pair[::-1]) if (pair := unscaled(*operation.args[::-1])) else None

    return g.rewrite(roots, rule)


def thaw(g: Graph, roots: list[Node]) -> list[Node]:
    """Drop what only steers derivatives, once they have all been taken."""

    def rule(node: Node, operation: Operation) -> Node | None:
        if operation.op == "sub" and g[g[node].args[1]] == Operation("frozen", g[node].args[:1]):
            return g.zero
        return operation.args[0] if operation.op in ("frozen", "moving_as") else None

    return g.rewrite(roots, rule)


PASSES = (
    compare_before_scaling,
    cancel_inverses,
    share_sine_and_cosine,
    select_before_dividing,
    select_before_calling,
    drop_double_tests,
    hoist_factors,
)


def optimise(graph: Graph, roots: list[Node]) -> list[Node]:
    for improve in PASSES:
        roots = improve(graph, roots)
    return roots
