"""Which of a table's columns are coordinates, and which are a vector's components along them."""

import re
from collections import defaultdict
from collections.abc import Sequence

from ._table import without_unit

_COORDINATES = (r"{letter}([-_ ]?(coord(inate)?|pos(ition)?|[mc]?m|px|pixels?))?", r"Points[:_]{number}")
#: The ways to name a component: a pattern with its letter and the vector's name, and the letters of x, y, z.
_COMPONENTS = (
    (r"(?P<letter>[uvw])(?P<stem>|[-_ '].*|vel.*|mean|avg)", "uvw"),
    (r"(?P<stem>.+)(?P<letter>[xyz])", "xyz"),
    (r"(?P<letter>[xyz])(?P<stem>[-_ ].+|vel.*|disp.*)", "xyz"),
    (r"(?P<stem>.+[-_ .])(?P<letter>[uvw])", "uvw"),
    (r"(?P<stem>.+[:_])(?P<letter>[012])", "012"),
)


def named_coordinates(given: Sequence[str], columns: Sequence[int]) -> dict[int, int]:
    """Those of the columns that are named as coordinates, by their axes, if there are several."""
    names = {k: without_unit(given[k]) for k in columns}
    for pattern in _COORDINATES:
        found = {}
        for axis, letter in enumerate("xyz"):
            own = pattern.format(letter=letter, number=axis)
            if matching := [k for k in columns if re.fullmatch(own, names[k], re.IGNORECASE)]:
                found[axis] = matching[0]
        if len(found) > 1:
            return found
    return {}


def named_vector(given: Sequence[str], columns: Sequence[int], coordinates: Sequence[int]) -> list[int]:
    """The first vector among the columns, with its components in the order of the `coordinates`.

    One that the coordinates do not have comes last.
    """
    by_column = {k: axis for axis, k in named_coordinates(given, coordinates).items()}
    axes = [by_column[k] for k in coordinates] if len(by_column) == len(coordinates) else [0, 1, 2]
    vectors: dict[tuple[str, str], dict[int, int]] = defaultdict(dict)
    for k in columns:
        for pattern, letters in _COMPONENTS:
            if found := re.fullmatch(pattern, without_unit(given[k]).lower()):
                vectors[pattern, found["stem"]].setdefault(letters.index(found["letter"]), k)
    for vector in vectors.values():
        if len(vector) > 1:
            # With the coordinates x and z, the components may still be called u and v.
            order = axes if set(axes[:2]) <= vector.keys() else []
            return [vector[axis] for axis in dict.fromkeys([*order, 0, 1, 2]) if axis in vector]
    return []
