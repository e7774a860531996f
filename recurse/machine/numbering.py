"""Numbering things in the order in which they are first met."""

from collections.abc import Hashable


class Numbering[Item: Hashable](dict[Item, int]):
    """Gives each new thing the next number."""

    def __missing__(self, item: Item) -> int:
        self[item] = number = len(self)
        return number
