"""The variables X = P^2 + m^2 of an integrand, and their names."""

import re
from dataclasses import dataclass, field, replace

lazy import sympy
lazy from sympy import Symbol

from recurse.errors import InputError
from recurse.surface.curve import Curve, End
from recurse.surface.momentum import Momentum, add, negate, spell_sum, unsigned
from recurse.surface.surface import Surface
from recurse.surface.symbols import SHARED


@dataclass(frozen=True)
class Propagator:
    """One variable X = P^2 + m^2, where P is its `momentum` and m its `mass`.

    In curve variables it has a `curve`, and there and in dual variables `endpoints`. In momenta,
    equal momenta and masses share one variable. Where a theory has several masses, the name ends
    in the mass, as X_{l1;mt}.
    """

    name: str
    momentum: Momentum = field(repr=False)
    curve: Curve | None = field(default=None, compare=False, repr=False)
    endpoints: tuple[End, ...] | None = field(default=None, compare=False, repr=False)
    mass: str = field(default=SHARED, repr=False)

    def with_mass(self, mass: str, in_name: bool) -> Propagator:
        if mass == self.mass and not in_name:
            return self
        return replace(self, mass=mass, name=f"X_{{{self.place}{f';{mass}' if in_name else ''}}}")

    def with_mass_of(self, other: Propagator) -> Propagator:
        return self.with_mass(other.mass, ";" in other.name)

    @property
    def line(self) -> Line:
        return self.momentum, self.mass

    @property
    def place(self) -> str:
        """What stands inside the braces of its name, without the mass."""
        return self.name[3:-1].partition(";")[0]

    def __hash__(self) -> int:
        return hash(self.name)

    def __str__(self) -> str:
        return self.name

    @property
    def ends(self) -> tuple[str, ...] | None:
        """The `endpoints` as they are written: '1' for a leg and 'z1' for a puncture."""
        return None if self.endpoints is None else tuple(map(str, self.endpoints))

    @property
    def latex(self) -> str:
        mass = rf";\mathit{{{self.mass}}}" if ";" in self.name else ""
        place, bar, g_vector = self.place.partition("|")
        return f"X_{{{latex_momenta(place)}{mass}}}" + (f"^{{{g_vector}}}" if bar else "")

    @property
    def plain(self) -> str:
        """Its name in letters and digits: X13, X1x10, X1z1, Xl1mp1 for l1 - p1, or Xl1Mmt."""
        inside, _, g_vector = self.place.partition("|")
        inside = re.sub(r"^(\d),(\d)$", r"\1\2", inside).replace(",z", "z").replace(",", "x")
        inside = re.sub(r"\+(?=\d)", "a", inside).translate(str.maketrans("-", "m", "+*"))
        entries = map(int, g_vector.split(",")) if g_vector else ()
        inside += "".join(f"{'m' if g < 0 else 'g'}{abs(g)}" for g in entries)
        return "X" + inside + (f"M{self.mass}" if ";" in self.name else "")

    @property
    def symbol(self) -> sympy.Symbol:
        """Its SymPy symbol."""
        return Symbol(self.name)


#: A momentum and a mass, which are all that a propagator is in momenta.
Line = tuple[Momentum, str]
#: A sum of propagators with integer coefficients.
Denominator = tuple[tuple[Propagator, int], ...]


def spell_denominator(denominator: Denominator) -> str:
    return spell_sum(((x.name, c) for x, c in denominator), " ")


def latex_momenta(text: str) -> str:
    return re.sub(r"([elpz])(\d+)", r"\1_{\2}", text).replace("l_", r"\ell_").replace("*", "")


def of_momentum(surface: Surface, momentum: Momentum) -> Propagator:
    """X_{i,j} for the legs from i up to j of a single trace, or else a name like X_{l1+p1}."""
    momentum, basis = unsigned(momentum), surface.basis
    if len(surface.traces) == 1 and not any(momentum[: surface.loops]):
        trace = surface.traces[0]
        flow = [momentum[surface.loops + leg - 1] for leg in trace]
        ends = [leg for k, leg in enumerate(trace) if flow[k] != flow[k - 1]]
        if len(ends) == 2 and max(flow) - min(flow) == 1:
            return Propagator(f"X_{{{min(ends)},{max(ends)}}}", momentum)
    return Propagator(f"X_{{{basis.spell(momentum)}}}", momentum)


def of_curve(curve: Curve) -> Propagator:
    """X_{i,j} by its ends. Where the ends do not decide the curve, its g-vector follows a bar."""
    surface, ways = curve.fatgraph.surface, [curve, curve.reversed()]
    curve = min(ways, key=lambda c: (c.endpoints, c.darts))
    name = ",".join(curve.ends)
    if surface.loops > 1 or len(surface.traces) > 1:
        name += "|" + ",".join(map(str, curve.g_vector))
    elif surface.loops and not curve.tail:
        # On a punctured disc, X_{i,j} cuts off the legs from i up to j, and not the puncture.
        curve = curve.reversed() if _puncture_on_left(curve) else curve
        name = ",".join(curve.ends)
    return Propagator(f"X_{{{name}}}", unsigned(curve.momentum), curve, curve.endpoints)


def curve_of(given: object) -> Curve:
    """A curve, or that of a propagator."""
    curve = given.curve if isinstance(given, Propagator) else given
    if not isinstance(curve, Curve):
        raise InputError(
            f"{given} is no curve: take a Curve, or a propagator of variables='curves'"
        )
    return curve


def open_curve(given: object, wanted: str) -> Curve:
    """The `curve_of` something, which needs ends to have what is `wanted`."""
    if (curve := curve_of(given)).closed:
        raise InputError(f"the closed curve {curve.word} has no {wanted}")
    return curve


def of_ends(surface: Surface, first: End, second: End) -> Propagator:
    """The dual variable X_{i,j}, X_{i,z1} or X_{z1,z2} of a planar single trace."""
    ends = tuple(sorted((first, second)))
    start, stop = (dual_point(surface, end) for end in ends)
    return Propagator(f"X_{{{ends[0]},{ends[1]}}}", unsigned(add(stop, negate(start))), None, ends)


def dual_point(surface: Surface, end: End) -> Momentum:
    """Corner i lies at the sum of the legs before it, and puncture a at -l_a."""
    if end.puncture:
        return negate(surface.basis.loop(end.number))
    trace = next(trace for trace in surface.traces if end.number in trace)
    return surface.basis.sum_of_legs(trace[: trace.index(end.number)])


def _puncture_on_left(curve: Curve) -> bool:
    """Whether the curve and the boundary from its start to its end enclose the puncture."""
    graph, (leg, last) = curve.fatgraph, (end.number for end in curve.endpoints)
    if leg == last:
        return False
    boundary: list[int] = []
    while leg != last:
        boundary += graph.circuit(graph.entry(leg), "L")
        leg = graph.leg(boundary[-1])
    # With one loop, two paths between the same legs wind alike if their net darts agree.
    return any(
        boundary.count(d) - boundary.count(d ^ 1) != curve.darts.count(d) - curve.darts.count(d ^ 1)
        for d in graph.punctures[0]
    )
