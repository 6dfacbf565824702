"""Results as lines to print, and as the columns of a table."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..._base._arguments import Array
from ...data._internal import Evaluation, Quantity, is_by_cell
from .._info import summary
from .._pictures import component_names

Columns = list[tuple[str, Array]]


def columns_of(name: str, rows: Array, is_numbered: bool = False) -> Columns:
    """One for each component, such as F_x, and for each part of a complex one."""
    flat = rows.reshape(len(rows), -1)
    names = (
        [f"{name}_{own}" for own in component_names(rows.shape[1:], is_numbered)]
        if flat.shape[1] > 1
        else [name]
    )
    parts = {"_real": np.real, "_imag": np.imag} if np.iscomplexobj(rows) else {"": np.real}
    return [
        (own + end, part(column))
        for own, column in zip(names, flat.T, strict=True)
        for end, part in parts.items()
    ]


def columns_of_numbers(numbers: Sequence[Quantity]) -> Columns:
    return [column for own in numbers for column in columns_of(own.name, own.values[None], own.is_numbered)]


def columns_of_arrays(arrays: Sequence[Quantity]) -> Columns:
    if len({is_by_cell(own) for own in arrays}) > 1:
        raise ValueError(
            "A table has one kind of place, but the results are at points and in cells. Choose with --at."
        )
    columns = []
    for own in arrays:
        columns += columns_of(own.name, own.rows(), own.is_numbered)
        columns += [] if own.errors is None else columns_of(f"{own.name}_error", own.rows(own.errors))
    return columns


def coordinates_of(quantity: Quantity) -> Columns:
    assert quantity.places is not None
    positions = quantity.rows(quantity.places.positions)
    return list(zip("xyz"[: quantity.places.volume.samples.directions], positions.T, strict=False))


def _spelt(values: Array) -> str:
    return f"({', '.join(map(_spelt, values))})" if values.ndim else f"{values + 0:.9g}"


def lines_on(quantities: Iterable[Quantity]) -> list[str]:
    lines = []
    for own in quantities:
        name = "".join(c if c.isprintable() else "?" for c in own.name)
        if own.places is None:
            lines.append(f"{name} = {_spelt(own.values)}")
            continue
        rows = own.rows()
        gaps = len(rows) - np.isfinite(rows.reshape(len(rows), -1)).all(axis=1).sum()
        lines.append(
            f"{name}: {summary(rows)}, at {len(rows)} {own.places.noun}{f'; NaN at {gaps}' if gaps else ''}"
        )
        lines += [] if own.errors is None else [f"{name}_error: {summary(own.rows(own.errors))}"]
    return lines


def remarks_on(evaluation: Evaluation) -> list[str]:
    """What a user must know of the derivatives."""
    results = list(evaluation.results())
    notes = [note for own in results for note in own.notes]
    if smoothed := max((own.smoothed for own in results), default=0):
        notes.insert(0, f"noise was smoothed at {smoothed} places, which --noise 0 forbids")
    return [f"Derivatives: {'; '.join(dict.fromkeys(notes))}"] if notes else []


def failure_of(quantities: Sequence[Quantity]) -> str | None:
    varying = [own for own in quantities if not own.is_constant] or quantities
    return None if any(np.isfinite(own.values).any() for own in varying) else "The result is NaN everywhere."
