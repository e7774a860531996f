"""A batch of legs gives what each of its points gives exactly, however it was printed."""

import json
from pathlib import Path

import numpy as np
import pytest
from helpers import slow
from theories.test_quarks import HIGGS, as_keys, scattering

import recurse
from recurse import InputError
from recurse.kinematics.input.leg_tables import read_legs

GLUONS = np.array([scattering([0] * 5, seed) for seed in range(3)])
#: As a generator prints them, with positive energies.
PRINTED = GLUONS * np.array([1, 1, -1, -1, -1])[:, None]


@pytest.mark.parametrize(
    ("options", "masses", "keys"),
    [
        ({}, [3.3] * 5, {"mass": 3.3}),
        ({"theory": "pions"}, [0.14] * 6, {"mass": 0.14}),
        ({"theory": "gluons"}, [0] * 6, {"helicities": "-+--++"}),
        slow({"theory": "qcd", "fields": "q~ A q q~ q"}, [0] * 5, {"helicities": "-++-+", "N": 3}),
        slow(
            {"theory": HIGGS, "fields": "A A t t~ A"},
            [0, 0, 172.69, 172.69, 0],
            {"helicities": "+-++-", "mt": 172.69},
        ),
    ],
)
def test_trees(options, masses, keys):
    batch = np.array([scattering(masses, seed) for seed in range(4)])
    tree = recurse.integrand(len(masses), **options)
    expected = [tree.evaluate(as_keys(point, **keys)) for point in batch]
    assert np.all(expected)
    assert tree.compile()(batch, metric="mostly-minus", **keys) == pytest.approx(expected, rel=1e-9)


def test_legs_loops_and_polarisations_all_move():
    legs, vectors, loops = np.random.default_rng(0).normal(size=(3, 5, 3, 4))
    integrand = recurse.integrand("(1)(2,3)", theory="gluons", form="feynman").compile()
    found = integrand(legs[:, :2], loops[:, :1], polarisations=vectors)
    each = zip(legs, loops, vectors, strict=True)
    assert found == pytest.approx(
        [integrand(p[:2], [k[:1]], polarisations=e)[0] for p, k, e in each]
    )
    with pytest.raises(InputError, match="different numbers of points"):
        integrand(legs[:, :2], loops[:3, :1], polarisations=vectors)


def madgraph(points):
    rule, text = " " + "-" * 77 + "\n", ""
    for point in points:
        text += f"\n Phase space point:\n\n{rule} n        E             px             py    "
        text += "          pz               m \n"
        for k, leg in enumerate(point, 1):
            text += f" {k}  " + "  ".join(f"{c:14.7E}" for c in (*leg, 0)) + "\n"
        text += f"{rule} Matrix element =    1.8E-005  GeV^          -2\n{rule}"
    return text


def rambo(points):
    return "\n\n".join("\n".join(" ".join(map(repr, leg)) for leg in p) for p in points.tolist())


def rows(points):
    return "\n".join(",".join(map(repr, p.ravel().tolist())) for p in points)


def energy_last(points):
    return "# px py pz E\n" + rambo(np.roll(points, -1, axis=2))


def spreadsheet(points):
    return '"E";"px";"py";"pz"\n' + rambo(points).replace(" ", ";").replace(".", ",")


def run(command, text, name="evaluate", **more):
    keys = {"helicities": "--+++"} if name == "evaluate" else {"N": 3}
    keys |= {"metric": "mostly-minus", "outgoing": [3, 4, 5]} | more
    Path("keys.json").write_text(json.dumps(keys))
    Path("legs.txt").write_text(text)
    return command(name, 5, "--theory", "gluons", "-k", "keys.json", "--momenta", "legs.txt")


@pytest.mark.parametrize("table", [madgraph, rambo, rows, energy_last, spreadsheet])
def test_tables(command, table):
    status, output, message = run(command, table(PRINTED), "squared", on_shell=table is madgraph)
    expected = recurse.squared(5, {"metric": "mostly-minus", "N": 3}, GLUONS, theory="gluons")
    assert (status, message) == (0, "")
    assert list(map(float, output.split())) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("name", ["evaluate", "squared"])
def test_a_bad_point_is_named_by_its_line(command, name):
    assert len(run(command, rambo(PRINTED), name)[1].splitlines()) == 3
    off, collinear = PRINTED.copy(), PRINTED.copy()
    off[1, 2, 1] += 1
    collinear[2] = [[5, 0, 0, 5], [5, 0, 0, -5], [2, 2, 0, 0], [3, 3, 0, 0], [5, -5, 0, 0]]
    for text, cause in (
        (rambo(off), "line 7"),
        (rambo(collinear), "line 13"),
        (rambo(PRINTED).rpartition("\n")[0], "line 13 begins fewer than 5 legs"),
        (madgraph(PRINTED), "on_shell"),
        (rambo(np.roll(PRINTED, -1, axis=2)), "the energy seems to stand last"),
    ):
        status, _, message = run(command, text, name)
        assert (status, cause in message) == (2, True), message


