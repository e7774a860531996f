"""Factorisation on a line of fermions, in a tree.

Where the line from a leg b to a leg a has a propagator on its pole, the residue is the product of
two trees, summed over the two spins. With a, b and that propagator on shell, the three traces are

    tr[A G S H B M],    tr[A G S M'],    tr[S H B M''],

for some matrices G and H. Four choices of M' and of M'' span all spins, so the first is a sum of
products of the others, with coefficients that explicit Dirac matrices give. All is modulo a prime.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from itertools import product
from typing import NamedTuple

import numpy as np
from flint import nmod_mat

from recurse.checks.states import random_vector, weight_of
from recurse.circuit.circuit import Circuit
from recurse.circuit.modular import PRIME, circuit_value, modular, random_value
from recurse.circuit.transforms import residue
from recurse.integrands.recursion import Recursion
from recurse.machine.arrays import Array
from recurse.surface.products import vectors_in
from recurse.surface.propagator import Propagator
from recurse.surface.surface import Surface
from recurse.surface.symbols import MASSLESS, SHARED
from recurse.theories.fields import Field

# In the signature (2, 2) the matrices are real, and a mass shell needs no root.
_X, _Y, _Z = np.array([[[0, 1], [1, 0]], [[0, 1], [-1, 0]], [[1, 0], [0, -1]]], object)
_ONE = np.eye(2, dtype=int).astype(object)
_GAMMAS = [np.kron(*pair) for pair in ((_Y, _ONE), (_Z, _Y), (_X, _ONE), (_Z, _X))]
_METRIC, _UNIT = np.array([1, 1, -1, -1], object), np.kron(_ONE, _ONE)


class _Leg(NamedTuple):
    field: Field
    momentum: Array
    polarisation: Array


def fermion_poles(tree: Recursion) -> Iterator[tuple[Propagator, bool]]:
    """Each propagator of an open line of fermions, and whether the tree factorises on it."""
    for x in tree.circuit.propagators:
        parted = [
            (a, b) for a, b in tree.content.fermion_lines if x.momentum[a - 1] != x.momentum[b - 1]
        ]
        if len(parted) == 1:
            yield x, _factorises(tree, x, *parted[0])


def _factorises(tree: Recursion, x: Propagator, a: int, b: int) -> bool:
    trace, fields = tree.surface.traces[0], tree.theory.on_legs(tree.surface.legs)
    with_b = [x.momentum[leg - 1] == x.momentum[b - 1] for leg in trace]
    start = next(k for k in range(len(trace)) if with_b[k] and not with_b[k - 1])
    turned = trace[start:] + trace[:start]
    of_b, of_a = turned[: sum(with_b)], turned[sum(with_b) :]
    flow, legs = _on_shell("flow", x.mass), dict[int, _Leg]()
    for side, end, entering in (of_a, a, -flow), (of_b, b, flow):
        momenta = {leg: random_vector(("p", leg)) for leg in side} | {
            end: _on_shell(end, fields[end - 1].mass)
        }
        spare = next(leg for leg in side if leg != end)
        momenta[spare] = momenta[spare] + entering - sum(momenta.values())
        legs |= {
            leg: _Leg(fields[leg - 1], p, random_vector(("e", leg))) for leg, p in momenta.items()
        }
    spins = [(random_vector(("a", k)), random_vector(("b", k))) for k in range(4)]
    weights, total = _weights(legs[a], legs[b], _UNIT * _mass(x.mass) - _slash(flow), spins), 0
    for field in tree.theory.fields.values():
        if (field.flavour, field.mass, field.is_barred) == (fields[b - 1].flavour, x.mass, False):
            with_its_copy = field._replace(copy=fields[b - 1].copy)
            partner = with_its_copy._replace(name=with_its_copy.conjugate)
            left, right = [], []
            for e_a, e_b in spins:
                ends = legs | {
                    a: legs[a]._replace(polarisation=e_a),
                    b: legs[b]._replace(polarisation=e_b),
                }
                left.append(
                    _tree(tree, [*map(ends.__getitem__, of_a), _Leg(with_its_copy, flow, e_b)])
                )
                right.append(_tree(tree, [*map(ends.__getitem__, of_b), _Leg(partner, -flow, e_a)]))
            products = (c * u * v for c, (u, v) in zip(weights, product(left, right), strict=True))
            total += modular(weight_of(field, _symbol)) * sum(products)
    whole = [legs[leg] for leg in sorted(legs)]
    return bool(total % PRIME == _value(residue(tree.circuit, x), whole))


def _weights(a: _Leg, b: _Leg, cut: Array, spins: list[tuple[Array, Array]]) -> list[int]:
    """The coefficient of each product of a left and a right tree."""
    before = _UNIT * _mass(a.field.mass) + _slash(a.momentum)
    after = _UNIT * _mass(b.field.mass) - _slash(b.momentum)

    def traced(e_a: Array, e_b: Array, *matrices: Array) -> int:
        return int(reduce(np.dot, (*matrices, _slash(e_b), _UNIT + _slash(e_a))).trace() % PRIME)

    rows, wanted = [], []
    for k in range(len(spins) ** 2):
        g, h = (np.array([random_vector((name, k, row)) for row in range(4)]) for name in "gh")
        left, right = ([traced(*e, *m) for e in spins] for m in ((before, g, cut), (cut, h, after)))
        rows.append([u * v % PRIME for u, v in product(left, right)])
        wanted.append([traced(a.polarisation, b.polarisation, before, g, cut, h, after)])
    return list(map(int, nmod_mat(rows, PRIME).solve(nmod_mat(wanted, PRIME)).entries()))


def _tree(whole: Recursion, legs: list[_Leg]) -> int:
    theory = whole.theory.with_legs([leg.field.label for leg in legs])
    return _value(
        replace(whole, surface=Surface(len(legs)), theory=theory, like=None).circuit, legs
    )


def _value(circuit: Circuit, legs: list[_Leg]) -> int:
    vectors = {f"p{k}": leg.momentum for k, leg in enumerate(legs, 1)}
    vectors |= {f"e{k}": leg.polarisation for k, leg in enumerate(legs, 1)}

    def x(propagator: Propagator) -> int:
        flow = sum(leg.momentum * c for c, leg in zip(propagator.momentum, legs, strict=True))
        return int(_METRIC * flow @ flow) + _mass(propagator.mass) ** 2

    def symbol(name: str) -> int:
        pair = vectors_in(name)
        return int(_METRIC * vectors[pair[0]] @ vectors[pair[1]]) % PRIME if pair else _symbol(name)

    return circuit_value(circuit, x, symbol)


def _symbol(name: str) -> int:
    return {"D": 4, "msq": _mass(SHARED) ** 2}.get(name) or random_value(name)


def _mass(name: str) -> int:
    return 0 if name == MASSLESS else random_value(name)


def _on_shell(name: object, mass: str) -> Array:
    """A random vector with the square -m^2. It is solved for the sum of two components."""
    difference, y, _, w = random_vector(("p", name))
    total = (w * w - y * y - _mass(mass) ** 2) * pow(difference, -1, PRIME)
    t, z = ((total + sign * difference) * pow(2, -1, PRIME) % PRIME for sign in (1, -1))
    return np.array([t, y, z, w], object)


def _slash(vector: Array) -> Array:
    return np.asarray(sum(gamma * c for c, gamma in zip(vector, _GAMMAS, strict=True)))
