"""Ordinary requests at the edges: other orders, other people's names, and output that fails."""

import json
import os
import re
import resource
import shlex
import subprocess
from pathlib import Path

import pytest
import sympy
from helpers import RECURSE, slow
from scatterings import HIGGS, KEYS
from special_points.test_loops import COLLISION
from theories.test_masses import scalars

import recurse
from recurse import Curve, Fatgraph, InputError, LimitError


@pytest.mark.filterwarnings("error")
def test_one_order_of_photons_is_said_to_be_a_part():
    point, options = COLLISION | {"helicities": "++++"}, {"theory": "qcd", "fields": "a a a a"}
    with pytest.warns(UserWarning, match=r"only a part of the colour factor N.*--all-colours"):
        assert recurse.series(4, point, **options)[-1]
    whole = recurse.series(4, point, all_colours=True, **options)
    assert [list(each.values()) for each in whole.values()] == [pytest.approx([0, 0, -40])]


def test_an_order_without_a_diagram_names_one_that_has(command):
    Path("point.json").write_text(json.dumps(COLLISION | {"helicities": "+-+-"}))
    options = "--theory", "qcd", "--fields", "q q~ a a", "-k", "point.json"
    _, output, message = command("evaluate", 4, *options)
    order = re.search(r"no diagram with these fields: (\S+) has some", message)[1]
    assert output == "0\n" != command("evaluate", order, *options)[1]
    assert f"{order}() has some" in command("series", 4, *options)[2]
    listed = command("surfaces", 4, *options[:4])[1].splitlines()[1:]
    assert [row.split()[0] for row in listed] == ["(1,3,4,2)", "(1,4,3,2)"]


def test_two_orders_are_added_and_compared_by_their_momenta():
    first, second = recurse.integrand("(1,3,2,4,5)"), recurse.integrand(5)
    both = first.to_sympy(by_momenta=True) + second.to_sympy(by_momenta=True, nested=True)
    values = {"p1": 1, "p2": 3, "p3": 9, "p4": 27}
    xs = {x: 1 + sum(map(values.get, x.name[3:-1].split("+"))) ** 2 for x in both.free_symbols}
    point = {"mass": 1} | {name: [value] for name, value in values.items()}
    assert both.subs(xs) == first.evaluate(point) + second.evaluate(point)
    difference = first.to_sympy(by_momenta=True) - second.to_sympy(by_momenta=True)
    assert recurse.compare(first, second).difference == difference
    curves = recurse.integrand(5, variables="curves")
    assert curves.to_sympy(by_momenta=True) == second.to_sympy(by_momenta=True)


def test_scaffolded_gluons_are_on_shell_in_every_rule():
    point = {"X14": 1, "X25": 2, "X36": 3, "X24": 4, "X46": 5, "X26": 6}
    assert recurse.integrand(3, theory="gluons", variables="scaffolded").evaluate(point) == 68
    rule = "p1.e2*p2.e3*p3.e1 + p1.p2*e1.e2*p1.e3 + p2.p3*e2.e3*p2.e1 + p3.p1*e3.e1*p3.e2"
    theory = {"fields": {"A": "vector"}, "vertices": {3: rule}}
    found = recurse.integrand(3, theory=theory, variables="scaffolded").to_sympy(plain=True)
    assert (found / sympy.prod(sympy.symbols("X14 X25 X36"))).is_Rational and found


def test_equal_closed_curves_are_treated_alike():
    annulus = Fatgraph([(1, "x", "y"), (2, "x", "y")])
    first, second = (Curve.from_word(annulus, word) for word in ("xLyR", "yRxL"))
    assert first == second and recurse.f_polynomial(first) == recurse.f_polynomial(second)
    for function in recurse.headlight, recurse.u_variable:
        with pytest.raises(InputError, match="the closed curve"):
            function(first)


def test_a_propagator_stands_for_its_curve():
    x = recurse.integrand(5, variables="curves").propagators[0]
    for function in recurse.u_variable, recurse.headlight, recurse.f_polynomial:
        assert function(x) == function(x.curve)
    with pytest.raises(InputError, match="variables='curves'"):
        recurse.u_variable(recurse.integrand(5).propagators[0])


def test_a_massive_leg_may_be_a_symbol():
    options = {"loops": 1, "theory": HIGGS, "fields": "t~ t", "onepi": True}
    symbolic = recurse.families(2, on_shell_legs=True, **options)
    at_three = recurse.families(2, kinematics={"mt": 3, "s1": 9}, **options)
    assert symbolic.integrals == at_three.integrals
    for term, number in zip(symbolic.terms, at_three.terms, strict=True):
        assert sympy.cancel(term.coefficient.subs("mt", 3) - number.coefficient) == 0


