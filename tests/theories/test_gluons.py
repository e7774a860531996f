"""Gluon integrands, against stored values, theorems, and FORM with the rules of the textbooks."""

import json
import random
import re
import subprocess
from fractions import Fraction
from itertools import permutations
from math import prod, sqrt

import flint
import numpy as np
import pytest
import sympy
from helpers import ROOT, program, slow
from rerouting import of_integrand, over_routings, random_vectors

import recurse
from recurse import InputError, LimitError, Surface

ROWS = list(map(json.loads, (ROOT / "tests/data/gluon_values.jsonl").read_text().splitlines()))


def gluons(surface, **options):
    return recurse.integrand(surface, theory="gluons", **{"form": "feynman"} | options)


def point_of(integrand, seed=0, mass=2):
    basis = integrand.basis
    vectors = random_vectors(basis.loops, basis.legs, seed)
    legs = getattr(integrand.theory, "legs", ()) or "A" * basis.legs
    scalars = {f"e{k}" for k, field in enumerate(legs, 1) if field != "A"}
    return {"mass": mass} | {name: v.tolist() for name, v in vectors.items() if name not in scalars}


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['surface']}, genus {row['genus']}")
def test_stored_values_exactly_modulo_a_prime_and_compiled(row):
    filters, keys = dict.fromkeys(row["filters"], True), row["kinematics"]
    integrand = gluons(row["surface"], genus=row["genus"], **filters)
    value = integrand.evaluate(keys)
    assert value == Fraction(row["value"]) or float(value) == float(row["value"])
    assert (
        integrand.evaluate(keys, modulus=10007) * value.denominator % 10007
        == value.numerator % 10007
    )
    legs, loops, es = ([v for name, v in keys.items() if name[0] == k] for k in "ple")
    batch = [loops] * 40 if loops else None
    found = integrand.compile()(legs, batch, keys["mass"], polarisations=es, D=keys["D"])
    assert found == pytest.approx(float(value), rel=1e-10)


def light_like(number, seed):
    """Incoming legs that add up to zero, in GeV."""
    generator = np.random.default_rng(seed)
    flights = generator.normal(0, 40, (number - 2, 3))
    flights -= flights.mean(axis=0)
    outgoing = np.c_[np.linalg.norm(flights, axis=1), flights]
    beam = outgoing[:, 0].sum() / 2
    return np.r_[[[beam, 0, 0, beam], [beam, 0, 0, -beam]], -outgoing]


def keys_of(legs, helicities):
    vectors = {f"p{k}": leg.tolist() for k, leg in enumerate(legs, 1)}
    return vectors | {"metric": "mostly-minus", "helicities": helicities}


def s(legs, i, j):
    return 2 * abs(legs[i][0] * legs[j][0] - legs[i][1:] @ legs[j][1:])


@pytest.mark.parametrize(
    "helicities", ["--++", "-+-+", "+-++-", "--+--+", "++-+++-+", "+-+++++-++++"]
)
def test_parke_and_taylor(helicities):
    n = len(helicities)
    legs, tree = light_like(n, n), gluons(n)
    pair = [k for k, h in enumerate(helicities) if h == min("-+", key=helicities.count)]
    expected = 2 ** (n / 2 - 1) * s(legs, *pair) ** 2
    expected /= sqrt(prod(s(legs, k - 1, k) for k in range(n)))
    assert abs(tree.evaluate(keys_of(legs, helicities))) == pytest.approx(expected, rel=1e-9)
    fast = tree.compile()(legs, metric="mostly-minus", helicities=helicities)
    assert abs(fast[0]) == pytest.approx(expected, rel=1e-7)
    for vanishing in "+" * n, "-" + "+" * (n - 1):
        assert abs(tree.evaluate(keys_of(legs, vanishing))) < 1e-9 * expected


def test_helicities_are_exact_normalised_and_right_handed():
    from recurse.kinematics.input.source import Kinematics

    keys = {"metric": "mostly-minus", "outgoing": [3, 4], "helicities": "+-+-"}
    keys |= {"p1": [7, 0, 0, 7], "p2": [7, 0, 0, -7], "p3": [7, 2, 3, -6]}
    point = Kinematics(keys, gluons(4)._integrand.content).point(Surface(4))
    flights = [0, 0, 1], [0, 0, -1], [2 / 7, 3 / 7, -6 / 7], [-2 / 7, -3 / 7, 6 / 7]
    for e, flight, h in zip(point.polarisations.values(), flights, (1, -1, 1, -1), strict=True):
        assert sum(c * c.conjugate() for c in e) == 1
        space = np.array(list(map(complex, e[1:])))
        assert 1j * np.cross(flight, space) == pytest.approx(h * space)  # Spin along the flight.


