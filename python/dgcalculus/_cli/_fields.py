"""Which array of a file the command takes, and what it calls the result."""

import argparse
from typing import NamedTuple

from .._base._arguments import listing, warn
from .._formats import Record
from .._formats._components import from_scalars
from .._formats._record import DEGREES, GHOSTS


class Choice(NamedTuple):
    name: str
    by_cell: bool


def choose_field(record: Record, wanted: str | None, at: str | None) -> Choice:
    """A vector or tensor that the file has as scalars is added to the record."""
    at = "cells" if at == "centroids" else at
    places = {
        "points": [*record.point_data, *(name for name in record.cell_data if name in record.nodal)],
        "cells": [name for name in record.cell_data if name not in record.nodal],
    }
    found = [
        Choice(name, place == "cells")
        for place, names in places.items()
        for name in names
        if at in (None, place)
    ]
    if wanted is None:  # Names with a colon are meshio's tags.
        data = [choice for choice in found if ":" not in choice.name and choice.name not in (GHOSTS, DEGREES)]
        names = {choice.name for choice in data if not choice.by_cell} or {choice.name for choice in data}
    elif any(choice.name == wanted for choice in found):
        names = {wanted}
    else:
        names = {choice.name for choice in found if choice.name.casefold() == wanted.casefold()}
    if len(names) == 1:
        choices = [choice for choice in found if choice.name in names]
        if len(choices) > 1:
            warn(
                f"{choices[0].name!r} is both point and cell data. The point data are used. --at cells "
                "takes the others."
            )
        return choices[0]
    for place, arrays in (("points", record.point_data), ("cells", record.cell_data)):
        if wanted and at in (None, place) and (stacked := from_scalars(arrays, wanted)) is not None:
            arrays[wanted] = stacked
            return Choice(wanted, place == "cells")
    held = (
        "; ".join(f"{place[:-1]} data {listing(names, 'and')}" for place, names in places.items() if names)
        or "no data"
    )
    problem = "Choose a --field, or give a --function" if wanted is None else f"There is no field {wanted!r}"
    raise ValueError(f"{problem}{f' at the {at}' if at and wanted else ''}. The file has {held}.")


def result_name(options: argparse.Namespace, record: Record, field: str | None) -> str:
    taken = {*record.point_data, *record.cell_data}
    if options.error:
        taken |= {name.removesuffix("_error") for name in taken}
    if options.name in taken:
        clash = (
            options.name
            if options.name in {*record.point_data, *record.cell_data}
            else f"{options.name}_error"
        )
        raise ValueError(f"The file already has an array {clash!r}. Choose another --name.")
    stem = name = options.name or "_".join(filter(None, (options.command.replace("-", "_"), field)))
    for number in range(2, len(taken) + 2):
        name = f"{stem}_{number}" if name in taken else name
    return str(name)
