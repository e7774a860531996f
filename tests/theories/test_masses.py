"""A mass for each field, against brute force, exact integrals in one dimension, and one mass."""

import json
import tomllib
from fractions import Fraction
from itertools import product
from math import pi, prod

import brute_force
import numpy as np
import one_dimension
import pytest
import sympy
from helpers import ROOT, slow
from rerouting import of_integrand, over_routings, random_vectors

import recurse
from recurse import InputError, Surface

MASSES = {"ma": 2, "mb": 3, "mc": 7, "mass": 5, "0": 0}
#: Each vertex with its number. The fields mix, so one momentum can have two masses.
NUMBERS = {"a a a": 2, "a a b": 3, "a b b": 5, "b b b": 7, "a b c": 11, "a c b": 13, "b c c": 17}
NUMBERS |= {"a b a b": 19}


def scalars(numbers=NUMBERS, **masses):
    fields = {name: {"species": "scalar", "mass": mass} for name, mass in masses.items()}
    vertices = {key: n for key, n in numbers.items() if {*key.split()} <= masses.keys()}
    return {"fields": fields, "vertices": vertices}


TWO, THREE = scalars(a="ma", b="mb"), scalars(a="ma", b="mass", c="mc")
SUNRISE = scalars({"s a b c": 1, "s c b a": 1}, s="ma", a="ma", b="mb", c="mc")
SUNRISE["fields"]["s"]["weight"] = 0
BUBBLE = scalars({"s a b": 1, "s b a": 1}, s="ma", a="ma", b="mb")
BUBBLE["fields"]["s"]["weight"] = 0


def values_of(theory):
    return {f["mass"]: MASSES[f["mass"]] for f in theory["fields"].values() if f["mass"]}


def with_fields(theory, surface, legs):
    """Each diagram with a field on each line: its weight, its momenta and their masses."""
    rules = {tuple(key.split()): n for key, n in theory["vertices"].items()}
    rules = {key[k:] + key[:k]: n for key, n in rules.items() for k in range(len(key))}
    for diagram in brute_force.diagrams(surface, tuple(sorted({*map(len, rules)}))):
        pairs = zip(sum(diagram.lines, []), sum(diagram.inflows, []), strict=True)  # noqa: RUF017
        momenta = {line: k for line, k in pairs if line >= 0}
        for fields in product(theory["fields"], repeat=len(momenta)):
            on = dict(zip(momenta, fields, strict=True)) | {-k: f for k, f in enumerate(legs, 1)}
            if number := prod(rules.get(tuple(map(on.get, v)), 0) for v in diagram.lines):
                masses = [MASSES[str(theory["fields"][f]["mass"])] for f in fields]
                yield diagram.weight * number, list(momenta.values()), masses


def point_of(integrand, theory):
    vectors = random_vectors(integrand.basis.loops, integrand.basis.legs)
    return {name: list(vectors[name]) for name in integrand.basis.independent} | values_of(theory)


CASES = [
    (THREE, Surface(5), "abcab"),
    (THREE, Surface("(1,2)(3)"), "abc"),
    slow(TWO, Surface(2, loops=2), "ab"),
    (THREE, Surface(1, genus=1), "c"),
    (THREE, Surface("()()()"), ""),
    (TWO, Surface("()", genus=1), ""),
    slow(THREE, Surface(2, genus=1), "ac"),
    slow(THREE, Surface("(1)(2)()"), "bc"),
]