@pytest.mark.parametrize("order", ["(1,2,3,4)", "(1,3,2,4)"])
def test_four_helicities_need_only_the_invariants(order):
    legs, tree = light_like(4, 1), gluons(order)
    invariants = {"s": s(legs, 0, 1), "t": -s(legs, 1, 2)}
    for helicities in {"".join(signs) for signs in permutations("++++----", 4)}:
        expected = abs(tree.evaluate(keys_of(legs, helicities)))
        found = tree.evaluate(invariants | {"helicities": helicities})
        assert abs(found) == pytest.approx(expected, abs=1e-9)


def test_polarisations_as_vectors_or_as_products_in_any_metric():
    integrand = gluons("(1)(2,3)")
    keys = point_of(integrand) | {"metric": "mostly-minus"}
    signs, vectors = np.array([1, -1, -1, -1]), [name for name in keys if name[0] in "elp"]
    products = {f"{a}.{b}": int(signs * keys[a] @ keys[b]) for a in vectors for b in vectors}
    given = products | {"mass": 2, "metric": "mostly-minus"}
    assert integrand.evaluate(given | {"D": 4}) == integrand.evaluate(keys)
    assert integrand.evaluate(given | {"D": 5}) != integrand.evaluate(keys)
    with pytest.raises(InputError, match="closed Lorentz line"):
        integrand.evaluate(given)
    with pytest.raises(InputError, match=r"e1\.p3 contradicts"):
        integrand.evaluate(keys | {"e1.p3": 1})


def test_a_batch_of_points_takes_helicities(command, tmp_path):
    keys, loop = keys_of(light_like(4, 2), "-+-+"), [3.0, 11.5, -7.25, 40.0]
    (tmp_path / "k.json").write_text(json.dumps(keys))
    (tmp_path / "l.txt").write_text(" ".join(map(str, loop)))
    options = "--theory", "gluons", "--onepi", "--loops", 1, "-k", "k.json", "--points", "l.txt"
    expected = gluons(4, loops=1, onepi=True, form="linear").evaluate(keys | {"l1": loop})
    assert complex(command("evaluate", 4, *options)[1]) == pytest.approx(expected)


def test_three_scaffolded_gluons():
    x14, x24, x25, x26, x36, x46 = sympy.symbols("X14 X24 X25 X26 X36 X46")
    known = 4 * (x14 * x26 + x36 * x24 + x25 * x46 - x25 * x36 - x14 * x36 - x14 * x25)
    assert sympy.expand(gluons(3, variables="scaffolded").to_sympy(plain=True) - known) == 0


@pytest.mark.parametrize("surface", ["(1,2,3,4,5)", "(1,3,2,4)()", slow("(1,2,3)()()")])
@pytest.mark.parametrize("form", ["feynman", "linear"])
def test_a_scaffold_has_the_value_of_its_gluons(surface, form):
    """Each gluon is the sum of two light-like scalars, and is light-like itself."""
    options = {"notadpole": True, "onshell": True, "form": form}
    ordinary, scaffolded = (
        gluons(surface, **options),
        gluons(surface, variables="scaffolded", **options),
    )
    trace, generator, xs = ordinary.surface.traces[0], random.Random(1), {}
    scalars = [scalar for leg in trace for scalar in (2 * leg - 1, 2 * leg)]
    for k, scalar in enumerate(scalars):
        xs |= {frozenset((scalar, scalars[k - step])): 0 for step in (0, 1, 2 - k % 2)}
    vectors = {f"l{a + 1}": {1: 1, f"z{a + 1}": -1} for a in range(ordinary.basis.loops)}
    for leg, following in zip(trace, trace[1:] + trace[:1], strict=True):
        vectors[f"p{leg}"] = {2 * following - 1: 1, 2 * leg - 1: -1}
        vectors[f"e{leg}"] = {2 * leg: 2, 2 * leg - 1: -1, 2 * following - 1: -1}

    def x(a, b):
        return xs.setdefault(frozenset((a, b)), generator.randint(1, 10**6) * (a != b))

    keys = {
        f"{u}.{v}": -Fraction(
            sum(c * d * x(a, b) for a, c in one.items() for b, d in two.items()), 2
        )
        for u, one in vectors.items()
        for v, two in vectors.items()
    }
    found = scaffolded.at(lambda p: x(*(e if e[0] == "z" else int(e) for e in p.ends)), D=7)
    assert found == ordinary.evaluate(keys | {"D": 7})
    assert scaffolded.count() == ordinary.count()


