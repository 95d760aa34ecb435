"""A rebuild repeats only what a change touches, and ends where a first build would."""

import os
import queue
import random
import subprocess
import sys
import threading
from pathlib import Path

import pytest
import sympy as sp
from pytest import approx
from scipy.integrate import quad

import springline as sl
from springline.authoring import building
from springline.derive import Model, Quantity
from springline.derive.codegen.compile.toolchain import Compiler
from springline.derive.codegen.print import sharing, units
from springline.derive.codegen.verify import references
from springline.derive.language import memory
from springline.derive.language.evaluation.precise import Precise
from springline.derive.language.operators import integral

X, A, B = sp.symbols("x a b", real=True)
TWO_MODELS = """from sympy import cos, sin, tan
from springline.derive import Model, Quantity
from springline.derive.language.operators import integral
class First(Model):
    name, factor = "first", 2
    def derive(self):
        a, x = self.input(Quantity("a", "a", "", (1, 2), "A size")), self.variable("x", "", "x")
        waves = sum(sin(k * a * x) * cos(x / k + a) for k in range(1, 4))
        self.output("z", self.factor * integral(waves, (x, 0, 0.1), 8), "", "A sum")
class Second(First):
    name, factor = "second", %d
"""
LINE = """from springline.derive import Model, Quantity
from loads import LOAD
class Line(Model):
    name = "line"
    def derive(self):
        x = self.input(Quantity("x", "x", "", (1, 5), "A size"))
        self.output("z", self.let("q", LOAD * x + %s, "The load"), "", "A result")
"""


def long_integrand(seed, a, b, odd_one=None):
    """One of its terms may be changed a little."""
    rng, terms = random.Random(seed), []
    for k in range(4):
        first, second = rng.sample([a, b, X, X], 2)
        function, size = rng.choice([sp.sin, sp.cos, sp.atan]), rng.randint(2, 9)
        top, bottom = X + first + k, second + size
        if odd_one == ("swapped", k):
            top, bottom = bottom, top
        terms.append(function(top / bottom + X) * (size + (odd_one == ("scaled", k))))
    return sum(terms)


@pytest.fixture(autouse=True)
def short_loops_count_as_long(monkeypatch):
    monkeypatch.setattr(sharing, "LEAST_SHARED", 10)
    monkeypatch.setattr(units, "LEAST_APART", 500)


@pytest.mark.parametrize("seed", [1, 2])
def test_only_equal_loops_are_shared(seed):
    rng = random.Random(seed)
    integrands = [
        long_integrand(seed, A, B),
        long_integrand(seed, A, B, ("swapped", rng.randrange(4))),
        long_integrand(seed, A, B, ("scaled", rng.randrange(4))),
        long_integrand(seed, B, A),
        long_integrand(seed, A, B),
    ]

    class Forms(Model):
        name, options, has_sensitivities = "forms", {"form": tuple(range(5))}, False

        def derive(self):
            a, b = self.inputs(*(Quantity(n, n, "", (1, 2), n) for n in "ab"))
            x, form = self.variable("x", "", "x"), self.chosen["form"]
            integrand = integrands[form].xreplace({A: a, B: b, X: x})
            self.output("z", form + integral(integrand, (x, 0, 1), 8), "", "z")

    built = building.built(Forms, lambda _: None)
    loops = [name for name in built.derived.usual.module.definitions if name.startswith("loop_")]
    assert 3 <= len(loops) <= 4
    for form, integrand in enumerate(integrands):
        exact = quad(sp.lambdify(X, integrand.subs({A: 1.2, B: 1.9})), 0, 1)[0]
        assert built.module.forms(a=1.2, b=1.9, form=form).z == approx(form + exact, rel=1e-9)


