"""Loops at degenerate and singular points, and with identical fermions."""

import json
from collections import Counter
from fractions import Fraction
from itertools import combinations, product
from math import cos, log, pi, sin

import numpy as np
import pytest
import scatterings
import sympy
from helpers import in_one_dimension, slow
from scatterings import FRAMES, HIGGS, PROCESSES, exact, legs_of, transformed
from theories.test_quarks import as_keys, scattering

import recurse
from recurse import InputError, PoleError
from recurse.integrals.one_loop import stability

pytestmark = pytest.mark.filterwarnings("error:.*(digits can be trusted|colour factor|no diagram)")

COLLISION = {"p1": [5, 0, 0, 5], "p2": [5, 0, 0, -5], "p3": [5, 4, 0, 3], "nf": 5}
COLLISION |= scatterings.KEYS
QED = {
    "fields": {
        "a": {"species": "vector", "mass": 0, "colour": "singlet"},
        "e": {"species": "fermion", "mass": 0, "colour": "singlet", "copies": "nf"},
    },
    "vertices": {"e~ e a": "slash(e3)"},
}
D = sympy.Symbol("D")


def vectors(legs, metric="euclidean", **more):
    return {"mass": 0, "metric": metric, **more} | {f"p{k}": list(p) for k, p in enumerate(legs, 1)}


def polygon(sides):
    return [[cos(2 * pi * k / sides), sin(2 * pi * k / sides), 0, 0] for k in range(sides - 1)]


def assert_series(found, expected, rel=1e-9):
    assert found == pytest.approx(expected, abs=rel * max(map(abs, expected.values())))


@pytest.mark.parametrize("sides", [3, 4, 5, 6, slow(7), slow(8)])
@pytest.mark.parametrize("onepi", [True, slow(False)])
def test_a_regular_polygon_typed_with_cos_and_sin_is_the_limit_of_generic_points(sides, onepi):
    legs, generator = np.array(polygon(sides)), np.random.default_rng(sides)
    fractions = np.frompyfunc(lambda c: Fraction(round(c * 10**13), 10**13), 1, 1)
    generic = fractions(legs + generator.normal(size=legs.shape) * 1e-10)
    expected = recurse.series(sides, vectors(generic), onepi=onepi)
    moved = legs.copy()
    moved[1, 1] += 1e-9
    rotated = legs @ np.linalg.qr(generator.normal(size=(4, 4)))[0]
    products = {
        f"p{i + 1}.p{j + 1}": legs[i] @ legs[j] for i, j in np.ndindex(2 * (sides - 1,)) if i <= j
    }
    for point in vectors(legs), vectors(moved), vectors(rotated), {"mass": 0} | products:
        assert_series(recurse.series(sides, point, onepi=onepi), expected, 1e-7)


def test_a_square_in_decimals_is_the_square_in_integers():
    whole = [[1, 0, 0, 0], [0, 1, 0, 0], [-1, 0, 0, 0]]
    assert recurse.series(4, vectors(whole))[0] == pytest.approx(13.703583)
    assert_series(recurse.series(4, vectors(polygon(4))), recurse.series(4, vectors(whole)), 1e-14)

    def by_size(legs):
        options = {"loops": 1, "onepi": True, "reduce": True}
        sums = Counter()
        for term in recurse.families(4, kinematics=vectors(legs, mass=1), **options).terms:
            value = float(sympy.S(term.coefficient).subs(D, 7))
            assert abs(value) < 10
            lines = [np.array(k[1:4]) @ whole for k, _ in term.integral.lines]
            sums[tuple(sorted(((p - q) ** 2).sum() for p, q in combinations(lines, 2)))] += value
        return {shape: value for shape, value in sums.items() if abs(value) > 1e-12}

    assert by_size(polygon(4)) == pytest.approx(by_size(whole))


def test_coefficients_that_magnify_the_rounding_are_reported():
    legs = polygon(4)
    legs[1][0] += 1e-10
    with pytest.warns(UserWarning, match=r"nearly degenerate.*about [0-3] digits"):
        recurse.families(4, loops=1, onepi=True, reduce=True, kinematics=vectors(legs, mass=1))


