"""Every colour structure, in the formats that list terms: each in turn, as it is written alone."""

import json
from collections.abc import Iterator

from recurse.formats.document import Chunk, Document, Sections, title
from recurse.formats.listings.json_format import Json, version
from recurse.formats.listings.listing import Listing
from recurse.integrands.integrand import Integrands
from recurse.terms.listing import exact_number_of_terms


class ColourListing(Document):
    def __init__(self, whole: Integrands, listing: type[Listing], shifts: bool) -> None:
        self.whole, self.listing, self.shifts = whole, listing, shifts
        models = list(map(whole.model, whole.surfaces))
        sizes = {model: exact_number_of_terms(model) for model in dict.fromkeys(models)}
        self._sections = Sections([sizes[model] for model in models], self._section)
        self.size = self._sections.size

    def head(self) -> str:
        if self.listing is not Json:
            return f"{self.listing.remark} {title(self.whole)}\n"
        fields = {"format": "recurse-amplitude", "version": version(self.whole)}
        fields |= {"legs": self.whole.basis.legs, "loops": self.whole.basis.loops}
        return json.dumps(fields)[:-1] + ', "integrands": {'

    def lines(self, start: int, stop: int) -> Iterator[Chunk]:
        return self._sections.lines(start, stop)

    def tail(self) -> str:
        return "}}\n" if self.listing is Json else ""

    def _section(self, k: int) -> Document:
        surface = self.whole.surfaces[k]
        if self.listing is Json:
            heading = f"{',' if k else ''}\n{json.dumps(surface.colour_factor)}: "
        else:
            heading = f"\n{self.listing.remark} The coefficient of {surface.colour_factor}.\n"
        return _Headed(heading, self.listing(self.whole.part(surface), self.shifts))


class _Headed(Document):
    def __init__(self, heading: str, document: Document) -> None:
        self.heading, self.document, self.size = heading, document, document.size

    def head(self) -> str:
        return self.heading + self.document.head()

    def lines(self, start: int, stop: int) -> Iterator[Chunk]:
        return self.document.lines(start, stop)

    def tail(self) -> str:
        return self.document.tail()
