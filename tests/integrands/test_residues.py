"""Operations in the circuit, against SymPy, brute force and the terms themselves."""

import runpy
from fractions import Fraction
from itertools import permutations

import pytest
import sympy
from helpers import ROOT

import recurse
from recurse import InputError, LimitError, Surface

CASES = [
    (Surface(2, loops=2), "phi3", "momenta"),
    (Surface("(1)(2,3)"), "phi3+phi4", "curves"),
    (Surface(4, loops=1), "pions", "dual"),
    (Surface(2, loops=2), "pions", "momenta"),
    (Surface("()()()"), "phi3+phi4", "momenta"),
]
FIELD, Z = sympy.field("z", sympy.QQ)


def along(terms, values):
    """The sum of the terms, as a rational function of z; couplings are 2."""
    total = FIELD.zero
    for term in terms:
        value = FIELD(sympy.Rational(term.coefficient)) * 2 ** sum(term.couplings.values())
        for form, power in term.factors:
            value /= sum((c * values[x] for x, c in form), FIELD.zero) ** power
        total += value
    return total


@pytest.mark.parametrize("form", ["linear", "feynman"])
@pytest.mark.parametrize(("surface", "theory", "variables"), CASES, ids=str)
def test_residues_are_those_of_the_rational_function(surface, theory, variables, form):
    integrand = recurse.integrand(surface, theory=theory, variables=variables, form=form)
    point, terms = {x: k**3 + 2 for k, x in enumerate(integrand.propagators)}, list(integrand)
    couplings = {str(g): 2 for g in integrand.theory.couplings}
    for x in integrand.propagators[::2]:
        regular, residue = Z**3 * along(terms, point | {x: Z}), integrand.residue(x)
        expected = regular.diff(Z).diff(Z).subs(Z, 0).as_expr() / 2
        assert residue.at(point.get, **couplings) == along(residue, point).as_expr() == expected
        assert residue == recurse.Expansion(surface, terms).residue(x)


@pytest.mark.parametrize("form", ["linear", "feynman"])
@pytest.mark.parametrize(("surface", "theory", "variables"), CASES[:2] + CASES[4:], ids=str)
def test_without_leaves_out_the_terms_with_a_propagator(surface, theory, variables, form):
    integrand = recurse.integrand(surface, theory=theory, variables=variables, form=form)
    for x in integrand.propagators:
        others = [t for t in integrand if all(x not in dict(form) for form, _ in t.factors)]
        assert integrand.without(x).expand() == recurse.Expansion(surface, others)


def test_without_keeps_numerators_and_drops_cancelled_propagators():
    pions = recurse.integrand(2, loops=2, theory="pions", form="feynman")
    graphs = [{data.get("propagator") for *_, data in g.edges(data=True)} for g in pions.diagrams()]
    for x in pions.propagators:
        assert pions.without(x).count() == sum(x not in graph for graph in graphs)
        assert pions.expand().without(x) == pions.without(x).expand()
    assert recurse.integrand(4, theory="pions").without("X13").count() == 1
    assert recurse.integrand(4, loops=2).without("X_{0}").count() == 120


@pytest.mark.slow
def test_a_large_tree_factorises():
    residue = recurse.integrand(40).residue("X_{1,15}")
    assert residue.count() == residue.at_equal_x() == recurse.count(15) * recurse.count(27)
    assert "its residue on X_{1,15}" in repr(residue)
    assert len(next(iter(residue)).factors) == 36
    with pytest.raises(LimitError, match=r"iterate over it, or take expand\(max_terms=None\)"):
        len(residue)
    assert len(recurse.integrand(14).residue("X17")) == recurse.count(7) * recurse.count(9)


def test_the_flags_are_the_methods(command):
    job = "6", "--residue", "X13", "--without", "X14", "--residue", "X15"
    assert command("count", *job)[1] == "1\n"
    assert command("integrand", *job)[1].endswith("+ 1/(X_{3,5})\n")
    assert command("count", 6, "--residue", "X13", "--residue", "X24")[1] == "0\n"
    assert "X19 does not name" in command("count", 6, "--residue", "X19")[2]
    assert recurse.count(6, residue=(1, 3)) == recurse.count(6, residue=["X13"]) == 5


