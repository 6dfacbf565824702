"""The matrices p, e and t of MATLAB's PDE Toolbox."""

from typing import Any

import numpy as np

from .._base._arguments import Array, as_indices, as_numbers
from .._core import MeshError

# The cell type by dimension and the rows of t. A further row holds the subdomains.
_TYPES = {(2, 3): "triangle", (2, 6): "triangle6", (3, 4): "tetra", (3, 10): "tetra10"}


def pet_arrays(p: Any, e: Any, t: Any) -> dict[str, Any]:
    """The arguments of `Mesh`."""
    points, rows = as_numbers(p, "p", real=True), as_numbers(t, "t", real=True)
    if points.ndim != 2 or len(points) not in (2, 3):
        raise MeshError(f"p has shape {points.shape}, but it must have a row for each of 2 or 3 coordinates.")
    rows = rows[:, None] if rows.ndim == 1 else rows
    dim = len(points)
    size = (
        next((size for size in (len(rows), len(rows) - 1) if (dim, size) in _TYPES), 0)
        if rows.ndim == 2
        else 0
    )
    if not size:
        counts = "3 or 6" if dim == 2 else "4 or 10"
        raise MeshError(
            f"t has shape {rows.shape}, but it must have {counts} rows of points, and may have one of "
            "subdomains."
        )
    arrays = {
        "points": points.T,
        "cells": {_TYPES[dim, size]: _zero_based(rows[:size], "t", points.shape[1])},
    }
    if len(rows) > size:
        arrays["regions"] = {
            _label(label): np.flatnonzero(rows[size] == label) for label in np.unique(rows[size])
        }
    if dim == 2 and e is not None and np.size(e):
        edges = as_numbers(e, "e", real=True)
        if edges.ndim != 2 or not 2 <= len(edges) <= 7:
            raise MeshError(
                f"e has shape {edges.shape}, but it must have 7 rows, with the points of each edge in the "
                "first 2."
            )
        ends = _zero_based(edges[:2], "e", points.shape[1])
        labels = edges[4] if len(edges) > 4 else np.ones(len(ends))
        arrays["boundaries"] = {_label(label): ends[labels == label] for label in np.unique(labels)}
    return arrays


def _label(number: float) -> str:
    return f"{number:.15g}"


def _zero_based(rows: Array, name: str, count: int) -> Array:
    """A row a cell, from a column a cell."""
    wrong = (rows < 1) | (rows > count) | (rows != np.round(rows))
    if wrong.any():
        column, row = np.argwhere(wrong.T)[0]
        raise MeshError(
            f"{name}({row + 1}, {column + 1}) is {_label(rows[row, column])}, but it must be the number of a "
            f"point, from 1 to {count}."
        )
    return as_indices(rows.T, name) - 1
