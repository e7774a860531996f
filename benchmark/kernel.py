"""The compiled kernel, against NumPy and symengine."""

import re
import time
from functools import partial

import numba
import numpy as np
import symengine
from diagram_list import point, propagators, read_diagrams, sum_over_list
from measuring import fastest, require, table

import recurse
from recurse.evaluation import kernel as compiled


def by_circuit(circuit, inverses):
    """The same sums of products as the kernel's, a layer at a time over all points."""
    constants = np.outer(np.array(circuit.constants, float), np.ones(len(inverses)))
    return circuit.value(constants, inverses.T[circuit.members[:, 0]], constants[:0])[0]


def kernel():
    feynman = recurse.integrand(10, loops=2, form="feynman")
    feynman.write("list.frm", "form")
    diagrams, (legs, loops) = read_diagrams("list.frm", feynman), point(feynman.surface, 256)
    # NumPy gets the batch size that suits it best, and its propagators for free.
    batches = [1 / propagators(feynman, legs, loops[:size]) for size in (1, 16, 64, 256)]
    found = by_circuit(feynman.circuit, batches[-1]) / feynman.compile()(legs, loops)
    require(np.allclose(found, 1), "the circuit in NumPy")
    listed = min(fastest(partial(sum_over_list, diagrams, w), 2) / len(w) for w in batches[:3])
    layered = min(fastest(partial(by_circuit, feynman.circuit, w)) / len(w) for w in batches)
    case = "10 legs, 2 loops"
    rows = [
        ["NumPy, over the list of diagrams", case, f"{listed * 1e6:,.0f}", ""],
        [
            "NumPy, on the same circuit",
            case,
            f"{layered * 1e6:.0f}",
            f"{listed / layered:,.0f} x the list",
        ],
    ]
    for size, form in (10, "feynman"), (10, "linear"), (20, "feynman"), (20, "linear"):
        integrand = recurse.integrand(size, loops=2, form=form)
        f, (legs, loops) = integrand.compile(), point(integrand.surface, 200_000 // size**2 * 10)
        names = integrand.surface.basis.independent
        exact = integrand.evaluate({"mass": 1} | dict(zip(names, [*loops[0], *legs], strict=True)))
        require(np.isclose(f(legs, loops)[0] / exact, 1, rtol=1e-5), f"the value of {integrand}")
        each = fastest(partial(f, legs, loops)) / len(loops)
        ratio = f"{layered / each:.0f} x NumPy's circuit" * (integrand == feynman)
        rows.append([f"compiled, {form}", f"{size} legs, 2 loops", f"{each * 1e6:.1f}", ratio])
    table("A point of a batch", ["method", "case", "microseconds", "speed"], rows + lambdify_rows())
    fresh = numba.njit(error_model="numpy")(compiled.run.__wrapped__)
    fresh.compile(next(iter(compiled.run.compiled.values())).signatures[0])
    assembly = fresh.inspect_asm(fresh.signatures[0])
    fused = len(re.findall(r"vfmadd\d+pd\s.*[yz]mm|fmla\s+v", assembly))
    print(f"\nThe kernel's machine code has {fused} vector multiply-add instructions.")


def lambdify_rows():
    feynman = recurse.integrand(5, loops=2, form="feynman")
    legs, loops = point(feynman.surface, 20_000)
    x, f = propagators(feynman, legs, loops), feynman.compile()
    symbols = [symengine.Symbol(p.name) for p in feynman.propagators]
    start = time.perf_counter()
    theirs = symengine.Lambdify(symbols, [feynman.to_symengine()], cse=True, backend="llvm")
    built = time.perf_counter() - start
    require(np.allclose(theirs(x).ravel() / f(legs, loops), 1), "Lambdify")
    times = fastest(lambda: theirs(x)) / len(x), fastest(lambda: f(legs, loops)) / len(x)
    case, (slow, fast) = "5 legs, 2 loops", (f"{seconds * 1e6:.2f}" for seconds in times)
    return [
        ["symengine Lambdify (LLVM), given the X", case, slow, f"{built:.1f} s to compile"],
        ["compiled, feynman", case, fast, f"{times[0] / times[1]:.1f} x Lambdify"],
    ]