def test_a_change_repeats_only_what_it_touches(tmp_path, monkeypatch):
    monkeypatch.setenv("SPRINGLINE_CACHE", str(tmp_path / "cache"))
    compiled, evaluated, run = [], set(), Compiler.run

    def counted_run(self, *words, **options):
        if "-c" in words:
            compiled.append(Path(words[words.index("-c") + 1]).read_text())
        run(self, *words, **options)

    class Counted(Precise):
        def __call__(self, e):
            evaluated.add(id(self.steps))
            return super().__call__(e)

    monkeypatch.setattr(Compiler, "run", counted_run)
    monkeypatch.setattr(references, "Precise", Counted)

    def build(factor):
        compiled.clear(), evaluated.clear()
        (tmp_path / "two.py").write_text(TWO_MODELS % factor)
        module = sl.build(tmp_path / "two.py", quiet=True)
        assert module.second(a=1.5).z == approx(module.first(a=1.5).z * factor / 2, rel=1e-13)
        return sum("sl_sincos(v" in text.rpartition("#endif")[2] for text in compiled)

    assert build(3) > 0 and len(evaluated) == 2
    assert build(5) == 0 and len(evaluated) == 1
    for file in (tmp_path / "cache").glob("steps-*/*"):
        file.write_bytes(file.read_bytes()[:-1])
    assert build(7) > 0 and len(evaluated) == 2


def test_a_digest_tells_apart_all_that_may_change_a_result():
    x, f = sp.Symbol("x"), sp.Function("f")
    values = [x, sp.Symbol("x", positive=True), sp.Dummy("x"), "x", f(x), 1, 1.0, True, sp.S.One]
    values += [sp.Function("f", real=True)(x), sp.Float(1), sp.Float(1, 30), sp.Float(1 + 2**-52)]
    values += [[x, 1], (x, 1), [1, x], {x: 1}, [[x], 1], x + x, sp.Add(x, x, evaluate=False)]
    values += [sp.Piecewise((x, x > k), (0, True)) for k in (1, 2)] + [sp.cancel, sp.factor]
    assert len({memory.digest_of(value) for value in values}) == len(values)
    assert memory.digest_of(f(x) + 1) == memory.digest_of(1 + sp.Function("f")(sp.Symbol("x")))


def test_what_rests_on_a_users_code_is_never_kept(tmp_path, monkeypatch):
    class Own(sp.Function):
        pass

    monkeypatch.setattr(memory, "WORTH_KEEPING", -1)
    with memory.remembering(tmp_path):
        memory.remembered(sp.expand, Own(X) * (X + 1))
        memory.remembered(lambda e: e, X)
        memory.remembered(sp.sympify, sp.Add(X, X, evaluate=False))  # it would load as 2 x
        assert not list(tmp_path.iterdir())
        first, second = (memory.remembered(sp.expand, (X + 1) ** 2) for _ in range(2))
        assert first == second == X**2 + 2 * X + 1 and len(list(tmp_path.iterdir())) == 1


def test_watch_follows_saves_errors_and_helpers(tmp_path):
    model, helper, lines = tmp_path / "line.py", tmp_path / "loads.py", queue.SimpleQueue()
    model.write_text(LINE % 1), helper.write_text("LOAD = 2")
    command = [sys.executable, "-m", "springline", "build", "--watch", model]
    watcher = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    threading.Thread(target=lambda: [*map(lines.put, watcher.stdout)], daemon=True).start()

    def report():
        found = ""
        while "Watching" not in found:
            found += lines.get(timeout=120)
        return found

    try:
        assert "line(x)" in report()
        (tmp_path / "draft").write_text(LINE % 4)
        os.replace(tmp_path / "draft", model)
        said = " ".join(report().split())
        assert "- q = 2*x + 1 + q = 2*x + 4" in said and "line.z changed by at most 3," in said
        helper.write_text("LOAD = (")
        assert "error: line.py, line 2: SyntaxError" in report()
        helper.write_text("LOAD = 3")
        assert "changed: The load - q = 2*x + 4 + q = 3*x + 4 line(x)" in " ".join(report().split())
        model.write_text((LINE % 4).replace("self.let", "self.lett"))
        assert "Did you mean 'let'?" in report()
        model.write_text((LINE % 4).replace('"A size"', '"A size", default=2'))
        assert "+  Default of x: 2" in report()
    finally:
        watcher.kill(), watcher.wait()
