"""Fermions and SU(N), against stored values, explicit Dirac matrices, and known amplitudes."""

import json
import tomllib
from dataclasses import replace
from fractions import Fraction
from itertools import product

import dirac
import numpy as np
import pytest
import sympy
from helpers import ROOT, SELF_ENERGIES, slow, with_tables

import recurse
from recurse import InputError, LimitError, Surface
from recurse.terms.graphs import diagrams

HIGGS = ROOT / "examples/higgs.toml"
THEORIES = {"qcd": "qcd", "higgs": HIGGS}
ROWS = list(map(json.loads, (ROOT / "tests/data/quark_values.jsonl").read_text().splitlines()))
ON_SHELL = {"theory": "qcd", "notadpole": True, "onshell": True}
D, N, NF = sympy.symbols("D N nf")


def scattering(masses, seed):
    """Incoming momenta in GeV, of which the first two have positive energy."""
    generator = np.random.default_rng(seed)
    space = generator.normal(size=(len(masses) - 2, 3)) * 150
    space -= space.mean(axis=0)
    energies = np.sqrt((space**2).sum(axis=1) + np.square(masses[2:]))
    total, (a, b) = energies.sum(), np.square(masses[:2])
    first = (total**2 + a - b) / (2 * total)
    along = (axis := generator.normal(size=3)) / np.linalg.norm(axis) * np.sqrt(first**2 - a)
    return np.r_[[[first, *along], [total - first, *-along]], -np.c_[energies, space]]


def as_keys(momenta, **more):
    return {
        "metric": "mostly-minus",
        **{f"p{k}": list(p) for k, p in enumerate(momenta, 1)},
        **more,
    }


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['surface']} {row['fields']}")
def test_stored_values(row):
    options = {"theory": THEORIES[row["theory"]], "fields": row["fields"], "genus": row["genus"]}
    options |= dict.fromkeys(row["filters"], True)
    integrand = recurse.integrand(row["surface"], form="feynman", **options)
    assert integrand.evaluate(row["kinematics"]) == Fraction(row["value"])


@pytest.mark.parametrize("mass", [0, 172.69])
@pytest.mark.parametrize("gluons", [2, slow(4)])
def test_an_open_line_is_a_trace_of_dirac_matrices(mass, gluons):
    generator = np.random.default_rng(gluons)
    p, e = generator.normal(size=(2, gluons + 2, 4)) * 100
    p[-1] = -p[:-1].sum(axis=0)
    unit, slash = np.eye(4), dirac.slash
    line = dirac.line(p[1:-1], e[1:-1], p[-1], mass)
    ends = mass * unit - slash(p[-1]), slash(e[-1]), unit + slash(e[0])
    expected = dirac.trace(mass * unit + slash(p[0]), line, *ends)
    tree = recurse.integrand(len(p), theory=HIGGS, fields=f"t~ {'A ' * gluons}t")
    point = as_keys(p, mt=mass, **{f"e{k}": list(v) for k, v in enumerate(e, 1)})
    assert tree.evaluate(point) == pytest.approx(expected)
    compiled = tree.compile()(p, metric="mostly-minus", polarisations=e, mt=mass)
    assert compiled == pytest.approx(expected)


@pytest.mark.parametrize(
    ("quark", "mass"), [("q", 0), ("t", 172.69), ("t", 0), slow("t", 0.511e-3)]
)
def test_helicities_are_those_of_spinors(quark, mass):
    p = scattering([0, 0, 0, mass, mass], 3)[[3, 0, 1, 2, 4]]
    tree = recurse.integrand(5, theory=HIGGS, fields=f"{quark}~ A A A {quark}")
    compiled = tree.compile()
    for a, b in product((1, -1), repeat=2):
        signs = [a, 1, -1, 1, b]
        vectors = [gluon_vector(k, h) for k, h in zip(p[1:-1], signs[1:-1], strict=True)]
        line = dirac.line(p[1:-1], vectors, p[-1], mass)
        expected = abs(dirac.barred(p[0], mass, a) @ line @ dirac.spinor(p[-1], mass, b))
        value = tree.evaluate(as_keys(p, mt=mass, helicities=signs))
        assert abs(value) == pytest.approx(expected, abs=1e-15)
        value = compiled(p, metric="mostly-minus", helicities=signs, mt=mass)
        assert abs(value) == pytest.approx(expected, abs=1e-12)