@pytest.mark.parametrize(("theory", "surface", "legs"), CASES)
def test_both_forms_are_the_sum_of_diagrams(theory, surface, legs):
    linear = recurse.integrand(surface, theory=theory, fields=list(legs) or None)
    feynman, vectors = linear.shifted(), random_vectors(surface.loops, surface.legs)
    every = list(with_fields(theory, surface, legs))
    expected = sum(
        weight * over_routings(lines, lambda _: 1, vectors, surface.loops, [m * m for m in masses])
        for weight, lines, masses in every
    )
    assert of_integrand(feynman, vectors, {}, lambda mass: MASSES[mass] ** 2) == expected != 0
    assert feynman.count() == sum(d.graph["weight"] for d in feynman.diagrams())
    point, total = point_of(linear, theory), 0
    fixed = np.array([vectors[name] for name in linear.basis.names])
    for term in linear.terms(shifts=True):
        for shift in term.shifts:
            momenta = np.r_[
                np.array(shift, object).reshape(-1, len(fixed)) @ fixed, fixed[surface.loops :]
            ]

            def x(line, momenta=momenta):
                return sum((line.momentum @ momenta) ** 2) + MASSES[line.mass] ** 2

            below = prod(sum(c * x(line) for line, c in form) ** n for form, n in term.factors)
            total += term.coefficient * term.numerator.at(lambda _: 1) / below / len(term.shifts)
    assert total == feynman.evaluate(point)
    terms = linear.to_sympy().xreplace(
        {x.symbol: sum((x.momentum @ fixed) ** 2) + MASSES[x.mass] ** 2 for x in linear.propagators}
    )
    assert terms == linear.evaluate(point)


@pytest.mark.parametrize("form", ["linear", "feynman"])
@pytest.mark.parametrize("surface", [Surface(2, loops=2), Surface(2, genus=1)], ids=str)
def test_equal_masses_give_what_one_mass_gives(surface, form):
    own, shared = (
        recurse.integrand(surface, theory=theory, fields="a b", form=form)
        for theory in (TWO, scalars(a="mass", b="mass"))
    )
    point = point_of(own, {"fields": {}})
    expected = shared.evaluate(point | {"mass": 3})
    assert own.evaluate(point | {"ma": 3, "mb": 3}) == expected
    legs, loops = [point["p1"]], [[point["l1"], point["l2"]]]
    assert own.compile()(legs, loops, ma=3, mb=3) == pytest.approx(float(expected))


@pytest.mark.slow
def test_exact_modular_and_compiled_values_agree_and_files_load_back(tmp_path):
    integrand = recurse.integrand(2, loops=2, theory=THREE, fields="a c")
    point = point_of(integrand, THREE)
    exact, prime = integrand.evaluate(point), 2**61 - 1
    assert (
        integrand.evaluate(point, modulus=prime) * exact.denominator % prime
        == exact.numerator % prime
    )
    compiled = integrand.compile()([point["p1"]], [[point["l1"], point["l2"]]], **values_of(THREE))
    assert compiled == pytest.approx(float(exact))
    residue = integrand.shifted().residue("X_{l1;mc}")
    for own in integrand.shifted(), residue:
        own.write(tmp_path / "own.json", "json")
        loaded = recurse.load(tmp_path / "own.json")
        assert loaded.evaluate(point) == own.evaluate(point) != 0
    assert json.loads((tmp_path / "own.json").read_text())["version"] == 3
    assert loaded.count() == residue.count()


@pytest.mark.parametrize(
    ("surface", "fields"), [("(1,2,3,4,5)", "a b c a b"), ("(1)(2,3)", "a b c")]
)
def test_the_checks_pass(surface, fields):
    found = {c.name: c.status for c in recurse.check(surface, theory=THREE, fields=fields)}
    assert "FAILED" not in found.values() and found["residues"] == found["shifts"] == "ok"


def test_a_name_must_tell_one_propagator():
    tree = recurse.integrand(4, theory=TWO, fields="a a b b")
    assert str(tree.residue("X_{1,3;mb}")) == str(tree.residue("X13Mmb")) == "(21)"
    assert "X_{1,3;ma} = (p1+p2)^2 + ma^2" in tree.to_string()
    whole = recurse.amplitude(4, theory=TWO, fields="a a b b")
    for call in (
        lambda: tree.residue("X13"),
        lambda: tree.evaluate({"X13": 1, "X24": 2, "ma": 1, "mb": 2}),
        lambda: whole.without("X_{p1+p2}"),
    ):
        with pytest.raises(InputError, match=r"(which of the|not name one).*;ma}(,| or) X_{.*;mb}"):
            call()


