"""Squared amplitudes, against MadGraph's numbers, textbook formulas and the infrared poles."""

import json
from itertools import combinations, permutations, product
from math import log
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, slow
from theories.test_quarks import THEORIES, as_keys, scattering

import recurse
from recurse import InputError, LimitError


def rows(name, is_quick):
    found = map(json.loads, (ROOT / "tests/data" / name).read_text().splitlines())
    return [
        pytest.param(row, id=row["process"], marks=[] if is_quick(row) else [pytest.mark.slow])
        for row in found
    ]


def squared(fields, point, momenta=None, theory="qcd", **options):
    own = THEORIES.get(theory, theory)
    return recurse.squared(
        len(fields.split()), point, momenta, theory=own, fields=fields, **options
    )


def dot(p, q):
    return (p * q) @ [1, -1, -1, -1]


@pytest.mark.parametrize("row", rows("squared_trees.jsonl", lambda r: "p5" not in r["kinematics"]))
def test_stored_trees(row):
    found = squared(row["fields"], row["kinematics"], theory=row["theory"])
    assert found == pytest.approx(row["value"], rel=1e-11)


@pytest.mark.parametrize("row", rows("virtual.jsonl", lambda r: r["process"] == "u u~ > d d~"))
def test_stored_loops(row):
    found = squared(row["fields"], row["kinematics"], loops=1)
    ratios = {str(power): value / found["born"] for power, value in found["virtual"].items()}
    assert ratios == pytest.approx(row["over_born"], abs=1e-5)


@pytest.mark.parametrize("legs", [4, 5])
def test_a_batch_of_gluons_is_parke_and_taylors(legs):
    """Up to five gluons, the leading colour is all."""
    batch = np.array([scattering([0] * legs, seed) for seed in range(20)])
    s = 2 * dot(batch[:, :, None], batch[:, None])
    top = sum(s[:, i, j] ** 4 for i, j in combinations(range(legs), 2)) * (1 + (legs > 4))
    orders = ([0, *rest] for rest in permutations(range(1, legs)))
    rings = sum(1 / np.abs(s[:, order, np.roll(order, 1)].prod(axis=1)) for order in orders)
    found = squared("A " * legs, {"metric": "mostly-minus", "N": 5}, batch, "gluons")
    assert found == pytest.approx(10 ** (legs - 2) * 24 * top * rings, rel=1e-9)


@pytest.mark.slow
def test_a_batch_uses_relations_that_hold_near_a_pole_too():
    """A single point takes every order, and every helicity."""
    batch = np.array([scattering([0] * 6, seed) for seed in range(3)])
    for point, angle in (batch[1], 1e-2), (batch[2], 1e-4):
        flight = point[2, 1:] / point[2, 0]
        flight += angle * np.cross(flight, [0, 0, 1])
        point[:2, 1:] = np.outer([1, -1], flight / np.linalg.norm(flight)) * point[0, 0]
    expected = [squared("A " * 6, as_keys(point, N=3)) for point in batch]
    for size in 2, 3:
        found = squared("A " * 6, {"metric": "mostly-minus", "N": 3}, batch[:size])
        assert found == pytest.approx(expected[:size], rel=1e-7)


def test_relations_that_do_not_hold_are_not_used():
    """Only a gauge theory has them, and this one lacks its four-point vertex."""
    rule = "e1.e2*(p1-p2).e3 + e2.e3*(p2-p3).e1 + e3.e1*(p3-p1).e2"
    options = {"theory": {"fields": {"A": "vector"}, "vertices": {3: rule}}, "N": 3}
    batch = np.array([scattering([0] * 5, seed) for seed in range(2)])
    expected = [recurse.squared(5, as_keys(point), **options) for point in batch]
    assert recurse.squared(5, {"metric": "mostly-minus"}, batch, **options) == pytest.approx(
        expected
    )