@pytest.mark.parametrize("cell", ["", "NA", "#VALUE!"])
def test_a_point_without_energies_is_not_passed_over(command, cell):
    lines = rambo(PRINTED).replace(" ", ",").split("\n")
    lines[6:11] = [cell + line[line.index(",") :] for line in lines[6:11]]
    status, _, message = run(command, "\n".join(lines))
    assert (status, "line 7 is not a leg" in message) == (2, True)


def les_houches(points):
    text = '<LesHouchesEvents version="3.0">\n<init>\n21 21 7 7 0 0 0 0 3 1\n1 0.1 1 1\n</init>\n'
    for point in points:
        rows = [
            f"21 {-1 if k < 2 else 1} 0 0 0 0 {x!r} {y!r} {z!r} {e!r} 0 0 9"
            for k, (e, x, y, z) in enumerate(point.tolist())
        ]
        rows.insert(2, "25 2 1 2 0 0 0.0 0.0 0.0 125.0 125.0 0 9")
        text += (
            "<event>\n6 1 1.0 10.0 0.0078 0.118\n"
            + "\n".join(rows)
            + "\n<rwgt>\n</rwgt>\n</event>\n"
        )
    return text + "</LesHouchesEvents>\n"


def labelled(points):
    blocks = ("".join(f"PS {' '.join(map(repr, leg))}\n" for leg in p) for p in points.tolist())
    return "".join(f"{block}EXP 0\nBORN 3.5441\n1EPS -0.5\nRETCODE 216\n" for block in blocks)


def long_format(points):
    """The legs of each event stand in reverse."""
    return "event,leg,pid,px,py,pz,E\n" + "".join(
        f"{event},{leg + 1},21,{','.join(map(repr, np.roll(point[leg], -1).tolist()))}\n"
        for event, point in enumerate(points, 7)
        for leg in range(4, -1, -1)
    )


def running_index(points):
    legs = enumerate(points.reshape(-1, 4).tolist())
    return ",E,px,py,pz\n" + "".join(f"{k},{','.join(map(repr, leg))}\n" for k, leg in legs)


def named_columns(points):
    order = [0, 3, 2, 1, 4]
    header = ",".join(f"{axis}{leg + 1}" for leg in order for axis in ("E", "px", "py", "pz"))
    return f"{header}\n{rows(points[:, order])}"


def madgraph_with_its_parameters(points):
    above = " External Params\n mdl_MB =    4.7000\n GC_10    -0.12177E+01   0.00000E+00\n"
    above += "   1000.0000000000000        0.0000000000000000\n 2 -> 3 process\n"
    return above + madgraph(points) + "\n 3 points were tested\n"


@pytest.mark.parametrize(
    "table",
    [
        les_houches,
        labelled,
        long_format,
        running_index,
        named_columns,
        madgraph_with_its_parameters,
    ],
)
def test_the_tables_of_other_programs(command, table):
    """One order of the legs, which shows if two are swapped."""
    status, output, message = run(command, table(PRINTED), on_shell=True)
    expected = recurse.integrand(5, theory="gluons").compile()(
        GLUONS, metric="mostly-minus", helicities="--+++"
    )
    assert (status, message) == (0, "")
    assert list(map(complex, output.split())) == pytest.approx(expected, rel=1e-5)


def test_a_les_houches_file_tells_which_legs_are_outgoing(command):
    text = les_houches(PRINTED)
    assert run(command, text, outgoing=[]) == run(command, text)
    assert "have the outgoing legs [3, 4, 5]" in run(command, text, outgoing=[1, 2])[2]
    assert "with the same fields" in run(command, text.replace("21 -1", "2 -1", 1))[2]
    assert "damaged or cut off" in run(command, text[:-200])[2]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (rambo(np.tile(PRINTED[:, 2:], (5, 1, 1))), "line 1 begins an event of 3 legs"),
        (long_format(PRINTED).replace("pid", "weight"), "the column 'weight' is not known"),
        (long_format(PRINTED).replace("8,2,", "8,3,"), "line 7 is out of turn"),
        (named_columns(PRINTED).replace("pz4", "pz2"), "stands twice"),
    ],
    ids=lambda value: value[-12:],
)
def test_a_table_that_would_be_misread_is_refused(command, text, cause):
    status, _, message = run(command, text)
    assert (status, cause in message) == (2, True), message


@pytest.mark.parametrize("mark", ["", "# "])
def test_a_row_of_units_does_not_hide_the_header(tmp_path, mark):
    names = ",".join(f"{axis}{leg}" for leg in (2, 1) for axis in ("px", "py", "pz", "E"))
    (path := tmp_path / "legs.csv").write_text(
        f"{mark}{names}\n{mark}{'GeV,' * 7}GeV\n1,2,3,4,5,6,7,8\n"
    )
    assert read_legs(str(path), 2).values.tolist() == [[[8, 5, 6, 7], [4, 1, 2, 3]]]
    path.write_text(f"{names}\n{'GeV,' * 7}MeV\n1,2,3,4,5,6,7,8\n")
    with pytest.raises(recurse.InputError, match="different units"):
        read_legs(str(path), 2)