def gluon_vector(momentum, helicity):
    flight = momentum[1:] / momentum[0]
    u = np.cross(flight, [1, 0, 0])
    u /= np.linalg.norm(u)
    return np.r_[0, u + 1j * helicity * np.cross(flight, u)] / np.sqrt(2)


def test_a_yukawa_coupling_flips_a_massless_line():
    p = scattering([0, 0, 0, 125.1], 5)
    tree = recurse.integrand(4, theory=HIGGS, fields="t~ A t H")
    e, unit = dirac.slash(gluon_vector(p[1], 1)), np.eye(4)
    line = e @ dirac.propagator(p[2] + p[3], 0) @ unit + dirac.propagator(p[1] + p[2], 0) @ e
    for a, b in product((1, -1), repeat=2):
        expected = abs(dirac.barred(p[0], 0, a) @ line @ dirac.spinor(p[2], 0, b))
        assert abs(tree.evaluate(as_keys(p, mt=0, helicities=[a, 1, b]))) == pytest.approx(expected)
        assert (expected > 1e-9) == (a == b)


def test_identical_quarks_are_the_difference_of_their_pairings():
    p = scattering([0] * 4, 7)
    tree = recurse.integrand(4, theory="qcd", fields="q~ q q~ q")

    def exchange(a, b, c, d, h):
        rows, columns = (
            [f(k, 0, s) for k, s in zip(p, h, strict=True)] for f in (dirac.barred, dirac.spinor)
        )
        first, second = (
            np.array([rows[i] @ dirac.slash(v) @ columns[j] for v in np.eye(4)])
            for i, j in ((a, b), (c, d))
        )
        return dirac.dot(first, second) / dirac.dot(p[a] + p[b], p[a] + p[b])

    for h in product((1, -1), repeat=4):
        # It has a gluon between the lines 14 and 32, or a singlet between 12 and 34.
        expected = abs(-exchange(0, 1, 2, 3, h) / 3 - exchange(0, 3, 2, 1, h))
        assert abs(tree.evaluate(as_keys(p, N=3, helicities=h))) == pytest.approx(
            expected, abs=1e-12
        )
    with pytest.raises(InputError, match="needs helicities"):
        tree.evaluate(as_keys(p, N=3, e2=[0, 1, 0, 0], e4=[0, 1, 0, 0]))
    with pytest.raises(InputError, match="needs helicities"):
        tree.to_string()


FORM_FACTOR = {"p1.p1": 0, "p2.p2": 0, "p1.p2": "1/2", "e2.e3": 1, "e2.e2": 1, "e3.e3": 1}
FORM_FACTOR |= {f"e{i}.p{j}": 0 for i in (2, 3) for j in (1, 2)}


def by_integral(found, colour):
    """What multiplies each integral in one colour factor, with all its powers of N."""
    totals = {}
    for surface, terms in found.amplitudes.items():
        if str(surface.colours._replace(power=0)) == (colour or "1"):
            for term in terms:
                value = term.coefficient * N**surface.closed_loops
                totals[term.integral] = totals.get(term.integral, 0) + value
    return totals


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ("A A", (N * (3 * D - 2) - 2 * NF * (D - 2)) / (D - 1)),
        ("a a", -2 * N * NF * (D - 2) / (D - 1)),
        ("q~ q", 2 * (D - 2) * (N**2 - 1) / N),
    ],
)
def test_self_energies_at_one_loop(fields, expected):
    point, colour = SELF_ENERGIES[fields]
    options = {"theory": "qcd", "fields": fields, "onepi": True, "all_colours": True}
    (value,) = by_integral(
        recurse.families(2, loops=1, kinematics=point, **options), colour
    ).values()
    assert sympy.cancel(value - expected) == 0


