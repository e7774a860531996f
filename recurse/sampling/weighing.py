"""The compiled inner loop: draw a point of curve space, and weigh it.

A curve drawn at x in (0, 1) gets the length -log(1 - x), so that exp(-length) d length = dx and the
masses cost no variance. The overall scale of each irreducible blob is integrated exactly. In units
of the mass, its weight is then

    (U_trop(x) / U)^(D/2) (G / V)^omega,   G = sum of length,   V = sum of length (1 + k^2).

Far above the mass, V is small only where the links that carry the momenta are short. So a link's
length is drawn at the rate 1 + kappa flow^2 in place of 1, and G has those rates too. Each blob
takes its kappa from a ladder, from 1 for soft loops down to 0 for hard ones. The rungs share each
point in proportion to how likely they are to draw it.
"""

from math import expm1, log, log1p
from typing import NamedTuple

import numpy as np

from recurse.arrays import Array, Flags, Floats, Ints
from recurse.jit import bare_jit
from recurse.sampling.bubble import ON_SHELL, bubble, heavy, spectrum
from recurse.sampling.drawing import BRIDGE, CUT, LINK, NONE, Drawn, Graph, Stack, Tour, draw, route
from recurse.sampling.measure import POINT_VOLUME, Tables
from recurse.sampling.network import Contour, Network, deform, solve


class Setting(NamedTuple):
    #: By slot. The last component is 1, so that the flow of an edge counts the legs behind it.
    legs: Floats
    signs: Floats
    #: The numbers of legs behind a bridge that the filters forbid.
    forbidden: Flags
    #: For each number of bridges, its share of the measure over its share of the samples.
    strata: Floats
    dimension: float
    kappas: Floats
    chances: Floats
    stretch: float
    hardness: float
    #: That of `bubble.heavy`; empty unless bubbles are subtracted.
    heavy: Floats


class Blobs(NamedTuple):
    omega: Floats
    rung: Ints
    #: G on each rung, and the sum of length M^2 that is common to all of them.
    gauge: Floats
    #: How likely each rung is to draw these lengths, as a logarithm.
    likelihood: Floats
    v: Array


class Lines(NamedTuple):
    """For each edge: |flow^2|, the length that bounds it, and M^2 before and after the tilt."""

    hard: Floats
    bound: Floats
    mass: Floats
    tilted: Array
    #: The edges of the chains of bubbles, one chain after another, and where each ends.
    chained: Ints
    chain_ends: Ints


class Room(NamedTuple):
    """All working space."""

    graph: Graph
    stack: Stack
    tour: Tour
    real: Network
    turned: Network
    blobs: Blobs
    lines: Lines
    roots: Floats
    jacobian: Array

    @classmethod
    def made_for(cls, edges: int, loops: int, setting: Setting) -> "Room":
        (legs, components), rungs = setting.legs.shape, len(setting.kappas)
        vertices = (2 * edges + legs) // 3
        return cls(
            Graph.with_room(edges, legs, loops, components),
            Stack.with_room(vertices),
            Tour.with_room(vertices, components),
            Network.with_room(edges, loops, components, float),
            Network.with_room(edges, loops, components, complex),
            Blobs(
                np.zeros(loops),
                np.zeros(loops, int),
                np.zeros((loops, rungs)),
                np.zeros((loops, rungs)),
                np.zeros(loops, complex),
            ),
            Lines(*(np.zeros(edges, kind) for kind in (float, float, float, complex, int, int))),
            np.zeros((edges, loops)),
            np.zeros((edges, edges), complex),
        )


@bare_jit
def sample(
    tables: Tables, setting: Setting, room: Room, random: np.random.Generator, weights: Floats
) -> float:
    """Fill `weights`, with NaN where V is not positive, and return the sum of their baselines."""
    graph, real, blobs, lines, baselines = room.graph, room.real, room.blobs, room.lines, 0.0
    for k in range(len(weights)):
        drawn = draw(tables, graph, room.stack, setting.stretch, setting.hardness, random)
        loops = route(graph, drawn, setting.legs, room.tour)
        trees, chains, typical = _outside_loops(graph, drawn, setting, lines)
        weights[k] = 0
        if trees == 0:
            continue
        weight = _draw_lengths(graph, drawn, setting, real.lengths, blobs, lines, random)
        log_u = solve(graph, drawn.edges, loops, setting.signs, real).real
        plain = np.exp((drawn.log_u - log_u) * setting.dimension / 2) * drawn.weight
        weight *= _gauges(graph, drawn, setting, real.lengths, blobs, lines)
        for e in range(drawn.edges):
            if graph.role[e] != BRIDGE:
                blobs.v[graph.blob[e]] += real.lengths[e] * (1 + real.squares[e])
        for b in range(drawn.blobs):
            v = blobs.v[b].real
            weight *= (blobs.gauge[b, blobs.rung[b]] / v) ** blobs.omega[b] if v > 0 else np.nan
        for chain in range(chains):
            # One line of a chain stays plain: average over which. Lengths are those where V is G.
            first, last = lines.chain_ends[chain - 1] if chain else 0, lines.chain_ends[chain]
            b, every, all_but_one = graph.blob[lines.chained[first]], 1.0, 0.0
            scale = blobs.gauge[b, blobs.rung[b]] / abs(blobs.v[b].real)
            for e in lines.chained[first:last]:
                density = ON_SHELL - heavy(setting.heavy, real.lengths[e] * scale)
                every, all_but_one = every * density, all_but_one * density + every
            weight *= all_but_one / (last - first)
        weights[k] = trees.real * plain * weight
        baselines += plain * typical
    return baselines


