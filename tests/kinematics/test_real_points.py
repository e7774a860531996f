"""Points as physicists type them: rounded decimals in GeV, with soft and collinear legs."""

import json
import re
import subprocess
import sys
import warnings
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import sympy
from helpers import GLUONS, ROOT, STORED, slow, with_tables
from random_points import collision, parke_taylor, rounded

import recurse
from recurse import InputError
from recurse.algebra.expressions import read_ratio
from recurse.algebra.ratios import Ratios

LOOP = {"loops": 1, "onshell": True} | GLUONS
TREE = recurse.integrand(5, theory="gluons")


def point(legs, helicities, digits=17, **more):
    """From incoming legs, with all but the first two typed as outgoing."""
    typed = {f"p{k}": rounded(p if k < 3 else -p, digits) for k, p in enumerate(legs, 1)}
    outgoing = list(range(3, len(legs) + 1))
    return typed | {"metric": "mostly-minus", "outgoing": outgoing, "helicities": helicities} | more


def followed(keys, message):
    """The keys after each step of the advice."""
    keys = dict(keys)
    for key, value in re.findall(r'(?:write|give) (\w+) ?= ?(\[.*?\]|"[-\w]+"|\w+)', message):
        keys[key] = json.loads(value.lower())
    if "leave out the fifth number" in message:
        keys |= {key: vector[:4] for key, vector in keys.items() if re.fullmatch(r"p\d", key)}
    for leg in re.findall(r"leave out (p\d)", message):
        del keys[leg]
    return keys


def compiled(keys):
    legs = [keys[f"p{k}"] for k in range(1, 6) if f"p{k}" in keys]
    return TREE.compile()(legs, **{k: v for k, v in keys.items() if k[0] != "p"})[0]


@pytest.mark.parametrize("value", [TREE.evaluate, compiled], ids=["file", "compile"])
@pytest.mark.parametrize("digits", [7, 11, 17])
@pytest.mark.parametrize("habit", ["none", "no outgoing", "no metric", "four legs", "MadGraph"])
def test_advice_works_when_it_is_followed(value, digits, habit):
    legs = collision(5, seed=digits)
    keys = point(legs, "--+++", digits)
    if habit == "MadGraph":
        keys |= {f"p{k}": [*keys[f"p{k}"], 7.6e-6 * (k > 3)] for k in range(1, 6)}
    for key in {"no metric": ["metric", "outgoing"], "four legs": ["p5", "outgoing"]}.get(
        habit, []
    ):
        del keys[key]
    if habit == "no outgoing":
        del keys["outgoing"]
    if (habit, digits) != ("none", 17):
        with pytest.raises(InputError) as refusal:
            value(keys)
        keys = followed(keys, str(refusal.value))
    error = 10.0 ** max(3 - digits, -11)
    assert abs(value(keys)) / parke_taylor(legs) == pytest.approx(1, rel=error)


def test_legs_of_a_scalar_that_are_far_from_their_shell():
    keys = {"mass": 1, "p1": [0.1234561, 1], "p2": [0.2, 2], "p3": [-0.323456, -3]}
    with pytest.raises(InputError, match="leave out p3") as refusal:
        recurse.integrand(3).evaluate(keys)
    assert recurse.integrand(3).evaluate(followed(keys, str(refusal.value))) == 1
    with pytest.raises(InputError, match=r"not conserved.*check the mass"):
        recurse.integrand(3).evaluate(keys | {"p3": [7, 1]})


@pytest.mark.parametrize("value", [TREE.evaluate, compiled], ids=["file", "compile"])
@pytest.mark.parametrize("place", range(5))
def test_a_soft_leg_keeps_its_digits_in_any_place(value, place):
    for softness, digits, error in (1e-4, 7, 1e-4), (1e-4, 17, 1e-12), (1e-9, 17, 1e-12):
        # A soft gluon of negative helicity would make the amplitude itself a small difference.
        legs = collision(5, seed=place, soft=softness)
        helicities = "".join(np.roll(list("--+++"), place + 1))
        keys = point(np.roll(legs, place + 1, axis=0), helicities, digits, on_shell=digits < 12)
        error += 1e-13 / softness * (value is compiled)  # Its sums of legs are in doubles.
        assert abs(value(keys)) / parke_taylor(legs) == pytest.approx(1, rel=error)


def test_what_may_be_a_misreading_is_named():
    keys = point(collision(5, seed=1, soft=1e-4), "--+++", 7, on_shell=True)
    with pytest.warns(UserWarning, match="p5 follows from the other legs, and loses"):
        TREE.evaluate({key: value for key, value in keys.items() if key != "p5"})
    legs = {"p1": [5, 0, 0, 4, 3], "p2": [5, 0, 0, -4, 3], "p3": [5, 0, 4, 0, 3]}
    with pytest.warns(UserWarning, match="read in five dimensions"):
        recurse.integrand(4).evaluate(legs | {"mass": 3, "outgoing": [3], "metric": "mostly-minus"})
    zero = {"p1^2": 1, "p2^2": 1, "p1.p2": -1}
    with pytest.raises(InputError, match="p3 is zero"):
        recurse.families(3, loops=1, onepi=True, kinematics=zero, **GLUONS)


def test_a_large_coefficient_is_factored():
    text = "(D - 3)*(2147483653*D - 1)/(10**30*D + 7)"
    assert read_ratio(text, Ratios("D")).factored() == sympy.sympify(text)
    assert sympy.sympify(str(read_ratio(text, Ratios("D")))) == sympy.sympify(text)


