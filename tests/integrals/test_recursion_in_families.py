"""The recursion in a family's denominators: against `evaluate`, modulo a prime, and on workers."""

import json
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from math import prod
from pathlib import Path

import numpy as np
import pytest
import sympy
from helpers import GLUONS, ROOT, slow

import recurse
from recurse import InputError, PoleError
from recurse.integrals import sectors
from recurse.integrals.tensors import amplitudes as tensor_terms
from recurse.integrals.tensors import shapes

ON_SHELL = {"onshell": True} | GLUONS
FOUR = {"metric": "mostly-minus", "outgoing": [3, 4], "helicities": "-+++"}
FOUR |= {"p1": [7, 0, 0, 7], "p2": [7, 0, 0, -7], "p3": [7, 2, 3, 6]}
FIVE = {"metric": "mostly-minus", "outgoing": [3, 4, 5], "helicities": "-+-++"}
FIVE |= {"p1": [13, 0, 0, 13], "p2": [7, 0, 0, -7], "p3": [3, -2, -2, -1], "p4": [6, -4, 4, -2]}


def at_four_dimensions(c):
    return c if isinstance(c, Fraction) else Fraction(int(c.top(4)), int(c.bottom(4)))


@pytest.mark.parametrize("loops", [1, slow(2)])
def test_the_terms_add_up_to_the_integrand_where_nothing_is_averaged_or_shifted(monkeypatch, loops):
    """Five legs span four dimensions, and with a mass nothing that is kept is scaleless."""

    def stay(placed, reached, basis, scales):
        every = {(f.name, s) for f in reached for s in sectors.subsectors(reached[f]).tolist()}
        return {sector: sectors.Move(sector, basis.identity) for sector in every}

    monkeypatch.setattr(tensor_terms, "moves", stay)
    generator, options = np.random.default_rng(loops), {"loops": loops, "onepi": True} | GLUONS
    names = [*(f"p{k}" for k in range(1, 5)), *(f"e{k}" for k in range(1, 6))]
    point = {name: generator.integers(-5, 6, 4).tolist() for name in names} | {"mass": 2}
    loop = {f"l{k + 1}": generator.integers(-5, 6, 4).tolist() for k in range(loops)}
    found = recurse.families(5, kinematics=point, **options)
    vectors = np.array([(point | loop)[name] for name in found.basis.independent])
    xs = [
        int(4 + ((k[:-1] @ vectors) ** 2).sum()) for k in np.array(found.families[0].denominators)
    ]
    total = sum(
        at_four_dimensions(term.held)
        * prod(Fraction(x) ** -n for x, n in zip(xs, term.integral.powers, strict=True))
        for term in found.terms
    )
    assert total == recurse.integrand(5, form="feynman", **options).evaluate(point | loop)


def test_a_released_result_is_the_same_after_reduction(tmp_path):
    """The released families go diagram by diagram, and are routed otherwise."""
    table = (ROOT / "tests/data/tables/four_gluons/fam1.tables").read_text()
    found = []
    released = ROOT / "tests/data/released/four_gluons.json"
    for k, source in enumerate(
        [released, recurse.families(4, loops=1, kinematics=FOUR, **ON_SHELL)]
    ):
        recurse.export(source, "fire", folder := tmp_path / str(k))
        (folder / "fam1.tables").write_text(table.replace("s", "(196)").replace("t", "(-182)"))
        found.append({t.integral.powers: t.coefficient for t in recurse.collect(folder).terms})
    assert found[0] == found[1]
    assert len(found[0]) == 3


@pytest.mark.parametrize("surface", ["(1,2)(3,4)", slow("(1)(2,3,4)()")])
def test_twins_are_equal(monkeypatch, surface):
    """Both ways route differently, so only integrals with as many lines as can be are compared."""

    def largest():
        found = recurse.families(surface, kinematics=FOUR, **ON_SHELL).terms
        most = max(term.integral.sector.bit_count() for term in found)
        ones = (t for t in found if t.integral.sector.bit_count() == most)
        return {t.integral: t.coefficient for t in ones if sum(t.integral.powers) == most}

    joined = largest()
    monkeypatch.setattr(shapes, "merged_weights", lambda _, weights, sign: weights)
    assert joined == largest() != {}