def test_u_n_keeps_the_photon_among_the_gluons():
    p = scattering([0] * 4, 1)
    s, t, u = (2 * dot(p[0], k) for k in p[1:])
    abelian, point = 8 * (t / u + u / t), as_keys(p, N=3)
    assert squared("q q~ a a", point) == pytest.approx(3 * abelian)
    assert squared("q q~ A a", point) == pytest.approx(8 * abelian)
    assert squared("q q~ A a", point, group="u") == pytest.approx(9 * abelian)
    identical = 8 * ((t**2 + u**2) / s**2 + (s**2 + u**2) / t**2) - 16 / 3 * u**2 / (s * t)
    assert squared("q q~ q~ q", point) == pytest.approx(8 * identical)


def test_scalars_are_summed_over_explicit_matrices():
    pauli = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]], np.eye(2)])
    point, whole = {"mass": 1.3, "s": 17.1, "t": -2.2}, recurse.amplitude(4)
    values = whole.evaluate(point)
    for group, basis in ("su", pauli[:3] / 2**0.5), ("u", pauli / 2**0.5):
        expected = sum(
            abs(
                sum(
                    np.trace(np.linalg.multi_dot([own[k - 1] for k in s.traces[0]])) * value
                    for s, value in values.items()
                )
            )
            ** 2
            for own in product(basis, repeat=4)
        )
        assert recurse.squared(4, point, N=2, group=group) == pytest.approx(expected)


@pytest.mark.parametrize("seed", [slow(1), slow(2), slow(3)])
def test_the_infrared_poles_are_universal(seed):
    """Three coloured legs have no correlations in colour. The fourth is a photon."""
    p, mu, colours, flavours = scattering([0] * 4, seed), 77.7, 2 + seed, seed
    fundamental = (colours**2 - 1) / (2 * colours)
    charges = {(0, 1): colours / 2 - fundamental, (0, 2): -colours / 2, (1, 2): -colours / 2}
    single = sum(2 * c * log(mu**2 / abs(2 * dot(p[i], p[j]))) for (i, j), c in charges.items())
    found = squared("q q~ A a", as_keys(p, N=colours, nf=flavours, mu=mu), loops=1)
    assert [found["virtual"][k] / found["born"] / 4 for k in (-2, -1)] == pytest.approx(
        [2 * sum(charges.values()), single - 3 * fundamental], rel=1e-10
    )


@pytest.mark.slow
def test_double_traces_may_be_had_from_single_ones(monkeypatch):
    batch = np.array([scattering([0] * 4, seed) for seed in (4, 5)])
    point = {"metric": "mostly-minus", "N": 3, "nf": 5}
    short = squared("A A A A", point, batch, loops=1)
    monkeypatch.setattr("recurse.squares.virtual.has_only_commutators", lambda _: False)
    direct = squared("A A A A", as_keys(batch[1], N=3, nf=5), loops=1)
    assert {k: own[1] for k, own in short["virtual"].items()} == pytest.approx(direct["virtual"])


def test_the_command_prints_json(command):
    Path("point.json").write_text('{"s": 1, "t": "-1/2"}')
    job = "squared", 4, "--theory", "qcd", "-k", "point.json", "--json"
    assert json.loads(command(*job, "--N", 3)[1]) == pytest.approx({"born": 31104})
    assert "write N = 3, or --N 3" in command(*job)[2]


def test_what_cannot_be_squared_is_refused():
    with pytest.raises(InputError, match="summed over the spins"):
        squared("A A A A", {"s": 1, "t": -0.5, "N": 3, "helicities": "--++"})
    with pytest.raises(InputError, match="no real momenta"):
        squared("A A A A", {"s": 1, "t": 2, "N": 3})
    with pytest.raises(LimitError, match="720"):
        squared("A " * 8, as_keys(scattering([0] * 8, 0), N=3))


def test_only_a_theory_of_commutators_takes_double_traces_from_single_ones():
    from recurse.squares.decoupling import has_only_commutators
    from recurse.theories.by_name import read_theory

    rules = read_theory("gluons").as_json()["rules"]
    assert has_only_commutators(read_theory("qcd")) and has_only_commutators(read_theory(rules))
    rules["vertices"]["A A A A"] = "e1.e3*e2.e4"
    assert not has_only_commutators(read_theory(rules))