def at_a_point(folder, s, t):
    """The stored tables of four gluons, as FIRE would leave them at a point."""
    values = {"s": f"({s})", "t": f"({t})"}
    for table in (ROOT / "tests/data/tables/four_gluons").glob("*.tables"):
        text = re.sub(r"\b[st]\b", lambda found: values[found[0]], table.read_text())
        (folder / table.name).write_text(text)


def whole_way(folder, kinematics):
    """From the families, through their file and a job, to the masters."""
    found = recurse.families(4, kinematics=kinematics, **LOOP)
    (folder / "found.json").write_text(found.to_json())
    recurse.export(folder / "found.json", "fire", folder)
    products = {key: Fraction(value) for key, value in found.kinematics["point"].items()}
    s, t = -2 * products["p1.p2"], -2 * products["p2.p3"]
    with recurse.machine.settings.calculating():
        at_a_point(folder, s, t)
    return recurse.collect(folder), s, t


ALL_HELICITIES = ["".join(signs) for signs in product("+-", repeat=4)]


@pytest.mark.parametrize(
    "helicities", [h if h in ("-+++", "--++") else slow(h) for h in ALL_HELICITIES]
)
def test_the_whole_way_at_points_that_nobody_chose(tmp_path, helicities):
    seed = ALL_HELICITIES.index(helicities)
    legs = collision(4, seed, angle=1e-3 if seed % 3 == 0 else None)
    found, s, t = whole_way(tmp_path, point(legs, helicities, 7 + seed % 4, on_shell=True))
    t_typed = -round(np.random.default_rng(seed).uniform(1e5, 9e5), 1)
    (tmp_path / "again").mkdir()
    whole_way(tmp_path / "again", {"s": 1000000, "t": t_typed, "helicities": helicities})
    # In four dimensions only an amplitude with two of each helicity has a cut, and so a box.
    (box,) = (term for term in found.terms if term.integral.powers == (1, 1, 1, 1))
    at_four = abs(complex(sympy.sympify(box.coefficient).subs("D", 4))) / float(s * abs(t))
    if helicities.count("-") != 2:
        assert at_four < 1e-3
    elif helicities[0] != helicities[2]:
        first = next(k for k in range(4) if helicities[k] == helicities[k - 1] == "-")
        tree = parke_taylor(np.roll(legs, 1 - first, axis=0))
        assert at_four / tree == pytest.approx(2, rel=1e-2)


@pytest.mark.slow
@pytest.mark.parametrize("place", range(6))
def test_five_gluons_with_a_soft_or_a_collinear_leg(tmp_path, place):
    how = {"soft": 1e-4} if place < 5 else {"angle": 1e-3}
    legs = np.roll(collision(5, seed=place, **how), place + 1, axis=0)
    found = recurse.families(5, kinematics=point(legs, "-+-++", 7, on_shell=True), **LOOP)
    (tmp_path / "found.json").write_text(found.to_json())
    assert recurse.load(tmp_path / "found.json").to_json() == found.to_json()
    for target in ("kira", "fire", "pysecdec"):
        assert recurse.export(tmp_path / "found.json", target, tmp_path / target)


def test_numbers_longer_than_python_will_print(tmp_path):
    limit = sys.get_int_max_str_digits()
    t = -Fraction(3**3500 + 2, 3**3500)
    found, *_ = whole_way(tmp_path, {"s": 7, "t": t, "helicities": "-+++"})
    assert max(map(len, re.findall(r"\d+", str(found) + found.to_mathematica()))) > 4300
    (tmp_path / "masters.json").write_text(found.to_json())
    recurse.export(tmp_path / "masters.json", "pysecdec", tmp_path / "last")
    subprocess.run(
        [sys.executable, tmp_path / "last/run.py", "-h"], check=True, capture_output=True
    )
    assert sys.get_int_max_str_digits() == limit


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (r"\bd\b", "(7/3)", "at one value of d"),
        (r"\bt\b", "(-s-t)", r"other invariants; .* s = \(p1\+p2\)\^2, t = \(p2\+p3\)\^2"),
    ],
)
def test_a_table_with_other_symbols_is_named(tmp_path, old, new, message):
    scalars = STORED["four_gluons"] | {"theory": "phi3", "massless": True}
    recurse.export(to="fire", folder=tmp_path, **scalars)
    table = (ROOT / "tests/data/tables/four_gluons/fam1.tables").read_text()
    (tmp_path / "fam1.tables").write_text(re.sub(old, new, table))
    with pytest.raises(InputError, match=f"fam1.tables is not this job's.*{message}"):
        recurse.collect(tmp_path)


@pytest.mark.parametrize(("s", "t"), [(1000, "-3004/10"), (1001, "-3005/10"), (2000, -601)])
def test_a_table_of_another_point_is_named(tmp_path, s, t):
    kinematics = {"s": 1000, "t": -300.5, "helicities": "--++"}
    recurse.export(4, "fire", tmp_path, kinematics=kinematics, **LOOP)
    at_a_point(tmp_path, s, t)
    with pytest.raises(InputError, match="made at another point"):
        recurse.collect(tmp_path)


@pytest.mark.parametrize("name", [slow(name) for name in STORED])
def test_every_stored_table_is_tied_to_its_job(tmp_path, name):
    with_tables(name, tmp_path)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        recurse.collect(tmp_path)


def test_a_table_that_cannot_be_tested_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(recurse.limits, "TESTED_SEEDS", 1)
    with pytest.warns(UserWarning, match="could not be tested against its job"):
        recurse.collect(with_tables("self_energy", tmp_path))
