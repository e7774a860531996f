"""From polynomials in the numerators to scalar integrals, and from those to known physics."""

import json
import pickle
from math import prod

import pytest
import sympy
from helpers import GLUONS, ROOT, in_one_dimension, slow, with_tables
from theories.test_gluons import keys_of, light_like
from theories.test_theory_files import AS_FILES

import recurse
from recurse import InputError, LimitError, PoleError, Surface
from recurse.integrals.tensors import averaging

D, P2, E12, E1P, E2P = sympy.symbols("D p1p1 e1e2 e1p1 e2p1")
TRANSVERSE = E12 - E1P * E2P / P2
BOX = {"loops": 1, "onshell": True} | GLUONS

ALONG = {1: (0, 2, 3), 2: (1, 0, -4), 3: (5, -2, 0), 4: (1, 3, -4)}
POINT = {"s": -2, "t": -4, "e1.e2": 1, "e1.e3": 2, "e1.e4": -1, "e2.e3": 3, "e2.e4": 4, "e3.e4": -2}
POINT |= {f"e{i}.p{j}": value for i, row in ALONG.items() for j, value in enumerate(row, 1)}
#: The same with e1 = p1.
WARD = POINT | {"e1.p2": 1, "e1.p3": -3, "e1.e3": 5, "e1.e4": 1}


def by_lines(terms):
    return {term.integral.sector.bit_count(): term.coefficient for term in terms}


def test_the_one_loop_self_energy_on_both_colour_structures(tmp_path):
    found = recurse.collect(with_tables("gluon_bubbles", tmp_path)).amplitudes
    ((planar, *_),), ((double, *_),) = found[Surface("(1,2)()")], found[Surface("(1)(2)")]
    assert sympy.cancel(planar - P2 * (3 * D - 2) / (D - 1) * TRANSVERSE) == 0
    assert double == -planar


def test_the_two_loop_self_energy_on_every_colour_structure(tmp_path):
    """The values of hep-ph/9801380."""
    found = recurse.collect(with_tables("gluon_self_energy", tmp_path)).amplitudes
    sunrise = 3 * D**5 - 59 * D**4 + 376 * D**3 - 1084 * D**2 + 1648 * D - 1248
    known = {
        4: 2 * P2 * (2 + 4 * D - D**2) / ((D - 4) * (D - 1)),
        3: 2 * sunrise / ((D - 6) * (D - 4) ** 2 * (D - 1)),
    }
    for surface, sign in (Surface("(1,2)()()"), 1), (Surface("(1)(2)()"), -1):
        own = by_lines(found[surface])
        assert len(found[surface]) == 2
        assert [sympy.cancel(own[k] - sign * a * TRANSVERSE) for k, a in known.items()] == [0, 0]
    assert found[Surface(2, genus=1)] == ()


def reduced_box(folder, **options):
    """The stored tables hold for any polarisations. Numbers for s and t are put into them."""
    recurse.export(4, "fire", folder, **BOX, **options)
    text = (ROOT / "tests/data/tables/four_gluons/fam1.tables").read_text()
    for name in "st" if "kinematics" in options else "":
        text = text.replace(name, f"({options['kinematics'][name]})")
    (folder / "fam1.tables").write_text(text)
    return {term.integral.powers: term.coefficient for term in recurse.collect(folder).terms}


def at(coefficient, point):
    values = {sympy.Symbol(key.replace(".", "")): value for key, value in point.items()}
    return sympy.cancel(coefficient.xreplace(values))


