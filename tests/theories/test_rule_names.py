"""Names and numbers in a rule: what is read, what draws a warning, and what is refused."""

import re
import runpy
from fractions import Fraction
from pathlib import Path

import pytest
import sympy
from helpers import ROOT

import recurse
from recurse import InputError
from recurse.kinematics.input.files import read_table

GLUONS = read_table(ROOT / "recurse/theories/gluons.toml")
CUBIC, QUARTIC = GLUONS["vertices"]["A A A"], GLUONS["vertices"]["A A A A"]
POINT = {"mass": 2, "p1": [1, 2], "p2": [3, -1], "p3": [-2, 5]}


def contact(rule, **more):
    return recurse.integrand(4, theory={"vertices": {4: rule}} | more)


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        *[("s12", "msq - X13"), ("s", "msq - X13"), ("t", "msq - X24"), ("u", "-(p1+p3)^2")],
        *[("c13", "-2*p1.p3"), ("p1sq", "msq - X12"), ("k1", "p1"), ("P1", "p1")],
        *[("m", "msq"), ("i", "I")],
    ],
)
def test_a_name_that_looks_like_something_else(name, advice, recwarn):
    with pytest.warns(UserWarning, match=f"{name} is read as a coupling: .*{re.escape(advice)}"):
        assert contact(name).evaluate(POINT | {name: 7}) == 7
    assert contact(name, couplings=[name]).evaluate(POINT | {name: 7}) == 7
    assert not recwarn
    with pytest.raises(InputError, match=f"not among the couplings .g.: .*{re.escape(advice)}"):
        contact(f"g*{name}", couplings=["g"])


def test_the_advice_for_an_invariant_has_its_value():
    s, t = -17, -17  # Minus the squares of (4, 1) and (1, 4).
    assert contact("(msq - X13)*(msq - X24)").evaluate(POINT) == s * t


@pytest.mark.parametrize(
    ("rule", "value"),
    [("1e-5", "1e-5"), ("1.5E+00", "1.5"), (".5", ".5"), ("2*.5+1.", 2), ("\u22123\u00d72", -6)],
)
def test_numbers_are_read_as_in_the_kinematics(command, rule, value):
    assert contact(rule).evaluate(POINT) == Fraction(value)
    Path("own.toml").write_text("[vertices]\n3 = 1e-5\n")
    assert recurse.integrand(3, theory="own.toml").evaluate({"mass": 1}) == Fraction("1e-5")


@pytest.mark.parametrize(
    ("rule", "advice"),
    [
        *[("g p1.p2", "g*p1.p2"), ("2g", "2*g"), ("2e1.p2", "2*e1.p2"), ("(g)(h)", "with a star")],
        *[("sqrt(2)", "take a coupling"), ("SP[p1,p2]", "as p1.p2"), ("d_(e1,e2)", "as e1.e2")],
        *[("eps1.k2", "write e1.p2"), ("g\u00b2", "g^2"), ("\u03bb", "write lam"), ("I", "lists")],
    ],
)
def test_a_foreign_habit_gets_advice(rule, advice):
    with pytest.raises(InputError, match=re.escape(advice)):
        contact(rule)


@pytest.mark.parametrize(
    ("couplings", "message"),
    [("g", "a list of names"), (["g", "g"], "twice"), (["D"], "cannot be"), (["I"], "cannot be")],
)
def test_a_bad_list_of_couplings(couplings, message):
    with pytest.raises(InputError, match=message):
        contact("g", couplings=couplings)


def test_a_coupling_that_is_listed_and_not_used():
    with pytest.warns(UserWarning, match="h is listed, but stands in no rule"):
        contact("g", couplings=["g", "h"])


