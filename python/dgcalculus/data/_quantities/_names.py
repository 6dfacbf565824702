"""What the names in a formula stand for."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base._arguments import Array, as_numbers, listing, warn, without_column
from ..._base._syntax import CONSTANTS
from ..._records import arranged, layout, meaning
from ._language import Formula, Kind, Term, near_ones, spelt
from ._request import Request
from ._sources import Datum, Source

OWN_NAMES = ("x", "y", "z", "t", "n", "I", *CONSTANTS)

#: A constant with one of these shapes is the same everywhere. Any other has a row a place.
_UNIFORM_SHAPES = ((), (1,), (2,), (3,), (2, 2), (3, 3))
_MOST_LISTED = 30


class Names:
    """A constant comes first, then an array, and then a name of the language."""

    def __init__(self, formula: Formula, source: Source, request: Request) -> None:
        self.numbers: dict[Term, Array] = {}
        self.data: dict[Term, Datum] = {}
        locations: dict[Term, list[str]] = {}
        for term in formula.names():
            is_ours = term.kind == Kind.NAME and term.word in OWN_NAMES
            if term.word in request.constants:
                self._add_constant(term, request.constants[term.word], source, request)
            elif found := source.locations(term.word, exactly=is_ours):
                locations[term] = found
                if is_ours and source.has_other_meaning(term.word):
                    warn(f"{term.word} is taken as the array of that name. Write `{term.word}` to say so.")
            elif not is_ours and _is_uniform(number := np.squeeze(source.numbers().get(term.word, ""))):
                self.numbers[term] = as_numbers(number, term.word)
            elif not is_ours:
                raise term.place.error(_unknown(term.word, formula, source, request))
        certain = {own[0] for own in locations.values() if len(own) == 1}
        for term, found in locations.items():
            at = request.at if request.at in found else "cells" if certain == {"cells"} else found[0]
            if len(found) > 1 and not request.at and len(certain) != 1:
                warn(
                    f'{term.word!r} is both point and cell data. The point data are used. at="cells" takes '
                    "the others."
                )
            try:
                datum = source.read(term.word, str(at))
            except TypeError as error:
                raise term.place.error(str(error).rstrip(".")) from None
            self.data[term] = datum._replace(values=without_markers(datum.values, request.missing))

    def _add_constant(self, term: Term, given: Any, source: Source, request: Request) -> None:
        value = as_numbers(given, f"constants[{term.word!r}]")
        if _is_uniform(value):
            self.numbers[term] = value
        else:
            self.data[term] = source.place(value, request.options)


def _is_uniform(value: Array) -> bool:
    return value.dtype.kind in "biufc" and value.shape in _UNIFORM_SHAPES


def _unknown(word: str, formula: Formula, source: Source, request: Request) -> str:
    if word in formula.lines:
        return f"{word!r} is used before the line that defines it"
    arrays = source.names()
    near = near_ones(word, [*OWN_NAMES, *formula.lines, *map(str, request.constants), *arrays])
    held = ", ".join(map(spelt, arrays[:_MOST_LISTED])) + (
        f", of {len(arrays)}" if arrays[_MOST_LISTED:] else ""
    )
    return (
        f"{word!r} is unknown. {f'Near it: {listing(map(spelt, near))}. ' if near else ''}"
        f"{f'The arrays are {held}' if arrays else 'There are no arrays, so give them as constants'}"
    )


def in_axes(rows: Array, datum: Datum) -> Array:
    """An array, or its values on the boundary, as scalars or as the vectors or tensors that it holds."""
    rows = without_column(rows)
    if rows.ndim != 2 or meaning(rows.shape[1], datum.components) is None:
        return rows
    return arranged(np.asarray(rows), layout(rows.shape[1], datum.components, ""))


def without_markers(values: Array, markers: Sequence[float]) -> Array:
    for marker in markers:
        values = np.where(values == marker, np.nan, values)
    return values
