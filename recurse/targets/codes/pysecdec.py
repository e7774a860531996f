"""pySecDec: one script that generates, builds and integrates the whole sum."""

from dataclasses import replace
from itertools import product
from pprint import pformat

import sympy

from recurse.integrals.family_terms import FamilyIntegral
from recurse.kinematics.invariants import Invariants, Symbolic
from recurse.kinematics.poles import tree_pole_error
from recurse.kinematics.rounding import ROUNDING
from recurse.surface.forests import forests
from recurse.surface.momentum import Momentum
from recurse.surface.propagator import Line
from recurse.targets.convention import DIMENSION, divisors
from recurse.targets.job import Job

_SCRIPT = """

def generate():
    from pySecDec import LoopIntegralFromPropagators, LoopPackage, sum_package

    packages = []
    for k, (propagators, powers) in enumerate(JOB["integrals"]):
        integral = LoopIntegralFromPropagators(
            propagators,
            loop_momenta=JOB["loop_momenta"],
            powerlist=powers,
            replacement_rules=JOB["rules"],
            dimensionality=JOB["dimension"],
        )
        packages.append(
            LoopPackage(
                f"{NAME}_integral{k}",
                integral,
                additional_prefactor=JOB["prefactor"],
                contour_deformation=JOB["contour_deformation"],
            )
        )
    sums = {f"sum{k}": row for k, row in enumerate(JOB["coefficients"].values()) if row}
    sum_package(NAME, packages, ["eps"], [ARGUMENTS.order], list(VALUES), coefficients=sums)


def integrate():
    # A build serves every point, but only the job and the order that it was made for.
    stamp = hashlib.sha256(repr((JOB, ARGUMENTS.order)).encode()).hexdigest()[:12]
    build = HERE / f"build-{stamp}"
    build.mkdir(exist_ok=True)
    os.chdir(build)
    if not Path("built").exists():
        shutil.rmtree(NAME, ignore_errors=True)
        generate()
        subprocess.run(["make", "-C", NAME, f"-j{os.cpu_count()}", "disteval"], check=True)
        Path("built").touch()
    # This is python -m pySecDec.disteval. From Python 3.14 on, that needs an event loop to be made
    # for it, and the class DistevalLibrary does not run at all.
    disteval = "import asyncio; asyncio.set_event_loop(asyncio.new_event_loop()); "
    disteval += "from pySecDec.disteval import main; main()"
    command = [sys.executable, "-c", disteval, f"{NAME}/disteval/{NAME}.json", "--format=json"]
    command += [f"--{key}={getattr(ARGUMENTS, key)}" for key in ("epsrel", "epsabs", "timeout")]
    command += [f"{name}={value!r}" for name, value in VALUES.items()]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)["sums"]


def refusal(typed):
    # Why these values cannot be taken. Decimals count as zero where they cancel to 12 digits.
    for form, reason in JOB["nonzero"]:
        terms = [[c, *map(typed.get, symbols)] for c, *symbols in form]
        parts = [(math.prod(map(Fraction, term)), "".join(term)) for term in terms]
        rounded = sum(abs(part) for part, text in parts if set(text) & set(".eE"))
        if abs(sum(part for part, _ in parts)) <= Fraction(JOB["rounding"]) * rounded:
            return reason
    return "msq must be positive" if Fraction(typed.get("msq", 1)) < 0 else None


def laurent(series):
    return {
        str(power): {"real": real, "imag": imag, "error": math.hypot(*error)}
        for (power,), (real, imag), error in sorted(series or [([0], [0.0, 0.0], [0.0, 0.0])])
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Integrate the amplitude and write result.json.")
    parser.add_argument("values", nargs="*", metavar="NAME=VALUE", help=" ".join(JOB["parameters"]))
    parser.add_argument("--order", type=int, default=0, help="the highest power of eps")
    parser.add_argument("--epsrel", type=float, default=1e-5)
    parser.add_argument("--epsabs", type=float, default=1e-12)
    parser.add_argument("--timeout", type=float, default=600, help="seconds of integration")
    ARGUMENTS = parser.parse_args()
    sys.set_int_max_str_digits(0)  # An exact coefficient can be very long.
    try:
        TYPED = dict(pair.split("=") for pair in ARGUMENTS.values)
        VALUES = {name: float(Fraction(text)) for name, text in TYPED.items()}
    except (ValueError, ZeroDivisionError, OverflowError):
        parser.error("write each value as NAME=NUMBER")
    (HERE / "result.json").unlink(missing_ok=True)
    if sorted(VALUES) != JOB["parameters"] or len(VALUES) != len(ARGUMENTS.values):
        parser.error("give exactly: " + " ".join(f"{k}=..." for k in JOB["parameters"]))
    if refusal(TYPED):
        parser.exit(2, f"run.py: {refusal(TYPED)}\\n")
    VALUES.update({name: float(Fraction(text)) for name, text in JOB["point"].items()})
    VALUES = dict(sorted(VALUES.items()))
    # The makefiles call python3, which must be this Python.
    os.environ["PATH"] = os.path.dirname(sys.executable) + os.pathsep + os.environ.get("PATH", "")
    sums = integrate() if JOB["integrals"] else {}
    results = {colour: laurent(sums.get(f"sum{k}")) for k, colour in enumerate(JOB["coefficients"])}
    text = json.dumps(results if len(results) > 1 else results.popitem()[1], indent=1)
    (HERE / "result.json").write_text(text + "\\n")
    print(text)
"""
_IMPORTS = ["argparse", "hashlib", "json", "math", "os", "shutil", "subprocess", "sys"]


