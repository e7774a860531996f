"""Trees in special frames, against other frames, points nearby, and explicit Dirac matrices."""

import json
from fractions import Fraction
from itertools import product
from pathlib import Path

import dirac
import numpy as np
import pytest
import scatterings
from helpers import slow
from scatterings import FRAMES, HIGGS, MASS, PROCESSES, Frame, legs_of, transformed
from theories.test_quarks import as_keys, scattering

import recurse
from recurse import InputError
from recurse.cutting.filters import Filters
from recurse.kinematics.spins import spinors
from recurse.squares.relations import BcjRelations, RandomTrees, independent_orders
from recurse.squares.spins import helicity_states
from recurse.squares.trees import trees_of_a_square
from recurse.surface.symbols import SHARED
from recurse.theories.by_name import read_theory

INCOMING = np.array([1, 1, -1, -1])[:, None]
DECAY = {
    "fields": {
        "W": {"species": "vector", "mass": "mw", "colour": "singlet", "weight": 0},
        "t": {"species": "fermion", "mass": "mt", "colour": "fundamental"},
        "b": {"species": "fermion", "mass": 0, "colour": "fundamental"},
    },
    "vertices": {"b~ t W": "slash(e3)", "t~ b W": "slash(e3)"},
}


def squared(fields, keys, momenta=None, theory=HIGGS):
    return recurse.squared(len(fields.split()), keys, momenta, theory=theory, fields=fields)


def crossed(quick):
    """Every process in every frame. Every so many of them are quick tests."""
    pairs = enumerate(product(PROCESSES, FRAMES))
    return [pair if place % quick == 0 else slow(*pair) for place, pair in pairs]


@pytest.mark.parametrize(("name", "frame"), crossed(4))
def test_a_square_is_the_same_however_its_point_is_given(name, frame):
    process = PROCESSES[name]
    legs, fields = legs_of(process, FRAMES[frame]), process.fields
    expected = squared(fields, scatterings.as_fractions(transformed(legs)))
    nearby = transformed(legs_of(process, FRAMES[frame], Fraction(1, 10**11)))
    assert squared(fields, scatterings.as_fractions(nearby)) == pytest.approx(expected, rel=2e-6)
    for way in scatterings.WAYS:
        assert squared(fields, way(legs)) == pytest.approx(expected, rel=1e-7), way.__name__


@pytest.mark.parametrize("name", ["gg > tt~", "qq > qq", *map(slow, list(PROCESSES)[::2])])
def test_a_batch_gives_each_frame_its_own_value_in_either_order(name):
    process, keys = PROCESSES[name], scatterings.KEYS | {"mt": 172.69}
    points = [legs_of(process, frame) for frame in FRAMES.values()]
    special = np.array(list(map(scatterings.in_gev, points)))
    generic = np.array([scatterings.in_gev(transformed(legs)) for legs in points])
    expected = squared(process.fields, keys, generic)
    assert squared(process.fields, keys, special) == pytest.approx(expected, rel=1e-7)
    assert squared(process.fields, keys, special[::-1]) == pytest.approx(expected[::-1], rel=1e-7)


def top_pair(legs, mass):
    """The squares of g g -> t t~ and of q q~ -> t t~, as textbooks have them, with g^2 = 2."""
    s = 2 * (legs[0] * legs[1]) @ [1, -1, -1, -1]
    x, y = (2 * (legs[k] * legs[2]) @ [1, -1, -1, -1] / s for k in (0, 1))
    rho = 4 * mass**2 / s
    gluons = (1 / (6 * x * y) - 3 / 8) * (x**2 + y**2 + rho - rho**2 / (4 * x * y))
    return 4 * 256 * gluons, 4 * 36 * 4 / 9 * (x**2 + y**2 + rho / 2)


@pytest.mark.parametrize("speed", [0.9, 0.6, 1e-3, 1e-6, 1e-9, 0])
def test_top_pairs_at_random_angles_down_to_their_threshold(speed):
    flights = np.random.default_rng(1).normal(size=(200, 3))
    flights *= speed / np.linalg.norm(flights, axis=1, keepdims=True)
    energy = 172.69 / np.sqrt(1 - speed**2)
    legs = energy * np.array([[[1, 0, 0, 1], [1, 0, 0, -1], [1, *v], [1, *-v]] for v in flights])
    expected = np.array([top_pair(point, 172.69) for point in legs]).T
    for fields, values in zip(("A A t~ t", "q q~ t~ t"), expected, strict=True):
        found = squared(fields, scatterings.KEYS | {"mt": 172.69}, legs)
        assert found == pytest.approx(values, rel=1e-10)