@pytest.mark.parametrize(
    ("name", "fields", "expected"),
    [
        ("gluon", "A A", {4: Fraction(2474, 9 * 6), 3: Fraction(-55492, 27 * 6)}),
        ("photon", "a a", {4: Fraction(-6400, 3 * 6), 3: Fraction(185600, 9 * 6)}),
        ("quark", "q~ q", {4: 400, 3: Fraction(-94880, 27)}),
    ],
)
def test_self_energies_at_two_loops(tmp_path, name, fields, expected):
    """The masters are two bubbles, with four lines, and the sunrise. The tables are FIRE's."""
    found = recurse.collect(with_tables(f"qcd_{name}", tmp_path))
    values = by_integral(found, SELF_ENERGIES[fields][1]).items()
    assert {sum(k.powers): c.subs({D: 7, N: 3, NF: 5}) for k, c in values} == expected


def test_the_form_factor_at_one_loop():
    options = {"theory": "qcd", "fields": "q~ q a", "onepi": True, "all_colours": True}
    found = recurse.families(3, loops=1, kinematics=FORM_FACTOR, reduce=True, **options)
    tree = recurse.integrand(3, theory="qcd", fields="q~ q a").evaluate(FORM_FACTOR)
    (value,) = by_integral(found, "T(1,2)").values()
    assert sympy.cancel(value / tree - (D**2 - 7 * D + 16) * (N**2 - 1) / (N * (D - 4))) == 0


@pytest.mark.parametrize(
    ("surface", "fields"),
    [
        ("(1,2,3,4,5)", "q~ A A q a"),
        slow("(1,2,3,4,5)", "t~ A t H a"),
        ("(1,2,3,4,5)", "q1~ q1 a q2~ q2"),
        slow("(1,2,3)()", "t~ A t"),
        slow("(1,2)()()", "q~ q"),
        slow("(1,2,3,4,5,6)", "t~ A q q~ A t"),
    ],
)
def test_the_checks_pass(surface, fields):
    found = {c.name: c.status for c in recurse.check(surface, theory=HIGGS, fields=fields)}
    assert "FAILED" not in found.values() and found["shifts"] == "ok"
    if "()" not in surface:
        assert found["Ward identity"] == found["fermion lines"] == found["residues"] == "ok"


def test_a_wrong_vertex_breaks_the_ward_identity_and_a_wrong_propagator_factorisation(monkeypatch):
    from recurse.recursion.spin import currents

    theory = tomllib.loads(HIGGS.read_text())
    theory["vertices"]["t~ A t"] = "-slash(e2)"
    found = {c.name: c.status for c in recurse.check(4, theory=theory, fields="t~ A A t")}
    assert (found["Ward identity"], found["fermion lines"]) == ("FAILED", "ok")
    numerator = currents.propagator_numerator
    monkeypatch.setattr(
        currents,
        "propagator_numerator",
        lambda basis, field, incoming: numerator(basis, field, tuple(-c for c in incoming)),
    )
    found = {c.name: c.status for c in recurse.check(4, theory=HIGGS, fields="t~ A A t")}
    assert found["fermion lines"] == "FAILED"


@pytest.mark.slow
def test_all_colours_has_each_factor_once_and_sums_its_surfaces(tmp_path):
    options = {"fields": "q1~ q1 q2~ q2", "form": "feynman"} | ON_SHELL
    whole = recurse.amplitude(4, 1, **options)
    factors = {"N T(1,2) T(3,4)", "N T(1,4) T(3,2)", "T(1,2) T(3,4)", "T(1,4) T(3,2)"}
    assert sorted(s.colour_factor for s in whole) == sorted(factors)
    point = ROWS[2]["kinematics"] | {"l1": [1, 5, -2, 7]}
    whole = recurse.amplitude(3, 1, **options | {"fields": "q~ q a"})
    assert [s.colour_factor for s in whole] == ["N T(1,2)", "T(1,2)"]
    whole = recurse.amplitude(4, 1, **options | {"fields": "q~ q a a"})
    point |= {"e3": [1, 2, 0, 5]}
    expected = dict.fromkeys([0, 1], 0)
    for surface in recurse.surfaces(4, 1):
        part = recurse.integrand(surface, **options | {"fields": "q~ q a a"})
        expected[surface.closed_loops] += part.evaluate(point)
    assert {s.closed_loops: v for s, v in whole.evaluate(point).items()} == expected
    rows = [[1, 2, 3], [4, 0, 1], 1, 1]
    assert whole.evaluate(point, matrices=rows) == 7 * (3 * expected[1] + expected[0])
    whole.write(tmp_path / "whole.json", "json")
    loaded = recurse.load(tmp_path / "whole.json")
    assert loaded.evaluate(point) == whole.evaluate(point)
    assert loaded["T(1,2)"].count() == whole["T(1,2)"].count()
    linear = recurse.amplitude(4, 1, **options | {"fields": "q~ q a a", "form": "linear"})
    assert recurse.compare(linear["T(1,2)"], whole["T(1,2)"])