def planar_light_like(seed):
    """Six light-like legs in three dimensions, in a frame that hides the plane."""
    generator, legs = np.random.default_rng(seed), []
    for a in generator.choice(np.arange(1, 40), 6, replace=False).tolist():
        legs.append([1 + Fraction(a, 9) ** 2, 2 * Fraction(a, 9), 1 - Fraction(a, 9) ** 2, 0])
    null = sympy.Matrix(legs).T.nullspace()
    weights = [Fraction(str(c)) for c in null[0] - 2 * null[1] + 5 * null[2]]
    return transformed(exact(*legs) * exact(*weights)[:, None])


@pytest.mark.parametrize("seed", [0, *map(slow, range(1, 8))])
def test_six_planar_legs_in_decimals_give_what_fractions_give(seed):
    legs = planar_light_like(seed)[:5]
    found, expected = (
        recurse.series(6, vectors(own, "mostly-minus"), onepi=True)
        for own in (legs.astype(float), legs)
    )
    assert_series(found, expected)


def test_two_pairs_back_to_back():
    def at(nudge):
        pair = [legs_of(PROCESSES["gg > gg"], scatterings.Frame(d), nudge)[2:] for d in directions]
        legs = np.r_[[[10, 0, 0, 10], [10, 0, 0, -10]], -np.concatenate(pair) * 5 / pair[0][0, 0]]
        return recurse.series(6, vectors(transformed(legs) if nudge else legs, "mostly-minus"))

    directions = (Fraction(1, 3), 0), (0, Fraction(1, 2))
    assert_series(at(0), at(Fraction(1, 10**12)))


def massless_cases(quick):
    names = [name for name, each in PROCESSES.items() if not (each.heavy_in or each.heavy_out)]
    frames = [frame for frame in FRAMES if frame != "near threshold"]
    return [pair if pair == quick else slow(*pair) for pair in product(names, frames)]


@pytest.mark.parametrize(("name", "frame"), massless_cases(("qq~ > aa", "t = u")))
def test_a_virtual_correction_is_the_same_however_its_point_is_given(name, frame):
    process = PROCESSES[name]
    legs = legs_of(process, FRAMES[frame])

    def virtual(keys):
        keys = {key: value for key, value in keys.items() if key != "mt"} | {
            "mu": keys["mt"],
            "nf": 5,
        }
        return recurse.squared(4, keys, theory="qcd", fields=process.fields, loops=1)["virtual"]

    nearby = transformed(legs_of(process, FRAMES[frame], Fraction(1, 10**13)))
    expected = virtual(scatterings.as_fractions(nearby))
    for way in scatterings.WAYS:
        assert_series(virtual(way(legs)), expected, 1e-8)


@pytest.mark.parametrize("kind", [int, float])
def test_a_landau_singularity_is_refused(kind):
    singular = {"mass": 0, "s1": 1, "s3": 1, "s2": 1, "s4": 1, "s": -2, "t": -2}
    with pytest.raises(PoleError, match="singular at this point: it lies on a Landau"):
        recurse.series(4, {key: kind(value) for key, value in singular.items()}, onepi=True)
    # The determinant vanishes here too, but no Feynman parameters are pinched.
    regular = singular | {"s1": -1, "s2": -1, "s3": -1, "s4": -1}
    found = recurse.series(4, {key: kind(value) for key, value in regular.items()}, onepi=True)
    assert_series(
        found, recurse.series(4, regular | {"s": "-2000000000001/1000000000000"}, onepi=True)
    )


def test_the_guard_counts_the_digits_near_a_singularity():
    near = {"mass": 0, "s1": 1.0, "s3": 1.0, "s2": 1.0, "s4": 1.0, "s": -2.0, "t": -2.0000002}
    with pytest.warns(UserWarning, match="only about [45] digits"):
        found = recurse.series(4, near, onepi=True)
    whole = {key: Fraction(str(value)) for key, value in near.items()}
    assert_series(found, recurse.series(4, whole, onepi=True))