@pytest.mark.parametrize(
    ("surface", "fields"),
    [
        (Surface(6), None),
        (Surface("(1,4,2,3,5)"), "c~ A c A A"),
        (Surface("(1)(2,3)"), None),
        (Surface("(1,3)(2,4)"), "c~ c c~ c"),
        (Surface("()()()"), None),
        slow(Surface(4, loops=1), "c c c~ c~"),
        slow(Surface(2, genus=1), None),
        slow(Surface(11), None),
    ],
    ids=str,
)
def test_the_checks_pass(surface, fields):
    results = {
        each.name: each.status for each in recurse.check(surface, theory="gluons", fields=fields)
    }
    assert "FAILED" not in results.values()
    assert "ok" in (results["residues"], results["rotation"])
    if not (surface.loops or fields):
        assert {results[name] for name in ("Ward identity", "U(1) decoupling", "hidden zeros")} == {
            "ok"
        }


def test_the_checks_of_gauge_invariance_can_fail(monkeypatch):
    def failing(quartic):
        rules = dict(gluons(3).theory.rules) | {"A A A A": quartic}
        theory = {"fields": {"A": "vector", "c": "ghost"}, "vertices": rules}
        return {each.name for each in recurse.check(5, theory=theory) if each.failed}

    assert failing("e1.e3*e2.e4 - e1.e2*e3.e4/2 - e2.e3*e4.e1/2") == {
        "Ward identity",
        "hidden zeros",
    }
    assert "U(1) decoupling" not in failing("e1.e3*e2.e4")  # It is no commutator.
    monkeypatch.setattr("recurse.checks.suite.is_made_of_commutators", lambda *_: True)
    assert "U(1) decoupling" in failing("e1.e3*e2.e4")


def test_factorisation_sees_a_wrong_weight_of_a_closed_line(monkeypatch):
    from recurse.recursion.spin.structures import Structures
    from recurse.theories.fields import Monomial

    # The table that other requests share must not get the wrong weight.
    monkeypatch.setattr("recurse.recursion.spin.currents.structures_of", Structures)
    monkeypatch.setattr(
        Structures, "_closed_line", lambda _, flavour: Monomial(-1 if flavour else 1)
    )
    assert {each.name for each in recurse.check("(1)(2)", theory="gluons") if each.failed} == {
        "residues"
    }


def test_ghosts_on_the_legs_anticommute():
    """The same line-up of fields round the trace, with the names of the two c exchanged."""
    first, second = (gluons(order, fields="c~ c c~ c") for order in ("(1,2,3,4)", "(1,4,3,2)"))
    keys = point_of(first)
    assert (
        first.evaluate(keys) == -second.evaluate(keys | {"p2": keys["p4"], "p4": keys["p2"]}) != 0
    )


@pytest.mark.parametrize("fields", [None, "A c~ c"])
@pytest.mark.parametrize("form", ["feynman", "linear"])
def test_all_colours_are_each_structure_alone(form, fields):
    whole = recurse.amplitude(3, 1, theory="gluons", form=form, fields=fields)
    keys = point_of(whole)
    alone = {surface: gluons(surface, form=form, fields=fields).evaluate(keys) for surface in whole}
    assert whole.evaluate(keys) == alone
    assert {surface: whole[surface].expand().evaluate(keys) for surface in whole} == alone


@pytest.mark.parametrize("form", ["feynman", "linear"])
@pytest.mark.parametrize("name", ["onepi", "nosigma", slow("nosnail"), slow("onshell")])
def test_each_term_of_the_potential_has_one_numerator(form, name):
    ours = gluons(2, loops=2, form=form, **{name: True})
    theirs = recurse.integrand(2, loops=2, form=form, theory="phi3+phi4", **{name: True})
    assert [(t.coefficient, t.factors) for t in ours] == [
        (t.coefficient, t.factors) for t in theirs
    ]
    assert ours.count() == theirs.count()
    assert ours.expand().evaluate(point_of(ours)) == ours.evaluate(point_of(ours))