@pytest.mark.parametrize("orders", [1, 2, 3])
@pytest.mark.parametrize(("theory", "fields"), [("qcd", "q~ A q"), slow(HIGGS, "A A A")])
def test_leading_counts_nf_as_n(theory, fields, orders):
    options = {"theory": theory, "fields": fields, "form": "feynman", "onepi": True}
    whole, kept = (recurse.amplitude(3, 1, leading=k, **options).to_sympy() for k in (None, orders))
    large = sympy.Symbol("large")
    whole = sympy.expand(whole.xreplace({N: N * large, NF: NF * large}))
    expected = sum(whole.coeff(large, 1 - k) for k in range(orders))
    assert sympy.expand(kept - expected) == 0 and kept.has(NF) == (fields == "A A A")


@pytest.mark.parametrize("orders", [1, 2, 3])
def test_leading_diagrams_have_only_the_fields_that_count(orders):
    options = {"theory": "qcd", "fields": "q~ A q", "form": "feynman", "onepi": True}
    whole, kept = (recurse.amplitude(3, 2, leading=k, **options)._integrand for k in (None, orders))
    # The recursion sorts the ways by their power of N, and lists none of them.
    parts = [whole.part(surface) for surface in whole.surfaces]
    alone = [replace(p, surface=s, others=()) for p in parts for s in (p.surface, *p.others)]
    ways = [request.powers_of_n() for request in alone]
    expected = sum(n for each in ways for power, n in each.items() if power > 2 - orders)
    assert sum(len(diagram.fields) for diagram in diagrams(kept)) == expected


def test_n_is_a_key_or_a_flag(command, tmp_path):
    row = ROWS[3]
    point = {key: value for key, value in row["kinematics"].items() if key != "N"}
    (tmp_path / "point.json").write_text(json.dumps(point))
    job = [
        "evaluate",
        row["surface"],
        "--theory",
        "qcd",
        "--fields",
        row["fields"],
        "-k",
        "point.json",
    ]
    job[1] = "(1,2,3,4)"
    assert command(*job, "--N", 3)[1].strip() == ROWS[2]["value"]
    assert "N has no value" in command(*job)[2]
    (tmp_path / "point.json").write_text(json.dumps(row["kinematics"]))
    assert "--N is 2, and the kinematics have N = 3" in command(*job, "--N", 2)[2]
    options = {"theory": "qcd", "fields": "q~ q", "onepi": True, "loops": 1}
    numeric, symbolic = (recurse.families(2, N=n, **options).terms for n in (3, None))
    assert sympy.cancel(numeric[0].coefficient - symbolic[0].coefficient.subs(N, 3)) == 0


@pytest.mark.slow
def test_families_modulo_a_prime_and_on_workers():
    from concurrent.futures import ThreadPoolExecutor

    point = {"metric": "mostly-minus", "outgoing": [3, 4], "helicities": "-+-+", "N": 3, "nf": 5}
    point |= {"p1": [7, 0, 0, 7], "p2": [7, 0, 0, -7], "p3": [7, 2, 3, 6]}
    options = {"loops": 1, "fields": "q~ q A A", "kinematics": point} | ON_SHELL
    exact, residues = (recurse.families("(1,3,4,2)", modulus=p, **options) for p in (None, 1009))
    for whole, residue in zip(exact.terms, residues.terms, strict=True):
        gap = sympy.expand((whole.coefficient - residue.coefficient).subs(D, 11))
        assert all(part.p % 1009 == 0 for part in gap.as_real_imag())
    with ThreadPoolExecutor(2) as pool:
        assert str(recurse.families("(1,3,4,2)", executor=pool, **options)) == str(exact)