def test_the_guard_sees_a_calculation_that_depends_on_the_rounding(monkeypatch):
    from recurse.integrals.one_loop.amplitudes import OneLoop

    def unstable(self, point, bits):
        t = point.square(point.basis.sum_of_legs([2, 3]))
        return stability.Evaluation(np.full((1, 3), 1 + float(t * 10**30 % 997) / 997), [])

    monkeypatch.setattr(OneLoop, "_series_at", unstable)
    with pytest.raises(PoleError):
        recurse.series(4, {"mass": 0, "s": 3.3, "t": -1.1})


@pytest.mark.parametrize("kind", [Fraction, float])
def test_forward_scattering_is_refused_unless_it_is_finite(kind):
    legs = transformed(exact([5, 0, 0, 5], [5, 0, 0, -5], [5, 0, 0, 5]))
    point = COLLISION | {f"p{k}": list(map(kind, p)) for k, p in enumerate(legs, 1)}
    with pytest.raises(PoleError, match=r"singular.*\(p1\+p3\)\^2 vanishes"):
        recurse.squared(4, point, theory="qcd", fields="q1 q1~ q2~ q2", loops=1)
    options = {"theory": "qcd", "fields": "a a a a", "all_colours": True}
    found = recurse.series(4, point | {"helicities": "++++"}, **options)
    assert sum(abs(each[0]) * 3**s.closed_loops for s, each in found.items()) == pytest.approx(120)


def test_a_tree_pole_of_a_series_is_named():
    point = {"mass": 0, "s": 0, "t": -1, "s1": 1, "s2": 2, "s3": 3, "s4": 5}
    with pytest.raises(PoleError, match="tree propagator on its pole"):
        recurse.series(4, point)


@pytest.mark.parametrize("legs", [4, slow(5)])
def test_an_amplitude_that_vanishes_is_not_taken_for_a_singular_one(legs):
    momenta = scattering([0] * legs, 1)
    point = {f"e{k}": [0, *np.cross(p[1:], [1, 2, 3]) / 500] for k, p in enumerate(momenta, 1)}
    usual = recurse.series(legs, as_keys(momenta, **point), theory="gluons")
    ward = recurse.series(
        legs, as_keys(momenta, **point | {"e1": list(momenta[0] / 500)}), theory="gluons"
    )
    assert max(map(abs, ward.values())) < 1e-11 * abs(usual[0])


def test_bhabha_scattering():
    """The values are those of hep-ph/0010075, as FeynCalc's examples have them."""
    point = {key: value for key, value in COLLISION.items() if key != "N"} | {"nf": 2, "mu": 10}
    for scheme, finite in ({}, -74.978079913), ({"D": 4}, -70.978079913):
        found = recurse.squared(4, point | scheme, theory=QED, fields="e e~ e~ e", loops=1)
        ratios = [value / found["born"] for value in found["virtual"].values()]
        assert ratios == pytest.approx([-8, -28.423688222, finite], rel=1e-10)


