"""Relaxing elastic rods in the plane without letting one pass through another."""

from itertools import pairwise

import numpy as np

from recurse.arrays import Array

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
    directions = [np.exp(-2j * np.pi * np.arange(len(own)) / len(own)) for own in arms]
    star = np.concatenate(directions)[:, None] * [1, 2]
    velocity = np.zeros_like(z)
    for step in range(_STEPS):
        along = z[links[:, 1]] - z[links[:, 0]]
        offsets = z[:, None] - z[links[:, 0]]
        gaps = offsets - np.clip((offsets / along).real, 0, 1) * along
        distances = np.where(solid, np.abs(gaps), np.inf) + 1e-9
        push = np.where(repels, 0.02 / (distances**2 + 1) + 0.25 / (distances**5 + 1), 0)
        push = push * gaps / distances
        force = push.sum(1)
        pull = 0.7 * along * (1 - rest / np.abs(along))
        np.add.at(force, links, pull[:, None] * [1, -1] - push.sum(0)[:, None] / 2)
        np.add.at(force, triples, 0.3 * (z[triples] @ [1, -2, 1])[:, None] * [-1, 2, -1])
        # The arms of a vertex are drawn to a rigid clockwise star.
        spokes, turn = z[spoke] - z[hub, None], np.zeros(len(arms), complex)
        np.add.at(turn, hub, (spokes * star.conj()).sum(1))
        twist = np.array([0.8, 0.15]) * (np.exp(1j * np.angle(turn))[hub, None] * star - spokes)
        np.add.at(force, spoke, twist)
        np.add.at(force, hub, -twist.sum(1))
        velocity = (0.95 if step < _STEPS - 60 else 0.6) * velocity + 0.25 * force
        # Neither a point nor a link moves more than a third of the gap between them.
        room = distances.min(1)
        np.minimum.at(room, links, distances.min(0)[:, None])
        velocity /= np.maximum(3 * np.abs(velocity) / room, 1)
        z = z + velocity
    return z, float((np.abs(z[triples] @ [1, -2, 1]) ** 4).sum() * 10 + (np.abs(twist) ** 2).sum())