def files(job: Job) -> dict[str, str]:
    values = "".join(f" {symbol}=..." for symbol in job.symbols)
    header = job.header(
        f"Run: python run.py{values}. It writes result.json, with all these factors."
    )
    dimension, integrals = f"{job.dimension}-2*eps", job.integrals
    number = {integral: k for k, integral in enumerate(integrals)}
    symbolic, point = _as_parameters(job)
    data = {
        "dimension": dimension,
        "prefactor": f"pi**({len(job.loops)}*({dimension})/2)",
        "loop_momenta": list(job.loops),
        "parameters": job.symbols,
        "point": point,
        "rules": [(f"{p}*{q}", str(value)) for p, q, value in symbolic.invariants.rules],
        "contour_deformation": not job.invariants.euclidean,
        "nonzero": [
            (_monomials(form), reason)
            for form, reason in _nonzero(job).items()
            if form.free_symbols
        ],
        "rounding": str(ROUNDING),
        "integrals": [
            (
                [symbolic.denominator(line, "({})**2") for line in _all_lines(i)],
                [n for _, n in i.propagators],
            )
            for i in integrals
        ],
        "coefficients": {
            surface.colour_factor: {
                number[i]: job.spelt(value, dimension) for i, value in coefficients.items()
            }
            for surface, coefficients in job.amplitudes.items()
        },
    }
    lines = [f"# {line}" for line in header] + [f"import {module}" for module in _IMPORTS]
    lines += ["from fractions import Fraction", "from pathlib import Path", ""]
    lines += ["HERE = Path(__file__).resolve().parent", f"NAME = {job.name + '_sum'!r}"]
    return {
        "run.py": "\n".join([*lines, f"JOB = {pformat(data, width=94, sort_dicts=False)}\n"])
        + _SCRIPT
    }


def _nonzero(job: Job) -> dict[sympy.Expr, str]:
    """What must not vanish when the job is run, each with the reason to give if it does.

    pySecDec finds the poles once, for symbols that are not zero. If one is, it returns wrong poles.
    """
    invariants, basis = job.invariants, job.source.basis
    again = "which changes the poles in eps: export again with"
    reasons = {invariants.mass_squared: f"msq vanishes, {again} --massless"}
    for name, mass in invariants.masses.items():
        reasons[mass] = f"{name} vanishes, {again} --kinematics"
    for surface, terms in job.source.amplitudes.items():
        for momentum in dict.fromkeys(k for term in terms for k, power in term.tree if power > 0):
            reasons.setdefault(
                invariants.x(momentum), str(tree_pole_error(surface, momentum, "here"))
            )
    values = (c for row in job.amplitudes.values() for c in row.values())
    for divisor in dict.fromkeys(factor for c in values for factor, _ in divisors(c)):
        if not divisor.has(DIMENSION):
            divisor = divisor.xreplace(
                {sympy.Symbol(a): sympy.Symbol(b) for a, b in job.names.items()}
            )
            reasons.setdefault(divisor, f"a coefficient divides by {divisor}: reduce at this point")
    for flow, mass in _scales(job) if invariants.symbols else ():
        what = "light-like" if invariants.squared(mass) == 0 else f"on the shell of {mass}"
        reason = f"{basis.shortest(flow)} is {what}, {again} --on-shell-legs or --kinematics"
        reasons.setdefault(_x(invariants, flow, mass), reason)
    return reasons


def _all_lines(integral: FamilyIntegral) -> list[Line]:
    return [(k, mass) for (k, _), mass in zip(integral.propagators, integral.masses, strict=True)]


def _x(invariants: Invariants, momentum: Momentum, mass: str) -> sympy.Expr:
    return sympy.expand(invariants.squared(mass) - invariants.square(momentum))


def _scales(job: Job) -> list[Line]:
    """The momenta that decide the poles of integrals with massless lines, by being on a shell."""
    scales, is_massive = dict[Line, None](), job.polynomials.scales.is_massive
    for lines in (integral.lines for integral in job.integrals):
        if not all(is_massive(mass) for _, mass in lines):
            flows = forests([k for k, _ in lines], len(job.loops)).flows
            scales |= dict.fromkeys(product(flows, sorted({mass for _, mass in lines})))
    return list(scales)


def _as_parameters(job: Job) -> tuple[Job, dict[str, str]]:
    """The job in symbols, with what vanishes still zero, and the values of those symbols.

    pySecDec would write a number into C++ as a ratio of integers, which overflow without a word.
    """
    numbers = job.invariants
    if numbers.point is None:
        return job, {}
    how = Symbolic("products", massless=numbers.mass_squared == 0, on_shell_legs=False)
    generic = Invariants.of_symbols(numbers.basis, how, numbers.content)
    masses = {name: generic.masses[name] if m else m for name, m in numbers.masses.items()}
    generic = replace(generic, masses=masses)
    values = {generic.products[pair]: value for pair, value in numbers.products.items()}
    zeros = [_x(generic, *line) for line in _scales(job) if _x(numbers, *line) == 0]
    (solved,) = sympy.solve(zeros, list(values), dict=True) or [{}]
    products = {pair: solved.get(symbol, symbol) for pair, symbol in generic.products.items()}
    symbolic = replace(generic, products=products)
    values[generic.mass_squared] = numbers.mass_squared
    values |= {masses[name]: mass for name, mass in numbers.masses.items()}
    point = {name: str(values[sympy.Symbol(name)]) for name in symbolic.symbols}
    return replace(job, invariants=symbolic), point


def _monomials(form: sympy.Expr) -> list[list[str]]:
    """Each term as its number and its symbols."""
    polynomial = sympy.Poly(form)
    return [
        [str(c), *(x.name for x, n in zip(polynomial.gens, powers, strict=True) for _ in range(n))]
        for powers, c in polynomial.terms()
    ]