@pytest.mark.parametrize("helicities", ["++--", "+--+", slow("+-+-")])
def test_identical_quarks_have_the_universal_infrared_poles(helicities):
    """Catani's operator acts on the two colour flows of q q -> q q, by T_i.T_j."""
    colours, flavours, mu = 3, 5, 77.7
    p, options = scattering([0] * 4, 8), {"theory": "qcd", "fields": "q q q~ q~"}
    point = as_keys(p, helicities=helicities, N=colours, nf=flavours)
    flows = ["T(3,1) T(4,2)", "T(3,2) T(4,1)"]

    def by_flow(values):
        sums = Counter()
        for surface, value in values.items():
            sums[str(surface.colours._replace(power=0))] += value * colours**surface.closed_loops
        return np.array([sums[flow] for flow in flows])

    tree = by_flow(recurse.amplitude(4, **options).evaluate(point))
    loop = recurse.series(4, point | {"mu": mu}, all_colours=True, **options)
    unit, casimir = np.eye(2), (colours**2 - 1) / (2 * colours)
    charges = {
        1: (unit[::-1] - unit / colours) / 2,
        2: -(np.array([[colours, 1], [0, 0]]) - unit / colours) / 2,
        3: -(np.array([[0, 0], [1, colours]]) - unit / colours) / 2,
    }
    channels = {k: 2 * (p[0] * p[k]) @ [1, -1, -1, -1] for k in charges}
    logarithms = {k: log(mu**2 / abs(s)) + 1j * pi * (s > 0) for k, s in channels.items()}
    single = sum(4 * charges[k] * logarithms[k] for k in charges) - 6 * casimir * unit
    single += (11 * colours - 2 * flavours) / 3 * unit  # The coupling is bare.
    for power, operator in (-2, -4 * casimir * unit), (-1, single):
        found = by_flow({surface: each[power] for surface, each in loop.items()})
        assert found == pytest.approx(2 * operator @ tree, abs=1e-10 * np.abs(tree).max())


def test_identical_quarks_of_one_helicity_have_no_amplitude(tmp_path):
    options = {"theory": "qcd", "fields": "q q~ q~ q", "all_colours": True}
    point = COLLISION | {"helicities": "++++", "p3": [5.0, 4.0, 0, 3.0]}
    assert not any(any(each.values()) for each in recurse.series(4, point, **options).values())
    options |= {"loops": 1, "notadpole": True, "onshell": True}
    assert not recurse.families(4, kinematics=point, **options).terms
    with pytest.raises(InputError, match="nothing to export"):
        recurse.export(4, "kira", tmp_path, kinematics=point, **options)


PAIRINGS = "q1~ q1 q2~ q2", "q1~ q2 q2~ q1"
BOTH = COLLISION | {"helicities": "+-+-"}


def phases():
    """The spinors of distinct flavours have other phases, which the two colour flows fix."""
    trees = [recurse.amplitude(4, theory="qcd", fields=f) for f in ("q~ q q~ q", *PAIRINGS)]
    same, *distinct = ([complex(v) for v in tree.evaluate(BOTH).values()] for tree in trees)
    found = np.linalg.solve(np.array(distinct).T, same)
    assert np.abs(found) == pytest.approx([1, 1])
    return found


@pytest.mark.parametrize("loops", [1, slow(2)])
def test_the_integrand_of_identical_quarks_is_that_of_its_pairings_in_any_dimension(loops):
    point = BOTH | {"D": 7} | dict(list({"l1": [1, 5, -2, 7], "l2": [3, 1, 11, 2]}.items())[:loops])
    options = {"loops": loops, "theory": "qcd", "form": "feynman", "onepi": True}
    same, *distinct = (
        complex(recurse.integrand(4, fields=fields, **options).evaluate(point))
        for fields in ("q~ q q~ q", *PAIRINGS)
    )
    assert all(distinct) and same == pytest.approx(phases() @ distinct, rel=1e-12)


@pytest.mark.filterwarnings("ignore:the coefficients are rounded")
@pytest.mark.parametrize("loops", [1, slow(2)])
def test_the_integrals_of_identical_quarks_are_those_of_their_pairings(loops):
    options = {"loops": loops, "theory": "qcd", "onepi": True, "kinematics": BOTH}
    options["families"] = recurse.families(4, fields="q~ q q~ q", **options)
    same = recurse.families(4, fields="q~ q q~ q", **options)

    def at_eleven(found):
        return {
            term.integral: complex(sympy.S(term.coefficient).subs(D, 11)) for term in found.terms
        }

    sums = Counter()
    for fields, phase in zip(PAIRINGS, phases(), strict=True):
        for integral, value in at_eleven(recurse.families(4, fields=fields, **options)).items():
            sums[integral] += phase * value
    expected = dict.fromkeys(sums, 0) | at_eleven(same)
    assert len(sums) > 2 and expected == pytest.approx(dict(sums), rel=1e-10, abs=1e-9)