def test_the_x_of_a_yukawa_box_fix_its_numerator():
    theory = {"fields": {"phi": "scalar", "f": "fermion"}, "vertices": {"f~ phi f": 1}}
    box = recurse.integrand(4, loops=1, onepi=True, form="feynman", theory=theory)
    vectors = {"mass": 1, "p1": [1, 2], "p2": [3, -1], "p3": [0, 5], "l1": [2, 7]}
    named = {"mass": 1, "Y1": 54, "Y2": 91, "Y3": 101, "Y4": 206}
    legs = {"X12": 6, "X23": 11, "X34": 26, "X14": 53, "X13": 18, "X24": 26}
    assert box.evaluate(named | legs) == box.evaluate(vectors) != 0
    with pytest.raises(InputError, match=r'"p1.p1", which the X do not fix'):
        box.evaluate(named)


def test_masses_that_differ_by_rounding_are_equal():
    options = {"loops": 1, "theory": scalars(a="ma", b="mb"), "fields": "a a"}
    found, expected = (
        recurse.families(2, kinematics={"ma": 0.3, "mb": mb, "s1": 1}, **options)
        for mb in (0.1 + 0.2, 0.3)
    )
    assert str(found) == str(expected)


def test_a_soft_timelike_leg_needs_a_deformed_contour(tmp_path):
    point = {"mass": 0, "s1": "1/10000000000000000", "s2": -1, "s3": -1}
    recurse.export(3, "pysecdec", tmp_path, loops=1, onepi=True, kinematics=point)
    assert "'contour_deformation': True" in (tmp_path / "run.py").read_text()


@pytest.mark.parametrize(
    ("fields", "loops", "cause"),
    [
        ("A A a a", 1, "there is no tree"),
        ("q q~ a a a a a a a", 0, "orders of its legs"),
    ],
)
def test_a_square_that_cannot_be_had_says_why(fields, loops, cause):
    with pytest.raises((InputError, LimitError), match=cause):
        recurse.squared(len(fields.split()), COLLISION, theory="qcd", fields=fields, loops=loops)


#: Each request is refused with some advice, and is then run again with the options that this names.
ADVISED = [
    ("evaluate 2 --loops 1 -k massless.json", "--notadpole", "--onshell"),
    ("families 4 --loops 1 --on-shell-legs", "--onshell"),
    ("evaluate 4 -k pole.json", "--onepi"),
    ("integrand 3 --loops 1 --theory gluons --variables scaffolded", "--notadpole", "--onshell"),
    ("count 4 --leading 1", "--all-colours"),
    ("integrand 4 --max-terms 1", "--max-terms 0"),
    ("evaluate (1)(2)() --variables curves -k loops.json", "--form feynman"),
]


@pytest.mark.parametrize("advised", ADVISED)
def test_the_option_that_a_refusal_advises_cures_it(command, advised):
    points = {
        "massless": {"mass": 0, "p1": [1], "l1": [3]},
        "pole": {"mass": 1, "s": 1, "t": -2},
        "loops": {"mass": 1, "p1": [1], "l1": [3], "l2": [17]},
    }
    for name, point in points.items():
        Path(f"{name}.json").write_text(json.dumps(point))
    job, *cures = advised
    status, _, message = command(*job.split())
    assert status == 2 and any(cure in message for cure in cures), message
    assert command(*f"{job} {' '.join(cures)}".split())[0] == 0


@pytest.mark.parametrize(("legs", "fields"), [(3, "H t~ t"), slow(4, "A A t~ t")])
def test_the_export_that_a_massive_loop_advises_gives_a_job(command, legs, fields):
    top_pair = {"p1": [5, 0, 0, 5], "p2": [5, 0, 0, -5], "p3": [5, 1, 2, 2]}
    decay = {"outgoing": [2, 3], "p1": [10, 0, 0, 0], "p2": [5, 1, 2, 2]}
    point = KEYS | {"mt": 4, "nf": 5} | (top_pair if legs == 4 else decay)
    Path("point.json").write_text(json.dumps(point))
    options = [legs, "--theory", HIGGS, "--fields", fields, "-k", "point.json"]
    message = command("squared", *options, "--loops", 1)[2]
    advice = shlex.split(re.search("recurse export, with (.*), and run", message)[1])
    Path("point.json").write_text(json.dumps(point | {"helicities": "++-+"[: 2 * legs - 4]}))
    assert command("export", *options, *advice)[0] == 0
    assert recurse.load("job/families.json").terms


def test_the_series_that_a_square_without_a_tree_advises_works(command):
    Path("point.json").write_text(json.dumps(COLLISION))
    options = [4, "--theory", "qcd", "--fields", "A A a a", "-k", "point.json"]
    name, flag = re.search("`(.*)`", command("squared", *options, "--loops", 1)[2])[1].split()
    Path("point.json").write_text(json.dumps(COLLISION | {"helicities": "++++"}))
    assert "eps^0" in command(name, *options, flag)[1]


def test_legs_that_are_on_shell_are_not_advised_to_be(command):
    job = ["families", "4", "--loops", "1", "--theory", "gluons", "--onepi", "--max-terms", "1000"]
    assert "--on-shell-legs" in command(*job)[2]
    message = command(*job, "--on-shell-legs")[2]
    assert "--kinematics" in message and "--on-shell-legs" not in message