@bare_jit
def sample_deformed(
    tables: Tables,
    setting: Setting,
    contour: Contour,
    room: Room,
    random: np.random.Generator,
    weights: Array,
) -> float:
    """The same on a deformed contour, with NaN where V lies beyond its cut."""
    graph, real, turned, blobs, lines = room.graph, room.real, room.turned, room.blobs, room.lines
    baselines = 0.0
    for k in range(len(weights)):
        drawn = draw(tables, graph, room.stack, setting.stretch, setting.hardness, random)
        loops = route(graph, drawn, setting.legs, room.tour)
        weight, chains, typical = _outside_loops(graph, drawn, setting, lines)
        weights[k] = 0
        if weight == 0:
            continue
        weight *= _draw_lengths(graph, drawn, setting, real.lengths, blobs, lines, random)
        for chain in range(chains):
            first, last = lines.chain_ends[chain - 1] if chain else 0, lines.chain_ends[chain]
            stays_plain = first + int(random.random() * (last - first))
            for place in range(first, last):
                if place != stays_plain:
                    e = lines.chained[place]
                    factor, lines.mass[e], lines.tilted[e] = spectrum(
                        setting.heavy, real.lengths[e], random
                    )
                    weight *= factor
        weight *= _gauges(graph, drawn, setting, real.lengths, blobs, lines)
        log_u = solve(graph, drawn.edges, loops, setting.signs, real).real
        baselines += np.exp((drawn.log_u - log_u) * setting.dimension / 2) * drawn.weight * typical
        weight *= deform(
            graph,
            drawn.edges,
            loops,
            setting.signs,
            lines.mass,
            contour,
            real,
            turned.lengths,
            room.roots,
            room.jacobian,
        )
        exponent = (
            (drawn.log_u - solve(graph, drawn.edges, loops, setting.signs, turned))
            * setting.dimension
            / 2
        )
        for e in range(drawn.edges):
            if graph.role[e] != BRIDGE:
                blobs.v[graph.blob[e]] += turned.lengths[e] * (lines.tilted[e] + turned.squares[e])
        for b in range(drawn.blobs):
            v = blobs.v[b]
            exponent -= blobs.omega[b] * np.log(v / blobs.gauge[b, blobs.rung[b]])
            if v.imag >= 0 and v.real <= v.imag:
                weight = np.nan + 0j
        weights[k] = weight * drawn.weight * np.exp(exponent)
    return baselines


