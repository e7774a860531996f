"""Tensors: sums of structures, with coefficients in a ring. A product contracts common indices."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import partial

from recurse.machine.memo import Table
from recurse.recursion.spin.ring import Element, Ring
from recurse.recursion.spin.slots import Indices
from recurse.recursion.spin.structures import Factor, Scalar, Structure, Structures, Terms
from recurse.theories.fields import Monomial


class Tensor:
    __slots__ = ("coefficients", "indices", "products")

    def __init__(self, indices: Indices, coefficients: dict[Structure, Element]) -> None:
        self.indices, self.coefficients = indices, coefficients
        #: Its products that have been found so far.
        self.products: dict[Factor | Tensor | Matrix, Tensor] = {}

    def __len__(self) -> int:
        return len(self.coefficients)


class Matrix:
    """A tensor of the Feynman rules, as gamma^mu or m - gamma.P, whose coefficients are symbols.

    It belongs to no ring, so its product with each structure is found once for all requests.
    """

    def __init__(self, structures: Structures, indices: Indices, terms: Terms) -> None:
        self.indices, self.terms = indices, terms
        #: The product with the factors of a structure that share an index with it.
        self.times = Table(partial(structures.product, terms))


class TensorSum:
    """A tensor that is being summed. Each structure has factors as `Ring.totals` takes them."""

    __slots__ = ("factors", "indices")

    def __init__(self) -> None:
        self.indices: Indices = 0
        self.factors: dict[Structure, list[Element]] = defaultdict(list)


class TensorAlgebra:
    """Sums and products of the tensors whose coefficients lie in one ring."""

    def __init__(self, structures: Structures, ring: Ring) -> None:
        self.structures, self.ring = structures, ring
        self.one = self.scalar(ring.number(1))
        self._monomials = Table(self._product_of_symbols)
        #: The value of each scalar in the ring, or None if that is 0.
        self._values: Table[Scalar, Element] = Table(lambda s: self.value(s.monomials) or None)

    def scalar(self, coefficient: Element) -> Tensor:
        return Tensor(0, {0: coefficient})

    def value(self, monomials: Sequence[Monomial]) -> Element:
        """The sum of some monomials that hold no X."""
        if len(monomials) == 1 and not monomials[0].symbols:
            return self.ring.number(monomials[0].number)
        factors: list[Element] = []
        for monomial in monomials:
            factors += self._monomials[monomial.symbols], self.ring.number(monomial.number)
        return self.ring.total(factors)

    def finished(self, total: TensorSum, propagator: int | None = None) -> Tensor:
        """The value of a sum, times the denominator of the chord that is called `propagator`."""
        coefficients = self.ring.totals(total.factors.values(), propagator)
        terms = zip(total.factors, coefficients, strict=True)
        return Tensor(total.indices, {structure: c for structure, c in terms if c})

    def product(self, first: Tensor, second: Tensor | Matrix) -> Tensor:
        total = TensorSum()
        self.add_product(total, first, second)
        return self.finished(total)

    def shared_product(self, first: Tensor, second: Tensor | Matrix) -> Tensor:
        """A product that many cells need. It is kept as long as the first factor is."""
        if second not in first.products:
            first.products[second] = self.product(first, second)
        return first.products[second]

    def add_products(self, total: TensorSum, factors: Iterable[Tensor]) -> None:
        """Add the product of any number of tensors to a sum. The smallest are multiplied first."""
        tensors = sorted([tensor for tensor in factors if tensor is not self.one], key=len)
        while len(tensors) < 2:
            tensors.append(self.one)
        first, *middle, last = tensors
        for tensor in middle:
            first = self.product(first, tensor)
        self.add_product(total, first, last)

    def add_product(self, total: TensorSum, first: Tensor, second: Tensor | Matrix) -> None:
        total.indices = first.indices ^ second.indices
        if isinstance(second, Matrix):
            self._add_matrix_product(total, first, second)
            return
        small, large = (first, second) if len(first) < len(second) else (second, first)
        if first.indices & second.indices:
            self._add_contraction(total, large, small)
        else:
            self._add_outer_product(total, small, large)

    def _add_outer_product(self, total: TensorSum, small: Tensor, large: Tensor) -> None:
        factors = total.factors
        for first, a in small.coefficients.items():
            for second, b in large.coefficients.items():
                factors[first | second] += a, b

    def _add_matrix_product(self, total: TensorSum, tensor: Tensor, matrix: Matrix) -> None:
        factors, values, times = total.factors, self._values, matrix.times
        splits = self.structures.splits[matrix.indices]
        for structure, coefficient in tensor.coefficients.items():
            touching, rest = splits[structure]
            for contracted, scalar in times[touching]:
                if (value := values[scalar]) is not None:
                    factors[rest | contracted] += coefficient, value

    def _add_contraction(self, total: TensorSum, large: Tensor, small: Tensor) -> None:
        """Contract the small tensor with each structure of the large one, a factor at a time.

        Many structures begin with the same factors, so each step is kept. For k common indices that
        end on n vectors, this takes about k n^(k + 1) products in place of n^(2k).
        """
        factors, splits = total.factors, self.structures.splits[large.indices & small.indices]
        for structure, coefficient in large.coefficients.items():
            touching, rest = splits[structure]
            tensor = small
            for factor in touching:
                known = tensor.products.get(factor)
                tensor = self._times_factor(tensor, factor) if known is None else known
            for contracted, value in tensor.coefficients.items():
                factors[rest | contracted] += coefficient, value

    def _times_factor(self, tensor: Tensor, factor: Factor) -> Tensor:
        total, values, times = TensorSum(), self._values, factor.times
        total.indices = tensor.indices ^ factor.indices
        for structure, coefficient in tensor.coefficients.items():
            for contracted, scalar in times[structure]:
                if (value := values[scalar]) is not None:
                    total.factors[contracted] += coefficient, value
        product = tensor.products[factor] = self.finished(total)
        return product

    def _product_of_symbols(self, symbols: tuple[str, ...]) -> Element:
        if not symbols:
            return self.ring.number(1)
        return self.ring.total([self._monomials[symbols[:-1]], self.ring.symbol(symbols[-1])])