@pytest.mark.parametrize("leg", [slow(3), 4])
def test_the_ward_identity_holds_after_reduction(leg):
    point = {
        "metric": "mostly-minus",
        "outgoing": [3, 4],
        "mt": 3,
        "e1": [1, 2, 5, 3],
        "e2": [3, 1, 0, 2],
    }
    point |= {"p1": [5, 0, 0, 4], "p2": [5, 0, 0, -4], "p3": [5, 4, 0, 3], "p4": [5, -4, 0, -3]}
    point |= {"e3": [0, 3, 1, -4], "e4": [0, 3, 2, -4]}
    massless = point | {"p1": [5, 0, 0, 5], "p2": [5, 0, 0, -5]}
    options = {"loops": 1, "fields": "q~ q A A", "all_colours": True, "reduce": True} | ON_SHELL
    del massless["mt"]
    assert recurse.families(4, kinematics=massless, **options).terms
    ward = recurse.families(4, kinematics=massless | {f"e{leg}": point[f"p{leg}"]}, **options)
    assert not ward.terms


@pytest.mark.parametrize(
    ("vertex", "rule", "cause"),
    [
        ("q~ q A", "slash(e3)", "colours do not fit: q has no colour after it, and A has colour"),
        ("q~ U q", "slash(e2)", "colours do not fit"),
        ("q~ q q~ q", "1", "more than one pair of fermions"),
        ("g A A", "e2.e3", "as many fermions as partners"),
        ("U U a", "slash(e1)*e2.e3", "no pair of fermions"),
        ("t~ q H", "1", "copies differ"),
        ("g~ A g", "slash(1)", "slash takes a vector"),
        ("g~ A g", "e2*slash(p1)", "multiplies a vector by a gamma"),
    ],
)
def test_a_rule_that_does_not_fit_is_refused_with_its_vertex(vertex, rule, cause):
    theory = tomllib.loads(HIGGS.read_text())
    theory["fields"]["g"] = "fermion"
    theory["vertices"][vertex] = rule
    with pytest.raises(InputError, match=f'the vertex "{vertex}": .*{cause}'):
        recurse.count(3, theory=theory)


def test_gamma_matrices_keep_their_order():
    """A magnetic moment, whose vertex is a commutator."""
    fields = {"f": {"species": "fermion", "mass": "mf"}, "A": {"species": "vector", "mass": 0}}
    rule = "slash(p2)*slash(e2) - slash(e2)*slash(p2) + 3*p1.e2*(slash(p1-p3) + mf)"
    tree = recurse.integrand(
        3, theory={"fields": fields, "vertices": {"f~ A f": rule}}, fields="f~ A f"
    )
    (p1, p2, e1, e2, e3), s, unit = (
        np.random.default_rng(1).normal(size=(5, 4)),
        dirac.slash,
        np.eye(4),
    )
    p3 = -p1 - p2
    vertex = s(p2) @ s(e2) - s(e2) @ s(p2) + 3 * dirac.dot(p1, e2) * (s(p1 - p3) + 2 * unit)
    expected = dirac.trace(2 * unit + s(p1), vertex, 2 * unit - s(p3), s(e3), unit + s(e1))
    point = as_keys([p1, p2], mf=2, e1=list(e1), e2=list(e2), e3=list(e3))
    assert tree.evaluate(point) == pytest.approx(expected)


def test_too_much_is_refused_at_once():
    with pytest.raises(LimitError):
        recurse.integrand(Surface(8, loops=3), fields="q~ A A A A A A q", **ON_SHELL).circuit  # noqa: B018
    with pytest.raises(LimitError):
        recurse.families(5, loops=3, fields="q~ A A A q", on_shell_legs=True, **ON_SHELL)


def test_a_quark_is_drawn_as_one_line(tmp_path):
    def strokes(fields):
        picture = recurse.draw("diagrams", 3, theory="qcd", fields=fields, labels="none")
        return len(picture.figure.axes[0].lines)

    # A ribbon takes three strokes, and a field one.
    assert (strokes("A A A") - strokes("q~ A q")) == 2 * 3


def test_a_picture_names_its_string_and_only_the_fields_that_it_shows():
    figure = recurse.draw("diagrams", 3, theory="qcd", fields="q~ A q").figure
    assert figure.texts[0].get_text().startswith("$T(1,2,3)$")
    assert [text.get_text() for text in figure.legends[0].texts] == ["A, vector", "q, fermion"]
