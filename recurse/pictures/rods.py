"""Relaxing elastic rods in the plane without letting one pass through another."""

from itertools import pairwise

import numpy as np

from recurse.machine.arrays import Array

_STEPS = 500


def relax(
    z: Array,
    rods: dict[int, list[int]],
    lengths: dict[int, int],
    arms: list[list[list[int]]],
    crossings: list[tuple[int, int]],
) -> tuple[Array, float]:
    """Rods are chains of points. Point v is a vertex, and arms[v] holds the first two of its rods'.

    The `crossings` are pairs of rods that may slide over each other, away from their ends.
    Returns the points, and how sharply the rods are still bent.
    """
    links = np.array([pair for rod in rods.values() for pair in pairwise(rod)])
    rest = np.array([lengths[h] / (len(rod) - 1) for h, rod in rods.items() for _ in rod[1:]])
    triples = np.array([rod[k : k + 3] for rod in rods.values() for k in range(len(rod) - 2)])
    solid = (links[None] != np.arange(len(z))[:, None, None]).all(2)
    for a, b in crossings + [pair[::-1] for pair in crossings]:
        solid[
            np.ix_(np.array(rods[a][2:-2]), np.flatnonzero(np.isin(links, rods[b][2:-2]).all(1)))
        ] = False
    near = np.eye(len(z))
    near[links[:, 0], links[:, 1]] = near[links[:, 1], links[:, 0]] = 1
    repels = solid & ~(np.linalg.matrix_power(near, 3)[:, links] > 0).any(2)
    hub = np.repeat(np.arange(len(arms)), list(map(len, arms)))
    spoke = np.concatenate(arms)
    directions = [np.exp(-2j * np.pi * np.arange(len(rods)) / len(rods)) for rods in arms]
    star = np.concatenate(directions)[:, None] * [1, 2]
    # Stretching, bending and the stars are linear maps, so they are made once.
    unit = np.eye(len(z), dtype=complex)
    span, bend = unit[links[:, 1]] - unit[links[:, 0]], np.tensordot([1, -2, 1], unit[triples.T], 1)
    middle, stiffness = np.abs(span).T / 2 + 0j, 0.3 * bend.T @ bend
    to_spokes, at_hub = (unit[spoke] - unit[hub, None]).reshape(-1, len(z)), hub.repeat(2)
    same_hub = (at_hub[:, None] == at_hub) * star.conj().ravel()
    grip, star = np.tile([0.8, 0.15], len(hub)), star.ravel()
    apart, repels = np.where(solid, 1e-9, 1e4).astype(np.float32), repels.astype(np.float32)
    velocity = np.zeros_like(z)
    for step in range(_STEPS):
        along = span @ z
        across, down = _gaps(z, z[links[:, 0]], along)
        distances = np.sqrt(across * across + down * down) + apart
        squares = distances * distances
        push = (0.02 / (squares + 1) + 0.25 / (squares * squares * distances + 1)) * repels
        push /= distances
        across *= push
        down *= push
        force = across.sum(1) + 1j * down.sum(1) - middle @ (across.sum(0) + 1j * down.sum(0))
        force -= (0.7 * along * (1 - rest / np.abs(along))) @ span + stiffness @ z
        # The arms of a vertex are drawn to a rigid clockwise star.
        spokes = to_spokes @ z
        twist = grip * (np.exp(1j * np.angle(same_hub @ spokes)) * star - spokes)
        force += twist @ to_spokes
        velocity = (0.95 if step < _STEPS - 60 else 0.6) * velocity + 0.25 * force
        # Neither a point nor a link moves more than a third of the gap between them.
        room = distances.min(1)
        np.minimum.at(room, links.ravel(), distances.min(0).repeat(2))
        velocity /= np.maximum(3 * np.abs(velocity) / room, 1)
        z = z + velocity
    return z, float((np.abs(bend @ z) ** 4).sum() * 10 + (np.abs(twist) ** 2).sum())


def _gaps(points: Array, starts: Array, along: Array) -> tuple[Array, Array]:
    """The way to each point from the nearest spot of each link, in single precision for speed."""
    (x, y), (x0, y0), (dx, dy) = (
        np.array([w.real, w.imag], np.float32) for w in (points, starts, along)
    )
    across, down, square = x[:, None] - x0, y[:, None] - y0, dx * dx + dy * dy
    share = (across * (dx / square) + down * (dy / square)).clip(0, 1)
    across -= share * dx
    down -= share * dy
    return across, down
