"""Counts of any integrand, and its value with every X equal."""

from collections import Counter, defaultdict
from fractions import Fraction
from math import prod

lazy import numpy as np
lazy import sympy
lazy from sympy import Expr

from recurse import limits
from recurse.circuit.constants import Coupling
from recurse.cutting.counts import Vertices, counts_by_vertices, whole_if_possible
from recurse.cutting.leaves import first_cut_symmetry
from recurse.errors import InputError, LimitError
from recurse.integrands.derived import history, rebased
from recurse.integrands.integrand import Integrands, SurfaceIntegrand
from recurse.integrands.operations import DeltaShift, Residue
from recurse.integrands.recursion import Recursion
from recurse.machine.progress import track
from recurse.surface.products import vectors_in
from recurse.terms.sizing import number_of_terms
from recurse.terms.term_list import merged, tidy
lazy from recurse.circuit.circuit import Circuit
lazy from recurse.circuit.grades import by_grade
lazy from recurse.kinematics.numbers import read_real
lazy from recurse.machine.arrays import Array, Ints
lazy from recurse.terms.listing import terms_of


def count(parts: Integrands) -> int | Fraction:
    """The weighted number of diagrams; or of terms, where those are not diagrams."""
    total = Fraction()
    for surface, alike in track(parts.shapes.items(), "counting", len(parts.shapes)):
        model = parts.model(surface)
        if isinstance(model, Recursion) and model.plain:
            total += alike * model.unsieved_count
        else:
            total += alike * sum(_by_vertices(model).values())
    return whole_if_possible(total)


def count_by_vertices(parts: Integrands) -> dict[Vertices, int | Fraction]:
    total: Counter[Vertices] = Counter()
    for surface, alike in parts.shapes.items():
        of_shape = _by_vertices(parts.model(surface))
        total.update({vertices: alike * number for vertices, number in of_shape.items()})
    return {vertices: whole_if_possible(number) for vertices, number in total.items()}


def by_colour(parts: Integrands, colours: object) -> Expr:
    """Each count times its colour factor, with this symbol or number for N."""
    if isinstance(colours, str) and colours.isidentifier():
        colours = sympy.Symbol(colours)
    elif not isinstance(colours, sympy.Expr):
        colours = sympy.Rational(read_real(colours, "N"))
    models = {surface: parts.model(surface) for surface in parts.surfaces}
    counts = {model: sympy.Rational(count(model)) for model in dict.fromkeys(models.values())}
    total = sympy.Add(*(counts[model] * s.to_sympy() for s, model in models.items()))
    return total.xreplace({sympy.Symbol("N"): colours})


def skeleton_of(integrand: SurfaceIntegrand) -> tuple[Recursion, SurfaceIntegrand]:
    """The Feynman form whose terms are the diagrams of this integrand: before any operation, and
    after all."""
    feynman = integrand.origin.in_feynman_form()
    base, operations = history(feynman)
    assert isinstance(base, Recursion)
    if DeltaShift() in operations:
        raise InputError("the terms of a delta shift are not diagrams: take theory='pions'")
    return base.skeleton, rebased(feynman, lambda _: base.skeleton)


