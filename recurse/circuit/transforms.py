"""New circuits from old ones, at about the cost of one evaluation. No term is listed."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from math import prod

import numpy as np

from recurse.circuit.circuit import Circuit
from recurse.circuit.constants import Constant, Symbol
from recurse.circuit.modular import vanishing_in_momenta
from recurse.circuit.poles import unfold
from recurse.circuit.relabelling import relabelled
from recurse.circuit.sums import ONE, Builder, Rebuilt, Sums
from recurse.machine.arrays import Flags, Ints, numbered, owners, sorted_order
from recurse.surface.products import Combination, moved_symbol, moved_vectors
from recurse.surface.propagator import Denominator, Propagator
from recurse.surface.surface import Surface


def without(circuit: Circuit, banned: Collection[Propagator]) -> Circuit:
    """The circuit with 0 for each node that is divided by one of these X."""
    return _without_factors(circuit, banned, circuit.power > 0)


def at_zero(circuit: Circuit, vanishing: Collection[Propagator]) -> Circuit:
    """The circuit where these X are 0 in every numerator."""
    return _without_factors(circuit, vanishing, circuit.power < 0)


def _without_factors(circuit: Circuit, xs: Collection[Propagator], nodes: Flags) -> Circuit:
    """Put 0 for those of some nodes whose own factor holds one of these X."""
    holds = np.array([any(x in xs for x, _ in form) for form in circuit.forms] + [False])
    builder, dead = Builder(len(circuit.constants)), holds[circuit.form] & nodes
    root = _copy(builder, circuit.sums, np.arange(len(circuit.constants)), 0, dead)[circuit.root]
    return circuit.rebuilt(builder.rooted(root, circuit.constants))


def residue(circuit: Circuit, pole: Propagator) -> Circuit:
    """The coefficient of 1/z at X = z.

    A form is either c z, which adds to the order of a term's pole, or d + c z, whose Taylor series
    is taken to that order less one. A numerator is a single X.
    """
    slopes = np.array([dict(form).get(pole, 0) for form in circuit.forms] + [0])[circuit.form]
    slopes *= circuit.power != 0
    rests = [tuple(part for part in form if part[0] != pole) for form in circuit.forms]
    pure = (slopes != 0) & np.array([not rest for rest in rests] + [False])[circuit.form]
    # A term's grade says how often it holds each kind of factor (c z)^-power.
    kinds = np.unique(np.c_[slopes, circuit.power][pure], axis=0).tolist()
    if not kinds:
        return circuit.rebuilt(Builder(len(circuit.constants)).rooted(0, circuit.constants))
    grades = np.stack([pure & (slopes == c) & (circuit.power == n) for c, n in kinds], axis=1)

    def taken(grade: tuple[int, ...]) -> tuple[Fraction, tuple[int, ...]]:
        powers = [(c, n * times) for (c, n), times in zip(kinds, grade, strict=True)]
        order = sum(n for _, n in powers)
        scale = prod((Fraction(c) ** -n for c, n in powers), start=Fraction(order > 0))
        return scale, (max(order - 1, 0),)

    old = Rebuilt(circuit.sums, circuit.root, circuit.constants, circuit.likeness())
    new = unfold(old, grades, (slopes * ~pure)[:, None], taken)
    return circuit.rebuilt(new, rests, circuit.power * ~pure)


def renamed(circuit: Circuit, images: Sequence[Propagator]) -> Circuit:
    """A circuit with these in the place of its propagators. Several may become one."""
    image, forms = dict(zip(circuit.propagators, images, strict=True)), list[Denominator]()
    for form in circuit.forms:
        net: dict[Propagator, int] = {}
        for x, multiple in form:
            net[image[x]] = net.get(image[x], 0) + multiple
        if not any(net.values()):
            raise vanishing_in_momenta(form)
        forms.append(tuple(part for part in net.items() if part[1]))
    same = Rebuilt(circuit.sums, circuit.root, circuit.constants, np.arange(len(circuit.sums)))
    return circuit.rebuilt(same, forms)


def relabelled_circuit(circuit: Circuit, surface: Surface) -> Circuit:
    """The circuit of a colour structure, from that of the model of its shape."""
    place, legs = circuit.place.copy(), list(chain(*surface.traces))
    place["leg"] = np.array([0, *legs])[place["leg"]]
    named = replace(circuit, place=place, propagators=relabelled(circuit.propagators, surface))
    return with_vectors(named, moved_vectors(surface.basis, (), legs))


def with_vectors(circuit: Circuit, images: Mapping[str, Combination]) -> Circuit:
    """A circuit with these in the place of the vectors in its products."""
    if not circuit.symbols:
        return circuit
    sums = {name: moved_symbol(name, images).items() for name in circuit.symbols}
    return substituted(
        circuit, {name: {Symbol(s): Fraction(c) for s, c in terms} for name, terms in sums.items()}
    )


def substituted(
    circuit: Circuit, images: Mapping[str, Mapping[Symbol | Propagator, Fraction]]
) -> Circuit:
    """A circuit with a sum of symbols and of X in the place of each of its symbols."""
    parts = [part for image in images.values() for part in image.items()]
    xs = list(dict.fromkeys(x for x, _ in parts if isinstance(x, Propagator)))
    kept: list[Constant] = [c for c in circuit.constants if not isinstance(c, Symbol)]
    kept += [c for part in parts for c in part if not isinstance(c, Propagator)]
    node: dict[object, int] = {c: k for k, c in enumerate(dict.fromkeys(kept))}
    constants, builder, size = tuple(dict.fromkeys(kept)), Builder(len(node)), len(circuit.sums)
    # The tags after those of the old nodes stand for the numerators X.
    all_xs, ones = np.arange(len(xs)), np.full(len(xs), ONE)
    node |= zip(xs, builder.add(size + all_xs, all_xs, ones, ones).tolist(), strict=True)
    owner = owners(np.array(list(map(len, images.values())), int))
    left, right = (np.array([node[part[k]] for part in parts], int) for k in (0, 1))
    sums = builder.add(np.zeros(len(images), int), owner, left, right)
    new = dict(zip(map(Symbol, images), sums.tolist(), strict=True))
    constant_nodes = np.array(
        [new.get(c, 0) if isinstance(c, Symbol) else node[c] for c in circuit.constants]
    )
    root = _copy(builder, circuit.sums, constant_nodes, 0, np.zeros(size, bool))[circuit.root]
    return Circuit.of(
        builder.rooted(root, constants),
        [*circuit.forms, *(((x, 1),) for x in xs)],
        np.r_[circuit.form, len(circuit.forms) + all_xs],
        np.r_[circuit.power, -ones],
        np.r_[circuit.place, np.zeros(len(xs), circuit.place.dtype)],
    )


def added(parts: Sequence[tuple[Fraction, Circuit]]) -> Circuit:
    """The sum of each circuit times its weight."""
    every = [*(c for _, part in parts for c in part.constants), *(weight for weight, _ in parts)]
    constants = tuple(dict.fromkeys(every))
    builder, roots, nodes, forms = Builder(len(constants)), [], 0, list[Denominator]()
    numbers = []
    for _, part in parts:
        constant_nodes = np.array(list(map(constants.index, part.constants)))
        roots.append(
            _copy(builder, part.sums, constant_nodes, nodes, np.zeros(len(part.sums), bool))[
                part.root
            ]
        )
        numbers.append(part.form + len(forms))
        nodes, forms = nodes + len(part.sums), forms + part.forms
    weights = np.array([constants.index(weight) for weight, _ in parts])
    (root,) = builder.add(np.zeros(1, int), 0 * weights, weights, np.array(roots))
    power, place = (
        np.concatenate([getattr(c, name) for _, c in parts]) for name in ("power", "place")
    )
    return Circuit.of(builder.rooted(root, constants), forms, np.concatenate(numbers), power, place)


def large_shift(circuit: Circuit, sign: Mapping[Propagator, int], order: int) -> Circuit:
    """The coefficient of delta^-order after each X has grown by sign[X] delta, in a Feynman form.

    With u = 1/delta and s = +1 or -1, a current is J = S u / (s + X u). So order by order,

        J_m = s S_(m-1) - s X J_(m-1).
    """
    sums, forms = circuit.sums, len(circuit.forms)
    constants = tuple(dict.fromkeys([*circuit.constants, Fraction(-1)]))
    signs = np.array([sign[x] for ((x, _),) in circuit.forms] + [0])
    number = np.array([0, ONE, constants.index(Fraction(-1))])  # Of 0, +1 and -1.
    builder = Builder(len(constants))
    # The tags after those of the old nodes stand for the numerators X.
    all_forms = np.arange(forms)
    minus_s_x = np.r_[
        builder.add(len(sums) + all_forms, all_forms, number[-signs[:-1]], 0 * all_forms + ONE), 0
    ]
    made = np.zeros((order + 1, len(sums)), np.int32)
    made[0, : len(circuit.constants)] = np.arange(len(circuit.constants))
    for batch in sums.tracked("shifting"):
        nodes, owner = np.arange(len(sums))[batch.nodes], owners(batch.counts)
        node_signs = signs[circuit.form[nodes]] * circuit.power[nodes]
        moved = np.flatnonzero(node_signs)
        lower = made[0, nodes[moved]]
        for m in range(order + 1):
            left, right = made[: m + 1, batch.left].T, made[m::-1, batch.right].T
            new_nodes = builder.add(
                nodes * (node_signs == 0), owner.repeat(m + 1), left.ravel(), right.ravel()
            )
            factors = np.c_[
                number[node_signs[moved]], minus_s_x[circuit.form[nodes[moved]]]
            ].ravel()
            below = np.c_[lower, made[m - 1, nodes[moved]]].ravel()
            lower, pairs = new_nodes[moved], np.arange(len(below)) // 2
            new_nodes[moved] = builder.add(0 * moved, pairs, factors, below)
            made[m, nodes] = new_nodes
    return Circuit.of(
        builder.rooted(made[order, circuit.root], constants),
        circuit.forms,
        np.r_[circuit.form, all_forms],
        np.r_[circuit.power, np.full(forms, -1)],
        np.zeros(len(sums) + forms, circuit.place.dtype),
    )


def of_rows(rows: Ints, constants: tuple[Constant, ...]) -> Rebuilt:
    """The sum of the terms that the rows spell. A letter is 0 for nothing, a constant, or a tag.

    Terms share the beginnings that they have in common, and equal sums of endings are merged.
    """
    builder, owner, levels = Builder(len(constants)), np.zeros(len(rows), int), []
    for column in rows.T:
        longer, once = numbered(owner * (int(column.max(initial=0)) + 1) + column)
        levels.append((owner[once], column[once]))
        owner = longer
    nodes = np.full(len(rows), ONE)
    for parent, letter in [*reversed(levels), (owner, np.zeros(1, int))]:
        order, is_tag = sorted_order(owner), letter >= len(constants)
        factor = np.where(is_tag | (letter == 0), ONE, letter)[owner[order]]
        nodes, owner = (
            builder.add(letter * is_tag, owner[order], factor, nodes[order], True),
            parent,
        )
    return builder.rooted(nodes[0], constants)


def _copy(builder: Builder, sums: Sums, constants: Ints, first_tag: int, dead: Flags) -> Ints:
    """The new node of each old one, which is 0 for the `dead` and for what needs them."""
    new = np.zeros(len(sums), np.int32)
    new[: len(constants)] = constants
    for batch in sums.tracked("copying"):
        owner, tags = owners(batch.counts), np.arange(batch.nodes.start, batch.nodes.stop)
        left = new[batch.left] * ~dead[batch.nodes][owner]
        new[batch.nodes] = builder.add(tags + first_tag, owner, left, new[batch.right])
    return new