@pytest.mark.parametrize("mass", [1e-3, 1e-8, 1e-11, 1e-14, 1e-25])
def test_a_light_top_has_the_massless_limit(mass):
    legs = scattering([0, 0, mass, mass], 4)
    found = squared("A A t~ t", as_keys(legs, mt=mass, N=3))
    assert found == pytest.approx(top_pair(legs * INCOMING, mass)[0], rel=1e-10)


@pytest.mark.parametrize(
    ("fields", "keys", "theory", "expected"),
    [
        ("q q~ t~ t", {"s": 100, "u": -41, "mt": 3}, HIGGS, 43.52),
        ("q q~ t~ t", {"s": 36, "u": -9, "mt": 3}, HIGGS, 64),
        ("q q~ t~ t", {"s": 0.36, "u": -0.09, "mt": 0.3}, HIGGS, 64),
        ("q a q~ a", {"s": 1, "t": -1}, "qcd", 48),
        ("A A A A", {"s": 1, "t": -1e-14}, "gluons", 4608e28),
        ("H t~ t", {"p1": [10, 0, 0, 0], "p2": [5, 1, 2, 2], "mt": 4}, HIGGS, 216),
        ("t b~ W", {"p1": [5, 0, 0, 0], "p2": [1.6, 0, 0, 1.6], "mt": 5, "mw": 3}, DECAY, 1376 / 3),
    ],
)
def test_thresholds_decays_and_forward_scattering(fields, keys, theory, expected):
    frame = {"metric": "mostly-minus", "outgoing": [2, 3]} if "p1" in keys else {}
    assert squared(fields, keys | frame | {"N": 3}, theory=theory) == pytest.approx(expected)


def test_a_pair_with_no_direction_at_all_is_refused():
    keys = {"metric": "mostly-minus", "p1": [8, 0, 0, 0], "p2": [-4, 0, 0, 0], "mt": 4, "N": 3}
    with pytest.raises(InputError, match="2 and 3 are at their threshold"):
        squared("H t~ t", keys)


def test_a_closure_that_misses_its_spinors_is_not_used(monkeypatch):
    rows = spinors.Spinors._rows
    monkeypatch.setattr(spinors.Spinors, "_rows", lambda *given: rows(*given) * [1, 1, 1, 0])
    with pytest.raises(InputError, match="need a direction"):
        squared("A A t~ t", as_keys(scattering([0, 0, 4, 4], 1), mt=4, N=3))


def vector(momentum, helicity):
    flight = momentum[1:] / momentum[0]
    across = np.cross(flight, [0.3, 0.5, 0.7])
    across /= np.linalg.norm(across)
    return np.r_[0, across + 1j * helicity * np.cross(flight, across)] / np.sqrt(2)


LINES = FRAMES | {"threshold": Frame((1, 0), Fraction(1)), "forward": Frame((0, 0))}


@pytest.mark.parametrize("frame", LINES)
@pytest.mark.parametrize("typed", [slow(scatterings.as_fractions), scatterings.as_decimals])
def test_each_helicity_of_a_massive_line_is_that_of_explicit_spinors(frame, typed):
    legs = legs_of(PROCESSES["gg > tt~"], LINES[frame])
    p, mass = (legs * INCOMING).astype(float), float(MASS)
    tree = recurse.integrand("(3,1,2,4)", theory=HIGGS, fields="A A t~ t")
    for signs in product([1], *[(1, -1)] * 3):
        line = dirac.line(p[:2], list(map(vector, p[:2], signs[:2])), p[3], mass)
        expected = dirac.barred(p[2], mass, signs[2]) @ line @ dirac.spinor(p[3], mass, signs[3])
        value = tree.evaluate(typed(legs) | {"helicities": signs})
        assert abs(complex(value)) == pytest.approx(abs(expected), abs=1e-10)
        how = {"metric": "mostly-minus", "helicities": signs, "mt": mass}
        assert tree.compile()(p, **how) == pytest.approx(complex(value), abs=1e-10)