def test_four_gluons_at_one_loop_in_numbers_and_in_symbols(tmp_path):
    known = {
        (1, 1, 1, 1): 4 * (18 * D**3 - 1645 * D**2 + 4968 * D - 3324) / (3 * (D - 3) * (D - 1)),
        (1, 0, 1, 0): -2 * (15 * D**3 + 2428 * D**2 - 14148 * D + 18204) / (3 * (D - 4) * (D - 1)),
        (0, 1, 0, 1): -(45 * D**3 - 6287 * D**2 + 32376 * D - 26112) / (6 * (D - 4) * (D - 1)),
    }
    numbers = reduced_box(tmp_path / "numbers", kinematics=POINT)
    assert {key: sympy.cancel(numbers[key] - known[key]) for key in numbers} == dict.fromkeys(
        known, 0
    )
    # Transverse polarisations are related by the kinematics, and the other products stay symbols.
    transverse = {"s": -2, "t": -4} | {f"e{k}.p{k}": 0 for k in range(1, 5)}
    symbols = reduced_box(tmp_path / "symbols", kinematics=transverse)
    assert {
        key: sympy.cancel(at(c, POINT) - known[key]) for key, c in symbols.items()
    } == dict.fromkeys(known, 0)
    assert {at(c, WARD) for c in symbols.values()} == {0}


@pytest.mark.slow
def test_four_gluons_at_one_loop_with_everything_symbolic(tmp_path):
    numbers = reduced_box(tmp_path / "numbers", kinematics=POINT)
    found = recurse.collect(with_tables("four_gluons", tmp_path)).terms
    for coefficient, _, integral, _ in found:
        assert sympy.cancel(at(coefficient, POINT) - numbers.pop(integral.powers)) == 0
        assert at(coefficient, WARD) == 0
    assert not numbers


@pytest.mark.parametrize(("s", "t"), [(-2, -4), (100, -20)])
def test_positive_helicities_give_the_box_with_mu_to_the_fourth(tmp_path, s, t):
    """That box is (D - 4)(D - 2)/((D - 3)(D - 1)) times the fourth power of l across the legs."""
    found = reduced_box(tmp_path, kinematics={"s": s, "t": t, "helicities": "++++"})
    across = sympy.Rational(s * t, 4 * (s + t))  # Its square, where the four lines are cut.
    expected = 4 * (D - 2) * across**2 * (D - 4) * (D - 2) / ((D - 3) * (D - 1))
    assert sympy.cancel(found[1, 1, 1, 1] / expected) in (1, -1)


def test_helicities_of_vectors_give_complex_coefficients_that_differ_by_a_phase(tmp_path):
    vectors = {"p1": [7, 0, 0, 7], "p2": [7, 0, 0, -7], "p3": [7, 2, 3, 6], "outgoing": [3, 4]}
    first, second = (
        recurse.families(4, kinematics=keys | {"helicities": "-+++"}, **BOX)
        for keys in (vectors | {"metric": "mostly-minus"}, {"s": 196, "t": -182})
    )
    pairs = zip(first.terms, second.terms, strict=True)
    (phase,) = {sympy.expand((a.coefficient / b.coefficient).subs(D, 7)) for a, b in pairs}
    assert (abs(phase), phase.is_real) == (1, False)
    (tmp_path / "f.json").write_text(first.to_json())
    assert recurse.load(tmp_path / "f.json") == first == pickle.loads(pickle.dumps(first))


@pytest.mark.parametrize("rank", [2, 4, 6, slow(8)])
@pytest.mark.parametrize("loops", [1, 2])
def test_the_average_is_that_over_a_circle(rank, loops):
    """In d = 2 the matrix is singular past rank 4, but the average has a limit there."""
    ls, es = [(3, 1), (-2, 5)], [(k * k - 3, 2 * k + 1) for k in range(rank)]
    factors = [(k % loops, k) for k in range(rank)]
    weights = averaging.weights(rank)

    def dot(vectors):
        return lambda a, b: sum(x * y for x, y in zip(vectors[a], vectors[b], strict=True))

    sums = averaging.average(factors, dot(es), weights.__getitem__)
    found = sum(c * prod(dot(ls)(*pair) for pair in pairs) for pairs, c in sums.items())
    # Sixteen even steps give a polynomial's average exactly. Reflections count too.
    turns = [complex(sympy.exp(2 * sympy.pi * sympy.I * k / 16)) for k in range(16)]
    values = [
        prod(
            (turn * complex(ls[a][0], flip * ls[a][1]) * complex(*es[k]).conjugate()).real
            for a, k in factors
        )
        for turn in turns
        for flip in (1, -1)
    ]
    assert float(sympy.cancel(found).subs(averaging.DIMENSION, 2)) == pytest.approx(
        sum(values) / 32
    )