def test_operations_act_on_the_numerators():
    whole = gluons("(1,2)()()", onepi=True)
    keys = {name: np.array(value) for name, value in point_of(whole).items()}
    keys["mass"] = 2
    moved = keys | {"l1": keys["l2"] - keys["p1"], "l2": -keys["l1"]}
    shifted, swapped = (
        whole.shift({"l1": "l2 - p1", "l2": "-l1"}),
        keys | {"l1": keys["l2"], "l2": keys["l1"]},
    )
    assert shifted.evaluate(keys) == shifted.expand().evaluate(keys) == whole.evaluate(moved)
    assert 2 * whole.symmetrise().expand().evaluate(keys) == whole.evaluate(keys) + whole.evaluate(
        swapped
    )
    assert recurse.compare(whole, shifted)
    assert recurse.compare(whole, gluons("(1,2)()()", onepi=True, form="linear"))
    assert recurse.compare(whole, whole.without("l1-l2")).difference


def test_a_residue_is_that_of_the_expression():
    box, pole = gluons("(1)(2,3)", form="linear"), sympy.Symbol("X_{l1}")
    values = {
        x: k**2 + 3 for k, x in enumerate(sorted(box.to_sympy().free_symbols - {pole}, key=str))
    }
    expected = sympy.cancel(box.to_sympy().xreplace(values) * pole).subs(pole, 0)
    assert box.residue("l1").to_sympy().xreplace(values) == expected != 0
    with pytest.warns(UserWarning, match="higher pole"):
        gluons(2, loops=2).residue("l1+p1").to_string(compact=True)


def test_pictures_and_graphs_tell_the_fields_apart(tmp_path):
    (bubble,) = gluons("(1)(2)", nosnail=True).diagrams()
    ways = [data["fields"] for *_, data in bubble.edges(data=True) if "leg" not in data]
    assert [sorted(each) for each in ways] == [["A", "c", "c~"]] * 2
    figure = recurse.draw("diagrams", "(1)(2)", theory="gluons", nosnail=True).figure
    styles = [{line.get_linestyle() for line in axes.lines} for axes in figure.axes]
    assert styles == [{"-"}, {"-", ":"}, {"-", ":"}]
    assert [text.get_text() for text in figure.legends[0].texts] == ["A, vector", "c, ghost"]
    recurse.draw("diagrams", "(1)(2)", tmp_path / "all.dot", theory="gluons")
    assert re.search(r"\[A, c~?, c~?\]", (tmp_path / "all.dot").read_text())


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: gluons(4, genus=2).circuit, LimitError, "about .* products"),
        (lambda: gluons(100).circuit, LimitError, "about .* products"),
        (lambda: gluons(10).to_string(), LimitError, "monomials"),
        (lambda: next(gluons(14).terms()), LimitError, "held at once"),
        (lambda: len(gluons(10, variables="scaffolded")), LimitError, "monomials"),
        (lambda: gluons(6, loops=2).write("unwritten"), LimitError, "monomials"),
        (
            lambda: recurse.count(30, theory="gluons", fields="c~ c" + " A" * 28),
            LimitError,
            "tried",
        ),
        (lambda: recurse.integrate("(1)(2)", 2, {}, theory="gluons"), InputError, "not for gluons"),
        (lambda: recurse.symanzik("(1)(2)", theory="gluons"), InputError, "not for gluons"),
        (lambda: recurse.draw("fan", 5, theory="gluons"), InputError, "--theory"),
        (lambda: gluons(4).delta_shift(), InputError, "not for gluons"),
        (lambda: gluons(4).at_equal_x(), InputError, "equal X do not fix"),
        (lambda: gluons(4, fields="A A A"), InputError, "names 3 legs"),
        (lambda: gluons(3, fields="A A q"), InputError, "'q' is no field"),
        (lambda: recurse.count(3, fields="A A A"), InputError, "phi3 has none"),
        (lambda: gluons("(1)(2,3)", variables="scaffolded"), InputError, "planar single trace"),
        (lambda: gluons(3, loops=1, variables="scaffolded"), InputError, "--notadpole"),
        (lambda: recurse.integrand(4, variables="scaffolded"), InputError, "for gluons"),
        (lambda: gluons(4).evaluate({"s": 1, "t": 2}), InputError, '"e1.e2" is missing'),
        (
            lambda: gluons(4).evaluate({"s": 1, "t": 2, "helicities": "++-"}),
            InputError,
            "each of the 4",
        ),
        (lambda: gluons(4).evaluate({"s": 1, "t": 2, "g3": 1}), InputError, "unknown key 'g3'"),
        (
            lambda: recurse.integrand(3).evaluate({"mass": 1, "e1": [1]}),
            InputError,
            "no polarisation",
        ),
        (lambda: gluons(3).evaluate(keys_of(np.eye(4)[:2], "++-")), InputError, "light-like"),
        (lambda: gluons(3).compile()(np.eye(4)[:2]), InputError, "polarisations or helicities"),
    ],
)
def test_refusals(call, error, cause):
    with pytest.raises(error, match=cause):
        call()


