"""What can stand in a slot of a metric or of a gamma matrix: an index, or a vector.

A slot is an integer, since antisymmetric products are sorted by their slots. In ascending order:

    dummy indices      negative; each is summed between two Dirac strings
    CHORD              the index on the chord of a current
    1, 2, ...          the index on each cut, and then that on each open line of fermions
    ABOVE, SIDES, ...  indices that are open only while a vertex is being contracted
    vectors            e1, l2, p3, ..., and the labels of a boson's copies
"""

from functools import cache

Slot = int
#: A set of open indices, with the bit 1 << i for the index i.
Indices = int

CHORD: Slot = 0
#: The spinor index between a vertex and the propagator above it.
ABOVE: Slot = 128
#: The spinor indices between the matrices of a product, which take turns.
BETWEEN: tuple[Slot, Slot] = (129, 130)
#: The index on side s of a vertex is SIDES + s.
SIDES: Slot = 131
FIRST_VECTOR: Slot = 1 << 20
_COPY = "#"


def is_dummy(slot: Slot) -> bool:
    return slot < 0


def is_open(slot: Slot) -> bool:
    return 0 <= slot < FIRST_VECTOR


def is_vector(slot: Slot) -> bool:
    return slot >= FIRST_VECTOR


def vector_slot(name: str) -> Slot:
    """The slot of a vector. It follows from the name, so no circuit depends on earlier requests."""
    return FIRST_VECTOR + int.from_bytes(name.encode())


@cache
def vector_name(slot: Slot) -> str:
    code = slot - FIRST_VECTOR
    return code.to_bytes((code.bit_length() + 7) // 8).decode()


def copy_slot(copy: int) -> Slot:
    """The unit vector of one copy of a boson, on which its line ends at a leg."""
    return vector_slot(f"{_COPY}{copy}")
