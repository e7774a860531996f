"""Each language reads its export, expanded and compact, and returns what `evaluate` gives."""

import runpy
import subprocess
from fractions import Fraction
from itertools import combinations_with_replacement

import pytest
from helpers import program, rational_point, vectors

import recurse
from recurse import Surface
from recurse.formats import expression
from recurse.terms import expander

CASES = [
    recurse.integrand(3),
    recurse.integrand(5, onepi=True),
    recurse.integrand(6),
    recurse.integrand("(1,2)()()"),
    recurse.integrand("(1)(2,3)", variables="curves"),
    recurse.integrand(2, genus=1, form="feynman", variables="curves"),
    recurse.integrand("(1)(2)()", form="feynman"),
    recurse.integrand("()()()"),
]
every_case = pytest.mark.parametrize("integrand", CASES, ids=repr)
both_ways = pytest.mark.parametrize("compact", [False, True], ids=["expanded", "compact"])


def products(surface, point):
    for a, b in combinations_with_replacement(surface.basis.independent, 2):
        yield a, b, sum(x * y for x, y in zip(point[a], point[b], strict=True))


def python_value(integrand, folder, **options):
    point = rational_point(integrand.surface)
    integrand.write(folder / "exported.py", "python", **options)
    module = runpy.run_path(folder / "exported.py")
    return module["evaluate"](*vectors(integrand.surface, point), point["mass"])


@every_case
@both_ways
def test_python(integrand, compact, tmp_path):
    assert python_value(integrand, tmp_path, compact=compact) == integrand.evaluate(
        rational_point(integrand.surface)
    )


@pytest.mark.parametrize("surface", [Surface(9), Surface(3, loops=2), Surface("()()()()")], ids=str)
def test_tiny_blocks_and_parts_lose_no_term(surface, tmp_path, monkeypatch):
    monkeypatch.setattr(expander, "TABLED_TERMS", 3)
    monkeypatch.setattr(expander, "CHUNK", 5)
    monkeypatch.setattr(expression, "LINES_IN_A_PART", 97)
    linear = recurse.integrand(surface)
    assert python_value(linear, tmp_path) == linear.evaluate(rational_point(surface))


def test_65_million_diagrams_are_a_small_file(tmp_path):
    feynman = recurse.integrand(12, loops=2, form="feynman")
    feynman.write(tmp_path / "big.py", "python", compact=True)
    module = runpy.run_path(tmp_path / "big.py")
    assert module["integrand"]([1] * len(module["PROPAGATORS"])) == 64_899_744
    assert (tmp_path / "big.py").stat().st_size < 500_000


@pytest.mark.outside
@every_case
@both_ways
def test_c(integrand, compact, tmp_path):
    surface = integrand.surface
    point = rational_point(surface)
    integrand.write(tmp_path / "exported.c", "c", compact=compact)
    numbers = ", ".join(str(float(c)) for name in surface.basis.independent for c in point[name])
    (tmp_path / "main.c").write_text(
        '#include <stdio.h>\n#include "exported.c"\n'
        f"int main(void) {{ double k[] = {{{numbers}}}, x[RECURSE_PROPAGATORS + 1];\n"
        'recurse_propagators(2, k, 1.5, 1, x); printf("%.17g", recurse_integrand(x)); }\n'
    )
    subprocess.run(
        ["cc", "-std=c99", "-Wall", "-Werror", "-pedantic", "main.c"], cwd=tmp_path, check=True
    )
    printed = subprocess.check_output([tmp_path / "a.out"])
    assert float(printed) == pytest.approx(float(integrand.evaluate(point)), rel=1e-9)


@pytest.mark.outside
@every_case
@both_ways
def test_form(integrand, compact, tmp_path):
    point = rational_point(integrand.surface)
    integrand.write(tmp_path / "exported.frm", "form", compact=compact)
    rules = "".join(
        f"id {a}.{b} = {value};\n" for a, b, value in products(integrand.surface, point)
    )
    (tmp_path / "main.frm").write_text(
        "#-\nOff statistics;\nSymbol y;\n"
        f"#procedure point\n#call propagators\nargument den;\n{rules}id msq = 9/4;\nendargument;\n"
        "id den(y?number_) = 1/y;\n#endprocedure\n"
        f"#include exported.frm\n#call {'unfold(point)' if compact else 'point'}\n"
        '.sort\n#write "%E", integrand\n.end\n'
    )
    printed = subprocess.check_output([program("form"), "-q", "main.frm"], cwd=tmp_path, text=True)
    assert Fraction("".join(printed.replace("\\", "").split())) == integrand.evaluate(point)


@pytest.mark.outside
@both_ways
def test_mathematica(compact, tmp_path, mathics):
    script, expected = "", []
    for k, integrand in enumerate(CASES):
        point = rational_point(integrand.surface)
        integrand.write(tmp_path / f"{k}.m", "mathematica", compact=compact)
        rules = "".join(
            f", sp[{a}, {b}] -> {value}" for a, b, value in products(integrand.surface, point)
        )
        script += f'Get["{k}.m"]; Print[InputForm[integrandAt[{{msq -> 9/4{rules}}}]]];\n'
        expected.append(integrand.evaluate(point))
    assert [Fraction(line.replace(" ", "")) for line in mathics(script)] == expected