@pytest.mark.parametrize(
    ("name", "surface"),
    [
        ("phi3+phi4+phi5", Surface(2, genus=1)),
        ("pions", Surface(2, loops=1)),
        ("pions", Surface("()()()")),
    ],
)
def test_a_file_has_the_families_of_the_built_in_theory(name, surface):
    theory, legs = AS_FILES[name], [3, -3][: surface.legs]
    if name != "pions":
        name, theory = "phi3+phi4", {"vertices": {3: "g3", 4: "g4"}}
    ours, theirs = (recurse.families(surface, theory=t) for t in (theory, name))
    assert in_one_dimension(ours, legs, 2) == pytest.approx(in_one_dimension(theirs, legs, 2))


def test_mirror_images_and_relabelled_structures_are_each_structure_alone():
    keys = {"p1": [1, 2, 0], "p2": [3, 0, 1], "e1": [1, 1, 2], "e2": [0, 5, 1], "e3": [7, -1, 3]}
    own = {
        "kinematics": keys | {"mass": 1},
        "families": {"t": ["l1", "l1+p1", "l1+p1+p2"]},
    } | GLUONS
    whole = recurse.families(3, loops=1, all_colours=True, **own)

    def triangles(terms):
        return sum(term.coefficient for term in terms if term.integral.powers == (1, 1, 1))

    found = {surface: triangles(terms) for surface, terms in whole.amplitudes.items()}
    assert found == {
        surface: triangles(recurse.families(surface, **own).terms) for surface in found
    }
    assert found[Surface("(1,2,3)()")] == -found[Surface("(1,3,2)()")] != 0


def test_a_shifted_or_a_loaded_integrand_has_the_same_integral(tmp_path):
    bubble = recurse.integrand("(1)(2)", form="feynman", **GLUONS)
    bubble.write(tmp_path / "terms.json", "json")
    expected = [term.coefficient for term in recurse.families(bubble).terms]
    for same in bubble.shift({"l1": "p1 - l1"}), recurse.load(tmp_path / "terms.json"):
        assert [term.coefficient for term in recurse.families(same).terms] == expected
    text = bubble.to_string("json").replace('"numerator":"', '"numerator":"e1l1^2 + ')
    (tmp_path / "terms.json").write_text(text)
    with pytest.raises(InputError, match="not linear in each polarisation"):
        recurse.families(recurse.load(tmp_path / "terms.json"))


def test_a_number_for_d_weighs_only_the_closed_lines():
    with pytest.warns(UserWarning, match="closed Lorentz line weighs 4"):
        found = recurse.families("(1,2)()", kinematics={"s1": -1, "D": 4}, **GLUONS)
    (term,) = found.terms
    assert term.coefficient.has(D)
    usual = (3 * D - 2) / (D - 1) * TRANSVERSE.subs(P2, 1)
    assert (
        sympy.cancel(term.coefficient - usual).subs(D, 4)
        == 0
        != sympy.cancel(term.coefficient - usual)
    )


@pytest.mark.parametrize("to", ["kira", "fire", "litered", "feyncalc", "pysecdec", "amflow"])
def test_every_target_has_its_own_dimension_and_metric(tmp_path, to):
    recurse.export("(1,2)()", to, tmp_path, kinematics={"s1": -5, "e1.p1": 2}, **GLUONS)
    assert json.loads((tmp_path / "families.json").read_text())["version"] == 2
    text = (tmp_path / ("run.py" if to == "pysecdec" else "amplitude.m")).read_text()
    spelt = {"pysecdec": "4-2*eps", "amflow": "4 - 2*eps", "feyncalc": "D"}.get(to, "d")
    (line,) = (line for line in text.splitlines() if f"({spelt})" in line and "e1e2" in line)
    formula = line.split("'")[-2] if to == "pysecdec" else line[: line.rindex(")*") + 1]
    # Mostly minus, so e1.e2 and e2.p1 change sign.
    expected = 5 * (3 * D - 2) / (D - 1) * (-E12 + 2 * E2P / 5)
    assert sympy.cancel(sympy.S(formula) - expected.subs(D, sympy.S(spelt))) == 0