@pytest.mark.parametrize("frame", [*FRAMES])
@pytest.mark.parametrize("name", ["qq > qq", slow("tt~ > tt~")])
def test_identical_fermions_are_the_difference_of_two_products_of_spinors(name, frame):
    process = PROCESSES[name]
    legs, mass = legs_of(process, FRAMES[frame]), float(MASS) * process.heavy_in
    names, p = process.fields.split(), (legs * INCOMING).astype(float)
    (a, c), (b, d) = ([k for k in range(4) if ("~" in names[k]) == bar] for bar in (True, False))
    tree = recurse.integrand([[a + 1, b + 1, c + 1, d + 1]], theory=HIGGS, fields=process.fields)
    compiled, how = tree.compile(), {"metric": "mostly-minus", "mt": float(MASS), "N": 3}

    def exchange(h, *lines):
        currents = [
            [
                dirac.barred(p[i], mass, h[i]) @ dirac.slash(v) @ dirac.spinor(p[j], mass, h[j])
                for v in np.eye(4)
            ]
            for i, j in lines
        ]
        flow = p[list(lines[0])].sum(axis=0)
        return dirac.dot(*np.array(currents)) / dirac.dot(flow, flow)

    states = list(product((1, -1), repeat=4))
    expected = [abs(exchange(h, (a, b), (c, d)) / 3 + exchange(h, (a, d), (c, b))) for h in states]
    found = [abs(compiled(p, helicities=h, **how)[0]) for h in states]
    assert found == pytest.approx(expected, abs=1e-8 * max(expected))


def test_values_that_were_right_keep_their_phases():
    path = Path(__file__).parents[1] / "data/released/helicities.jsonl"
    for row in map(json.loads, path.read_text().splitlines()):
        tree = recurse.integrand(row["surface"], theory=HIGGS, fields=row["fields"])
        for helicities, value in row["values"].items():
            found = tree.evaluate(row["point"] | {"helicities": helicities})
            assert complex(found) == pytest.approx(complex(value), abs=1e-12)


def test_rounding_does_not_turn_a_spin_or_a_phase():
    """cos(pi/2) is not 0, and a leg at rest that follows from the others is not quite at rest."""
    tree = recurse.integrand("(3,1,2,4)", theory=HIGGS, fields="A A t~ t")
    for frame in "along an axis", "at rest":
        legs = legs_of(PROCESSES["gg > tt~"], FRAMES[frame])
        expected = tree.evaluate(scatterings.as_fractions(legs) | {"helicities": "+--+"})
        for error in 3e-16, -3e-16:
            rounded = legs.astype(float)
            rounded[2, 3] += error * 5
            keys = scatterings.as_fractions(rounded) | {"helicities": "+--+"}
            assert tree.evaluate(keys) == pytest.approx(complex(expected))


def test_no_point_of_a_batch_depends_on_the_scale_of_another():
    """At the lower scale Tr F^4 is below the rounding of Yang-Mills, whose relations it breaks."""
    f_squared = "(p{0}.p{1}*e{0}.e{1} - p{0}.e{1}*p{1}.e{0})".format
    quartic = f"{f_squared(1, 2)}*{f_squared(3, 4)} + {f_squared(2, 3)}*{f_squared(4, 1)}"
    vertices = {
        3: "e1.e2*(p1-p2).e3 + e2.e3*(p2-p3).e1 + e3.e1*(p3-p1).e2",
        4: f"2*e1.e3*e2.e4 - e1.e2*e3.e4 - e2.e3*e4.e1 + ({quartic})/Lambda^4",
    }
    theory = {"fields": {"A": {"species": "vector", "mass": 0}}, "vertices": vertices}
    legs = np.array([[1, 0, 0, 1], [1, 0, 0, -1], [1, 0.8, 0, 0.6], [1, -0.8, 0, -0.6]])
    keys, batch = scatterings.KEYS | {"Lambda": 1000}, np.array([legs, 1000 * legs])
    alone = [squared("A A A A", keys, point[None], theory)[0] for point in batch]
    assert alone[1] == pytest.approx(146993.8176)
    assert squared("A A A A", keys, batch, theory) == pytest.approx(alone)
    assert squared("A A A A", keys, batch[::-1], theory) == pytest.approx(alone[::-1])


@pytest.mark.parametrize(("legs", "orders", "helicities"), [(4, 1, 3), (5, 2, 10), (6, 6, 25)])
def test_a_batch_of_gluons_needs_few_orders_and_helicities(legs, orders, helicities):
    """All orders follow from (n - 3)!, and at least two helicities of each sign are needed."""
    trees = trees_of_a_square(legs, Filters(), read_theory("gluons"), with_a_loop=False)
    random = RandomTrees(trees, [SHARED])
    basis, _ = independent_orders(trees, random)
    states = list(helicity_states(trees.content, {SHARED: 0}, is_real=True))
    states, values = random.not_vanishing(basis, states)
    assert len(BcjRelations.if_they_hold(basis, random, values).independent) == orders
    assert len(states) == helicities
