"""Covering sets of lines by few families, of which many are crossings of one another.

A family starts from the largest set that is left, and takes in the denominators that let most
others fit. Then its crossings are tried. The cover is greedy, so it need not be the smallest.
"""

import heapq
from collections import Counter
from collections.abc import Iterator, Sequence
from math import fsum
from typing import NamedTuple

import numpy as np

from recurse.integrals.catalogue import Catalogue
from recurse.integrals.denominators import Denominators, family_size, independent, squares, tidied
from recurse.integrals.fitting import Fitter
from recurse.integrals.standard_form import Lines, masses_of
from recurse.machine.arrays import Flags, Ints, numbered_rows, scrambled
from recurse.machine.progress import track
from recurse.surface.momentum import Basis
from recurse.surface.routing import permuted_rows, shifted_rows, unsigned_rows
from recurse.surface.surface import Surface

#: Leg i becomes leg `legs[i - 1]`.
Legs = tuple[int, ...]

#: The sets that a growing family looks at, and the most denominators that it adds for one of them.
SAMPLE, SPARE = 150, 4
#: A crossing is taken if it covers at least this share of what the best one did.
LEAST_SHARE = 0.1
#: Sets of lines, with all their crossings, that are held at most.
CROSSED_SETS = 100_000
#: With more legs, only the permutations that keep a colour structure are tried as crossings.
EVERY_CROSSING = 8


class Crossed(NamedTuple):
    """The family `denominators`, with its legs permuted. Crossings of one family share a `kind`."""

    kind: int
    denominators: Denominators
    legs: Legs

    def crossed(self, loops: int) -> Denominators:
        momenta = unsigned_rows(permuted_rows(self.denominators.momenta, loops, self.legs))
        return self.denominators._replace(momenta=momenta)


