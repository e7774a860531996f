"""feyntrop: a graph for each integral, and a script that runs them and adds them up."""

import json
from fractions import Fraction
from pprint import pformat

import numpy as np
import sympy

from recurse import limits
from recurse.errors import InputError
from recurse.integrals.family_terms import FamilyIntegral
from recurse.integrals.symanzik.power_counting import Degrees
from recurse.integrals.symanzik.realisation import Graph, graph_of
from recurse.integrals.symanzik.scales import spans_the_loops
from recurse.kinematics.point import Point
from recurse.surface.forests import forests
from recurse.surface.momentum import Momentum, add
from recurse.surface.symbols import SHARED
from recurse.targets.job import Job
from recurse.theories.potential import CUBIC

SAMPLES = 10_000_000

_SCRIPT = '''

def integrate(name):
    graph = json.loads((HERE / name).read_text())
    given = {"N": ARGUMENTS.samples, "lambda": ARGUMENTS.deformation}
    graph.update({key: value for key, value in given.items() if value is not None})
    graph["seed"] += ARGUMENTS.seed * len(OMEGA)
    run = subprocess.run(
        [ARGUMENTS.program], input=json.dumps(graph), stdout=subprocess.PIPE, text=True
    )
    if run.returncode:
        sys.exit(f"run.py: feyntrop failed on {name}, with the status {run.returncode}")
    return json.loads(run.stdout)["integral"]


def laurent(name, omega):
    """pi^(L D/2) Gamma(omega + L eps) times feyntrop's series, as {power: (value, error)}."""
    eps, series = sympy.Symbol("eps"), integrate(name)
    factor = sympy.pi ** (LOOPS * (sympy.Rational(DIMENSION) / 2 - eps))
    factor *= sympy.gamma(sympy.Rational(omega) + LOOPS * eps)
    factor *= sympy.Rational(UNIT) ** (-LOOPS * eps)  # The rest of its power is in the coefficient.
    factor = sympy.expand(sympy.series(factor, eps, 0, 1).removeO())
    for power in range(1 - len(series), 1):
        weights = [float(factor.coeff(eps, power - k)) for k in range(len(series))]
        value = sum(w * complex(re[0], im[0]) for w, (re, im) in zip(weights, series))
        error = sum(abs(w * complex(re[1], im[1])) for w, (re, im) in zip(weights, series))
        yield power, value, error


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Integrate the amplitude and write result.json.")
    parser.add_argument("program", nargs="?", default="feyntrop", help="the path of feyntrop")
    parser.add_argument("--samples", type=lambda n: int(float(n)), help="for each integral")
    parser.add_argument(
        "--lambda", dest="deformation", type=float, help="the size of the contour deformation"
    )
    parser.add_argument("--seed", type=int, default=0)
    ARGUMENTS = parser.parse_args()
    if ARGUMENTS.samples is not None and ARGUMENTS.samples < 2:
        parser.error("--samples must be 2 or more")
    if not shutil.which(ARGUMENTS.program):
        parser.error(f"cannot run {ARGUMENTS.program}: give the path of feyntrop")
    (HERE / "result.json").unlink(missing_ok=True)
    values = {name: list(laurent(name, omega)) for name, omega in OMEGA.items()}
    results = {}
    for colour, coefficients in COEFFICIENTS.items():
        result = results[colour] = {"0": {"real": 0.0, "imag": 0.0, "error": 0.0}}
        for name, coefficient in coefficients.items():
            for power, value, error in values[name]:
                entry = result.setdefault(str(power), {"real": 0.0, "imag": 0.0, "error": 0.0})
                entry["real"] += coefficient * value.real
                entry["imag"] += coefficient * value.imag
                entry["error"] = math.hypot(entry["error"], coefficient * error)
    text = json.dumps(results if len(results) > 1 else results.popitem()[1], indent=1)
    (HERE / "result.json").write_text(text + "\\n")
    print(text)
'''