GENERATOR = """Off statistics;
Model YM;
Particle gl,3;
Particle gh,ghb,-1;
Vertex gl,gl,gl:g;
Vertex gl,gl,gl,gl:g^2;
Vertex ghb,gh,gl:g;
EndModel;
Vectors q1,...,q4,k1,...,k12;
Set qs:q1,...,q4;
Set ks:k1,...,k12;
Local F = diagrams_(YM,{%s},{},qs,ks,%d,0);
.sort
#write "%%E", F
.end
"""
#: Euclidean Feynman gauge, with [T^a, T^b] = i f^abc T^c. So F is i f, and FF is -f^abe f^cde.
CONTRACTION = """Off statistics;
Symbols D,N,a,b,c,d,x,C1,...,C20;
Dimension D;
Indices i,j,m,n,mu1,...,mu20;
Vectors p,q,r,l1,l2,p1,...,p4,e1,...,e4;
CFunctions V3,V4,VG,F,FF,tr,colour(cyclic);
%s
id V3(a?,i?,p?,b?,j?,q?,c?,m?,r?) = F(a,b,c)
  *(d_(i,j)*(p(m)-q(m))+d_(j,m)*(q(i)-r(i))+d_(m,i)*(r(j)-p(j)));
id V4(a?,i?,b?,j?,c?,m?,d?,n?) = FF(a,b,c,d)*(d_(i,m)*d_(j,n)-d_(i,n)*d_(j,m))
  + FF(a,c,b,d)*(d_(i,j)*d_(m,n)-d_(i,n)*d_(j,m)) + FF(a,d,b,c)*(d_(i,j)*d_(m,n)-d_(i,m)*d_(j,n));
id VG(a?,p?,b?,c?,m?) = F(a,b,c)*p(m);
.sort
id F(a?,b?,c?) = tr(a,b,c)-tr(a,c,b);
id FF(a?,b?,c?,d?) = tr(a,b,c,d)-tr(b,a,c,d)-tr(a,b,d,c)+tr(b,a,d,c);
repeat;
  id tr(?a,x?symbol_,?b,x?symbol_,?c) = tr(?a,?c)*tr(?b);
  id tr(?a,x?symbol_,?b)*tr(?c,x?symbol_,?d) = tr(?a,?d,?c,?b);
endrepeat;
id tr = N;
id tr(?a) = colour(?a);
.sort
Format nospaces;
%s
.end
"""


def run_form(folder, script):
    (folder / "job.frm").write_text(script)
    printed = subprocess.check_output([program("form"), "-q", "job.frm"], cwd=folder, text=True)
    return "".join(printed.replace("\\", "").split())


def forms_diagrams(folder, legs, loops):
    """Each as its weight, the momenta of its lines, and the text of its vertices."""
    for weight, rows, vertices, flows in forms_vertices(
        folder, GENERATOR, ",".join(["gl"] * legs), loops
    ):
        yield weight, rows, "*".join(vertex_text(v, flows) for v in vertices)