def test_a_leg_is_on_the_shell_of_its_own_field():
    tree, masses = recurse.integrand(4, theory=TWO, fields="a a b b"), {"ma": 2, "mb": 3}
    s, t = 50, -7
    expected = (
        Fraction(2 * 5, 4 - s) + Fraction(3 * 7, 9 - s) + Fraction(9, 4 - t) + Fraction(25, 9 - t)
    )
    assert tree.evaluate(masses | {"s": s, "u": 26 - s - t}) == expected
    rounded = {"metric": "mostly-minus", "outgoing": [3, 4], "on_shell": True}
    rounded |= {"p1": [5.0, 0, 0, 4.582576], "p2": [5.0, 0, 0, -4.582576], "p3": [5.0, 4.0, 0, 0]}
    exact = tree.evaluate(masses | {"s": 100, "t": 13 - 50})
    assert tree.evaluate(masses | rounded) == pytest.approx(exact, rel=1e-6)


def test_compton_scattering_has_a_massless_gluon():
    theory = tomllib.loads((ROOT / "recurse/theories/gluons.toml").read_text())
    theory["fields"] = {"A": {"species": "vector", "mass": 0}, "c": "ghost", "S": "scalar"}
    theory["vertices"] |= {"S S A": "(p1-p2).e3", "S S A A": "-e3.e4", "S A S A": "2*e2.e4"}
    point = {"mass": 3, "metric": "mostly-minus", "outgoing": [3, 4], "helicities": "++"}
    point |= {"p1": [5, 0, 0, 4], "p2": [5, 0, 0, -4], "p3": [5, 4, 0, 3]}
    value = recurse.integrand(4, theory=theory, fields="S S A A").evaluate(point)
    assert value.real**2 + value.imag**2 == Fraction(9, 37) ** 2


def test_weights_copies_complex_scalars_and_couplings_below_the_line():
    """A bubble of n copies, whose propagators each weigh 1/Z."""
    point = {"mass": 1, "p1": [1], "l1": [2], "n": 5, "Z": 2, "g": 3, "L": 7}
    bubble = recurse.integrand("(1)(2)", form="feynman").evaluate(
        {k: point[k] for k in ("mass", "p1", "l1")}
    )
    for species, vertices, ways in (
        ("scalar", {"s f f": "g/L^2"}, 1),
        ("complex scalar", {"s f~ f": "g*L^-2", "s f f~": "g/(L*L)"}, 2),
    ):
        fields = {"s": "scalar", "f": {"species": species, "copies": "n", "weight": "1/Z"}}
        theory = {"fields": fields, "vertices": vertices}
        own = recurse.integrand("(1)(2)", theory=theory, form="feynman")
        assert own.evaluate(point) == ways * 5 * bubble * Fraction(3, 49) ** 2 / 4
        assert {*map(str, own.to_sympy().free_symbols)} >= {"L", "Z", "n"}
    legs = {"mass": 1, "s": 9, "t": -2, "g": 1, "L": 1}
    same, different = (
        recurse.integrand(4, theory=theory, fields=each) for each in ("f~ f f~ f", "f1~ f1 f2~ f2")
    )
    assert (same.evaluate(legs), different.evaluate(legs)) == (Fraction(5, 24), Fraction(-1, 8))
    assert (same.count(), different.count()) == (2, 1)


def in_one_dimension(families, momentum):
    """The amplitude of two legs, from its integrals."""
    values = {"D": 1, "p1p1": momentum**2, "msq": MASSES["mass"] ** 2} | MASSES
    loops, total = families.basis.loops, 0
    for term in families.terms:
        rows = zip(term.integral.propagators, term.integral.masses, strict=True)
        lines = [(k[:loops], k[loops] * momentum, MASSES[mass], n) for (k, n), mass in rows]
        lines += [(k[:loops], k[loops] * momentum, MASSES["mass"], n) for k, n in term.tree]
        number = sympy.S(term.coefficient).subs({k: v for k, v in values.items() if k != "0"})
        total += float(number) * one_dimension.integral(lines)
    return total