class Cover:
    """The search for few families that hold some sets of lines.

    `sets` are the sets of lines that are needed. Some of their crossings join them.
    """

    def __init__(self, sets: Lines, basis: Basis) -> None:
        self.basis, self._catalogue = basis, Catalogue(basis)
        self._catalogue.add(sets)
        self._needed = len(self._catalogue)
        #: Each permutation that generates the crossings, and what it does to the sets.
        self._moves: dict[Legs, Ints] = {}
        self._order()

    def cross(self, generators: Sequence[Legs], all_needed: bool = False) -> bool:
        """Add the crossings that these permutations generate, unless there are too many."""
        catalogue, moves = Catalogue(self.basis), {legs: list[Ints]() for legs in generators}
        catalogue.add(self._catalogue.lines.take(slice(0, self._needed)))
        needed, done = catalogue.lines, 0
        while done < len(catalogue) <= CROSSED_SETS:
            (momenta, marks), done = catalogue.lines.take(slice(done, None)), len(catalogue)
            for legs, images in moves.items():
                images.append(
                    catalogue.add(Lines(permuted_rows(momenta, self.basis.loops, legs), marks))[0]
                )
        if done < len(catalogue):
            return False
        self._catalogue, self._needed = (
            catalogue,
            len(catalogue) if all_needed else len(needed.marks),
        )
        self._moves = {legs: np.concatenate(images) for legs, images in moves.items()}
        self._order()
        return True

    def cross_all(self, surface: Surface) -> None:
        """Add every crossing; if they are too many, those that keep this colour structure."""
        if not (self.basis.legs <= EVERY_CROSSING and self.cross(every_crossing(self.basis))):
            self.cross(_rotations(surface))

    def _order(self) -> None:
        momenta, marks = lines = self._catalogue.lines
        sizes = momenta.any(axis=2).sum(axis=1)
        hashes = scrambled(
            momenta.astype(int) @ scrambled(np.arange(momenta.shape[2])) + masses_of(marks)
        )
        # The order depends on the sets alone, and not on how they were found.
        self._largest_first = np.lexsort(((hashes * momenta.any(axis=2)).sum(axis=1), -sizes))
        #: Large sets count most, since the others tend to follow.
        self._weights = 8.0 ** (sizes - sizes.max())
        self._fitter = Fitter(lines, self.basis.loops)

    def fitting(self, family: Denominators) -> Ints:
        """The sets that fit into a family."""
        return np.unique(self._fitter.fits(np.arange(len(self._catalogue)), family).rows)

    def families(self, start: Denominators | None) -> list[Crossed]:
        """A cover whose first family holds the denominators `start`, if there are any."""
        left = np.arange(len(self._catalogue)) < self._needed
        chosen: list[tuple[Crossed, Ints]] = []
        for kind in track(_while_any(left), "covering"):
            if start is None or kind:
                first = self._largest_first[left[self._largest_first]][0]
                momenta, marks = (part[first].astype(int) for part in self._catalogue.lines)
                in_loops = momenta.any(axis=1)
                family = self._grown(
                    Denominators(momenta[in_loops], masses_of(marks[in_loops])), left
                )
                family = family._replace(momenta=tidied(family.momenta, self.basis.loops))
            else:
                family = self._grown(start, left)
            orbit = [(Crossed(kind, family, legs), sets) for legs, sets in self._orbit(family)]
            chosen += self._best_of(orbit, left, LEAST_SHARE)
        return self._pruned(chosen)

    def chosen_from(self, families: list[Crossed]) -> list[Crossed]:
        """The families that this cover needs among some; none, if they are not enough."""
        left = np.arange(len(self._catalogue)) < self._needed
        candidates = [
            (f, self.fitting(f.crossed(self.basis.loops)))
            for f in track(families, "covering", len(families))
        ]
        chosen = self._best_of(candidates, left, 0)
        return [] if left.any() else self._pruned(chosen)

    def with_crossings(self, families: Sequence[Denominators]) -> list[Crossed]:
        """Some families, and then those of their crossings that cover more. Sets may be left."""
        left = np.arange(len(self._catalogue)) < self._needed
        orbits = [
            [(Crossed(kind, family, legs), sets) for legs, sets in self._orbit(family)]
            for kind, family in enumerate(families)
        ]
        uncrossed = [orbit[0] for orbit in orbits]
        for _, sets in uncrossed:
            left[sets] = False
        crossed = self._best_of([crossing for orbit in orbits for crossing in orbit], left, 0)
        return [family for family, _ in uncrossed + crossed]

    def _grown(self, family: Denominators, left: Flags) -> Denominators:
        rows = self._largest_first[left[self._largest_first]]
        while room := family_size(self.basis) - len(family.momenta):
            rows = np.setdiff1d(rows, self._fitter.fits(rows[: 4 * SAMPLE], family).rows, True)
            options = (
                self._addition(family, rows[:SAMPLE], spare)
                for spare in range(1, min(room, SPARE) + 1)
            )
            new = next((lines for lines in options if lines is not None), None)
            if new is None:
                break
            family = family.with_rows(new)
        return family

    def _addition(self, family: Denominators, rows: Ints, spare: int) -> Ints | None:
        """The `spare` new denominators that let the most of these sets fit, as rows."""
        loops, fits = self.basis.loops, self._fitter.fits(rows, family, spare)
        momenta, marks = self._catalogue.lines.take(fits.rows)
        images = np.dstack([unsigned_rows(shifted_rows(momenta, fits.shifts)), masses_of(marks)])
        known = family.rows
        flat = np.r_[0 * known[:1], known, images.reshape(-1, known.shape[1])]
        numbers, once = numbered_rows(flat)
        # A denominator that the family already spans cannot join it.
        span = np.linalg.qr(squares(family.momenta, loops).T)[0]
        quadratic_forms = squares(flat[once, :-1], loops)
        spanned = np.abs(quadratic_forms - quadratic_forms @ span @ span.T).sum(axis=1) < 1e-6
        lines = numbers[1 + len(known) :].reshape(images.shape[:2])
        new = np.sort(lines * (lines > len(known)), axis=1)[:, -spare:]
        usable = np.flatnonzero(new.all(axis=1) & ~spanned[new].any(axis=1))
        votes = Counter[tuple[int, ...]]()
        for row, *addition in np.unique(np.c_[fits.rows, new][usable], axis=0).tolist():
            votes[tuple(addition)] += self._weights[row]
        ranked = sorted(votes, key=lambda a: (-votes[a], sorted(flat[once[list(a)]].tolist())))
        options = (flat[once[list(addition)]] for addition in ranked)
        return next(
            (new for new in options if independent(family.with_rows(new).momenta, loops)), None
        )

    def _orbit(self, family: Denominators) -> list[tuple[Legs, Ints]]:
        """The crossings of a family that cover different sets, with those sets."""
        orbit = [(in_place(self.basis), self.fitting(family))]
        seen = {orbit[0][1].tobytes()}
        for legs, sets in orbit:
            for step, moves in self._moves.items():
                if (key := (images := np.sort(moves[sets])).tobytes()) not in seen:
                    seen.add(key)
                    orbit.append((tuple(step[leg - 1] for leg in legs), images))
        return orbit

    def _best_of(
        self, options: list[tuple[Crossed, Ints]], left: Flags, share: float
    ) -> list[tuple[Crossed, Ints]]:
        """Take the one that covers the most of what is `left`, again and again."""

        def gain(k: int) -> float:
            sets = options[k][1]
            return fsum(self._weights[sets[left[sets]]])  # Exact, so the order does not matter.

        queue, chosen = sorted((-gain(k), k) for k in range(len(options))), []
        least = -share * queue[0][0]
        while queue and -queue[0][0] > least:
            promised, k = heapq.heappop(queue)
            if gain(k) < -promised:  # Gains only fall, so the others need no new look yet.
                heapq.heappush(queue, (-gain(k), k))
            else:
                chosen.append(options[k])
                left[options[k][1]] = False
        return chosen

    def _pruned(self, chosen: list[tuple[Crossed, Ints]]) -> list[Crossed]:
        """The families, less any whose sets all fit elsewhere."""
        needed = [sets[sets < self._needed] for _, sets in chosen]
        times, kept = np.bincount(np.concatenate(needed)), []
        for (family, _), sets in zip(chosen[::-1], needed[::-1], strict=True):
            if (times[sets] > 1).all():
                times[sets] -= 1
            else:
                kept.append(family)
        return kept[::-1]


def in_place(basis: Basis) -> Legs:
    return tuple(range(1, basis.legs + 1))


def every_crossing(basis: Basis) -> list[Legs]:
    """Two permutations that generate all."""
    legs = in_place(basis)
    return [legs[1::-1] + legs[2:], legs[1:] + legs[:1]] if basis.legs > 1 else []


def _rotations(surface: Surface) -> list[Legs]:
    """A turn of each trace, and the reflection of all."""
    moves = [dict(zip(t, t[1:] + t[:1], strict=True)) for t in surface.traces]
    moves.append({a: b for t in surface.traces for a, b in zip(t, t[::-1], strict=True)})
    return [tuple(move.get(leg, leg) for leg in in_place(surface.basis)) for move in moves]


def _while_any(left: Flags) -> Iterator[int]:
    count = 0
    while left.any():
        yield count
        count += 1