def forms_vertices(folder, model, particles, loops):
    """Each diagram with the fields and the lines of its vertices, and the momentum of each line."""
    text, legs = run_form(folder, model % (particles, loops)), particles.count(",") + 1
    for sign, weight, nodes in re.findall(
        r"([+-]?)(?:([\d/]+)\*)?topo_\(\d+\)((?:\*node_\(.*?\)\))+)", text
    ):
        vertices = [
            re.findall(r"((?:g[lh]|qk)b?)\((-?)([qk]\d+)", node) for node in nodes.split("node_")
        ]
        vertices = [vertex for vertex in vertices if len(vertex) > 2]
        lines = sorted({k for vertex in vertices for *_, k in vertex if k[0] == "k"})
        ps = sympy.symbols(f"p1:{legs}")
        flows = {f"q{i}": p for i, p in enumerate([*ps, -sum(ps)], 1)}
        flows |= {k: sympy.Symbol(k) for k in lines}
        sums = [sum(int(f"{s}1") * flows[k] for _, s, k in vertex) for vertex in vertices]
        (solution,) = sympy.linsolve(sums, [flows[k] for k in lines])
        free = sorted(solution.free_symbols - set(ps), key=str)
        ls = sympy.symbols(f"l1:{loops + 1}")
        flows |= zip(lines, solution.xreplace(dict(zip(free, ls, strict=True))), strict=True)
        rows = [[int(flows[k].coeff(v)) for v in (*ls, *ps)] + [0] for k in lines]
        yield Fraction(sign + (weight or "1")), rows, vertices, flows


def vertex_text(vertex, flows):
    """A leg's colour is its number. A line has a symbol for its colour, and an index."""
    colours = [k[1:] if k[0] == "q" else f"C{k[1:]}" for *_, k in vertex]
    indices = [f"e{k[1:]}" if k[0] == "q" else f"mu{k[1:]}" for *_, k in vertex]
    # FORM would not take a bare 0 for a vector.
    momenta = [str(int(f"{s}1") * flows[k]) for _, s, k in vertex]
    momenta = ["p4" if k == "0" else k for k in momenta]
    if vertex[0][0] == "ghb":
        return f"VG({colours[0]},{momenta[0]},{colours[1]},{colours[2]},{indices[2]})"
    parts = zip(colours, indices, *[momenta] * (len(vertex) == 3), strict=True)
    return f"V{len(vertex)}({','.join(','.join(part) for part in parts)})"


@pytest.mark.outside
@pytest.mark.parametrize(("legs", "loops"), [(2, 1), (3, 1), (4, 1), (2, 2)])
def test_form_contracts_the_same_for_every_colour_structure(tmp_path, legs, loops):
    diagrams = list(forms_diagrams(tmp_path, legs, loops))
    expressions = "\n".join(f"Local G{k} = {text};" for k, (*_, text) in enumerate(diagrams))
    writes = "\n".join(f'#write "%E;", G{k}' for k in range(len(diagrams)))
    results = run_form(tmp_path, CONTRACTION % (expressions, writes)).split(";")[:-1]
    vectors, generator = random_vectors(loops, legs), random.Random(0)
    traces = {}

    def trace(order):
        start = order.index(min(order))
        return traces.setdefault(order[start:] + order[:start], generator.randint(1, 10**6))

    theirs = 0
    for (weight, lines, _), text in zip(diagrams, results, strict=True):
        text = re.sub(
            r"colour\((.*?)\)", lambda m: str(trace(tuple(map(int, m[1].split(","))))), text
        )
        text = text.replace(".", "_").replace("N", "1009").replace("D", "17")
        names = sorted({"e1_e1", *re.findall(r"\w\d_\w\d", text)})
        polynomial = flint.fmpz_mpoly(text, flint.fmpz_mpoly_ctx.get(names, "lex"))

        def numerator(momenta, names=names, polynomial=polynomial):
            own = vectors | {f"l{a + 1}": momenta[a] for a in range(loops)} | {"p4": 0 * momenta[0]}
            return int(polynomial(*(own[name[:2]] @ own[name[3:]] for name in names)))

        theirs += weight * over_routings(lines, numerator, vectors, loops)
    whole = recurse.amplitude(legs, loops, theory="gluons", form="feynman")
    ours = sum(
        1009**surface.closed_loops
        * prod(map(trace, surface.traces))
        * of_integrand(part, vectors, {"D": 17})
        for surface, part in whole.items()
    )
    assert ours == theirs != 0