def as_kira_would(folder):
    """The invariants with their dimensions, if Kira and Fermat can take their names."""
    config = (folder / "config/kinematics.yaml").read_text()
    names = re.findall(r"^    - \[(\w+), (\d)\]", config, re.MULTILINE)
    assert all(re.fullmatch("[a-z][a-z0-9]*", name) for name, _ in names)
    assert sum(len(name) + 1 for name, _ in names) + len("d\n") < 100
    return names


def test_kira_gets_names_that_fermat_takes_and_collect_undoes_them(tmp_path):
    options = {"loops": 1, "theory": scalars(a="MT"), "notadpole": True}
    options["theory"]["vertices"] = {"a a a": "(p1.p1*p2.p2*p3.p3)^2"}
    recurse.export(2, "kira", tmp_path, **options)
    (mass,) = (name for name, dimension in as_kira_would(tmp_path) if dimension == "1")
    assert "MT" not in re.sub("#.*", "", (tmp_path / "config/integralfamilies.yaml").read_text())
    assert f"{mass} -> MT" in (tmp_path / "collect.m").read_text()
    rules = []
    for target in (tmp_path / "fam1.targets").read_text().split():
        a, b = map(int, re.findall(r"-?\d+", target[4:]))
        # With one line, each power of the other denominator is a polynomial in the invariants.
        powers = ["1", "p1p1", f"(p1p1^2 + 4*p1p1*{mass}^2/d)", f"(p1p1^3 + 12*p1p1^2*{mass}^2/d)"]
        times = powers[-min(a, b)] if min(a, b) <= 0 else None
        rules.append(f"{target} -> " + (f"{times}*fam1[1,0]" if times else target))
    (tmp_path / "results/fam1").mkdir(parents=True)
    (tmp_path / "results/fam1/kira_fam1.targets.m").write_text("{" + ",".join(rules) + "}")
    found, expected = recurse.collect(tmp_path), recurse.families(2, reduce=True, **options)
    assert len(rules) > 2 and len(found.terms) == len(expected.terms) == 2
    for ours, theirs in zip(found.terms[::-1], expected.terms, strict=True):
        assert sympy.cancel(ours.coefficient - theirs.coefficient) == 0


def test_the_invariants_of_seven_legs_fit_into_kira(tmp_path):
    recurse.export(7, "kira", tmp_path, loops=1, onepi=True)
    assert len(as_kira_would(tmp_path)) == 22


@pytest.mark.parametrize("name", ["yn", "ff", "re", "im", "LT", "GF", "RR", "sum", "w"])
def test_pysecdec_is_not_given_a_name_of_its_own(tmp_path, name):
    with pytest.raises(InputError, match=f"name.* {name} is taken"):
        recurse.export(2, "pysecdec", tmp_path, loops=1, theory=scalars(a=name))


@pytest.mark.parametrize("job", ["integrand 9", "families 5 --loops 1 --all-colours", "surfaces 7"])
def test_a_full_disk_is_an_error_without_a_buffer_too(tmp_path, job):
    with open(tmp_path / "out", "w") as file:
        run = subprocess.run(
            [*RECURSE, *job.split()],
            stdout=file,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONUNBUFFERED": "1", "PYTHONDONTWRITEBYTECODE": "1"},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)),
        )
    assert (run.returncode, run.stderr.count(b"\n")) == (3, 1)


@pytest.mark.parametrize("replaced", range(5))
def test_an_interrupt_leaves_the_old_job_whole(tmp_path, monkeypatch, replaced):
    def contents():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    recurse.export(2, "kira", tmp_path, loops=1)
    before, calls, replace = contents(), iter(range(replaced)), Path.replace

    def interrupted(*paths):
        if next(calls, None) is None:
            raise KeyboardInterrupt
        return replace(*paths)

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        recurse.export(3, "kira", tmp_path, loops=1, all_colours=True, overwrite=True)
    assert contents() == before


def with_a_vector_current(rule, **more):
    fields = {
        "q": {"species": "fermion", "mass": 0, "colour": "fundamental"},
        "Z": {"species": "vector", "mass": "mz", "colour": "singlet", "weight": 0},
    }
    theory = {"fields": fields, "vertices": {"q~ q Z": f"slash(e3)*({rule})"}, **more}
    return recurse.count(3, theory=theory, fields="q~ q Z")


@pytest.mark.parametrize("name", ["gamma5", "Gamma5", "gamma_5", "DiracGamma5", "\u03b35"])
@pytest.mark.parametrize("more", [{}, {"couplings": ["gv", "ga", "gamma5"]}])
def test_gamma5_is_not_taken_for_a_coupling(name, more):
    with pytest.raises(InputError, match=r'vertex "q~ q Z".*no gamma_5'):
        with_a_vector_current(f"gv - ga*{name}", **more)


@pytest.mark.parametrize("name", ["g5", "PL", "PR", "ProjM", "ProjP", "GA7"])
@pytest.mark.filterwarnings("error")
def test_what_may_be_a_chiral_projector_is_said_to_be_a_coupling(name):
    with pytest.warns(UserWarning, match=f"{name} is read as a coupling: there is no gamma_5"):
        assert with_a_vector_current(name) == with_a_vector_current(name, couplings=[name])