def test_the_pairings_are_added_modulo_a_prime_too():
    options = {
        "loops": 1,
        "theory": "qcd",
        "fields": "q~ q q~ q",
        "onepi": True,
        "kinematics": BOTH,
    }
    whole, residues = (recurse.families(4, modulus=prime, **options) for prime in (None, 1009))
    assert whole.integrals == residues.integrals != []
    for term, residue in zip(whole.terms, residues.terms, strict=True):
        gap = sympy.expand(sympy.S(term.coefficient - residue.coefficient).subs(D, 11))
        assert all(part.p % 1009 == 0 for part in gap.as_real_imag())


def test_irrational_spinors_are_said_to_be_rounded():
    point = BOTH | {"p1": [3, 0, 0, 3], "p2": [3, 0, 0, -3], "p3": [3, 2, 0, 1], "mt": 2}
    options = {
        "loops": 1,
        "theory": HIGGS,
        "fields": "A A t t~",
        "onepi": True,
        "kinematics": point,
    }
    with pytest.warns(UserWarning, match=r"rounded to about 16 digits.*irrational"):
        recurse.families(4, reduce=True, **options)
    with pytest.raises(InputError, match=r"need exact polarisations.*irrational"):
        recurse.families(4, modulus=1009, **options)


def test_stored_families_keep_the_helicities_of_their_fermions(tmp_path):
    options = {"loops": 1, "theory": "qcd", "fields": "q~ q q~ q", "onepi": True}
    found = recurse.families(4, kinematics=BOTH, **options)
    assert recurse.export(found, "kira", tmp_path, kinematics=BOTH)
    with pytest.raises(InputError, match="have the helicities"):
        recurse.export(found, "fire", tmp_path, kinematics=BOTH | {"helicities": "-+-+"})


def test_stored_families_whose_pairings_were_not_kept_apart_are_to_be_made_again(tmp_path):
    options = {"loops": 1, "theory": "qcd", "fields": "q~ q q~ q", "onepi": True}
    document = json.loads(recurse.families(4, kinematics=BOTH, **options).to_json())
    del document["kinematics"]["helicities"]
    (tmp_path / "earlier.json").write_text(json.dumps(document))
    with pytest.warns(UserWarning, match="identical fermions.*make them again"):
        assert recurse.load(tmp_path / "earlier.json").terms


def test_a_massive_bubble_at_zero_momentum_is_a_tadpole():
    """In one dimension the integral of 1/(l^2 + m^2)^2 is pi/(2 m^3)."""
    options = {"loops": 1, "onepi": True, "reduce": True}
    found = recurse.families(2, kinematics={"mass": 2, "p1": [0]}, **options)
    assert [sum(term.integral.powers) for term in found.terms] == [1]
    assert list(in_one_dimension(found, [0, 0], 2).values()) == pytest.approx([pi / 16])
    light_like = {"mass": 2, "metric": "mostly-minus", "p1": [3, 3]}
    (term,) = recurse.families(2, kinematics=light_like, **options).terms
    assert sympy.cancel(term.coefficient - (2 - D) / 8) == 0


def test_a_complex_coupling_is_conjugated_with_the_tree():
    """The tree goes as g^2 and the loop as g^4, so the interference has the phase of g^2."""
    point = {"mass": 0, "s": 7, "t": -3, "N": 2}
    theory = {"vertices": {3: "g"}}
    real, turned = (
        recurse.squared(4, point | {"g": g}, theory=theory, loops=1) for g in (1, "3/5+4/5i")
    )
    assert turned["born"] == pytest.approx(real["born"])
    imaginary = recurse.squared(4, point | {"g": "1+1i"}, theory=theory, loops=1)["virtual"][0] / 8
    assert abs(imaginary) > 0.1 * abs(real["virtual"][0])
    assert turned["virtual"][0] == pytest.approx(-7 / 25 * real["virtual"][0] + 24 / 25 * imaginary)