def test_a_loop_propagator_of_the_linear_form_has_no_shifted_counterpart():
    linear = recurse.integrand("(1)(2,3)")
    with pytest.raises(InputError, match="form='feynman'"):
        linear.without("l1+p1").shifted()
    assert linear.without("p1").shifted() == linear.shifted().without("p1")


def test_operations_on_a_whole_amplitude():
    whole = recurse.amplitude(4, 1, form="feynman")
    cut = whole.residue("X_{p1+p2}")
    for surface, part in whole.items():
        poles = [x for x in part.propagators if x.momentum == whole.basis.parse("p1+p2")]
        assert cut[surface] == (part.residue(*poles) if poles else recurse.Expansion(surface, []))
    with pytest.raises(InputError, match="one momentum on all"):
        whole.without("X13")


@pytest.mark.parametrize("legs", [4, 6, 12])
def test_the_delta_shift_of_a_tree_is_the_pion_amplitude(legs):
    assert recurse.integrand(legs).delta_shift().identical(recurse.integrand(legs, theory="pions"))


def test_the_delta_shift_of_a_loop_is_the_published_integrand():
    x11, x22, y1, y2 = sympy.symbols("X11 X22 X1z1 X2z1")
    shifted = recurse.integrand(2, loops=1, variables="dual").delta_shift()
    assert shifted.to_sympy(plain=True) == sympy.expand(2 - (x11 + y2) / y1 - (x22 + y1) / y2)
    for cubic in (
        recurse.integrand(5),
        recurse.integrand("(1)(2)"),
        recurse.integrand(4, onepi=True),
    ):
        with pytest.raises(InputError, match="planar single trace of an even"):
            cubic.delta_shift()


def test_the_c_as_keys_and_as_variables():
    tree, legs = recurse.integrand("(1,3,2,5,4,6)"), [1, 3, 2, 5, 4, 6]
    x = {
        frozenset(map(int, p.name[3:-1].split(","))): k * k + 3
        for k, p in enumerate(tree.propagators)
    }
    values = {p.plain: value for p, value in zip(tree.propagators, x.values(), strict=True)}
    after = dict(zip(legs, legs[1:] + legs[:1], strict=True))
    for i, j in permutations(legs, 2):
        corners = (i, j), (after[i], after[j]), (i, after[j]), (after[i], j)
        a, b, c, d = (x.get(frozenset(pair), 0) for pair in corners)
        values[f"c{i}{j}"] = a + b - c - d
    for start in (1, 5):
        mesh = tree.mesh(start, plain=True)
        assert all(value.subs(values) == values[str(symbol)] for symbol, value in mesh.items())
        keys = {str(s): values[str(s)] for value in mesh.values() for s in value.free_symbols}
        assert tree.evaluate(keys) == tree.at(lambda p: values[p.plain])
    assert recurse.integrand(4).evaluate({"X13": 1, "c_{1,3}": 3}) == Fraction(3, 2)


def test_the_example_and_its_biadjoint_signs(capsys):
    """The inverse of m is the KLT kernel, so m(alpha|beta) obeys U(1) decoupling in beta."""
    biadjoint = runpy.run_path(ROOT / "examples" / "on_the_integrand.py")["biadjoint"]
    printed = capsys.readouterr().out
    for line in ("leaves 1/6", "hidden zero: 0", "split: c13*c24/", "soft pion loop: 0 and"):
        assert line in printed
    for rest in permutations([2, 3, 4, 5]):
        assert sum(biadjoint([1, 2, 3, 4, 5], [*rest[:k], 1, *rest[k:]]) for k in range(4)) == 0
    assert biadjoint([1, 2, 3, 4], [1, 2, 3, 4]) == recurse.integrand(4).to_sympy(by_momenta=True)
