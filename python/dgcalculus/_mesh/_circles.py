"""Circular holes for `Mesh.polygon`: the polygon that stands for each, and the curved cells around it.

Points of the plane are complex numbers here.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .._base._arguments import Array, finite_numbers, is_number, positive, show
from .._core import MeshError

#: With so many arcs of second order, the radius is right to 3e-6 of itself.
_FEWEST_ARCS = 32
#: An arc bulges by at most this part of the gap to the nearest edge, so that the cell on it stays sound.
_MOST_BULGE = 0.1


class Circle(NamedTuple):
    centre: complex
    radius: float

    def gap(self, other: "Circle | Array") -> float:
        """To another circle, or to the edges of a polygon. It is negative if they cross."""
        if isinstance(other, Circle):
            distance = abs(other.centre - self.centre)
            return max(distance - self.radius - other.radius, abs(self.radius - other.radius) - distance)
        edges = np.roll(other, -1) - other
        nearest = other + ((self.centre - other) / edges).real.clip(0, 1) * edges
        inside = self.radius - np.abs(other - self.centre).max()
        return float(max(np.abs(nearest - self.centre).min() - self.radius, inside))

    def count_arcs(self, h: float, gap: float) -> int:
        """A multiple of four, so that the ends of both axes are vertices."""
        count = max(2 * math.pi * self.radius / h, math.pi * math.sqrt(self.radius / (2 * _MOST_BULGE * gap)))
        return 4 * math.ceil(max(count, _FEWEST_ARCS) / 4)

    def ring(self, count: int) -> Array:
        return np.asarray(self.centre + self.radius * np.exp(2j * np.pi * np.arange(count) / count))

    def nearest(self, points: Array) -> Array:
        return np.asarray(self.centre + self.radius * (points - self.centre) / np.abs(points - self.centre))


def as_circle(hole: Any, name: str) -> Circle | None:
    """From ``(x, y, radius)`` or ``((x, y), radius)``. Anything else may be a polygon."""
    if not isinstance(hole, tuple | list | np.ndarray) or is_number(hole) or len(hole) not in (2, 3):
        return None
    if not is_number(hole[-1]) or (len(hole) == 2 and is_number(hole[0])):
        return None
    centre = finite_numbers(hole[0] if len(hole) == 2 else hole[:2], f"The centre of {name}", real=True)
    if centre.shape != (2,):
        raise MeshError(f"{name} is {show(hole)}, but a circle is (x, y, radius) or ((x, y), radius).")
    return Circle(complex(*centre), positive(hole[-1], f"The radius of {name}"))


def curved(points: Array, triangles: Array, arcs: list[tuple[Circle, Array]]) -> tuple[Array, Array]:
    """The points and the cells of second order. `arcs` has the segments of the mesh on each circle."""
    points = points.copy()
    for circle, segments in arcs:
        points[segments] = circle.nearest(points[segments])

    def keys(pairs: Array) -> Array:
        return np.asarray(pairs.min(axis=-1).astype(np.int64) * len(points) + pairs.max(axis=-1))

    edges, numbers = np.unique(
        keys(np.stack([triangles, np.roll(triangles, -1, 1)], -1)), return_inverse=True
    )
    middles = (points[edges // len(points)] + points[edges % len(points)]) / 2
    for circle, segments in arcs:
        own = np.searchsorted(edges, keys(segments))
        middles[own] = circle.nearest(middles[own])
    return np.concatenate([points, middles]), np.column_stack(
        [triangles, len(points) + numbers.reshape(-1, 3)]
    )