@pytest.mark.parametrize(
    ("point", "prime"), [slow(FOUR, 2**31 - 1), (FIVE, 2**89 - 1), slow(FOUR, 10009)]
)
def test_residues_are_those_of_the_exact_coefficients(tmp_path, point, prime):
    legs = len(point["helicities"])
    options = {"loops": 1, "kinematics": point, "all_colours": legs == 4} | ON_SHELL
    exact, found = (recurse.families(legs, modulus=p, **options) for p in (None, prime))

    def residue(term):
        top, bottom = sympy.fraction(sympy.together(sympy.S(str(term.held)).subs("D", 11)))
        return [int(part) * pow(int(bottom), -1, prime) % prime for part in top.as_real_imag()]

    ours, theirs = (
        {
            (s, t.integral): r
            for s, ts in each.amplitudes.items()
            for t in ts[:30]
            if any(r := residue(t))
        }
        for each in (found, exact)
    )
    assert ours == theirs
    (tmp_path / "found.json").write_text(found.to_json())
    assert json.loads(found.to_json())["version"] == 3
    assert recurse.load(tmp_path / "found.json").modulus == prime
    assert f"modulo {prime}. I is either square root of -1" in str(found)
    with pytest.raises(InputError, match="only modulo"):
        recurse.export(tmp_path / "found.json", "fire", tmp_path / "job")


def test_residues_of_a_potential_hold_its_tree_propagators():
    point = {"mass": 1, "s": 3, "t": "-1/2"}
    exact, found = (
        recurse.families("(1,2)()", kinematics={"mass": 2, "s1": 1}, modulus=p) for p in (None, 101)
    )
    assert [(t.coefficient, len(t.tree)) for t in exact.terms] == [(1, 0), (2, 1)]
    assert [(t.coefficient, t.tree) for t in found.terms] == [(1, ()), (51, ())]
    for options, error, cause in (
        ({"modulus": 101}, InputError, "--kinematics"),
        ({"modulus": 100, "kinematics": point}, InputError, "must be a prime"),
        ({"modulus": 101, "kinematics": point | {"s": 3.5}}, InputError, "not decimals"),
        ({"modulus": 7, "kinematics": FOUR} | ON_SHELL, PoleError, "take another prime"),
    ):
        with pytest.raises(error, match=cause):
            recurse.families(4, loops=1, **options)


@pytest.mark.parametrize(
    "options", [{"all_colours": True}, {}, {"theory": "phi3", "all_colours": True}]
)
def test_workers_give_the_same_text(options):
    job = (
        {"loops": 1, "kinematics": FOUR | ({"mass": 0} if "theory" in options else {})}
        | ON_SHELL
        | options
    )
    if "theory" in options:
        del job["kinematics"]["helicities"]
    with ThreadPoolExecutor(2) as threads:
        assert (
            recurse.families(4, executor=threads, **job).to_json()
            == recurse.families(4, **job).to_json()
        )


@pytest.mark.slow
def test_processes_give_the_same_bytes(command):
    Path("point.json").write_text(json.dumps(FOUR))
    job = 4, "--loops", 2, "--theory", "gluons", "--notadpole", "--onshell", "-k", "point.json"
    assert command("families", *job, "--json", "--jobs", 2) == command("families", *job, "--json")
    for jobs in (1, 2):
        assert command("export", *job, "--to", "kira", "-o", jobs, "--jobs", jobs)[0] == 0
    assert Path("1/amplitude.m").read_bytes() == Path("2/amplitude.m").read_bytes()


def test_a_vertex_on_a_line_of_fermions_has_no_twin(monkeypatch):
    """Turning one such vertex alone would transpose its gamma matrix, and none of the others."""
    fields = {"A": "vector", "g": "fermion"}
    theory = {"fields": fields, "vertices": {"g~ A g": "slash(e2)", "g~ g A": "-slash(e3)"}}
    theory["vertices"]["A A A"] = "e1.e2*(p1-p2).e3 + e2.e3*(p2-p3).e1 + e3.e1*(p3-p1).e2"
    monkeypatch.setattr(shapes, "merged_weights", None)
    assert recurse.families("(1)(2)", theory=theory).terms