def test_the_imaginary_unit(tmp_path):
    def cubic(rule, legs=5, **options):
        return recurse.integrand(
            legs, theory={"couplings": ["g"], "vertices": {3: rule}}, **options
        )

    point = POINT | {"p4": [1, 1], "g": 3}
    expected = complex(cubic("g").evaluate(point | {"g": "3+1i"}))
    tree, legs = cubic("g + I"), [point[f"p{k}"] for k in range(1, 5)]
    assert complex(tree.evaluate(point)) == pytest.approx(expected)
    assert tree.compile()(legs, mass=2, g=3)[0] == pytest.approx(expected)
    for view in (tree.to_sympy(), tree.expand().to_sympy()):
        assert view.has(sympy.I)
    tree.write(tmp_path / "tree.py", "python")
    written = runpy.run_path(str(tmp_path / "tree.py"))["evaluate"](legs, [], 2, g=3)
    assert written == pytest.approx(expected)
    tree.write(tmp_path / "tree.json", "json")
    assert recurse.load(tmp_path / "tree.json").evaluate(point) == tree.evaluate(point)
    tree.write(tmp_path / "tree.frm", "form")
    assert "i_" in (tmp_path / "tree.frm").read_text()
    assert cubic("I*g", 6).identical(cubic("g", 6))
    assert not cubic("I*g", 4).identical(cubic("g", 4))
    bubbles = (recurse.families(cubic(rule, "(1)(2)")).terms for rule in ("I*g", "g"))
    assert sum(term.coefficient for (term,) in bubbles) == 0


def statuses(rules, **more):
    theory = {"fields": {"A": "vector"}, "vertices": rules} | more
    return {check.name: check.status for check in recurse.check(5, theory=theory)}


def test_gluons_with_the_usual_factors_of_i_are_gauge_invariant():
    for sign, status in ("-", "ok"), ("+", "FAILED"):
        found = statuses({3: f"I*({CUBIC})", 4: f"{sign}({QUARTIC})"}, couplings=[])
        assert (found["Ward identity"], found["hidden zeros"]) == (status, status)


def test_an_identity_is_claimed_only_where_it_holds():
    """A trace of field strengths is gauge invariant by itself, and is no commutator."""

    def trace(legs):
        terms = []
        for choice in range(2**legs):
            ends = [("p", "e") if choice >> k & 1 else ("e", "p") for k in range(legs)]
            dots = (
                f"{ends[k][1]}{k + 1}.{ends[j][0]}{j + 1}"
                for k in range(legs)
                for j in [(k + 1) % legs]
            )
            terms.append("-+"[choice.bit_count() % 2] + "*".join(dots))
        return "".join(terms)

    for legs in (4, 5):
        theory = {"fields": {"A": "vector"}, "vertices": {legs: trace(legs)}}
        found = {check.name: check.status for check in recurse.check(legs, theory=theory)}
        assert (found["Ward identity"], found["hidden zeros"]) == ("ok", "skipped")
        assert found["U(1) decoupling"] == "skipped"
    assert {*statuses({3: CUBIC, 4: QUARTIC}).values()} == {"ok", "skipped"}


@pytest.mark.parametrize("name", ["E", "N", "Pi", "nc"])
def test_mathematica_gets_no_coupling_that_it_owns(name):
    found = recurse.families("(1)(2)", theory={"vertices": {3: name}})
    with pytest.raises(InputError, match=f"the name of the coupling {name} is taken"):
        found.to_mathematica()


def test_a_mass_beside_a_vector_is_named():
    rules = {"S S A": "(p1-p2).e3", "S S A A": "-e3.e4", "A A A": CUBIC}
    theory = {"fields": {"A": "vector", "S": "scalar"}, "vertices": rules}
    tree = recurse.integrand(4, theory=theory, fields="S S A A")
    legs = {"p1": [5, 0, 0, 4], "p2": [5, 0, 0, -4], "p3": [5, 4, 0, 3]}
    said = {"mass": 3, "metric": "mostly-minus", "outgoing": [3, 4], "helicities": "++"}
    with pytest.warns(UserWarning, match="the vectors too"):
        value = tree.evaluate(legs | said)
    with pytest.warns(UserWarning, match="the vectors too"):
        assert tree.compile()(list(legs.values()), **said)[0] == pytest.approx(complex(value))


def test_a_mirror_pairs_four_ghosts_in_another_way():
    """So such a vertex has no mirror sign, and no structure is taken from its mirror image."""
    theory = {"fields": {"c": "ghost", "S": "scalar"}}
    theory["vertices"] = {"c~ c c~ c": "1", "c~ c S": "1", "c~ S c": "1", "S S S": "1"}
    checks = recurse.check(4, theory=theory, fields="c~ c c~ c")
    assert {check.name: check.status for check in checks}["reflection"] == "skipped"


def test_integrate_refuses_gluons_before_it_asks_for_more(command):
    assert "integrate is for potentials" in command("integrate", 4, "--theory", "gluons")[2]
    assert "give -k FILE" in command("integrate", 4, "--dim", 2)[2]
