"""The currents with which the recursion starts: those of a leg, and of a bank of a cut."""

from recurse.kinematics.content import OpenLine
from recurse.recursion.polygons import Leaves
from recurse.recursion.spin.fields import (
    FERMION,
    ONE,
    VECTOR,
    FeynmanRules,
    Field,
    Monomial,
    open_lines,
)
from recurse.recursion.spin.gammas import Gammas, Slashed
from recurse.recursion.spin.ring import Element
from recurse.recursion.spin.tensors import Tensor
from recurse.recursion.spin.wires import CHORD, COPY, NOWHERE, Port, Tip
from recurse.surface.momentum import Momentum
from recurse.surface.symbols import COLOURS, MASSLESS, inverse_of

#: A tensor for each field that a current may bring to the vertex above it.
Current = dict[str, Tensor]

_OVER_N = (ONE[0]._replace(symbols=(inverse_of(COLOURS),)),)


class Sides:
    def __init__(self, rules: FeynmanRules, leaves: Leaves, gammas: Gammas) -> None:
        self.rules, self.leaves, self.gammas = rules, leaves, gammas
        self.tensors, self.ring = gammas.tensors, gammas.ring
        chosen = {line.a: line for line in rules.closures}
        self.lines = [chosen.get(a, OpenLine(a, b)) for a, b in open_lines(rules.legs)]

    def current(self, leaf: int, side: int, incoming: Momentum) -> Current:
        leaves = self.leaves
        leg, cut = int(leaves.leg[leaf, side]), int(leaves.cut[leaf, side])
        if leg:
            return {self.rules.legs[leg - 1].name: self._leg(leg, incoming)}
        found, mass = {}, leaves.masses[leaves.cut_mass[leaf, abs(cut) - 1]]
        for name, field in self.rules.fields.items():
            if field.weight and field.mass == mass:
                found[name] = self._bank(cut, field, incoming)
                # The value is to multiply N for each puncture, also for one without colour.
                if leaves.puncture[leaf, side] and not field.sides[0]:
                    found[name] = self.times(found[name], _OVER_N)
        return found

    def times(self, tensor: Tensor, factor: tuple[Monomial, ...]) -> Tensor:
        if factor == ONE:
            return tensor
        return self.tensors.product(tensor, self.tensors.scalar(self.tensors.element(factor)))

    def _bank(self, cut: int, field: Field, incoming: Momentum) -> Tensor:
        """The wire from a bank to its vertex. The first bank has what stands above the cut's X."""
        port = Port(abs(cut), field.name if cut > 0 else field.partner)
        if field.has_word:
            factors = self.gammas.numerator(field, incoming) if cut > 0 else []
            wire = self.gammas.from_chord(field, port, factors)
        else:
            wire = self._wire(port, CHORD if field.has_wire else NOWHERE)
        return self.times(wire, field.weight) if cut > 0 else wire

    def _leg(self, leg: int, incoming: Momentum) -> Tensor:
        field = self.rules.legs[leg - 1]
        if not field.has_wire:
            return self.tensors.scalar(self.ring.number(1))
        if field.species == VECTOR:
            state, parts = self.tensors.wires.state, self.ring.polarisation(leg)
            return Tensor(CHORD.bit, {state(CHORD, name): c for name, c in parts.items()})
        if not field.anticommutes:
            return self._wire(CHORD, f"{COPY}{field.copy}")
        # An open line is closed as if by a cut, with a sign that undoes that of a closed line. So a
        # diagram has the sign of the permutation by which it pairs the legs.
        number, line = next((k, line) for k, line in enumerate(self.lines, 1) if leg in line[:2])
        port = Port(self.leaves.surface.loops + number, field.flavour)
        sign = field.loop_sign if field.is_barred else 1
        if not field.has_word:
            return self._wire(CHORD, port, sign)
        factors: list[Slashed] = [{None: self.ring.number(sign)}]
        if field.species != FERMION:
            return self.gammas.from_chord(field, port, factors, field.copy)
        factors += self._finish(line, incoming) if field.is_barred else self._start(leg, incoming)
        # In one pairing each line is a copy of its own, so it cannot run on into another.
        copy = number if self.rules.closures else field.copy
        return self.gammas.from_chord(field, port, factors, copy)

    def _start(self, leg: int, incoming: Momentum) -> list[Slashed]:
        """(m - gamma.p) gamma.e, at a leg f."""
        on_shell = self.gammas.numerator(self.rules.legs[leg - 1], incoming)
        return [*on_shell, {**self.ring.polarisation(leg)}]  # type: ignore[dict-item]

    def _finish(self, line: OpenLine, incoming: Momentum) -> list[Slashed]:
        """(c + gamma.e) K (m + gamma.p), at a leg f~, without a term whose trace is odd."""
        field, terms = self.rules.legs[line.a - 1], dict[Tip | None, Element]()
        is_chiral = self._keeps_chirality(field)
        if line.has_unit and not (is_chiral and line.reference):
            terms.update(self.gammas.unit)
        if line.reference or not is_chiral:
            terms.update(self.ring.polarisation(line.a))
        factors: list[Slashed] = [terms]
        if line.reference:
            factors.append(self.gammas.slashed(self.gammas.basis.leg(line.reference)))
        return [*factors, *self.gammas.numerator(field, incoming)]

    def _keeps_chirality(self, field: Field) -> bool:
        """Whether the line of this leg is a trace of its own, with an odd number of gammas."""
        fields = self.rules.fields
        legs = [f for f in self.rules.legs if (f.flavour, f.copy) == (field.flavour, field.copy)]
        if len(legs) > 2 and not self.rules.closures:
            return False
        if any(f.mass != MASSLESS for f in fields.values() if f.flavour == field.flavour):
            return False
        return all(
            len(wiring.gammas) % 2
            for vertex in self.rules.vertices
            if vertex.words and fields[vertex.fields[vertex.words[0][0]]].flavour == field.flavour
            for wiring in vertex.wirings
        )

    def _wire(self, port: Port, tip: Tip, sign: int = 1) -> Tensor:
        ports = port.bit | (tip.bit if isinstance(tip, Port) else 0)
        return Tensor(ports, {self.tensors.wires.state(port, tip): self.ring.number(sign)})