def files(job: Job) -> dict[str, str]:
    point = job.invariants.point
    assert point is not None  # The registry asks for numbers.
    if job.symbols:
        raise InputError(f"feyntrop needs numbers: give {job.symbols[0]} in the kinematics")
    values = (value for row in job.amplitudes.values() for value in row.values())
    if job.source.is_symbolic and any(value.symbols for value in values):
        raise InputError("feyntrop takes no coefficients that depend on D: use --to pysecdec")
    integrals = dict.fromkeys(term.integral for term in job.source.terms)
    graphs = {
        integral: _graph(job, point, integral, seed) for seed, integral in enumerate(integrals)
    }
    names = {integral: f"integral{k + 1}.json" for k, integral in enumerate(graphs)}
    header = job.header(
        "feyntrop is Euclidean in sign and measure, so (-1)^N is taken out again here, and the",
        "Gamma(omega) that it omits is put in. python run.py PATH/TO/feyntrop writes result.json.",
        "The graphs are in units of UNIT, the largest invariant, and that is put back too.",
    )
    data = {
        "LOOPS": len(job.loops),
        "DIMENSION": str(job.dimension),
        "UNIT": str(point.unit),
        "OMEGA": {name: str(_omega(job, integral)) for integral, name in names.items()},
        "COEFFICIENTS": {
            surface.colour_factor: {
                names[i]: _coefficient(job, point, i, c) for i, c in row.items()
            }
            for surface, row in job.amplitudes.items()
        },
    }
    lines = [f"# {line}" for line in header]
    lines += [
        f"import {name}" for name in ("argparse", "json", "math", "shutil", "subprocess", "sys")
    ]
    lines += ["from pathlib import Path"]
    lines += ["", "import sympy", "", "HERE = Path(__file__).resolve().parent"]
    lines += [f"{key} = {pformat(value, sort_dicts=False)}" for key, value in data.items()]
    inputs = {names[integral]: json.dumps(graph) + "\n" for integral, graph in graphs.items()}
    return inputs | {"run.py": "\n".join(lines) + "\n" + _SCRIPT}


def _omega(job: Job, integral: FamilyIntegral) -> Fraction:
    return sum(integral.powers) - len(job.loops) * job.dimension / 2


def _coefficient(job: Job, point: Point, integral: FamilyIntegral, value: sympy.Expr) -> float:
    unit = sympy.Rational(point.unit) ** -sympy.Rational(_omega(job, integral))
    exact = value * (-1) ** sum(integral.powers) * unit
    if not 1e-300 < abs(exact) < 1e300:
        raise InputError(
            f"the coefficient of {integral} is {exact.evalf(3)}, and feyntrop takes floats: "
            "take other units"
        )
    return float(exact)


def _graph(job: Job, point: Point, integral: FamilyIntegral, seed: int) -> dict[str, object]:
    edges, inflow = _unless_it_aborts(job, point, integral)
    order = sorted(range(len(inflow)), key=lambda v: not any(inflow[v]))

    def product(p: Momentum, q: Momentum) -> float:
        # feyntrop aborts unless each row adds up to zero within an absolute tolerance. So these
        # are exact until the last step, and of order 1.
        twice = point.square(p) + point.square(q) - point.square(add(p, q))
        return float(twice.real / (2 * point.unit))

    omega = _omega(job, integral)
    return {
        "graph": [[[order.index(v) for v in edge], 1] for edge in edges],
        "dimension": float(job.dimension),
        "scalarproducts": [[product(inflow[u], inflow[v]) for v in order] for u in order],
        "masses_sqr": [float(point.mass_squared.real / point.unit)] * len(edges),
        "num_eps_terms": 2 if omega <= 0 and omega.denominator == 1 else 1,
        # A first guess at the contour deformation.
        "lambda": 0 if job.invariants.euclidean else 1,
        "N": SAMPLES,
        "seed": seed,
    }


def _unless_it_aborts(job: Job, point: Point, integral: FamilyIntegral) -> Graph:
    momenta = [momentum for momentum, power in integral.propagators for _ in range(power)]
    spelt = ", ".join(map(job.momentum, momenta))
    refusal = f"feyntrop cannot take the diagram with the loop propagators {spelt}"
    if min(integral.powers) < 0:
        raise InputError(f"{refusal}: it has a numerator, so use --to pysecdec")
    if len(momenta) > limits.DIAGRAM_EDGES:
        raise InputError(
            f"{refusal}: it has more than {limits.DIAGRAM_EDGES} propagators; try pysecdec"
        )
    if {*integral.masses} != {SHARED}:
        raise InputError(f"{refusal}: its lines have masses of their own, so use --to pysecdec")
    graph = graph_of(momenta, len(job.loops)) if spans_the_loops(momenta, len(job.loops)) else None
    if graph and any(a == b for a, b in graph.edges):
        cure = "--notadpole" if job.source.theory == CUBIC else "--nosnail"
        raise InputError(f"{refusal}: it has a self-loop, which {cure} leaves out; or try pysecdec")
    if integral.scaleless:
        raise InputError(f"{refusal}: it is scaleless; try --onshell, or --to pysecdec")
    if graph is None:
        raise InputError(f"{refusal}: they are those of no graph, so use --to pysecdec")
    spanning = forests(momenta, len(job.loops))
    scales = np.array(
        [bool(point.square(k)) and not point.mass_squared for k in spanning.flows], bool
    )
    f = spanning.two_trees[scales[spanning.flow]]
    counted = Degrees.of(spanning.one_tree, f, len(momenta), float(job.dimension))
    if cause := counted.subdivergence(list(map(job.momentum, momenta))):
        raise InputError(f"{refusal}: it has a subdivergence, as {cause}; or use --to pysecdec")
    return graph
