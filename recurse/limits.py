"""The limits on the size of a request. docs/limits.md gives the reasons."""

from recurse.errors import LimitError

# Surfaces and theories.
LEGS = 128
LOOPS = 40
GENUS = 12
TRACES = 12
#: Counting visits every way to share the legs among up to genus + 1 boundaries.
LEGS_TIMES_GENUS = 256
COLOUR_STRUCTURES = 1_000_000
SHAPES = 2000
VALENCE = 12
#: In a theory file: its fields, couplings and vertices; and of one rule, its text and the terms
#: and the degree of its polynomial.
FIELDS = 32
COUPLINGS = 100
RULES = 500
RULE_LETTERS = 100_000
RULE_TERMS = 5000
RULE_DEGREE = 16
#: The gamma matrices in a term of a rule.
GAMMAS = 5
LETTERS_IN_A_WORD = 100_000

# The recursion: leaves times (sides of a leaf)^3 / 6, the products before any are shared.
FEYNMAN_PRODUCTS = 500_000_000
LINEAR_PRODUCTS = 60_000_000
#: The products of a circuit once its higher poles are unfolded: about 14 GB.
UNFOLDED_PRODUCTS = 200_000_000
#: The products of currents that have states, as they are estimated.
GLUED_PRODUCTS = 40_000_000

# Terms written to a stream, and terms held in memory at once.
STREAMED_TERMS = 100_000_000
HELD_TERMS = 200_000
#: Terms that --nosigma and --nosnail look at, and terms that are merged to be counted.
SIEVED_TERMS = 10_000_000
#: Diagrams on which fields are tried.
FITTED_DIAGRAMS = 500_000
#: A limit on terms allows so many times as many monomials in their numerators.
MONOMIALS_IN_A_TERM = 10
HELD_MONOMIALS = 100_000_000
MERGED_TERMS = 2_000_000
#: Diagrams that are sorted into integrals.
SORTED_DIAGRAMS = 20_000_000
#: The estimate of `integrals/tensors/costs.py` for one colour structure, and for all together.
STRUCTURE_SIZE, AMPLITUDE_SIZE = 1e9, 1e10
#: Polarisations in an integral. Ten would have 945 pairings.
TENSOR_RANK = 8
SHARDS = 99_999

# Kinematics: the bytes of a file, and the digits and the exponent of a number.
KINEMATICS_BYTES = 10_000_000
DIGITS = 2000
EXPONENT = 300

# Squared amplitudes.
SQUARED_LEGS, SQUARED_STRUCTURES = 9, 720
#: The orders of the legs that have a diagram. With singlets, many are one colour structure.
SQUARED_ORDERS = 2000

# Integration.
SAMPLED_LOOPS = 16
#: P^2 / m^2.
HARDNESS = 1e30
SAMPLES = 10**11
#: The cuts in the sampler's tables.
GLUINGS = 20_000_000
#: The loop propagators of a diagram that is sampled by itself.
DIAGRAM_EDGES = 18
#: The sums of legs that are tested for thresholds.
CHANNELS = 100_000

# Jobs: the denominators of a family and the sectors of a problem that the programs hold, and the
# sectors among which equal ones are sought.
KIRA_DENOMINATORS = 29
FIRE_DENOMINATORS = 22
KIRA_NAME_BYTES = 100
FIRE_SECTORS = 32_768
MATCHED_SECTORS = 200_000
#: A start file of FIRE has a line for each of the 2^N sectors. This many are written in a job.
FIRE_START_LINES = 5_000_000
#: The integrals that are seeded to test one table against its job.
TESTED_SEEDS = 3000
#: In an expression that is read: the degree of a power, and the bits of it when multiplied out.
POWER = 10_000
POWER_BITS = 10**9

# Checks: what each takes on, so that none runs for much more than ten seconds.
CHECKED_PRODUCTS = 10_000_000
SHIFTED_TERMS = 1_500_000
#: Terms times propagators that are compared one by one. Beyond them a lattice is used.
COMPARED_LINES = 20_000
LATTICE_PRODUCTS = 30_000_000
FACTORISED_SIDES = 24
#: The same for theory files: sides, diagrams, and the monomials of their numerators.
SUMMED_SIDES = 14
CHECKED_NUMERATORS = 3000
CHECKED_MONOMIALS = 5_000_000
XI_PROPAGATORS = 5
XI_DIAGRAMS = 200
DELTA_TERMS = 500_000

# Pictures.
DRAWN_DIAGRAMS = 200
DRAWN_PROPAGATORS = 30
DRAWN_LEAVES = 130
DRAWN_LETTERS = 120


def require_terms(number: int, limit: int | None, what: str, noun: str = "terms") -> None:
    """Refuse to list `number` things if that is more than `limit`; None or 0 is no limit."""
    if limit and number > limit:
        raise LimitError(
            f"{what} has {number} {noun}, more than the limit of {limit}; "
            "lift it with --max-terms 0 (max_terms=None in Python)"
        )