def test_bubbles_and_the_sunrise_in_one_dimension():
    bubbles = recurse.families(2, loops=1, theory=BUBBLE, onepi=True)
    assert in_one_dimension(bubbles, 3) == pytest.approx(2 * pi * 5 / (6 * (9 + 25)))
    sunrises = recurse.families(2, loops=2, theory=SUNRISE, onepi=True)
    assert in_one_dimension(sunrises, 3) == pytest.approx(2 * pi**2 * 12 / (42 * (9 + 144)))


@pytest.mark.parametrize("surface", [Surface(2, loops=2), slow(Surface(2, genus=1))], ids=str)
def test_lines_of_one_momentum_and_two_masses_fall_into_partial_fractions(surface, tmp_path):
    theory = scalars({"a a a": 2, "a a b": 3}, a="ma", b="mb")
    found = recurse.families(surface, theory=theory, fields="a b")
    expected = sum(
        float(weight)
        * one_dimension.integral(
            [
                (k[:2], 3 * int(k[2]), m, 1)
                for k, m in zip(np.array(lines).tolist(), masses, strict=True)
            ]
        )
        for weight, lines, masses in with_fields(theory, surface, "ab")
    )
    assert in_one_dimension(found, 3) == pytest.approx(expected)
    (tmp_path / "found.json").write_text(found.to_json())
    assert recurse.load(tmp_path / "found.json").families == found.families
    assert {*json.loads(found.to_json())["families"]["fam1"]["masses"]} <= {"ma", "mb"}
    equal = recurse.families(
        surface, theory=theory, fields="a b", kinematics={"ma": 2, "mb": 2, "p1": [3]}
    )
    shared = recurse.families(
        surface,
        theory=scalars(theory["vertices"], a="mass", b="mass"),
        fields="a b",
        kinematics={"mass": 2, "p1": [3]},
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(MASSES, "mass", 2)
        assert in_one_dimension(equal, 3) == pytest.approx(in_one_dimension(shared, 3))


def test_a_mass_gives_a_scale_only_to_its_own_loop():
    theory = scalars({"a a a a": 1, "a a b b": 1, "b b b b": 1}, a="ma", b=0)
    found = recurse.families("()()()", theory=theory)
    assert [term.integral.masses for term in found.terms] == [("ma", "ma")]
    assert not recurse.families("()()()", theory=theory, massless=True).terms


@pytest.mark.parametrize(
    ("point", "cause"),
    [
        ({"ma": 1}, "the mass mb is missing"),
        ({"ma": 1, "mb": -2}, "mb: -2 is negative"),
        ({"ma": 1, "mb": 2, "m_b": 3}, "m_b is given twice"),
        ({"ma": 1, "mb": 2, "mass": 3}, "no field has the shared mass"),
    ],
)
def test_a_bad_mass_is_named(point, cause):
    bubble = recurse.integrand("(1)(2)", theory=TWO)
    with pytest.raises(InputError, match=cause):
        bubble.evaluate(point | {"p1": [1], "l1": [2]})
    with pytest.raises(InputError, match=cause):
        recurse.families(bubble, kinematics=point | {"p1": [1]})


@pytest.mark.parametrize(
    ("table", "rule", "cause"),
    [
        ({"mass": -1}, 1, "is negative"),
        ({"mass": 173}, 1, "must be 0 or a name"),
        ({"spin": 0}, 1, "cannot have the key 'spin'"),
        ({"mass": "m"}, "X12 + X13 + X23", "the shared mass, which no line has"),
        ({"copies": 3}, 1, "as one pair"),
        ({"colour": "fundamental"}, 1, "its own partner"),
        ({}, "1/(g + h)", "divides by more"),
    ],
)
def test_a_bad_field_is_named(table, rule, cause):
    with pytest.raises(InputError, match=cause):
        recurse.count(
            3, theory={"fields": {"s": {"species": "scalar"} | table}, "vertices": {3: rule}}
        )


def test_integrate_says_that_it_keeps_one_mass():
    with pytest.raises(InputError, match="one mass"):
        recurse.integrate(2, loops=1, theory=TWO, dim=1, kinematics={"ma": 1, "mb": 2, "p1": [1]})
