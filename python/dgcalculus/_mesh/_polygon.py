"""Triangles in a polygon, from Netgen. It hangs or crashes on a bad outline, so that is checked first."""

import itertools
from typing import Any

import numpy as np

from .._base._arguments import Array, finite_numbers, positive, show
from .._core import MeshError
from ._circles import Circle, as_circle, curved

_MOST_TRIANGLES = 20_000_000
#: The least distance between two edges, as a part of the polygon's size.
_LEAST_GAP = 1e-6


def mesh_polygon(vertices: Any, h: Any, holes: Any, names: Any) -> dict[str, Any]:
    """The arguments of `Mesh`."""
    if not np.iterable(holes):
        raise TypeError(f"holes is {show(holes)}, but it must be a list of polygons and circles.")
    given = {"vertices": vertices, **{f"holes[{k}]": hole for k, hole in enumerate(holes)}}
    shapes = {
        name: (name != "vertices" and as_circle(own, name)) or _ring(own, name) for name, own in given.items()
    }
    h = positive(h, "h")
    rings = [_outline(name, shapes, h) for name in shapes]
    if names is not None and np.shape(names) != rings[0].shape:
        raise ValueError(
            f"names is {show(names)}, but it must have a name for each of {len(rings[0])} edges."
        )
    origin, size = rings[0].min(), np.ptp(_real(rings[0]), axis=0).max()
    unit = [(ring - origin) / size for ring in rings]
    _check_outline(unit, list(given))

    points, triangles, segments, edges = _run_netgen(unit, min(h / size, 2))
    # Back in the caller's units, a corner is exact, and so is the level of an edge along an axis.
    starts, ends = _edges(rings)
    points = origin + size * points
    start, step = starts[edges, None], (ends - starts)[edges, None]
    points[segments] = start + ((points[segments] - start) / step).real * step
    points[: len(starts)] = starts

    labels: list[tuple[str, ...]] = [
        (f"edge{i}", "outer", *(() if names is None else (names[i],))) for i in range(len(rings[0]))
    ]
    arcs = []
    for k, (ring, shape) in enumerate(zip(rings[1:], list(shapes.values())[1:], strict=True)):
        if isinstance(shape, Circle):
            arcs.append((shape, segments[(edges >= len(labels)) & (edges < len(labels) + len(ring))]))
            labels += [(f"hole{k}",)] * len(ring)
        else:
            labels += [(f"hole{k}_edge{i}", f"hole{k}") for i in range(len(ring))]
    groups: dict[str, list[int]] = {}
    for edge, own in enumerate(labels):
        for label in own:
            groups.setdefault(label, []).append(edge)
    boundaries = {label: segments[np.isin(edges, group)] for label, group in groups.items()}
    if arcs:
        points, triangles = curved(points, triangles, arcs)
    cells = {"triangle6" if arcs else "triangle": triangles}
    return {"points": _real(points), "cells": cells, "boundaries": boundaries}


def _outline(name: str, shapes: dict[str, Circle | Array], h: float) -> Array:
    """The corners of a polygon, or of the one that stands for a circle."""
    shape, outer = shapes[name], np.asarray(shapes["vertices"])
    size = np.ptp(_real(outer), axis=0).max()
    if name == "vertices" and abs(_area((outer - outer[0]) / size)) * (size / h) > 0.43 * _MOST_TRIANGLES * (
        h / size
    ):
        raise MeshError(f"h is {h:g}, but that would give more than {_MOST_TRIANGLES} triangles.")
    if not isinstance(shape, Circle):
        return shape
    gap, nearest = min((shape.gap(other), key) for key, other in shapes.items() if key != name)
    if gap <= _LEAST_GAP * size:
        raise MeshError(f"The outline is not simple: the circle {name} touches or crosses {nearest}.")
    if not 10 * _LEAST_GAP * size < shape.radius < size:
        raise MeshError(
            f"{name} has the radius {shape.radius:g}, which does not suit a polygon of size {size:g}."
        )
    return shape.ring(shape.count_arcs(h, gap))


def _real(z: Array) -> Array:
    return np.column_stack([z.real, z.imag])