def test_stored_families_take_what_they_left_open_and_refuse_the_rest(tmp_path):
    found = recurse.families("(1,2)()", kinematics={"s1": -5, "e1.p1": 2}, **GLUONS)
    (path := tmp_path / "f.json").write_text(found.to_json())
    recurse.export(path, "fire", tmp_path / "a", kinematics={"s1": -5, "e1.e2": 1, "e2.p1": 5})
    (tmp_path / "a/fam1.tables").write_text('{{{1,{{1,"1"}}}},{{1,{1,{1,1}}}}}')
    (term,) = recurse.collect(tmp_path / "a").terms
    assert sympy.cancel(term.coefficient + 5 * (3 * D - 2) / (D - 1)) == 0
    for keys, cause in (
        ({"s1": -5, "e1.p1": 3}, "e1p1 is 2 in these families"),
        ({"s1": -6}, "not those of"),
        ({"s1": -5, "D": 4}, "closed lines"),
    ):
        with pytest.raises(InputError, match=cause):
            recurse.export(path, "kira", tmp_path / "b", kinematics=keys)


def test_a_users_family_and_masters(tmp_path):
    own = {"families": {"box": ["l1", "l1-p2", "l1-p2-p3", "l1+p1"]}, "masters": ["box[1,1,1,1]"]}
    recurse.export(4, "fire", tmp_path, kinematics=POINT, **own, **BOX)
    assert (tmp_path / "box.preferred").exists()
    theirs = {
        t.integral.powers: t.coefficient for t in recurse.load(tmp_path / "families.json").terms
    }
    ours = {
        t.integral.powers: t.coefficient for t in recurse.families(4, kinematics=POINT, **BOX).terms
    }
    assert theirs[1, 1, 1, 1] == ours[1, 1, 1, 1]


@pytest.mark.parametrize(
    ("surface", "options", "error", "cause"),
    [
        (2, {"on_shell_legs": True}, InputError, "Gram determinant.*light-like"),
        (3, {"on_shell_legs": True}, InputError, "Gram determinant.*no plane"),
        (4, {"kinematics": {"s": 3, "t": 0}}, InputError, "Gram determinant.*forward"),
        (4, {"kinematics": {"s": 0.3, "u": -0.1 * 3}}, InputError, "Gram determinant"),
        (4, {}, LimitError, "--on-shell-legs"),
        (5, {"loops": 3, "kinematics": keys_of(light_like(5, 0), "+" * 5)}, LimitError, "memory"),
        (9, {"max_terms": None}, LimitError, "rank"),
        (
            3,
            {"onshell": False, "kinematics": {"mass": 1, "s1": 1, "s2": 2, "s3": 9}},
            PoleError,
            "--onshell",
        ),
        (2, {"theory": "phi3", "invariants": "mandelstam"}, InputError, "here have none"),
    ],
)
def test_refusals(surface, options, error, cause):
    with pytest.raises(error, match=cause):
        recurse.families(surface, **BOX | options)


def test_a_massless_tadpole_is_left_out_with_a_warning():
    with pytest.warns(UserWarning, match="scaleless term.*--notadpole"):
        found = recurse.families("(1,2)()", theory="gluons")
    assert found.terms == recurse.families("(1,2)()", **GLUONS).terms


@pytest.mark.parametrize(
    ("to", "theory", "cause"),
    [
        ("feyntrop", "gluons", "no numerators"),
        ("pysecdec", {"vertices": {3: "lambda"}}, "lambda is taken"),
    ],
)
def test_what_a_target_cannot_take(tmp_path, to, theory, cause):
    with pytest.raises(InputError, match=cause):
        recurse.export("(1)(2)", to, tmp_path, theory=theory, kinematics={"mass": 1, "s1": -1})
