"""Arithmetic as people type it: sums, products, powers and brackets. It is parsed, never run."""

from abc import ABC, abstractmethod

from recurse.errors import InputError


class Reader[Value](ABC):
    """The grammar. A subclass says what the values are, and how they combine."""

    def __init__(self, tokens: list[str]) -> None:
        #: The next one is the last.
        self.tokens = ["", *reversed(tokens)]

    @abstractmethod
    def word(self, token: str) -> Value:
        """A number or a name."""

    @abstractmethod
    def added(self, terms: list[Value]) -> Value: ...

    @abstractmethod
    def negated(self, value: Value) -> Value: ...

    @abstractmethod
    def multiplied(self, first: Value, second: Value, divides: bool) -> Value: ...

    @abstractmethod
    def raised(self, base: Value, exponent: Value) -> Value: ...

    def whole(self) -> Value:
        try:
            value = self.sum()
        except ZeroDivisionError:
            raise InputError("an expression divides by zero") from None
        except RecursionError:
            raise InputError("an expression is nested too deeply") from None
        self.expect("")
        return value

    def expect(self, token: str) -> None:
        if (actual := self.tokens.pop()) != token:
            raise _misplaced(actual)

    def sum(self) -> Value:
        terms = [self.product()]
        while self.tokens[-1] in ("+", "-"):
            terms.append(self.product())
        return self.added(terms)

    def product(self) -> Value:
        value = self.power()
        while self.tokens[-1] in ("*", "/"):
            divides = self.tokens.pop() == "/"
            value = self.multiplied(value, self.power(), divides)
        return value

    def power(self) -> Value:
        if self.tokens[-1] in ("+", "-"):
            negative, value = self.tokens.pop() == "-", self.power()
            return self.negated(value) if negative else value
        value = self.atom()
        if self.tokens[-1] not in ("^", "**"):
            return value
        self.tokens.pop()
        return self.raised(value, self.power())

    def atom(self) -> Value:
        token = self.tokens.pop()
        if token == "(":
            value = self.sum()
            self.expect(")")
            return value
        if not (token.isascii() and token[:1].isalnum()):
            raise _misplaced(token)
        return self.word(token)


def _misplaced(token: str) -> InputError:
    return InputError(f"{token[:40]!r} is out of place" if token else "an expression is cut off")
