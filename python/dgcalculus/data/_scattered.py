"""The engine for scattered points."""

import functools

import numpy as np

from .._base._arguments import Array
from ._engine import CoreEngine, Derivatives, Engine, Method, on_cells
from ._places import mapped, merging

#: Points lie in a plane if they are within this part of their extent from it, besides their rounding.
#: Rounding never excuses more than the second.
_FLAT, _NEVER_FLAT = 1e-12, 1e-4

#: If the points spread this many times as far in one direction as in another, the axes may have different
#: units. The points then count as round if that divides the cubics' residual variance by as much.
_ELONGATED = 3


class ScatteredEngine:
    """Points that lie in a plane or on a line, to within their rounding, are taken in its coordinates."""

    def __init__(self, points: Array) -> None:
        self._merged = merging(points, self._on_distinct)

    def __call__(self, columns: Array, method: Method) -> Derivatives:
        return self._merged(columns, method._replace(is_measured=True))

    def is_curved(self) -> bool:
        """Whether the points lie on a curved surface or a curve."""
        return self._as_given[0].core.filled_dimensions() < len(self._axes) and self._made_round is None

    def _on_distinct(self, points: Array) -> Engine:
        self._offsets = offsets = points - points.mean(axis=0, dtype=float)
        size = np.abs(offsets).max()
        _, spreads, axes = np.linalg.svd(offsets / size, full_matrices=False)
        with np.errstate(over="ignore"):
            kind = np.float32 if np.array_equal(points, points.astype(np.float32)) else float
        rounding = 4 * float(np.finfo(kind).eps) * float(np.abs(points).max())
        varies = np.abs(offsets @ axes.T).max(axis=0) > _FLAT * size + min(rounding, _NEVER_FLAT * size)
        self._axes, self._spreads = axes[varies], spreads[varies]
        self._as_given = self._along(np.eye(len(axes)) if varies.sum() == points.shape[1] else self._axes)
        return self._in_better_units

    def _along(self, axes: Array) -> tuple[CoreEngine, Engine]:
        """In the coordinates that are `axes` times the true ones, and mapped back from them."""
        inner = on_cells(self._offsets @ axes.T, len(axes), [])
        return inner, mapped(inner, np.pad(axes, ((0, 3 - len(axes)), (0, 3 - axes.shape[1]))), len(axes))

    @functools.cached_property
    def _made_round(self) -> tuple[CoreEngine, Engine] | None:
        """Only for points that then fill their space: a surface's tangents depend on the units."""
        rank = len(self._axes)
        if self._spreads[0] < _ELONGATED * self._spreads[-1]:
            return None
        found = self._along(self._axes * (self._spreads[0] / self._spreads)[:, None])
        return found if found[0].core.filled_dimensions() == rank else None

    def _in_better_units(self, columns: Array, method: Method) -> Derivatives:
        """A long strip and a square in two units look alike, so the values decide. A fixed fit is linear."""
        if method.degree or self._made_round is None:
            return self._as_given[1](columns, method)
        given, round_ = (
            np.reshape(inner.misfits(columns), (-1, method.vector_size)).sum(axis=1)
            for inner, _ in (self._as_given, self._made_round)
        )
        is_round = np.repeat(given > _ELONGATED * round_, method.vector_size)
        found = (self._made_round if is_round.all() else self._as_given)[1](columns, method)
        if is_round.any() and not is_round.all():
            other = self._made_round[1](columns, method)
            found.values[:, is_round] = other.values[:, is_round]
            if method.estimate:
                found.errors[:, is_round] = other.errors[:, is_round]
            found = found._replace(smoothed=found.smoothed | other.smoothed, wild=found.wild | other.wild)
        return found