@bare_jit
def _outside_loops(
    graph: Graph, drawn: Drawn, setting: Setting, lines: Lines
) -> tuple[complex, int, float]:
    """The product of the bridges and of the bubbles between them, the number of chains of
    bubbles, and what all bubbles weigh where the loop momenta are of the order of the mass.

    The product is 0 for a diagram that a filter forbids, or in which a bubble was cut open.
    """
    product, bridges, first_leg = 1.0, 0, 2 * len(graph.role)
    for e in range(drawn.edges):
        square = _square(graph.flow[e], setting.signs)
        lines.hard[e], lines.mass[e], lines.tilted[e] = abs(square), 1.0, 1.0
        if graph.role[e] == BRIDGE:
            if setting.forbidden[int(graph.flow[e, -1])]:
                return 0j, 0, 0.0
            product, bridges = product / (1 + square), bridges + 1
    bubbles, chains, used = setting.strata[bridges] + 0j, 0, 0
    for v in range(drawn.vertices if len(setting.heavy) else 0):
        if graph.halves[v, 2] == NONE:
            half = graph.halves[v, 0]
            bubbles /= POINT_VOLUME
            if half >= first_leg:
                bubbles *= bubble(_square(setting.legs[half - first_leg], setting.signs))
            elif graph.role[half // 2] == BRIDGE:
                bubbles *= bubble(_square(graph.flow[half // 2], setting.signs))
            continue
        for slot in range(3):
            half, other = graph.halves[v, slot], graph.halves[v, slot - 1]
            if half >= first_leg or graph.role[half // 2] == BRIDGE:
                continue
            if other < first_leg and graph.vertex[half ^ 1] == graph.vertex[other ^ 1]:
                return 0j, 0, 0.0
            # Follow the points from here. A chain is met from both ends, and kept from the lower.
            end, length = half ^ 1, 1
            while graph.halves[graph.vertex[end], 2] == NONE:
                end, length = _through(graph, end), length + 1
            if length > 1 and half < end:
                for _ in range(length):
                    lines.chained[used], used = half // 2, used + 1
                    half = _through(graph, half ^ 1) ^ 1
                lines.chain_ends[chains], chains = used, chains + 1
    return product * bubbles, chains, abs(bubbles) * ON_SHELL ** (used - chains)


@bare_jit
def _through(graph: Graph, half: int) -> int:
    """The far end of the other edge at a point."""
    point = graph.vertex[half]
    return int((graph.halves[point, 0] + graph.halves[point, 1] - half) ^ 1)


@bare_jit
def _square(vector: Floats, signs: Floats) -> float:
    square = 0.0
    for mu in range(len(signs)):
        square += signs[mu] * vector[mu] * vector[mu]
    return square


@bare_jit
def _draw_lengths(
    graph: Graph,
    drawn: Drawn,
    setting: Setting,
    lengths: Floats,
    blobs: Blobs,
    lines: Lines,
    random: np.random.Generator,
) -> float:
    """Returns the volume that the links have at their rates, over that at the rate 1."""
    for b in range(drawn.blobs):
        rung, choice = 0, random.random() if len(setting.kappas) > 1 else 0.0
        while rung + 1 < len(setting.kappas) and choice > setting.chances[rung]:
            rung, choice = rung + 1, choice - setting.chances[rung]
        blobs.rung[b], blobs.omega[b], blobs.v[b] = rung, 0, 0
    weight = 1.0
    for e in range(drawn.edges):
        b, x = graph.blob[e], graph.x[e]
        if graph.role[e] == BRIDGE:
            lengths[e] = 0
        elif graph.role[e] == CUT:
            lengths[e] = -log1p(-x)
            blobs.omega[b] += 1 - setting.dimension / 2
        else:
            rate, reach = 1 + setting.kappas[blobs.rung[b]] * lines.hard[e], x
            if len(setting.kappas) > 1:
                lines.bound[e] = -log1p(-x)
                reach = -expm1(-rate * lines.bound[e])
                weight *= reach / (rate * x)
            lengths[e] = -log1p(-reach * max(random.random(), 1e-17)) / rate
            blobs.omega[b] += 1
    return weight


@bare_jit
def _gauges(
    graph: Graph, drawn: Drawn, setting: Setting, lengths: Floats, blobs: Blobs, lines: Lines
) -> float:
    """Fill in G. Returns the share of this point that its rungs take, over their chances.

    The shares depend on the ratios of the lengths alone, and add up to 1.
    """
    rungs, weight = len(setting.kappas), 1.0
    for b in range(drawn.blobs):
        soft = hard = 0.0
        for e in range(drawn.edges):
            if graph.blob[e] == b and graph.role[e] != BRIDGE:
                soft += lengths[e] * lines.mass[e]
                hard += lengths[e] * lines.hard[e]
        for rung in range(rungs):
            blobs.gauge[b, rung] = soft + setting.kappas[rung] * hard
        if rungs == 1:
            continue
        for rung in range(rungs):
            # At its typical scale a rung crowds a link towards 0, if that has room below its bound.
            scale, crowding = blobs.omega[b] / blobs.gauge[b, rung], 0.0
            product = setting.chances[rung]
            for e in range(drawn.edges):
                if graph.blob[e] == b and graph.role[e] == LINK:
                    room = lines.bound[e] * scale
                    product *= 1 + setting.kappas[rung] * lines.hard[e] * room / (1 + room)
                    if product > 1e200:
                        product, crowding = 1.0, crowding + log(product)
            blobs.likelihood[b, rung] = crowding + log(product) + blobs.omega[b] * log(scale)
        total = 0.0
        for rung in range(rungs):
            total += np.exp(blobs.likelihood[b, rung] - blobs.likelihood[b, blobs.rung[b]])
        weight /= total * setting.chances[blobs.rung[b]]
    return weight


@bare_jit
def lowest(
    tables: Tables, setting: Setting, room: Room, random: np.random.Generator, starts: int
) -> tuple[float, int]:
    """The least V / sum of lengths that descents from some points find, and its long lines."""
    graph, real, least, long = room.graph, room.real, 1.0, 2
    for _ in range(starts):
        drawn = draw(tables, graph, room.stack, 0.0, 1.0, random)
        loops = route(graph, drawn, setting.legs, room.tour)
        if _outside_loops(graph, drawn, setting, room.lines)[0] == 0 or not drawn.blobs:
            continue
        _draw_lengths(graph, drawn, setting, real.lengths, room.blobs, room.lines, random)
        b = int(random.random() * drawn.blobs)
        for _ in range(150):
            solve(graph, drawn.edges, loops, setting.signs, real)
            total, v, steepest, lines = 0.0, 0.0, 0.0, 0
            for e in range(drawn.edges):
                if graph.blob[e] == b:
                    total, v = total + real.lengths[e], v + real.lengths[e] * (1 + real.squares[e])
                    steepest = min(steepest, 1 + real.squares[e])
            v /= total
            for e in range(drawn.edges):
                if graph.blob[e] == b:
                    lines += real.lengths[e] > 0.02 * total
                    step = max((v - 1 - real.squares[e]) / (2 * max(v - steepest, 1.0)), -1.0)
                    real.lengths[e] = max(real.lengths[e] / total * np.exp(step), 1e-7)
            if v < least:
                least, long = v, lines
    return least, long