def _ring(corners: Any, name: str) -> Array:
    """The corners as complex numbers, without a last one that repeats the first."""
    array = finite_numbers(corners, name, real=True)
    if array.ndim == 2 and len(array) > 3 and (array[0] == array[-1]).all():
        array = array[:-1]
    if array.ndim != 2 or array.shape[1] != 2 or len(array) < 3:
        hint = "" if name == "vertices" else " A circle is (x, y, radius), and holes is a list."
        raise MeshError(
            f"{name} has shape {array.shape}, but it must be (n, 2) with at least 3 corners.{hint}"
        )
    ring = array[:, 0] + 1j * array[:, 1]
    repeated = np.flatnonzero(np.abs(np.roll(ring, -1) - ring) <= _LEAST_GAP * np.ptp(array, axis=0).max())
    if repeated.size:
        raise MeshError(f"{name}[{repeated[0]}] and the next corner coincide, but every edge needs a length.")
    return np.asarray(ring)


def _edges(rings: list[Array]) -> tuple[Array, Array]:
    return np.concatenate(rings), np.concatenate([np.roll(ring, -1) for ring in rings])


def _area(ring: Array) -> float:
    return float((ring.conj() * np.roll(ring, -1)).imag.sum() / 2)


def _encloses(ring: Array, z: complex) -> bool:
    return bool(abs(np.angle((np.roll(ring, -1) - z) / (ring - z)).sum()) > np.pi)


def _check_outline(rings: list[Array], names: list[str]) -> None:
    labels = [
        f"edge {i} of {name}" for ring, name in zip(rings, names, strict=True) for i in range(len(ring))
    ]
    starts, ends = _edges(rings)
    offsets = np.cumsum([0, *map(len, rings)])
    following = np.concatenate([np.roll(np.arange(a, b), -1) for a, b in itertools.pairwise(offsets)])
    for i, (start, end) in enumerate(zip(starts, ends, strict=True)):
        z = (starts - start) / (end - start)  # The edge now runs from 0 to 1.
        w = z[following]
        near = np.abs(z - z.real.clip(0, 1)) * abs(end - start) <= _LEAST_GAP
        near[[i, following[i]]] = False
        crosses = (z.imag * w.imag < 0) & ((z.conj() * w).imag * ((z - 1).conj() * (w - 1)).imag < 0)
        crosses[(following == i) | np.isin(np.arange(len(z)), (i, following[i]))] = False
        if (near | crosses).any():
            other = labels[np.argmax(near | crosses)]
            raise MeshError(f"The outline is not simple: {labels[i]} touches or crosses {other}.")
    for k, hole in enumerate(rings[1:], 1):
        if not _encloses(rings[0], hole[0]):
            raise MeshError(f"{names[k]} lies outside the polygon.")
        for j in range(1, len(rings)):
            if j != k and _encloses(rings[j], hole[0]):
                raise MeshError(f"{names[k]} lies inside {names[j]}.")


def _run_netgen(rings: list[Array], h: float) -> tuple[Array, Array, Array, Array]:
    """Points, with the corners first; triangles; boundary segments; and the edge of each segment."""
    try:
        from netgen.geom2d import SplineGeometry
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            "Mesh.polygon needs Netgen. Install it with: pip install netgen-mesher. It has no wheel for "
            "arm64 "
            "Linux or Windows."
        ) from error
    from scipy.spatial import KDTree

    geometry = SplineGeometry()
    for k, ring in enumerate(rings):
        corners = [geometry.AppendPoint(z.real, z.imag) for z in ring]
        left = (_area(ring) > 0) == (k == 0)
        for ends, length in zip(
            itertools.pairwise([*corners, corners[0]]), np.abs(np.roll(ring, -1) - ring), strict=True
        ):
            geometry.Append(
                ["line", *ends],
                leftdomain=int(left),
                rightdomain=int(not left),
                bc=ends[0] + 1,
                maxh=min(h, length),
            )
    mesh = geometry.GenerateMesh(maxh=h)
    points = np.array(mesh.Coordinates())[:, :2]
    triangles = mesh.Elements2D().NumPy()["nodes"][:, :3] - 1
    segments = np.array([[vertex.nr - 1 for vertex in segment.vertices] for segment in mesh.Elements1D()])
    edges = np.array([segment.index - 1 for segment in mesh.Elements1D()])

    z = points[:, 0] + 1j * points[:, 1]
    a, b, c = z[triangles].T
    area = abs(_area(rings[0])) - sum(abs(_area(hole)) for hole in rings[1:])
    if not np.isclose(np.abs(((b - a).conj() * (c - a)).imag).sum() / 2, area, rtol=1e-8, atol=0):
        raise MeshError(
            "Netgen could not fill the polygon. Is a gap or an angle very narrow? Try a smaller h."
        )
    first = KDTree(points).query(_real(np.concatenate(rings)))[1]
    order = np.concatenate([first, np.setdiff1d(np.arange(len(z)), first)])
    number = np.argsort(order)
    return z[order], number[triangles], number[segments], edges