def _by_vertices(integrand: SurfaceIntegrand) -> dict[Vertices, int | Fraction]:
    if isinstance(integrand, Recursion) and integrand.plain:
        return counts_by_vertices(
            integrand.surface, integrand.filters.on_bridges, integrand.valences
        )
    try:
        base, skeleton = skeleton_of(integrand)
        cut = any(isinstance(operation, Residue) for operation in history(skeleton)[1])
        are_diagrams = not (cut and integrand.theory.has_x)
    except InputError:
        are_diagrams = False
    if not are_diagrams:
        if (size := number_of_terms(integrand)) > limits.MERGED_TERMS:
            raise LimitError(
                f"{integrand} has {size} terms before like ones are merged, and at most "
                f"{limits.MERGED_TERMS} are merged to count them"
            )
        return dict(Counter(term.vertices for term in merged(map(tidy, terms_of(integrand)))))
    circuit, valences = skeleton.circuit, base.valences
    grades = np.zeros((len(circuit.sums), len(valences)), int)
    if len(valences) == 1:
        ((valence,), total) = valences, sum(_graded(circuit, grades).values())
        return {((valence, base.surface.vertices // (valence - 2)),): total} if total else {}
    ring, *couplings = sympy.ring([f"g{k}" for k in valences], sympy.QQ)
    numbers = np.empty(len(circuit.constants), object)
    for k, c in enumerate(circuit.constants):
        numbers[k] = couplings[valences.index(c.valence)] if isinstance(c, Coupling) else ring(c)
    polynomial = circuit.sums.fold(numbers, lambda sums, _: sums)[circuit.root]
    return {
        tuple((k, n) for k, n in zip(valences, powers, strict=True) if n): Fraction(str(number))
        for powers, number in sorted(polynomial.items(), reverse=True)
    }


def at_equal_x(integrand: SurfaceIntegrand) -> dict[int, Fraction]:
    """The coefficient of each power of 1/X; couplings are 1."""
    if isinstance(integrand, Recursion) and integrand.plain and not integrand.theory.fields:
        return _from_currents(integrand)
    circuit = integrand.circuit
    not_fixed = "D", "I", "msq", *integrand.content.named_masses
    if name := next((n for n in circuit.symbols if vectors_in(n) or n in not_fixed), None):
        raise InputError(f"{integrand} holds {name}, which equal X do not fix: take at or evaluate")
    scales = circuit.multiples.sum(axis=1)
    if not scales.all():  # The limit of the linear terms is that of their diagrams.
        return at_equal_x(integrand.in_feynman_form())
    by_power: defaultdict[int, Fraction] = defaultdict(Fraction)
    node_scales = np.array(
        [Fraction(1), *(1 / Fraction(c) for c in scales.tolist()), *scales * 0 + 1]
    )
    grades = np.c_[circuit.power > 0, circuit.power < 0]
    for (below, above), value in _graded(circuit, grades, node_scales[circuit.factor]).items():
        by_power[below - above] += value
    return by_power


def _graded(
    circuit: Circuit, grades: Ints, factors: Array | None = None
) -> dict[tuple[int, ...], Fraction]:
    """The sum of the coefficients of each grade, each times the `factors` of its nodes."""
    if not circuit.root:
        return {}
    graded = by_grade(circuit.sums, circuit.root, grades)
    numbers = [whole_if_possible(c) if isinstance(c, Fraction) else 1 for c in circuit.constants]
    values = graded.sums.fold(
        np.array(numbers, object),
        lambda sums, nodes: sums if factors is None else sums * factors[graded.source[nodes]],
    )
    return {grade: Fraction(values[node]) for grade, node in graded.roots.items()}


def _from_currents(recursion: Recursion) -> dict[int, Fraction]:
    """The value at equal X, without unfolding any pole.

    In the linear form all poles of step k then coincide, and the xi integral gives a dissection the
    weight 1/m_k, where m_k is the number of its curves in S_k.
    """
    currents, surface, rule = recursion.currents, recursion.surface, recursion.rule
    linear = recursion.form == "linear"
    counted = currents.weights.steps if linear else currents.weights.grade
    # The vertices of pions cancel all but L - 1 powers, and one valence fixes their number.
    power = currents.power + currents.weights.grade.any(axis=1) * linear
    grades = np.c_[counted, power if recursion.theory.couplings else 0 * power]
    graded = by_grade(currents.sums, currents.root, grades)
    constants = [int(c) if isinstance(c, Fraction) else 1 for c in currents.constants]
    ways = graded.sums.fold(np.array(constants, object), lambda sums, _: sums)
    valence = recursion.theory.valences(surface)[0]
    fixed = (
        surface.loops
        - 1
        + (0 if recursion.theory.has_numerators else surface.vertices // (valence - 2))
    )
    by_power: defaultdict[int, Fraction] = defaultdict(Fraction)
    for (*grade, edges), node in graded.roots.items() if currents.root else ():
        share = (
            Fraction(1, first_cut_symmetry(surface) * prod(grade))
            if linear
            else rule.coefficient(tuple(grade))
        )
        by_power[edges if recursion.theory.couplings else fixed] += ways[node] * share
    return by_power
